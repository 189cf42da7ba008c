"""The files of saved results and checkpoints: lines of JSON, each with its checksum. docs/results.md defines them."""

from __future__ import annotations

import json
import platform
import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import IO, TYPE_CHECKING, Any

from .._files import write_whole
from .._version import __version__
from ..display.text import printable
from ..errors import InputError
from .encoding import UnknownKind, decode, encode
from .results import Result, checked_path

if TYPE_CHECKING:
    from ..display.canvas import File

VERSION = 1
_RECORD = re.compile(rb'\{"crc32": "([0-9a-f]{8})", "data": (.*)\}\r?\n?', re.DOTALL)
_UPGRADE = "Upgrade with: pip install --upgrade pairbound"


@cache
def running_versions() -> Mapping[str, str]:
    from importlib.metadata import version

    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {"pairbound": __version__, "python": platform.python_version(), **libraries}


def heading(content: str) -> bytes:
    return json.dumps({"format": "pairbound", "version": VERSION, "content": content}).encode() + b"\n"


def record(data: Mapping[str, Any]) -> bytes:
    text = json.dumps(data, allow_nan=False).encode()
    return b'{"crc32": "%08x", "data": %s}\n' % (zlib.crc32(text), text)


def save(result: Result, file: File) -> None:
    write_whole(checked_path(file), heading("result") + record({"versions": result.versions, "result": encode(result)}))


def load(file: File) -> Any:
    """The result that `save` wrote, or the scan in a checkpoint as far as it got. Nothing in the file is run."""
    try:
        with open(checked_path(file), "rb") as stream:
            content = read_heading(stream, file)
            records = read_records(stream, file, appended=content == "checkpoint")
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check its name and the working folder.") from None
    with understood(file):
        if not records or (content == "result" and len(records) > 1):
            raise ValueError("it has been cut short" if not records else "it holds more than one result")
        if content == "checkpoint":
            from .scan_result import from_checkpoint

            result = from_checkpoint(records)
        else:
            result = decode(records[0]["result"], dict(records[0]["versions"]))
        if not isinstance(result, Result):
            raise ValueError("it holds no result")
        vars(result)["_versions"] = dict(records[0]["versions"])
    return result


def read_heading(stream: IO[bytes], file: File) -> str:
    """What the file holds: "result" or "checkpoint"."""
    line = stream.readline(900)
    try:
        first = json.loads(line)
    except (ValueError, RecursionError):
        first = None
    if not isinstance(first, dict) or first.get("format") != "pairbound":
        state = "is not a saved result or checkpoint, or its first line is damaged" if line else "is empty"
        raise InputError(f"{file} {state}. Give a file that was written by result.save or by a scan.")
    version = first.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(f"{file} is in format version {version}, and this release reads up to {VERSION}. {_UPGRADE}")
    if version != VERSION or first.get("content") not in ("result", "checkpoint"):
        raise _damaged(file, "line 1 is not as it was written")
    return str(first["content"])


def read_records(stream: IO[bytes], file: File, *, appended: bool) -> list[Any]:
    """The data of each line. In a file that is `appended` to, a last line with no end was cut off by a crash."""
    records = []
    for number, line in enumerate(stream, 2):
        if appended and not line.endswith(b"\n"):
            break
        found = _RECORD.fullmatch(line)
        if found is None or zlib.crc32(found[2]) != int(found[1], 16):
            remedy = " Delete that line to calculate its point again." if appended and number > 2 else ""
            raise _damaged(file, f"line {number} has been cut short or changed", remedy)
        with understood(file):
            records.append(json.loads(found[2]))
    return records


@contextmanager
def understood(file: File) -> Iterator[None]:
    """Whatever goes wrong in building objects from a file is the file's fault."""
    try:
        yield
    except UnknownKind as error:
        kind = printable(error)[:60]
        raise InputError(f'{file} holds a "{kind}", which this release does not know. {_UPGRADE}') from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise _damaged(file, printable(reason)[:200]) from None


def _damaged(file: File, reason: str, remedy: str = "") -> InputError:
    return InputError(f"{file} is damaged: {reason}.{remedy or ' Restore it from a copy, or calculate it again.'}")
