"""`scan`: one calculation at many values, here or on an executor, with a checkpoint."""

from __future__ import annotations

import copy
import inspect
import pickle
import queue
import time
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, nullcontext
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import limits
from ..display.progress import Bar
from ..display.text import printable
from ..errors import InputError
from .checkpoint import Checkpoint
from .scan_result import UNFINISHED, Scan
from .threads import threads

if TYPE_CHECKING:
    from ..display.canvas import File

Timed = tuple[Any, float]


def scan(
    function: Callable[[Any], Any],
    *,
    values: Iterable[Any],
    name: str | None = None,
    executor: Executor | Any = None,
    checkpoint: File | None = None,
    trust: bool = False,
    progress: bool | None = None,
) -> Scan:
    """`function(value)` for each value, in order. If some points fail, the others are kept and there is a warning.

    name: what tables and figures call the values; by default the function's name for its argument.
    executor: any `concurrent.futures.Executor`, or a Dask `Client`. Each point then uses one thread.
    checkpoint: a file that gets each point as it finishes, and from which the same call resumes. It is refused if
        the function or what it reads has changed, or if one finished point, calculated again, comes out otherwise.
    trust: resume without those two checks.
    progress: whether to show a bar; by default, on a terminal only.

    An exception that stops the scan, such as that of Ctrl-C, has the points finished so far as its `found`.
    """
    if not callable(function):
        raise InputError(f"The first argument of scan is a {type(function).__name__}; give a function of one value.")
    run = _Run(function, _listed(values), _argument(function) if name is None else str(name), _executor(executor))
    if isinstance(executor, ProcessPoolExecutor):
        _check_sendable(function, run.values[:1])
    with ExitStack() as stack:
        if checkpoint is not None:
            run.resume(stack.enter_context(Checkpoint(checkpoint, function, run.values, run.name)), trust=trust)
        try:
            with Bar(run.name, len(run.values), done=len(run.results), shown=progress) as bar:
                run.calculate(bar)
        except BaseException as error:
            error.found = run.result()  # type: ignore[attr-defined]
            if run.results:
                where = "this exception's `found`" if checkpoint is None else f"{checkpoint}; run again to resume"
                error.add_note(f"{len(run.results)} of {len(run.values)} points are finished, and are in {where}.")
            raise
    if run.errors and not run.results:
        raise run.errors[min(run.errors)]
    result = run.result()
    if run.errors:
        first = min(run.errors)
        message = f"{len(run.errors)} of {len(result)} points failed; see `failures`. Point {first}: "
        warnings.warn(message + printable(result.failures[first]), RuntimeWarning, stacklevel=2)
    return result


