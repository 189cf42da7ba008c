"""The syntax of Fortran namelists: groups, assignments and constants. It knows no item."""

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from .. import limits
from ..errors import InputError

# Every quantifier that could back up is possessive, which keeps reading linear in the length of the text.
_GAP = r"(?:\s++|![^\n]*+)*+"
_NAME = r"[A-Za-z][A-Za-z0-9_]*+"
_HEADER = re.compile(rf"![^\n]*+|(?P<alone>^[^\S\n]*+)?[&$](?P<name>{_NAME})", re.MULTILINE)
_BODY = re.compile(rf"[\s,]++(?:{_NAME}[ \t]*+[=(]|/)")
_TOKEN = re.compile(
    rf"""{_GAP}(?:
      (?P<end>/|[&$](?i:end)|[&$](?![A-Za-z]))
    | (?P<header>[&$]{_NAME})
    | (?P<comma>[,;])
    | (?P<name>{_NAME})\s*+(?:\((?P<index>[^()=\n]{{0,80}}+)\)\s*+)?=
    | (?P<value>(?:(?P<repeat>[0-9]++)\*)?
        (?: '(?P<single>(?:[^']++|'')*+)'
          | "(?P<double>(?:[^"]++|"")*+)"
          | [‘’“”](?P<curly>[^\n]*?)[‘’“”'"](?![^\s,;/!&$])
          | (?P<word>[^\s,;/!=&$'"‘’“”]++)
        )?)
    )""",
    re.VERBOSE,
)
_REAL = re.compile(r"([+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++))(?:[EDQ]([+-]?[0-9]++)|([+-][0-9]++))?", re.IGNORECASE)
_SECTION = re.compile(r"([+-]?[0-9]{1,15})?(?:(:)([+-]?[0-9]{1,15})?(?::([+-]?[0-9]{1,15}))?)?")
_QUOTES = ("single", "double", "curly")
_MINUS = str.maketrans("−–", "--")


class Constant(NamedTuple):
    """A value as it was typed, `repeat` times over. `text` is None for a null value."""

    text: str | None
    quoted: bool
    repeat: int
    line: int


@dataclass
class Assignment:
    """NAME(first:last:stride) = constants. Subscripts start at 1."""

    name: str
    line: int
    first: int = 1
    last: int | None = None
    stride: int = 1
    subscripted: bool = False
    constants: list[Constant] = field(default_factory=list)


class Header(NamedTuple):
    """Where a group opens: offsets of the `&` and of what follows its name."""

    name: str
    start: int
    body: int
    line: int


