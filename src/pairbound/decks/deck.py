"""A deck's text as data sets, each with its groups and the free-format text that follows them."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from ..errors import InputError
from .group import Group
from .items import GROUPS, NO_EFFECT, SCATTERING, Item
from .namelist import Assignment, Header, Reader, shown

_ASSIGNED = re.compile(r"![^\n]*+|(?<![A-Za-z0-9_])([A-Za-z][A-Za-z0-9]*+)[ \t]*+(?:\([0-9 ]{1,9}\)[ \t]*+)?=")


@dataclass(frozen=True)
class Passage:
    """Free-format text, and the line of the deck on which it starts."""

    text: str
    line: int


@dataclass
class _Span:
    header: Header
    assignments: list[Assignment]
    end: int


@dataclass
class DataSet:
    """One &INPUT and what follows it, up to the next. `number` counts from 1."""

    number: int
    reader: Reader
    spans: dict[str, _Span] = field(default_factory=dict)
    strays: list[Header] = field(default_factory=list)
    end: int = 0
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    _groups: dict[str, Group] = field(default_factory=dict)

    def group(self, name: str, table: dict[str, Item] | None = None) -> Group:
        """A group that must be there, checked against its table of items."""
        if name not in self._groups:
            if name not in self.spans:
                start = self.spans["INPUT"].header.line
                raise _missing(name, f"The data set that starts on line {start}", self.strays)
            span = self.spans[name]
            group = self._groups[name] = Group(name, span.header.line, span.assignments, table or GROUPS[name])
            self._note_idle_items(group, span)
        return self._groups[name]

    def warn(self, message: str) -> None:
        """Note something once, however many blocks give rise to it."""
        if message not in self.warnings:
            self.warnings.append(message)

    def unread(self) -> list[Header]:
        """The groups that nothing has asked for."""
        return [span.header for name, span in self.spans.items() if name not in self._groups] + self.strays

    def passage(self, *after: str) -> Passage:
        """The text from the line after the last of these groups to the end of the data set."""
        text = self.reader.text
        end = max(self.spans[name].end for name in after if name in self.spans)
        start = text.find("\n", end, self.end) + 1 or self.end
        return Passage(text[start : self.end], self.reader.line(start))

    def _note_idle_items(self, group: Group, span: _Span) -> None:
        for name, line in group.lines.items():
            if group.table[name].status in (NO_EFFECT, SCATTERING):
                self.ignored.append(name)
            if group.table[name].status == SCATTERING:
                self.warnings.append(f"{name} (&{group.name}, line {line}) is for scattering only and is not used.")
        following = self.reader.next_header(span.end)
        for match in _ASSIGNED.finditer(self.reader.text, span.end, following.start if following else self.end):
            if match[1] and match[1].upper() in group.table and len(match[1]) > 1:
                self.warnings.append(
                    f"{match[1].upper()} on line {self.reader.line(match.start())} is not read: "
                    f"&{group.name} ends on line {self.reader.line(span.end - 1)}."
                )
                break


def data_sets(text: str) -> list[DataSet]:
    """The data sets that are to be run: all up to the first without LASTIN = 0."""
    reader = Reader(text)
    header, strays = reader.next_header(0), []
    while header and header.name != "INPUT":
        strays.append(header)
        header = reader.next_header(header.body)
    if header is None:
        if not text.strip():
            raise InputError("The deck is empty. It needs the groups &INPUT, &BASIS and &POTL.")
        raise _missing("INPUT", "The deck", strays)
    found: list[DataSet] = []
    while header:
        data = DataSet(len(found) + 1, reader)
        found.append(data)
        header = _read_groups(data, header)
        data.warnings += [f"&{shown(h.name)} on line {h.line} is not read: it is before &INPUT." for h in strays[:3]]
        strays = []
        if header and data.group("INPUT")["LASTIN"]:
            data.warnings.append(
                f"The data set on line {header.line} is not run. Put LASTIN = 0 in the &INPUT before it to run it."
            )
            break
    return found


def _read_groups(data: DataSet, first: Header) -> Header | None:
    """Fill in a data set, and return the &INPUT that starts the next."""
    header: Header | None = first
    while header and (header is first or header.name != "INPUT"):
        offset = header.body
        if header.name in GROUPS and header.name not in data.spans:
            assignments, offset = data.reader.read(header)
            data.spans[header.name] = _Span(header, assignments, offset)
        else:
            data.strays.append(header)
        header = data.reader.next_header(offset)
    data.end = header.start if header else len(data.reader.text)
    return header


def _missing(name: str, where: str, strays: list[Header]) -> InputError:
    unknown = {header.name[:20]: header.line for header in strays[:100] if header.name not in GROUPS}
    for close in get_close_matches(name, unknown, n=1):
        return InputError(f"{where} has no &{name} group. Is &{close} on line {unknown[close]} a misspelling of it?")
    return InputError(f"{where} has no &{name} group. Add one, in the order &INPUT, &BASIS, &POTL, each ending in /.")
