"""Where results go: the terminal, and files that are checked before a calculation and written whole after it."""

import csv
import io
import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from .._files import check_writable, write_whole
from ..errors import InputError
from .status import say

STREAM = "-"


class Outputs:
    """paths: every file that will be written, None for those not asked for. `inputs` must not be among them."""

    def __init__(self, paths: Iterable[str | None], *, inputs: Iterable[str | None] = ()) -> None:
        targets = [path for path in paths if path is not None]
        if targets.count(STREAM) > 1:
            raise InputError("Only one result can go to standard output. Give the name of a file for the other.")
        seen: set[Path] = set()
        for path in (path for path in targets if path != STREAM):
            check_writable(path)
            if any(_same_file(path, source) for source in inputs):
                raise InputError(f"Cannot write {path}: it is the input. Choose another name.")
            if Path(path).resolve() in seen and path != os.devnull:
                raise InputError(f"Two results would be written to {path}. Give each its own file.")
            seen.add(Path(path).resolve())
        self.stdout = sys.stdout
        self.stdout_taken = STREAM in targets
        """Whether standard output is kept for a result that a program will read."""
        self.failed = False

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Keep what a user's potential prints out of a result on standard output."""
        with redirect_stdout(sys.stderr if self.stdout_taken else sys.stdout):
            yield

    def show(self, text: str) -> None:
        """Text for a reader. If nobody is reading any more, the calculation still goes on to write its files."""
        stream = sys.stderr if self.stdout_taken else self.stdout
        try:
            print(text, file=stream, flush=True)
        except OSError as error:
            self._abandon(stream, error)

    def write(self, path: str, content: str | bytes) -> None:
        """One file's failure is reported, and does not stop the others from being written."""
        if path == STREAM:
            try:
                print(content, end="", file=self.stdout, flush=True)
            except OSError as error:
                self._abandon(self.stdout, error)
            return
        try:
            write_whole(path, content)
        except InputError as error:
            say("error", str(error))
            self.failed = True

    def _abandon(self, stream: Any, error: OSError) -> None:
        if not isinstance(error, BrokenPipeError):
            say("error", f"Cannot write to standard output: {error.strerror}.")
        self.failed = True
        with open(os.devnull, "w") as nothing:
            os.dup2(nothing.fileno(), stream.fileno())


def _same_file(path: str, source: str | None) -> bool:
    return source is not None and os.path.isfile(path) and os.path.isfile(source) and os.path.samefile(path, source)


def json_text(result: dict[str, Any]) -> str:
    """One line for each member of a list, which suits grep and diff."""
    parts = []
    for key, value in result.items():
        if isinstance(value, list) and value:
            text = "[\n" + ",\n".join(f"  {json.dumps(item, allow_nan=False)}" for item in value) + "\n ]"
        else:
            text = json.dumps(value, allow_nan=False)
        parts.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, also after a semicolon if that is its separator."""
    if not isinstance(cell, str):
        return cell
    return ";".join("'" + part if part.lstrip(' "')[:1] in tuple("=+-@") else part for part in cell.split(";"))


def table_text(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Right-aligned columns under a rule. No number is ever cut or wrapped to fit the terminal."""
    cells = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in cells]
    return "\n".join([lines[0], "  ".join("-" * width for width in widths), *lines[1:]])