class Reader:
    """Finds and reads the groups of one text, whose lines end in \\n."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._offset, self._line = 0, 1
        self._values = self._checked = 0.0

    def line(self, offset: int) -> int:
        """Counted from the last place asked for, which is always near."""
        self._line += self.text.count("\n", self._offset, offset) - self.text.count("\n", offset, self._offset)
        self._offset = offset
        return self._line

    def _count(self, values: float, offset: int) -> None:
        """Keep a tally of what the deck holds, so that too much is refused while it is being read."""
        self._values += values
        if self._values > self._checked + 100:
            limits._check("repeats", self._values, f"Up to line {self.line(offset)}, the deck")
            self._checked = self._values

    def next_header(self, offset: int) -> Header | None:
        """The next group that starts a line or is followed by an item, so that 'R&D' in a title is not one."""
        for match in _HEADER.finditer(self.text, offset):
            name = (match["name"] or "END").upper()
            if name != "END" and (match["alone"] is not None or _BODY.match(self.text, match.end())):
                start = match.start("name") - 1
                self._count(1, start)
                return Header(name, start, match.end(), self.line(start))
        return None

    def read(self, header: Header) -> tuple[list[Assignment], int]:
        """The assignments of a group, and the offset just past its end."""
        assignments: list[Assignment] = []
        offset, expects_value = header.body, False
        while match := _TOKEN.match(self.text, offset):
            kind, touching = match.lastgroup, offset
            offset = match.end()
            self._count(kind != "comma" or expects_value or not assignments, offset)
            if kind == "end":
                if match["end"] == "/" and match.start("end") == touching and assignments:
                    self._refuse_fraction(assignments[-1], offset)
                return assignments, offset
            if kind == "comma":
                if expects_value:
                    assignments[-1].constants.append(Constant(None, False, 1, self.line(offset - 1)))
                expects_value = bool(assignments)
            elif match["name"]:
                assignments.append(self._assignment(match))
                expects_value = True
            elif kind == "header" or (not match["value"] and offset == len(self.text)):
                reached = f"{match['header']} on line {self.line(offset - 1)}" if match["header"] else "the deck ends"
                raise InputError(
                    f"&{shown(header.name)} (line {header.line}) is not closed before {shown(reached)}. End it with /."
                )
            else:
                constant = self._constant(match, header, assignments)
                assignments[-1].constants.append(constant)
                expects_value = False
        raise AssertionError("the token pattern matches everywhere")

    def _assignment(self, match: re.Match[str]) -> Assignment:
        name, line = match["name"].upper(), self.line(match.start("name"))
        if match["index"] is None:
            return Assignment(name, line)
        section = _SECTION.fullmatch("".join(match["index"].split()))
        if section and section[0]:
            first, stride = int(section[1] or 1), int(section[4] or 1)
            if first >= 1 and stride >= 1:
                return Assignment(name, line, first, int(section[3]) if section[3] else None, stride, True)
        raise InputError(
            f"{shown(name)}({shown(match['index'])}) on line {line} has a subscript that cannot be used. "
            "Write one whole number from 1, or a range such as (2:4)."
        )

    def _constant(self, match: re.Match[str], header: Header, assignments: list[Assignment]) -> Constant:
        line, following = self.line(match.start("value")), self.text[match.end() : match.end() + 1]
        place = f"{shown(assignments[-1].name) if assignments else '&' + shown(header.name)} on line {line}"
        quoted = None if match["word"] else next((kind for kind in _QUOTES if match[kind] is not None), None)
        if following and (following in "'\"‘’“”" or (quoted and not (following.isspace() or following in ",;/!&$"))):
            raise InputError(f"{place} has a quotation mark with no partner. Close the text, and double a mark in it.")
        if following == "=" or not assignments:
            raise InputError(f"{place}: cannot read {shown(match['value'] + following.strip())!r}. Write NAME = value.")
        count = 1
        if match["repeat"]:
            self._values += float(match["repeat"])
            limits._check("repeats", self._values, f"With the repeat count of {place}, the deck")
            count = int(float(match["repeat"]))
            if not count:
                raise InputError(f"{place} has a repeat count of 0. Give a count from 1.")
        if quoted is None:
            return Constant(match["word"], False, count, line)
        mark = '"' if quoted == "double" else "'"
        return Constant(match[quoted].replace(2 * mark, mark).replace("\n", ""), True, count, line)

    def _refuse_fraction(self, assignment: Assignment, offset: int) -> None:
        """In 1/3 or data/file the slash would end the group, and the items after it would vanish."""
        last = assignment.constants[-1] if assignment.constants else None
        if self.text[offset : offset + 1].isalnum() and not (last and (last.quoted or last.text is None)):
            raise InputError(
                f"{shown(assignment.name)} on line {self.line(offset)} has a / inside its value, which would end the "
                "group. Write a fraction as a decimal, and put a file name in quotes."
            )


def real(text: str) -> float | None:
    """A finite Fortran number such as 1.5D3 or 5.-3, or None."""
    match = _REAL.fullmatch(text.translate(_MINUS))
    if not match:
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return value if math.isfinite(value) else None


def logical(text: str) -> bool | None:
    return {"T": True, "TRUE": True, "F": False, "FALSE": False}.get(text.upper().strip("."))


def printable(text: str) -> str:
    """Text with a space for each character that could steer a terminal or break a line."""
    return text if text.isprintable() else "".join(own if own.isprintable() else " " for own in text)


def shown(text: str) -> str:
    """A piece of the deck, fit for a message."""
    return printable(text[:60]) + ("..." if len(text) > 60 else "")
