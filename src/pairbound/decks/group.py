"""One namelist group as typed values that remember their lines, so that a refusal can name them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NamedTuple, NoReturn

from .. import limits
from ..errors import InputError
from . import namelist
from .items import GROUPS, SUPPORTED, Item
from .namelist import Assignment, Constant, shown

# Products of a few numbers within these bounds cannot overflow.
_LARGEST, _POSITIVE = 1e100, (1e-40, 1e40)
_WANTED = {
    int: "a whole number",
    float: "a finite number, of size up to 1.E100",
    bool: ".TRUE. or .FALSE.",
    object: "a number, a logical value or text in quotes",
}


class _Entry(NamedTuple):
    value: Any
    line: int
    name: str


class Group:
    """`group["JMAX"]` is the value or its default; `group["ROTI", 3]` is an element, counted from 1."""

    def __init__(self, name: str, line: int, assignments: list[Assignment], table: Mapping[str, Item]) -> None:
        self.name, self.line, self.table = name, line, table
        self.lines: dict[str, int] = {}
        """The line of each item that was given, under the name that was typed."""
        self._stores: dict[str, dict[int, _Entry]] = {}
        self._used: set[tuple[str, int]] = set()
        for assignment in assignments:
            self._assign(assignment)

    def __getitem__(self, key: str | tuple[str, int]) -> Any:
        name, index = (key, 1) if isinstance(key, str) else key
        entry, item = self._entry(name, index), self.table[name]
        if entry is None:
            return item.default
        self._used.add((item.store or name, index + item.offset))
        return entry.value

    def given(self, name: str, index: int = 1) -> bool:
        return self._entry(name, index) is not None

    def present(self, *names: str) -> list[str]:
        """Those of these items that were given."""
        return [name for name in names if self.given(name)]

    def unused(self) -> list[str]:
        """The place of the first value of each item that differs from its default and that nothing has asked for."""
        places: dict[str, str] = {}
        for store, entries in self._stores.items():
            for position, entry in sorted(entries.items()):
                item = self.table[entry.name]
                idle = item.status == SUPPORTED and entry.value != item.default and (store, position) not in self._used
                if idle and entry.name not in places:
                    places[entry.name] = self.place(entry.name, position - item.offset)
        return list(places.values())

    def length(self, name: str) -> int:
        """The last element that was given."""
        return max(self._stores.get(name, ()), default=0)

    def array(self, name: str, count: int, because: str, *, exact: bool = False) -> list[Any]:
        """The first `count` elements. Too few are refused; so are too many, if `exact`."""
        length = self.length(name)
        if length < count or (exact and length > count):
            self.refuse(
                f"has {length} value{'s' * (length != 1)}, but {because} calls for {count}",
                "Make the two agree",
                name,
                quote=False,
            )
        return [self[name, index] for index in range(1, count + 1)]

    def at_least(self, name: str, low: int, index: int = 1) -> Any:
        if self[name, index] < low:
            self.refuse(f"is below {low}", f"Give {low} or more", name, index)
        return self[name, index]

    def positive(self, name: str, what: str, bounds: tuple[float, float] = _POSITIVE) -> Any:
        if self[name] is None or self[name] <= 0:
            self.refuse("is missing" if self[name] is None else "is not positive", f"Give {what}, above zero", name)
        if not bounds[0] <= self[name] <= bounds[1]:
            self.refuse("is out of all scale", f"Give {what}, from {bounds[0]:g} to {bounds[1]:g}", name)
        return self[name]

    def unit_of_length(self, name: str, otherwise: float) -> float:
        return float(self.positive(name, "the unit in angstrom", (1e-9, 1e9))) if self.given(name) else otherwise

    def place(self, name: str, index: int = 1, *, quote: bool = True) -> str:
        """An item as a message names it: as it was typed, with its value and line."""
        entry = self._entry(name, index)
        if entry is None and name in self.lines:
            return f"{name} (&{self.name}, line {self.lines[name]})"
        if entry is None:
            default = self.table[name].default
            value = f", which is {default} by default," if quote and default is not None else ""
            return f"{name} (&{self.name}, which starts on line {self.line}){value}"
        typed = self.table[entry.name]
        own = index + self.table[name].offset - typed.offset
        subscript = f"({own})" if quote and (own > 1 or typed.size is None) else ""
        value = f" = {shown(str(entry.value))}" if quote else ""
        return f"{entry.name}{subscript}{value} (&{self.name}, line {entry.line})"

    def refuse(self, fault: str, remedy: str, name: str, index: int = 1, *, quote: bool = True) -> NoReturn:
        raise InputError(f"{self.place(name, index, quote=quote)} {fault}. {remedy}.")

    @contextmanager
    def blamed(self, *names: str) -> Iterator[None]:
        """Add these items and their lines to a refusal from a layer that knows nothing of decks."""
        try:
            yield
        except InputError as error:
            places = ", ".join(self.place(name, quote=self.length(name) <= 1) for name in names)
            raise type(error)(f"{places or f'&{self.name} (line {self.line})'}: {error}") from None

    def _entry(self, name: str, index: int) -> _Entry | None:
        item = self.table[name]
        return self._stores.get(item.store or name, {}).get(index + item.offset)

    def _assign(self, assignment: Assignment) -> None:
        name = assignment.name
        if name not in self.table:
            raise InputError(f"&{self.name} has no item {shown(name)} (line {assignment.line}). {self._nearest(name)}")
        item, index = self.table[name], assignment.first
        self.lines[name] = assignment.line
        store = self._stores.setdefault(item.store or name, {})
        last = min((bound for bound in (item.size, assignment.last) if bound is not None), default=None)
        for constant in assignment.constants:
            end = index + (constant.repeat - 1) * assignment.stride
            if constant.text is not None:
                if last is not None and end > last:
                    self._refuse_surplus(name, constant, last)
                entry = _Entry(self._typed(name, constant), constant.line, name)
                store.update(dict.fromkeys(range(index + item.offset, end + item.offset + 1, assignment.stride), entry))
            index = end + assignment.stride
        limits._check("repeats", index - assignment.stride, f"{name} (&{self.name}, line {assignment.line})")

    def _typed(self, name: str, constant: Constant) -> Any:
        kind, text = self.table[name].kind, constant.text or ""
        value: Any = None
        if kind is str or (kind is object and constant.quoted):
            value = text
        elif kind is object:
            number = namelist.real(text)
            value = namelist.logical(text) if number is None else int(number) if number.is_integer() else number
        elif not constant.quoted:
            value = namelist.logical(text) if kind is bool else namelist.real(text)
            if kind is float and value is not None and abs(value) > _LARGEST:
                value = None
            if kind is int and value is not None:
                value = int(value) if value.is_integer() and abs(value) < 2**53 else None
        if value is None:
            raise InputError(
                f"{name} (&{self.name}, line {constant.line}) cannot be {shown(text)!r}. Give {_WANTED[kind]}"
                + (", or add the = that is missing." if text.upper() in self.table else ".")
            )
        return value

    def _refuse_surplus(self, name: str, constant: Constant, last: int) -> NoReturn:
        text, kind = constant.text or "", self.table[name].kind
        if kind is str:
            remedy = "Put the whole text in quotes"
        elif text[:1].isalpha():
            remedy = "Put = after the name of an item, and ! before a comment"
        else:
            remedy = "Remove it" + ", or write a decimal point in place of a decimal comma" * (kind is float)
        room = "one value" if last == 1 else f"{last} values"
        raise InputError(
            f"{name} (&{self.name}, line {constant.line}) holds {room}, so {shown(text)!r} is too many. {remedy}."
        )

    def _nearest(self, name: str) -> str:
        homes = [f"&{group}" for group, table in GROUPS.items() if name in table and group != self.name]
        close = get_close_matches(name[:20], self.table, n=1, cutoff=0.5)
        if homes:
            return f"Move it to {homes[0]}."
        return f"Did you mean {close[0]}?" if close else "Remove it, or put ! before it."