class _Run:
    def __init__(self, function: Callable[[Any], Any], values: Sequence[Any], name: str, executor: Any) -> None:
        self.function, self.values, self.name, self.executor = function, values, name, executor
        self.results: dict[int, Any] = {}
        self.errors: dict[int, BaseException] = {}
        self.checkpoint: Checkpoint | None = None

    def resume(self, checkpoint: Checkpoint, *, trust: bool) -> None:
        checkpoint.check_values()
        self.checkpoint, self.results = checkpoint, checkpoint.results()
        if trust or not self.results:
            return
        checkpoint.check_function()
        # A file that the function opens shows only in its results. One with no states would tell little.
        index = min(self.results, key=lambda k: (_is_empty(self.results[k]), checkpoint.points[k]["seconds"]))
        task = self._task(index)
        checkpoint.check_result(index, (task() if self.executor is None else self.executor.submit(task).result())[0])

    def calculate(self, bar: Bar) -> None:
        left = [index for index in range(len(self.values)) if index not in self.results]
        if self.executor is not None:
            self._share_out(left, bar)
            return
        for index in left:
            try:
                timed = self._task(index)()
            except Exception as error:
                self._fail(index, error)
            else:
                self._keep(index, timed)
            bar.advance()

    def _share_out(self, left: list[int], bar: Bar) -> None:
        pending: dict[Future[Timed], int] = {}
        finished: queue.SimpleQueue[Future[Timed]] = queue.SimpleQueue()

        def collect(future: Future[Timed]) -> None:
            try:
                timed = future.result()
            except Exception as error:
                self._fail(pending[future], error)
            else:
                self._keep(pending[future], timed)
            del pending[future]
            bar.advance()

        try:
            for index in left:
                try:
                    future = self.executor.submit(self._task(index))
                except Exception as error:
                    self._fail(index, error)
                    continue
                pending[future] = index
                future.add_done_callback(finished.put)
                while not finished.empty():
                    collect(finished.get())
            while pending:
                # Without a timeout, the wait would not end for Ctrl-C on Windows.
                try:
                    future = finished.get(timeout=0.5)
                except queue.Empty:
                    continue
                collect(future)
        finally:
            for future in pending:
                future.cancel()
            for future, index in pending.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    self._keep(index, future.result())

    def _task(self, index: int) -> Callable[[], Timed]:
        """With its value bound in, since Dask would look inside an argument for tasks of its own."""
        return partial(_point, self.function, self.values[index], self.executor is not None)

    def _keep(self, index: int, timed: Timed) -> None:
        self.results[index] = timed[0]
        if self.checkpoint is not None:
            self.results[index] = self.checkpoint.add(index, *timed)

    def _fail(self, index: int, error: BaseException) -> None:
        # A traceback holds its frames' matrices, and only the first may be shown.
        self.errors[index] = error.with_traceback(None) if self.errors and index > next(iter(self.errors)) else error

    def result(self) -> Scan:
        reasons = {index: f"{type(error).__name__}: {error}".rstrip(": ") for index, error in self.errors.items()}
        indices = range(len(self.values))
        return Scan(
            name=self.name,
            values=tuple(self.values),
            results=tuple(self.results.get(index) for index in indices),
            failures={index: reasons.get(index, UNFINISHED) for index in indices if index not in self.results},
        )


def _point(function: Callable[[Any], Any], value: Any, shared: bool) -> Timed:
    start = time.perf_counter()
    with threads(1) if shared else nullcontext():
        result = function(value)
    seconds = time.perf_counter() - start
    try:
        # The copy has no equations, which over a long scan would fill the memory.
        return copy.deepcopy(result), seconds
    except (TypeError, copy.Error):
        return result, seconds


def _listed(values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | set | frozenset) or not np.iterable(values):
        raise InputError(f"The values of a scan are a {type(values).__name__}; give a list, a range or an array.")
    # In pieces, so that an endless iterator is refused too.
    listed: list[Any] = []
    remaining = iter(values)
    while piece := list(islice(remaining, 10_000)):
        listed += [value.item() if isinstance(value, np.generic) else value for value in piece]
        limits._check("repeats", len(listed), "This scan")
    return listed


def _argument(function: Callable[[Any], Any]) -> str:
    try:
        first = next(iter(inspect.signature(function).parameters.values()))
    except (TypeError, ValueError, StopIteration):
        return "value"
    return "value" if first.kind is first.VAR_POSITIONAL else first.name


def _executor(executor: Any) -> Any:
    if isinstance(executor, type):
        raise InputError(f"executor is the class {executor.__name__}; give one that is running, from a `with` block.")
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(
            f"executor is a {type(executor).__name__}; give a concurrent.futures executor or a Dask Client."
        )
    return executor


def _check_sendable(function: Callable[[Any], Any], values: Sequence[Any]) -> None:
    try:
        pickle.dumps((function, values))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"The function or its values cannot be sent to another process ({error}). Define the function with def "
            "at the top level of the script and scan over plain values, or use threads or Dask."
        ) from None


def _is_empty(result: Any) -> bool:
    return result is None or (isinstance(result, Sized) and getattr(result, "ndim", 1) > 0 and len(result) == 0)
