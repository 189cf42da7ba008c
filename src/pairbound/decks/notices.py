"""Warnings from the layers above, gathered by the piece of work that caused them, on any thread."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ..errors import PhysicsWarning

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("listener", default=None)


@contextmanager
def routed(otherwise: Callable[[str], object]) -> Iterator[None]:
    """Send each warning to the innermost `heard_by`. Enter this on the main thread: Python's filters are global."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        (_listener.get() or otherwise)(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", PhysicsWarning)
        warnings.showwarning = show
        yield


@contextmanager
def heard_by(listener: Callable[[str], object]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
