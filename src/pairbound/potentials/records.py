"""`Records`: numbers in Fortran's free format, after a group of a deck or in a data file."""

import math
import re

from .. import limits
from ..errors import InputError

_NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[edq]([+-]?[0-9]+)|([+-][0-9]+))?", re.IGNORECASE)
_ITEM = re.compile(r"[,;/]|!.*|[^\s,;/!]+")
_REPEAT = re.compile(r"([0-9]{1,18})\*(.*)")


def parse_number(word: str) -> float | None:
    """The value of a finite Fortran number such as 1.5D-3 or 5.-3, or None if `word` is not one."""
    match = _NUMBER.fullmatch(word.replace("−", "-"))
    if match is None:
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return value if math.isfinite(value) else None


def quoted(word: str) -> str:
    """A piece of a user's file, short and safe to print."""
    return repr(word if len(word) <= 40 else word[:40] + "…")


class Records:
    """Reads as a list-directed READ does.

    Each record starts on a new line and takes as many lines as it needs. Blank lines and the rest of its last line
    are ignored. `name` and `first_line` say in messages where the text came from.
    """

    def __init__(self, text: str, *, name: str, first_line: int = 1) -> None:
        self.name = name
        self._lines = text.removesuffix("\n").split("\n")
        self._first_line = first_line
        self._next = 0

    @property
    def line(self) -> int:
        """The number of the line last read."""
        return self._first_line + max(self._next - 1, 0)

    @property
    def remaining(self) -> str:
        """The text that has not been read."""
        return "".join(line + "\n" for line in self._lines[self._next :])

    def error(self, message: str) -> InputError:
        """A refusal that names the line last read."""
        return InputError(f"{self.name}, line {self.line}: {message}")

    def read(self, count: int, what: str = "the potential's data") -> list[float]:
        """The next record of `count` numbers. `what` names it in messages."""
        if count > 100:
            limits._check("repeats", count, f"{self.name}, line {self.line}: the record of {what}")
        values: list[float] = []
        separated = True
        while len(values) < count:
            if self._next == len(self._lines):
                raise self.error(f"the text ends after {len(values)} of the {count} number(s) of {what}. Add the rest.")
            self._next += 1
            for match in _ITEM.finditer(self._lines[self._next - 1]):
                word = match[0]
                if len(values) == count or word.startswith("!"):
                    break
                if word in ",;" and not separated:
                    separated = True
                    continue
                repeat = _REPEAT.fullmatch(word)
                value = parse_number(repeat[2] if repeat else word)
                if value is None or (repeat and int(repeat[1]) == 0):
                    raise self.error(
                        f"found {quoted(word)} in place of number {len(values) + 1} of {count} of {what}. "
                        "Give a finite number there."
                    )
                values += [value] * min(int(repeat[1]) if repeat else 1, count - len(values))
                separated = False
        return values

    def whole(self, value: float, what: str, *, least: int = 0) -> int:
        """`value`, which was just read, as a count."""
        if value != int(value) or value < least:
            raise self.error(f"{what} is {value:g}; give a whole number, {least} or more.")
        limits._check("repeats", value, f"{self.name}, line {self.line}: {what}")
        return int(value)
