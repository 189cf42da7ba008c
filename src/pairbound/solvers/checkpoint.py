"""The file to which a scan adds a line for each point that it finishes."""

from __future__ import annotations

import errno
import math
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Self

from .._files import check_writable
from ..display.text import printable
from ..errors import InputError
from . import storage
from .encoding import decode, encode
from .fingerprint import CODE, fingerprint
from .results import checked_path
from .scan_result import finished_points, point_result, storable

if TYPE_CHECKING:
    from ..display.canvas import File

# How an answer was reached may differ between processors and releases.
_INCIDENTAL = ("propagations", "warnings", "mesh", "r_match", "error", "errors", "tolerance_met")


class Checkpoint:
    """Open for one scan at a time. `points` holds the records that were there, by index."""

    def __init__(self, file: File, function: Any, values: Sequence[Any], name: str) -> None:
        self._path, self._function, self._values, self._name = checked_path(file), function, values, name
        self._start: dict[str, Any] | None = None
        self._stored: dict[str, str] = {}
        self._length, self._synced = 0, -math.inf
        self.points: dict[int, dict[str, Any]] = {}

    def __enter__(self) -> Self:
        self._problem = fingerprint(self._function, self._values)
        self._new = not os.path.exists(self._path)
        if self._new or not os.path.isfile(self._path):
            check_writable(self._path)
        if not self._new and not os.path.isfile(self._path):
            raise InputError(f"The checkpoint {self._path} is a device or a pipe. Give the name of a file.")
        try:
            self._stream = open(self._path, "a+b")
        except OSError as error:
            raise self._unwritable(error) from None
        try:
            self._lock()
            self._read()
        except BaseException:
            self._stream.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError), self._stream:
            os.fsync(self._stream.fileno())
        if self._new and not self._length:
            with suppress(OSError):
                os.unlink(self._path)

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        # Unlike flock, this lock is not inherited by workers, which may outlive a scan that is killed.
        try:
            fcntl.lockf(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            # Some clusters' file systems have no locks.
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise InputError(f"Another scan is writing {self._path}. Wait for it, or name another file.") from None

    def _read(self) -> None:
        stream, heading = self._stream, storage.heading("checkpoint")
        stream.seek(0)
        if heading.startswith(stream.read(len(heading) + 1)):
            return
        stream.seek(0)
        if storage.read_heading(stream, self._path) != "checkpoint":
            raise InputError(f"{self._path} is a saved result and not a checkpoint. Name another file.")
        records = storage.read_records(stream, self._path, appended=True)
        if records:
            with storage.understood(self._path):
                self.points, self._start = finished_points(records), records[0]
                self._stored = dict(records[0]["problem"])
            stream.seek(0)
            self._length = sum(len(line) for line in stream if line.endswith(b"\n"))

    def results(self) -> dict[int, Any]:
        with storage.understood(self._path):
            return {index: point_result(point) for index, point in self.points.items()}

    def check_values(self) -> None:
        if self._start is not None and self._start["values"] != encode(storable(self._values)):
            raise self._foreign("it has other values")

    def check_function(self) -> None:
        comparable = {k: digest for k, digest in self._stored.items() if " (Python " not in k or k.endswith(CODE)}
        names = (name for name, digest in comparable.items() if self._problem.get(name) != digest)
        # Private attributes would mean nothing to the reader.
        changed = list(dict.fromkeys(name.removesuffix(CODE).partition("._")[0] for name in names))
        if changed:
            raise self._foreign(f"there is a change in {printable(', '.join(changed[:4]))}", trustable=True)

    def check_result(self, index: int, result: Any) -> None:
        if not _agree(self.points[index]["result"], encode(result), 0.0):
            raise self._foreign(f"point {index} now gives another result", trustable=True)

    def add(self, index: int, result: Any, seconds: float) -> Any:
        """Write a point, and return its result as a later run will read it."""
        data = encode(result)
        versions = storage.running_versions()
        lines = storage.record({"index": index, "seconds": round(seconds, 3), "versions": versions, "result": data})
        if not self._length:
            # What the function itself changes, such as a counter or a cache, is no part of the problem.
            now = fingerprint(self._function, self._values)
            steady = {name: digest for name, digest in self._problem.items() if now.get(name) == digest}
            values = encode(storable(self._values))
            start = {"versions": versions, "name": self._name, "values": values, "problem": steady}
            lines = storage.heading("checkpoint") + storage.record(start) + lines
        try:
            # This drops a line that a crash or an interrupt left unfinished.
            self._stream.truncate(self._length)
            self._stream.write(lines)
            self._stream.flush()
            self._length += len(lines)
            if time.monotonic() > self._synced + 1:
                os.fsync(self._stream.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise self._unwritable(error) from None
        return decode(data)

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(f"Cannot write {self._path}: {error.strerror}. Check the folder and its free space.")

    def _foreign(self, reason: str, *, trustable: bool = False) -> InputError:
        trust = " If the change cannot affect the results, pass trust=True." * trustable
        return InputError(
            f"The checkpoint {self._path} belongs to another problem: {reason}. Name another file, or delete this "
            f"one; pairbound.load reads the points that it holds.{trust}"
        )


def _agree(old: Any, new: Any, slack: float) -> bool:
    """Whether two encoded results are the same but for rounding, or within the tolerance that they state."""
    if isinstance(old, dict) and isinstance(new, dict):
        if old.get("type") == "array" and old.get("element") in ("float", "complex"):
            slack = max(slack, 1e-10 * max((abs(x) for x in old["values"] if isinstance(x, float)), default=0))
        own = old["tolerance"] if "type" in old and isinstance(old.get("tolerance"), float) else slack
        keys = [key for key in old if "type" not in old or key not in _INCIDENTAL]
        return ("type" in old or old.keys() == new.keys()) and all(
            key in new and _agree(old[key], new[key], 0.0 if key in ("tolerance", "settings") else own) for key in keys
        )
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(_agree(a, b, slack) for a, b in zip(old, new, strict=True))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-9 if slack else 1e-8, abs_tol=slack)
    return bool(old == new)
