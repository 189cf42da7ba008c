"""The process in which a compiled routine runs. `server.F90` is its other end, and describes the messages."""

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._radial import Array
from ...errors import InputError
from .build import RoutineFile, printable
from .modules import MOST_LABELS


class Worker:
    """An initialised routine. It starts its process again after pickling, a fork or an interrupt.

    text: what the routine reads from unit 5.
    setup: the first message of the protocol.
    """

    def __init__(self, file: RoutineFile, procedure: str, *, text: str, setup: Sequence[float]) -> None:
        self.file, self._procedure, self._text, self._setup = file, procedure, text, setup
        self._folder = os.getcwd()
        self._locks: dict[int, threading.Lock] = {}
        self._process: _Process | None = None
        self.answer = self._running().answer

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_locks": {}, "_process": None}

    def _running(self) -> "_Process":
        if self._process is None or self._process.owner != os.getpid() or not self._process.close.alive:
            program = str(self.file.program(self._procedure))
            self._process = _Process(program, self.file.name, self._folder, self._text, self._setup)
        return self._process

    def evaluate(self, points: Array) -> tuple[Array, str | None]:
        """A row of terms for each row (R, three COSANG), and what the routine said if it stopped.

        All is NaN at a distance where it stops.
        """
        values = np.full((len(points), int(self.answer[2])), np.nan)
        complaint = None
        left = np.arange(len(points))
        # A lock copied by a fork may be held for ever, so each process has its own.
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            while len(left):
                process = self._running()
                try:
                    rows = process.evaluate(points[left])
                except BaseException:
                    process.close()
                    raise
                values[left[: len(rows)]] = rows
                if len(rows) == len(left):
                    break
                complaint = process.last_words()
                left = left[len(rows) :]
                left = left[1:][points[left[1:], 0] != points[left[0], 0]]
        return values, complaint


class _Process:
    def __init__(self, program: str, name: str, folder: str, text: str, setup: Sequence[float]) -> None:
        self.owner, self._name = os.getpid(), name
        with contextlib.ExitStack() as ours, contextlib.ExitStack() as theirs:
            self._log = ours.enter_context(tempfile.TemporaryFile("a+b", buffering=0))
            (request, self._requests), (self._replies, reply) = os.pipe(), os.pipe()
            for stack, descriptor in (theirs, request), (theirs, reply), (ours, self._requests), (ours, self._replies):
                stack.callback(os.close, descriptor)
            deck = theirs.enter_context(tempfile.TemporaryFile())
            deck.write(text.encode("utf-8", errors="replace") + b"\n")
            deck.seek(0)
            try:
                child = subprocess.Popen(
                    [program, str(request), str(reply)],
                    stdin=deck,
                    stdout=self._log,
                    stderr=self._log,
                    pass_fds=(request, reply),
                    cwd=folder,
                    env=os.environ | {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y"},
                    start_new_session=True,
                )
            except OSError as error:
                raise InputError(
                    f"Cannot run the program built from {name}: {error}. Set PAIRBOUND_CACHE to another folder."
                ) from None
            self.close = weakref.finalize(self, _end, child, self.owner, ours.pop_all())
        size = 7 + 10 * MOST_LABELS
        self._send(np.array(setup, float))
        self.answer = self._receive(1, size).ravel()
        if len(self.answer) < size:
            said = self.last_words()
            self.close()
            raise InputError(
                f"The routine in {name} stopped while it was starting.{said}\n"
                "Check the data that it reads, from files and from the deck after &POTL."
            )

    def evaluate(self, points: Array) -> Array:
        """Rows of terms for as many of the points as the routine survives."""
        self._log.truncate(0)
        self._send(np.concatenate([[len(points)], points.ravel()]))
        frames = self._receive(len(points), 1 + int(self.answer[2]))
        if len(frames) and frames[-1, 0] == 0:
            return frames[:-1, 1:]
        if len(frames) < len(points):
            raise InputError(f"The process that runs {self._name} was ended from outside.{self.last_words()}")
        return frames[:, 1:]

    def last_words(self) -> str:
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 1000, 0))
        lines = [line for line in printable(self._log.read().decode(errors="replace")).split("\n") if line.strip()]
        if not lines:
            return " It printed nothing, so it crashed or met a bare STOP."
        return " Its last output was:" + "".join(f"\n    {line.strip()}" for line in lines[-6:])

    def _send(self, numbers: Array) -> None:
        data = memoryview(numbers.tobytes())
        # If the other end has gone, the reply will be short, and that is reported.
        with contextlib.suppress(BrokenPipeError):
            while data:
                data = data[os.write(self._requests, data) :]

    def _receive(self, count: int, width: int) -> Array:
        """Up to `count` frames. One that starts with zero is the last."""
        data, size = bytearray(), 8 * width
        while len(data) < count * size and (piece := os.read(self._replies, min(count * size - len(data), 2**16))):
            data += piece
            if len(data) % size == 0 and not any(data[-size:][:8]):
                break
        return np.frombuffer(data[: len(data) - len(data) % size]).reshape(-1, width)


def _end(child: "subprocess.Popen[bytes]", owner: int, files: contextlib.ExitStack) -> None:
    files.close()
    if os.getpid() == owner:
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
