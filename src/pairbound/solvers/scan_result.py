"""The result of a scan, with its table and its figure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Number, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._radial import Array
from ..display import figures
from ..display.tables import Column, Table, stacked
from ..display.text import spelled, titled
from ..equations import CoupledEquations
from ..errors import InputError
from .encoding import decode, encode, saved
from .results import Listing, Result, counted, energy_unit, field_name
from .state import State
from .states import States

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File

UNFINISHED = "not finished"
_NOTES = 8


@saved("scan", "name values results failures")
@dataclass(frozen=True, eq=False, kw_only=True)
class Scan(Listing[Any]):
    """`results[i]`, or `scan[i]`, is what the function returned for `values[i]`; None if it failed.

    name: what tables and figures call the values.
    failures: for the index of each point that has no result, the reason.
    """

    name: str
    values: tuple[Any, ...]
    results: tuple[Any, ...]
    failures: Mapping[int, str]

    @property
    def _items(self) -> tuple[Any, ...]:
        return self.results

    def _storable(self) -> Scan:
        return replace(self, values=storable(self.values))

    def _parts(self) -> Iterator[tuple[int, str, Any]]:
        """(point, name, result) of each result of pairbound's, even within a dict or a tuple."""
        for index, result in enumerate(self.results):
            yield from ((index, key, part) for key, part in _named(result) if isinstance(part, Result))

    def _unit(self, unit: str | None) -> tuple[str, float]:
        searches = [part for *_, part in self._parts() if isinstance(part, States | State)]
        return energy_unit(unit, [state.energy for part in searches for state in _states(part)])

    def _axis(self) -> tuple[str, str]:
        """The name and unit of the values, which may be those of a field at which the states were found."""
        if self.name.lower() == "wavevector":
            return "Wavevector", "Å⁻¹"
        if self.name not in ("value", "field", "b", "B", "magnetic", "electric"):
            return self.name, ""
        found = [(self.values[k], s) for k, _, part in self._parts() for s in _states(part)]
        for variable, unit in found[0][1].field_units.items() if found else ():
            if all(isinstance(value, Real) and state.fields.get(variable) == value for value, state in found):
                return field_name(variable), unit
        return self.name, ""

    def _table(self, unit: str | None) -> Table:
        shared, own = self._unit(unit)[0], self._axis()[1]
        pieces, notes, empty = [], [], []
        for index, (value, result) in enumerate(zip(storable(self.values), self.results, strict=True)):
            if index in self.failures:
                notes += [f"Point {index} failed: {self.failures[index]}"] * (self.failures[index] != UNFINISHED)
                continue
            keys = value.items() if isinstance(value, Mapping) else [(self.name, value)]
            common = [Column(str(key), [item], unit=own) for key, item in keys]
            parts = _named(result)
            for key, part in parts:
                if not isinstance(part, Result | np.ndarray | list | tuple):
                    common.append(Column(key or "result", [part]))
            blocks = [(key, part) for key, part in parts if isinstance(part, Result | np.ndarray | list | tuple)]
            for key, part in blocks:
                table = part._table(shared) if isinstance(part, Result) else _listing(part)
                pieces.append(([*common, *[Column("part", [key])] * bool(key)], table.columns))
                notes += [f"Point {index}: {note}" for note in table.notes]
                empty += [index] * (isinstance(part, States) and not part)
            pieces += [(common, [])] * (not blocks)
        title = f"Scan of {counted(len(self), 'point').lower()}"
        title += f", of which {len(self) - len(self.failures)} finished" * bool(self.failures)
        if empty:
            notes.insert(0, f"A search found nothing at {counted(len(set(empty)), 'point')}, from point {empty[0]}.")
        more = [f"And {len(notes) - _NOTES} more notes."] * (len(notes) > _NOTES)
        return Table(stacked(pieces), title=title, notes=notes[:_NOTES] + more)

    def plot(
        self,
        file: File | None = None,
        *,
        ax: Axes | None = None,
        unit: str | None = None,
        ticks: Mapping[float, str] | None = None,
    ) -> Axes:
        """Levels against the values, joined by state number. Values that are not numbers get a ladder each.

        ticks: names for some values, such as the points of symmetry in a band structure, in place of the scale.
        """
        numerical = all(isinstance(value, Real) for value in self.values)
        if ticks is not None and not (
            numerical and isinstance(ticks, Mapping) and all(isinstance(x, Real) for x in ticks)
        ):
            raise InputError('ticks is for a scan over numbers; give a dict of values and names, such as {0: "Γ"}.')
        label, series = self._series(unit)
        frame = figures.Frame(x_label="", y_label=label, file=file, ax=ax)
        if not numerical:
            heights = np.reshape([y for _, y in series], (len(series), len(self))).T
            names = [spelled(value) for value in storable(self.values)]
            columns = [(name, own[np.isfinite(own)]) for name, own in zip(names, heights, strict=True)]
            return figures.ladder(frame, columns)
        x = np.array(self.values, float)
        order = np.argsort(x, kind="stable")
        curves = [figures.Curve(x[order], y[order], name) for name, y in series]
        if ticks:
            return figures.bands(frame, curves, ticks=[*ticks.items()])
        return figures.bands(replace(frame, x_label=titled(*self._axis())), curves)

    def _series(self, unit: str | None) -> tuple[str, list[tuple[str, Array]]]:
        """The label of the vertical axis, and each curve's name and its height at every point."""
        name, size = self._unit(unit)
        heights: dict[tuple[Any, ...], Array] = {}
        labels = set()
        searches = [(k, key, part) for k, key, part in self._parts() if isinstance(part, States | State)]
        for index, key, part in searches:
            variable = part.variable if isinstance(part, States) else None if part.field is None else "field"
            own = part.unit if isinstance(part, States) else ""
            labels.add(titled("Energy", name) if variable is None else titled(field_name(variable), own))
            met: dict[tuple[Any, ...], int] = {}
            for state in _states(part):
                curve = (key, state.number, state.direction)
                met[curve] = met.get(curve, 0) + 1
                y = state.energy / size if state.field is None else state.field
                _row(heights, (*curve, met[curve]), len(self))[index] = y
        if len(labels) > 1:
            raise InputError(f"This scan holds both {' and '.join(sorted(labels))}; plot a scan of one kind.")
        for index, result in enumerate(() if searches else self.results):
            for key, part in _named(result):
                for k, y in enumerate(_reals(part)):
                    _row(heights, (key, k), len(self))[index] = y
        if not heights and not searches and any(result is not None for result in self.results):
            raise InputError("Only a scan of states or real numbers has a figure. Plot its results one by one.")
        return labels.pop() if labels else "Result", [(curve[0], y) for curve, y in heights.items()]


