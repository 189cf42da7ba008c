"""Threads over independent pieces of work. The pieces never depend on the number of threads, so results do not."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from ..errors import InputError

Item = TypeVar("Item")
Value = TypeVar("Value")

_count: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Use this many threads within a `with` block. The default is one for each core that the process may use."""
    if not isinstance(count, int) or count < 1:
        raise InputError(f"The number of threads is {count!r}; give a whole number from 1.")
    token = _count.set(count)
    try:
        yield
    finally:
        _count.reset(token)


def thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _count.get() or cores or 1


class _SerialBlas:
    """Holds the BLAS to one thread while any search runs: its threads would fight ours and change the rounding."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._limit: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


serial_blas = _SerialBlas()


def each(function: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
    """`map` over threads, in order. Threads that the items leave over are shared out among them."""
    work = list(items)
    workers = min(thread_count(), len(work))
    if workers <= 1:
        yield from map(function, work)
        return
    share = thread_count() // workers

    def run(item: Item) -> Value:
        with threads(share):
            return function(item)

    pool = ThreadPoolExecutor(workers)
    try:
        with serial_blas:
            for future in [pool.submit(copy_context().run, run, item) for item in work]:
                yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
