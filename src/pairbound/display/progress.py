"""A progress bar on standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from .text import printable

_DELAY = 1.0


class Bar:
    """With `shown=None` it appears on a terminal only, and only once the work has lasted a second.

    total: the number of pieces, or None if that is not known.
    """

    def __init__(self, description: str, total: int | None, *, done: int = 0, shown: bool | None = None) -> None:
        self._description, self._total, self._done, self._shown = printable(description), total, done, shown
        self._lock = threading.RLock()
        self._timer = threading.Timer(_DELAY, self._start)
        self._timer.daemon = True
        self._progress: Any = None
        self._closed = False

    def __enter__(self) -> Self:
        if self._shown:
            self._start()
        elif self._shown is None and _is_terminal(sys.stderr):
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        with self._lock:
            self._closed = True
            if self._progress is not None:
                self._progress.stop()

    def advance(self) -> None:
        with self._lock:
            self._done += 1
            if self._progress is not None:
                self._progress.update(self._progress.task_ids[0], completed=self._done)

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Make way for text that is written straight to the terminal."""
        with self._lock:
            if self._progress is None or self._closed:
                yield
                return
            self._progress.stop()
            try:
                yield
            finally:
                self._progress.start()

    def _start(self) -> None:
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        with self._lock:
            if self._closed or not (self._shown or console.is_interactive):
                return
            self._progress = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                progress.TimeRemainingColumn(),
                console=console,
                transient=not self._shown,
                refresh_per_second=4,
                speed_estimate_period=24 * 3600,
                # Rich would otherwise send what is meant for a file or a pipe to the terminal.
                redirect_stdout=_is_terminal(sys.stdout),
            )
            self._progress.add_task(self._description, total=self._total, completed=self._done)
            self._progress.start()


def _is_terminal(stream: Any) -> bool:
    try:
        return bool(stream.isatty())
    except (AttributeError, ValueError):
        return False
