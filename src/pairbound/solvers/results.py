"""What every result can do: show itself as a table, convert to CSV and pandas, and go to a file."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import units
from .._files import write_whole
from ..errors import InputError

if TYPE_CHECKING:
    from ..display.canvas import File
    from ..display.tables import Table

Item = TypeVar("Item")

WAVENUMBER = "cm⁻¹"
PROVED = "The list is proved complete."
_ENERGY_UNITS = {
    WAVENUMBER: 1.0,
    "GHz": units.GHz,
    "MHz": units.MHz,
    "kHz": units.kHz,
    "Hz": units.Hz,
    "K": units.kelvin,
    "mK": 1e-3 * units.kelvin,
    "μK": 1e-6 * units.kelvin,
    "eV": units.eV,
    "meV": 1e-3 * units.eV,
    "hartree": units.hartree,
}
_SPELLINGS = {"cm-1": WAVENUMBER, "cm^-1": WAVENUMBER, "1/cm": WAVENUMBER, "kelvin": "K", "uK": "μK", "µK": "μK"}


def energy_unit(unit: str | None, energies: ArrayLike = ()) -> tuple[str, float]:
    """The name of a unit and its size in cm⁻¹. With none asked for, one that suits the largest of the energies."""
    if unit is None:
        sizes = np.abs(np.asarray(energies, float))
        largest = sizes[np.isfinite(sizes)].max(initial=0)
        floors = {WAVENUMBER: 0.5, "GHz": 2 * units.GHz, "MHz": units.MHz, "kHz": units.kHz, "Hz": 0.0}
        unit = next((name for name, floor in floors.items() if largest > floor), WAVENUMBER)
    name = _SPELLINGS.get(unit, unit) if isinstance(unit, str) else None
    if name not in _ENERGY_UNITS:
        raise InputError(f"unit is {unit!r}; give one of these names: cm-1, {', '.join([*_ENERGY_UNITS][1:])}.")
    return name, _ENERGY_UNITS[name]


def field_name(variable: str) -> str:
    """What an axis calls a field variable."""
    return f"{variable.capitalize()} field" if variable in ("magnetic", "electric") else variable


def checked_path(file: File) -> str:
    if not isinstance(file, str | os.PathLike) or "\0" in str(file):
        raise InputError(f"The file is {file!r}; give its path.")
    return os.fspath(file)


def counted(count: int, noun: str) -> str:
    return f"{count or 'No'} {noun}{'s' * (count != 1)}"


class Result:
    """A subclass supplies `_table`, and registers for saving with `encoding.saved`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # `dataclass` would write its own over one that is only inherited.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __copy__(self) -> Self:
        """Results do not change. A deep copy, like a pickle, leaves the equations behind."""
        return self

    @property
    def versions(self) -> Mapping[str, str]:
        """Of pairbound, Python and the libraries that made this result."""
        from .storage import running_versions

        return dict(vars(self).get("_versions") or running_versions())

    def _table(self, unit: str | None) -> Table:
        raise NotImplementedError(f"{type(self).__name__} must define _table.")

    def table(self, *, unit: str | None = None) -> Table:
        """The whole table, to print. `unit` is that of energies, such as "MHz"; by default one that suits them."""
        energy_unit(unit)
        return self._table(unit)

    def __repr__(self) -> str:
        return repr(self.table())

    def __str__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    @overload
    def to_csv(self, file: None = None, *, unit: str = ...) -> str: ...
    @overload
    def to_csv(self, file: File, *, unit: str = ...) -> None: ...
    def to_csv(self, file: File | None = None, *, unit: str = "cm-1") -> str | None:
        """Write the table as CSV with every digit; with no `file`, return the text."""
        text = self.table(unit=unit)._csv()
        if file is None:
            return text
        write_whole(checked_path(file), text)
        return None

    def to_pandas(self, *, unit: str = "cm-1") -> Any:
        """The table as a `pandas.DataFrame`."""
        return self.table(unit=unit)._frame()

    def save(self, file: File) -> None:
        """Write a file that `pairbound.load` reads, in this and every later release."""
        from .storage import save

        save(self, file)


class Listing(Result, Sequence[Item]):
    """A result that is also the sequence of its `_items`."""

    @property
    def _items(self) -> tuple[Item, ...]:
        raise NotImplementedError(f"{type(self).__name__} must define _items.")

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Item, ...]: ...
    def __getitem__(self, index: int | slice) -> Item | tuple[Item, ...]:
        return self._items[index]
