"""The result of one search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._radial import Array
from ..display import figures
from ..display.tables import Column, Table
from ..display.text import number, titled
from ..equations import CoupledEquations
from .encoding import saved
from .results import PROVED, Listing, counted, energy_unit, field_name
from .settings import Settings
from .state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File
    from .convergence import BasisConvergence, Convergence
    from .search import Search


@dataclass(frozen=True)
class Origin:
    """What made a result: the search, and a function that repeats it with other equations or arguments."""

    search: Search
    repeat: Callable[..., States]


@saved(
    "states",
    "states variable unit window node_counts tolerance tolerance_met settings channels warnings proved unsettled "
    "propagations",
)
@dataclass(frozen=True, eq=False, kw_only=True)
class States(Listing[State]):
    """The states of one block in one window, in order of energy or field.

    variable, unit: the field variable that was searched along, or None for energy; and the unit of the window.
    window: what was searched, after clipping to where states can be.
    node_counts: the number of states below the energy at the two ends of the window.
    tolerance, tolerance_met: what was asked for, and whether every error is within it.
    settings: what was chosen; passing it back repeats the calculation.
    proved, unsettled: whether the list of crossings was proved complete, and the intervals where that failed.
    propagations: how many energies or fields were propagated, on all grids together.
    """

    states: tuple[State, ...]
    variable: str | None
    unit: str
    window: tuple[float, float]
    node_counts: tuple[int, int]
    tolerance: float
    tolerance_met: bool
    settings: Settings
    channels: int
    warnings: tuple[str, ...] = ()
    proved: bool = False
    unsettled: tuple[tuple[float, float], ...] = ()
    propagations: int = 0
    _origin: Origin | None = field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_origin": None}

    @property
    def _items(self) -> tuple[State, ...]:
        return self.states

    @property
    def numbers(self) -> Array:
        return np.array([state.number for state in self], int)

    @property
    def energies(self) -> Array:
        """In cm⁻¹ above the reference."""
        return np.array([state.energy for state in self], float)

    @property
    def fields(self) -> Array:
        """Where each crossing is; NaN for a search in energy."""
        return np.array([state.field for state in self], float)

    @property
    def errors(self) -> Array:
        """Of the energies or fields, whichever were searched for; NaN for fixed steps."""
        return np.array([state.error for state in self], float)

    @property
    def _positions(self) -> Array:
        return self.energies if self.variable is None else self.fields

    def _scale(self, unit: str | None) -> tuple[str, float]:
        """The name and size of the unit in which to show what was searched for."""
        of_energy = energy_unit(unit, self.energies if self.states else self.window)
        return of_energy if self.variable is None else (self.unit, 1.0)

    def _table(self, unit: str | None) -> Table:
        name, size = self._scale(unit)
        errors = self.errors / size
        columns = [
            Column("state", self.numbers),
            Column("energy" if self.variable is None else "field", self._positions / size, unit=name, errors=errors),
            Column("error", errors, unit=name, digits=2),
        ]
        low, high = (number(end / size, digits=6) for end in self.window)
        title = f"{counted(len(self), 'state' if self.variable is None else 'crossing')} from {low} to {high} {name}"
        if self.variable is not None:
            own, multiplier = energy_unit(unit, self.energies)
            columns += [Column("energy", self.energies / multiplier, unit=own)]
            columns += [Column("state moves", ["down" if state.direction > 0 else "up" for state in self])]
            title = f"{title.rstrip()} in {field_name(self.variable).lower()}"
        notes = [*self.warnings, *[PROVED] * self.proved]
        return Table(columns, title=f"{title.rstrip()}, with {counted(self.channels, 'channel')}", notes=notes)

    def plot(self, file: File | None = None, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
        """A ladder of the energies, or of the fields for crossings, with the state numbers beside it."""
        name, size = self._scale(unit)
        label = titled("Energy" if self.variable is None else field_name(self.variable), name)
        frame = figures.Frame(x_label="", y_label=label, file=file, ax=ax)
        return figures.ladder(frame, [("", self._positions / size)], numbers=[self.numbers])

    def convergence(
        self, vary: Literal["step", "r_max", "r_min"] = "step", *, runs: int = 1, change: float | None = None
    ) -> Convergence:
        """Repeat the search with other steps or another range.

        change: for "step", the factor on fixed steps in each run, by default 1/2; for a range, the Å added to that
            end in each run, by default a tenth of it, away from the well.
        """
        from .convergence import vary_settings

        return vary_settings(self, vary, runs, change)

    def basis_convergence(self, larger: CoupledEquations | None = None) -> BasisConvergence:
        """Repeat the search in a larger channel basis, by default `equations.enlarged()`, and tell what moves."""
        from .convergence import vary_basis

        return vary_basis(self, larger)