def _row(rows: dict[Any, Array], key: Any, length: int) -> Array:
    if key not in rows:
        rows[key] = np.full(length, np.nan)
    return rows[key]


def _states(part: Any) -> Sequence[State]:
    return part if isinstance(part, States) else [part] if isinstance(part, State) else []


def _reals(part: Any) -> Sequence[Any]:
    items = np.ravel(part).tolist() if isinstance(part, np.ndarray) else part
    return [x for x in (items if isinstance(items, list | tuple) else [items]) if isinstance(x, Real)]


def _named(result: Any) -> list[tuple[str, Any]]:
    """The parts of what a function returned. A list of numbers is one part."""
    if isinstance(result, Mapping):
        return [(spelled(key), part) for key, part in result.items()]
    if isinstance(result, tuple) or (isinstance(result, list) and not all(isinstance(x, Number) for x in result)):
        return [(f"result {k}", part) for k, part in enumerate(result)]
    return [("", result)]


def _listing(items: Any) -> Table:
    flat = items.ravel() if isinstance(items, np.ndarray) else items
    return Table([Column("index", range(len(flat))), Column("result", flat)])


def storable(values: Sequence[Any]) -> tuple[Any, ...]:
    """The values, with text in place of any that a file cannot hold, such as a block of equations."""

    def stored(index: int, value: Any) -> Any:
        try:
            encode(value)
        except InputError:
            return f"{'block' if isinstance(value, CoupledEquations) else type(value).__name__} {index}"
        return value

    return tuple(stored(index, value) for index, value in enumerate(values))


def finished_points(records: Sequence[Any]) -> dict[int, dict[str, Any]]:
    """The records of a checkpoint's points, by index."""
    points = {point["index"]: point for point in records[1:]}
    if not all(index in range(len(records[0]["values"])) and point["seconds"] >= 0 for index, point in points.items()):
        raise ValueError("it has a point that is not among its values")
    return points


def point_result(point: Mapping[str, Any]) -> Any:
    return decode(point["result"], dict(point["versions"]))


def from_checkpoint(records: Sequence[Any]) -> Scan:
    points, values = finished_points(records), decode(records[0]["values"])
    return Scan(
        name=records[0]["name"],
        values=values,
        results=tuple(point_result(points[k]) if k in points else None for k in range(len(values))),
        failures={k: UNFINISHED for k in range(len(values)) if k not in points},
    )
