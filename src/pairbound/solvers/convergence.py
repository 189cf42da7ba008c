"""Repeating a search with other steps, another range or a larger basis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._radial import Array
from ..display import figures
from ..display.tables import Column, Table
from ..display.text import titled
from ..equations import CoupledEquations, finite
from ..errors import InputError
from .encoding import saved
from .results import Result
from .settings import ORDERS, Propagator, Settings
from .states import Origin, States

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File

_VARIED = {"step": ("step factor", ""), "r_max": ("r_max", "Å"), "r_min": ("r_min", "Å")}


@saved("convergence", "results positions extrapolated vary varied")
@dataclass(frozen=True, eq=False, kw_only=True)
class Convergence(Result):
    """`positions[run, state]` holds energies or fields, with the original in row 0 and NaN for a state not found.

    extrapolated: to zero step from the first two runs, where fixed steps were varied.
    vary, varied: what was changed, and its value in each run: the factor on the step, or the distance in Å.
    """

    results: tuple[States, ...]
    positions: Array
    extrapolated: Array | None
    vary: str
    varied: tuple[float, ...]

    def _setting(self, run: int) -> str:
        setting, length = _VARIED[self.vary]
        return f"{setting} {self.varied[run]:.4g} {length}".rstrip()

    def _shifts(self) -> list[tuple[str, Array]]:
        return [(self._setting(run), self.positions[run] - self.positions[0]) for run in range(1, len(self.positions))]

    def _table(self, unit: str | None) -> Table:
        name, size = self.results[0]._scale(unit)
        columns = list(self.results[0]._table(unit).columns[:2])
        columns += [Column(f"shift at {run}", shifts / size, unit=name, digits=3) for run, shifts in self._shifts()]
        if self.extrapolated is not None:
            doubts = np.abs(self.extrapolated - self.positions[1]) / size
            columns.append(Column("extrapolated", self.extrapolated / size, unit=name, errors=doubts))
        return Table(columns, title=f"Convergence from {self._setting(0)}")

    def plot(self, file: File | None = None, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
        """The shift of each state from the original, with one curve for each run."""
        return _plot_shifts(self.results[0], self._shifts(), file, ax, unit)


@saved("basis_convergence", "shifts larger entered original")
@dataclass(frozen=True, eq=False, kw_only=True)
class BasisConvergence(Result):
    """`shifts` is how far each state moves in the `larger` basis; NaN for one that leaves the window.

    entered: the indices in `larger` of states that the smaller basis does not have in the window.
    """

    shifts: Array
    larger: States
    entered: tuple[int, ...]
    original: States

    def _table(self, unit: str | None) -> Table:
        name, size = self.original._scale(unit)
        columns = [*self.original._table(unit).columns[:2], Column("shift", self.shifts / size, unit=name, digits=3)]
        notes = [f"State {number} leaves the window." for number in self.original.numbers[np.isnan(self.shifts)]]
        notes += [
            f"State {self.larger[k].number} of the larger basis enters at {self.larger._positions[k] / size:.8g} {name}"
            for k in self.entered
        ]
        title = f"Convergence from {self.original.channels} to {self.larger.channels} channels"
        return Table(columns, title=title, notes=[note.rstrip(" .") + "." for note in notes])

    def plot(self, file: File | None = None, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
        """The shift of each state in the larger basis."""
        return _plot_shifts(self.original, [("", self.shifts)], file, ax, unit)


def _plot_shifts(
    states: States, runs: list[tuple[str, Array]], file: File | None, ax: Axes | None, unit: str | None
) -> Axes:
    name, size = states._scale(unit)
    frame = figures.Frame(x_label="State", y_label=titled("Shift", name), file=file, ax=ax)
    return figures.changes(frame, [figures.Curve(states.numbers, shifts / size, run) for run, shifts in runs])


def _origin(states: States) -> Origin:
    if states._origin is None:
        raise InputError("This result was loaded from a file or came from a scan; repeat its search first.")
    return states._origin


def _matched(original: States, changed: States) -> Array:
    """For each original state, the position of the nearest changed one with its number and direction."""
    values, old, new = np.full(len(original), np.nan), original._positions, changed._positions
    for i, state in enumerate(original):
        own = [
            j for j, other in enumerate(changed) if (other.number, other.direction) == (state.number, state.direction)
        ]
        if own:
            values[i] = new[own][np.abs(new[own] - old[i]).argmin()]
    return values


def vary_settings(states: States, vary: str, runs: int, change: float | None) -> Convergence:
    origin, settings = _origin(states), states.settings
    if vary not in ("step", "r_max", "r_min"):
        raise InputError(f'vary is {vary!r}; choose "step", "r_max" or "r_min".')
    if not isinstance(runs, int) or runs < 1:
        raise InputError(f"runs is {runs!r}; give a whole number from 1.")
    usual = 0.5 if vary == "step" else abs(getattr(settings, vary)) * (0.1 if vary == "r_max" else -0.1)
    change = usual if change is None else finite(change, "change")
    if vary == "step" and (change <= 0 or change == 1):
        raise InputError(f"change is {change}; give a positive factor on the step, other than 1.")
    results = [states]
    for run in range(1, runs + 1):
        if vary == "step":
            changed = _with_steps(settings, change**run)
        else:
            changed = replace(settings, mesh=None, **{vary: getattr(settings, vary) + run * change})
        results.append(origin.repeat(origin.search.problem.equations, settings=changed))
    values = np.array([states._positions, *(_matched(states, result) for result in results[1:])])
    varied = [change**run if vary == "step" else getattr(settings, vary) + run * change for run in range(runs + 1)]
    first = settings.short_range or settings.long_range
    extrapolated = None
    if vary == "step" and first is not None:
        order = 4 if first.method == "airy" and states.channels == 1 else ORDERS[first.method]
        extrapolated = values[1] + (values[1] - values[0]) / (change**-order - 1)
    return Convergence(
        results=tuple(results), positions=values, extrapolated=extrapolated, vary=vary, varied=tuple(varied)
    )


def _with_steps(settings: Settings, factor: float) -> Settings:
    def scaled(own: Propagator | None) -> Propagator | None:
        if own is None:
            return None
        return replace(own, step=own.step and own.step * factor, tolerance=own.tolerance and own.tolerance * factor**3)

    if settings.mesh is None:
        return replace(settings, short_range=scaled(settings.short_range), long_range=scaled(settings.long_range))
    divisions = tuple(sorted({max(1, round(division / factor)) for division in settings.mesh.divisions}))
    return replace(settings, mesh=replace(settings.mesh, divisions=divisions))


def vary_basis(states: States, larger: CoupledEquations | None) -> BasisConvergence:
    """States keep their numbers unless the new channels bring states of their own, so they are matched in order."""
    from scipy.optimize import linear_sum_assignment

    origin = _origin(states)
    settings = replace(origin.search.given, mesh=None)
    result = origin.repeat(larger or origin.search.problem.equations.enlarged(), settings=settings)
    old, new = states._positions, result._positions
    width = states.window[1] - states.window[0]
    # A root of the distance favours leaving most states in place over moving all a little; the numbers break ties.
    cost = np.sqrt(np.abs(old[:, None] - new) / width) + 1e-3 * (states.numbers[:, None] != result.numbers)
    cost += 10 * np.not_equal.outer([s.direction for s in states], [s.direction for s in result])
    same = np.array_equal(states.numbers, result.numbers)
    rows, columns = (np.arange(len(old)),) * 2 if same else linear_sum_assignment(cost)
    shifts = np.full(len(old), np.nan)
    shifts[rows] = new[columns] - old[rows]
    entered = tuple(sorted(set(range(len(new))) - set(columns.tolist())))
    return BasisConvergence(shifts=shifts, larger=result, entered=entered, original=states)
