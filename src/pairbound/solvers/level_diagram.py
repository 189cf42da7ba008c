"""Energy against a field variable, with each state followed from one field to the next."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array
from ..display import figures
from ..display.progress import Bar
from ..display.tables import Column, Table
from ..display.text import titled
from ..equations import CoupledEquations
from ..errors import InputError
from .arguments import checked_values
from .encoding import saved
from .level_links import Passage, linked
from .level_steps import Edge, Levels, Stepper
from .problem import Problem
from .results import Result, counted, energy_unit, field_name
from .search import Found, Search
from .searches import _pair, _settings, _tolerance, _warn, _window, search_variable
from .settings import Settings
from .threads import serial_blas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File

_NUDGE = 0.02  # of the first step, for a point that gives the first slopes


@saved("curve_end", "curve field error energy at_threshold")
@dataclass(frozen=True, kw_only=True)
class CurveEnd:
    """Where a curve meets the lowest threshold or an end of the window of energy. `error` is that of the field."""

    curve: int
    field: float
    error: float
    energy: float
    at_threshold: bool


@saved(
    "level_diagram",
    "fields energies errors numbers ends thresholds threshold_labels variable unit window tolerance tolerance_met "
    "settings channels warnings propagations",
)
@dataclass(frozen=True, eq=False, kw_only=True)
class LevelDiagram(Result):
    """Each array has a row for each of `fields`, which are in rising order, and a column for each curve.

    energies, errors: in cm⁻¹ above the reference; NaN where the state is outside the window or not bound.
    numbers: the state's number at that field, or 0.
    ends: where curves start and stop between the fields.
    thresholds: a column for each of `threshold_labels`.
    window: the range of energy.
    settings: the range and the mesh that served every field; passing it back repeats this.
    """

    fields: Array
    energies: Array
    errors: Array
    numbers: Array
    ends: tuple[CurveEnd, ...]
    thresholds: Array
    threshold_labels: tuple[Mapping[str, Any], ...]
    variable: str
    unit: str
    window: tuple[float, float]
    tolerance: float
    tolerance_met: bool
    settings: Settings
    channels: int
    warnings: tuple[str, ...] = ()
    propagations: int = 0

    def _table(self, unit: str | None) -> Table:
        name, size = energy_unit(unit, self.window)
        curves, rows = np.nonzero(self.numbers.T)
        errors = self.errors[rows, curves] / size
        columns = [
            Column("curve", curves),
            Column("field", self.fields[rows], unit=self.unit),
            Column("state", self.numbers[rows, curves]),
            Column("energy", self.energies[rows, curves] / size, unit=name, errors=errors),
            Column("error", errors, unit=name, digits=2),
        ]
        title = f"{counted(self.energies.shape[1], 'curve')} at {counted(len(self.fields), 'field')}"
        return Table(columns, title=f"{title}, with {counted(self.channels, 'channel')}", notes=self.warnings)

    def plot(self, file: File | None = None, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
        """The levels, with the thresholds dashed and a circle where a level meets the lowest."""
        name, size = energy_unit(unit, self.window)
        curves = []
        for index, energies in enumerate(self.energies.T):
            own = [(end.field, end.energy) for end in self.ends if end.curve == index]
            x, y = np.vstack(
                [np.column_stack([self.fields, energies])[np.isfinite(energies)], np.reshape(own, (-1, 2))]
            ).T
            curves.append(figures.Curve(np.sort(x), y[np.argsort(x)] / size))
        low, high = self.window
        top = high + 0.06 * (high - low)
        # Each partial wave repeats a threshold.
        distinct = np.unique(np.round(self.thresholds / (high - low), 9), axis=1, return_index=True)[1]
        seen = [own for own in self.thresholds.T[distinct] if own.min() <= top]
        frame = figures.Frame(
            x_label=titled(field_name(self.variable), self.unit),
            y_label=titled("Energy", name),
            x_range=(self.fields[0], self.fields[-1]),
            y_range=(low / size, top / size),
            file=file,
            ax=ax,
        )
        thresholds = [figures.Curve(self.fields, own / size) for own in seen]
        points = [(end.field, end.energy / size) for end in self.ends if end.at_threshold]
        return figures.level_diagram(frame, curves, thresholds=thresholds, crossings=points)


def level_diagram(
    equations: CoupledEquations,
    *,
    field: ArrayLike,
    energy: tuple[float | None, float | None] | None = None,
    variable: str | None = None,
    tolerance: float | None = None,
    settings: Settings | None = None,
) -> LevelDiagram:
    """Every state in a window of energy at each of many fields, joined into curves.

    A curve keeps its place in order through an avoided crossing, and passes straight through a true one, which is
    one whose gap is below the tolerance. It ends where it meets the lowest threshold or leaves the window.

    field: two or more values of the variable.
    energy: (lowest, highest) in cm⁻¹ above the reference. None leaves an end open.
    variable: its name; by default the equations' only field, or "scaling" if they have none.
    tolerance: the error allowed in each energy; by default 10⁻⁴ of the window, which is finer than a drawn line.
    settings: the range and boundary conditions, if they should not be chosen automatically.
    """
    settings, variable = _settings(equations, settings), search_variable(equations, variable)
    x = np.unique(checked_values(field, "field", "range(0, 1001, 5)"))
    if len(x) < 2:
        raise InputError(
            "A level diagram needs two or more fields, such as range(0, 1001, 5); for one, use bound_states."
        )
    if settings.short_range or settings.long_range:
        raise InputError("A level diagram chooses its own steps. Leave them out of settings, or scan bound_states.")
    low, high = (None, None) if energy is None else _pair(energy, "energy")
    low, high = _window(
        (-math.inf if low is None else low, math.inf if high is None else high), "energy", open_ends=True
    )
    _tolerance(tolerance, 0.0)
    with serial_blas, Bar("Level diagram", len(x)) as bar:
        clipped, span = _extent(equations, variable, x, (low, high), settings)
        allowed = _tolerance(tolerance, 1e-4 * (span[1] - span[0]))
        top, bottom = Edge(equations, high, clipped), Edge(equations, low, clipped)
        search, upper = _along(top, variable, x, settings)
        lower = _along(bottom, variable, x, settings)[1] if low > -math.inf else None
        stepper, notes = Stepper(search, clipped, span[1] - span[0], allowed), list[str]()
        steps = []
        for one in np.insert(x, 1, x[0] + _NUDGE * (x[1] - x[0])).tolist():
            steps.append(_settled(stepper.solve(one, np.arange(_count(lower, one), _count(upper, one)) + 1), stepper))
            if len(steps) != 2:
                bar.advance()
        events = [(top, upper, i) for i in range(len(upper.x))]
        events += [(bottom, lower, i) for i in range(len(lower.x))] if lower else []
        passages = [
            Passage(at, int(found.numbers[i]), edge.height(variable, at) - top.height(variable, at))
            for edge, found, i in events
            for at in [float(found.x[i])]
        ]
        owners, at_events = linked(stepper, steps, passages)
    del steps[1], owners[1]
    table = np.full((3, len(x), 1 + max([*at_events, *(own.max(initial=-1) for own in owners)])), np.nan)
    for row, (levels, own) in enumerate(zip(steps, owners, strict=True)):
        table[:, row, own] = levels.energies + top.height(variable, levels.x), levels.errors, levels.numbers
    if (worst := np.nanmax(table[1], initial=0)) > allowed:
        notes.append(f"The tolerance of {allowed:.2g} cm⁻¹ was not met; the best reached is {worst:.2g}.")
    notes += [note for note in search.warnings if "end of the window" not in note]
    _warn(notes)
    ends = [_end(*event, variable, curve) for event, curve in zip(events, at_events, strict=True) if curve >= 0]
    thresholds, labels = _thresholds(equations, variable, x)
    return LevelDiagram(
        fields=x,
        energies=table[0],
        errors=table[1],
        numbers=np.nan_to_num(table[2]).astype(int),
        ends=tuple(sorted(ends, key=lambda end: end.field)),
        thresholds=thresholds,
        threshold_labels=labels,
        variable=variable,
        unit=equations.field_units.get(variable, ""),
        window=span,
        tolerance=allowed,
        tolerance_met=bool(worst <= allowed),
        settings=stepper.settings,
        channels=equations.size,
        warnings=tuple(notes),
        propagations=stepper.propagations + search.problem.propagations,
    )


def _extent(
    equations: CoupledEquations, variable: str, x: Array, window: tuple[float, float], settings: Settings
) -> tuple[bool, tuple[float, float]]:
    """Whether states end at the lowest threshold, as they do not in a trap or a box; and the range that they span."""
    probes = np.unique(x[np.linspace(0, len(x) - 1, 3).round().astype(int)])
    searches = [Search(Problem(equations.at(**{variable: one})), window, None, settings) for one in probes]
    clipped = any(search.survey.ceiling == search.survey.threshold for search in searches)
    if not clipped and window[1] == math.inf:
        raise InputError("These states do not end at a threshold. Give the highest energy.")
    low = window[0] if window[0] > -math.inf else min(search.window[0] for search in searches)
    high = max(search.window[1] for search in searches)
    if high <= low:
        raise InputError(f"The window of energy lies above the lowest threshold, at {high:.8g} cm⁻¹. Start it lower.")
    return clipped, (low, high)


def _along(edge: Edge, variable: str, x: Array, settings: Settings) -> tuple[Search, Found]:
    """Where states pass one end of the window. That gives the node count there at every field."""
    search = Search(Problem(edge.as_reference(), variable), (float(x[0]), float(x[-1])), None, settings)
    return search, search.run(1e-6 * (x[-1] - x[0]))


def _count(found: Found | None, x: float) -> int:
    return 0 if found is None else found.node_counts[0] + int(found.directions[found.x <= x].sum())


def _settled(levels: Levels, stepper: Stepper) -> Levels:
    """Put in order levels that are closer than their errors, and place any that only the finest grids bind."""
    for i in np.flatnonzero(~np.isfinite(levels.errors)):
        # It lies between the top and where the last grid has it, or nearer the top than other states move.
        moves = np.nanmax(np.abs(levels.roots - levels.energies)[4:], initial=0)
        depth = np.nan_to_num(-levels.energies[i])
        levels.energies[i], levels.errors[i] = -depth, max(abs(depth), moves, stepper.rounding)
    levels.energies = np.minimum(np.sort(levels.energies), 0.0)
    return levels


def _end(edge: Edge, found: Found, index: int, variable: str, curve: int) -> CurveEnd:
    assert found.errors is not None
    x = float(found.x[index])
    energy, lowest = edge.height(variable, x), edge.equations.at(**{variable: x}).thresholds()
    rounding = 1e-12 * max(abs(lowest[-1].energy), abs(edge.equations.reference_energy))
    at_threshold = edge.clipped and abs(energy - lowest[0].energy) <= rounding
    return CurveEnd(curve=curve, field=x, error=float(found.errors[index]), energy=energy, at_threshold=at_threshold)


def _thresholds(equations: CoupledEquations, variable: str, x: Array) -> tuple[Array, tuple[Mapping[str, Any], ...]]:
    """Each keeps its label where the equations say what those are, and else its place in order."""
    rows = [equations.at(**{variable: one}).thresholds() for one in x.tolist()]
    labels = tuple(threshold.label for threshold in rows[-1])
    if equations._dressed is not None:
        places = {tuple(label.values()): place for place, label in enumerate(labels)}
        rows = [tuple(sorted(row, key=lambda one: places.get(tuple(one.label.values()), -1))) for row in rows]
    return np.array([[threshold.energy for threshold in row] for row in rows]), labels
