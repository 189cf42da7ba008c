"""The result of one search."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from .._radial import Array
from ..equations import CoupledEquations
from .settings import Settings
from .state import State

if TYPE_CHECKING:
    from .convergence import BasisConvergence, Convergence
    from .search import Search


@dataclass(frozen=True)
class Origin:
    """What made a result: the search, and a function that repeats it with other equations or arguments."""

    search: Search
    repeat: Callable[..., States]


@dataclass(frozen=True, eq=False, kw_only=True)
class States(Sequence[State]):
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

    def __len__(self) -> int:
        return len(self.states)

    def __iter__(self) -> Iterator[State]:
        return iter(self.states)

    @overload
    def __getitem__(self, index: int) -> State: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[State, ...]: ...
    def __getitem__(self, index: int | slice) -> State | tuple[State, ...]:
        return self.states[index]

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
