"""`read_table`: from the rows of a table to an `Expansion`."""

import math
import os
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._radial import Array
from ..._text import read_text
from ...errors import InputError, PhysicsWarning
from ..expansion import Expansion
from ..interpolation import MOST_KERNEL_POINTS, TabulatedCurves
from ..records import parse_number, quoted
from ..supply import Source, labelled
from .cells import Cells, read_cells, refusal
from .headings import UNIT_EXAMPLES, unit_size

_MOST_ANGLES = 200
_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


def read_table(
    file: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    length: str | float | None = None,
    energy: str | float | None = None,
    angle: str | None = None,
    method: str | None = None,
    wall: str | None = None,
    tail: float | Sequence[float] | None = None,
    homonuclear: bool | None = None,
    ragged: bool | None = None,
    decimal: str | None = None,
) -> Expansion:
    """The potential through the points of a table: V(R) for each term, or V(R, θ), which gives Legendre terms.

    The file may state any argument but `columns` on a line of its own, such as `# energy = hartree`.

    columns: headings for a file that has none, such as ["R", "theta", "V"] or ["R", "V0", "V2"].
    length, energy, angle: units that the headings do not give, by name or as a size in Å or cm⁻¹.
    method: "spline" (the default; quintic in ln R) or "rkhs" (reproducing kernel).
    wall: inside the first point, "exponential" (the default) or "none", which refuses such distances.
    tail: n of the R⁻ⁿ beyond the last point, 6 by default; one number, or one for each term.
    homonuclear: whether V(R, θ) is the same at θ and π − θ, so that half the angles suffice.
    ragged: whether the angles or terms may have different distances. Otherwise that is a hole.
    decimal: "point" or "comma", needed only where the numbers leave it open.
    """
    options = {"length": length, "energy": energy, "angle": angle, "method": method, "wall": wall, "tail": tail}
    options |= {"homonuclear": homonuclear, "ragged": ragged}
    return parse_table(read_text(file), os.fspath(file), columns=columns, decimal=decimal, **options)


def table_source(path: str | os.PathLike[str]) -> Source:
    return Source(os.fspath(path), partial(labelled, read_table(path), name=os.fspath(path)))


def parse_table(
    text: str, name: str, *, columns: Sequence[str] | None = None, decimal: str | None = None, **options: Any
) -> Expansion:
    cells = read_cells(text, name, columns=columns, decimal=decimal)
    stated = _Stated(cells, options)
    with np.errstate(all="ignore"):
        by_angle, curves = _curves(cells, stated)
        keys = sorted(curves)
        tails = [tail for _, tail in sorted(zip(curves, stated.tails(len(keys), by_angle), strict=True))]
        method = stated.choice("method", ("spline", "rkhs"))
        for key, tail in zip(keys, tails, strict=True):
            _check_curve(cells, curves[key], tail, method, whole=by_angle or not any(key))
        terms, mixing = _legendre_terms(cells, keys, stated) if by_angle else (keys, None)
        radial = TabulatedCurves(
            [(curves[key][:, 0], curves[key][:, 1]) for key in keys],
            name=name,
            method=method,
            tails=tails,
            wall=stated.choice("wall", ("exponential", "none")) == "exponential",
            repulsive=[by_angle or not any(key) for key in keys],
            mixing=mixing,
        )
    return Expansion(radial, terms=terms)


class _Stated:
    """The settings of a table: the arguments, and else the file's own lines."""

    def __init__(self, cells: Cells, options: dict[str, Any]) -> None:
        self._cells = cells
        self._given = {name: (0, value) for name, value in options.items() if value is not None}
        self._values: dict[str, tuple[int, Any]] = cells.settings | self._given

    def _refusal(self, name: str, remedy: str) -> InputError:
        line, value = self._values[name]
        return refusal(self._cells.name, line, f"{name} is {quoted(str(value))}; give {remedy}.")

    def choice(self, name: str, choices: Sequence[str]) -> str:
        value = str(self._values.get(name, (0, choices[0]))[1]).lower()
        if value not in choices:
            raise self._refusal(name, " or ".join(choices))
        return value

    def flag(self, name: str) -> bool:
        value = str(self._values.get(name, (0, "no"))[1]).lower()
        if value not in _FLAGS:
            raise self._refusal(name, "yes or no")
        return _FLAGS[value]

    def tails(self, count: int, by_angle: bool) -> list[float]:
        value = self._values.get("tail", (0, 6))[1]
        words = value.replace(",", " ").replace(";", " ").split() if isinstance(value, str) else np.ravel(value)
        powers = [parse_number(str(word)) or 0.0 for word in words]
        if len(powers) not in (1, 1 if by_angle else count) or not all(1 <= power <= 20 for power in powers):
            raise self._refusal("tail", "the n of R⁻ⁿ, from 1 to 20: one number, or one for each column of terms")
        return powers * (count // len(powers))

    def unit(self, kind: str, own: str | None) -> float:
        """The size of a column's unit, which all who state it must agree on."""
        cells = self._cells
        sizes = []
        claims = [(cells.header_line, own) if own else None, cells.settings.get(kind), self._given.get(kind)]
        for line, value in filter(None, claims):
            size = unit_size(kind, value) if isinstance(value, str) else value
            # A remark such as "energy = E(AB) − E(A) − E(B)" is no setting, if the unit is given elsewhere.
            if size is None and (line, value) == cells.settings.get(kind) and (own or kind in self._given):
                continue
            if not isinstance(size, int | float) or not 0 < size < math.inf:
                raise refusal(cells.name, line, f"{quoted(str(value))} is no {kind} unit. Use {UNIT_EXAMPLES[kind]}.")
            sizes.append(float(size))
            if not math.isclose(size, sizes[0], rel_tol=1e-6):
                raise refusal(cells.name, line, f"the {kind} unit is stated twice, and differently. Keep one.")
        if sizes:
            return sizes[0]
        # One heading may carry the unit for all of its kind.
        shared = {heading.unit for heading in cells.headings if heading.kind == kind} - {None}
        if len(shared) == 1:
            return self.unit(kind, shared.pop())
        raise refusal(
            cells.name,
            cells.header_line,
            f"the {kind} unit is not stated. Put it in brackets after the heading, "
            f"or add a line '# {kind} = UNIT'. Use {UNIT_EXAMPLES[kind]}.",
        )


def _curves(cells: Cells, stated: _Stated) -> tuple[bool, dict[Any, Array]]:
    """Whether the curves are cuts at fixed angles, and for each angle or label its rows (R, V, line) in order of R."""
    headings = cells.headings
    distances, angles, energies = (
        [i for i, heading in enumerate(headings) if heading.kind == kind] for kind in ("length", "angle", "energy")
    )
    keys = [headings[i].label if headings[i].angle is None else headings[i].angle for i in energies]
    if len(distances) > 1 or len(angles) > 1 or len(set(keys)) < len(keys) or len(set(map(type, keys))) > 1:
        raise refusal(
            cells.name,
            cells.header_line,
            "the columns are not distinct. Give one R, and V columns that all name a term or all name an angle.",
        )
    if angles and keys != [None]:
        raise refusal(cells.name, cells.header_line, "a table with a column of angles takes one column V, unlabelled.")
    sizes = {(kind, unit): stated.unit(kind, unit) for kind, unit in dict.fromkeys((h.kind, h.unit) for h in headings)}
    values = cells.values * [sizes[heading.kind, heading.unit] for heading in headings]
    ragged = stated.flag("ragged")
    r = values[:, distances[0]]
    needed = values[:, distances + angles] if ragged else values
    for bad, message in (
        (np.isnan(needed).any(axis=1), "a value is missing. Fill it in, or remove the row."),
        (~((r > 1e-6) & (r < 1e9)), "the distance is not between 1e-6 and 1e9 Å. Remove the row, or check the unit."),
        ((np.abs(values) > 1e100).any(axis=1), "a value is beyond 1e100. Remove the row, or check the unit."),
    ):
        if bad.any():
            raise refusal(cells.name, cells.lines[bad.argmax()], message)
    if angles:
        rows = np.column_stack([r, values[:, energies[0]], cells.lines])
        order = np.argsort(values[:, angles[0]], kind="stable")
        distinct, starts = np.unique(values[order, angles[0]], return_index=True)
        if len(distinct) > _MOST_ANGLES:
            raise refusal(cells.name, 0, f"there are {len(distinct)} angles; give at most {_MOST_ANGLES}.")
        curves = dict(zip(distinct.tolist(), np.split(rows[order], starts[1:]), strict=True))
    else:
        curves = {
            (0,) if key is None else key: np.column_stack([r, values[:, i], cells.lines])
            for key, i in zip(keys, energies, strict=True)
        }
    curves = {key: _in_order(cells, rows) for key, rows in curves.items()}
    if angles and not ragged:
        _check_grid(cells, curves)
    return bool(angles) or isinstance(keys[0], float), curves


def _in_order(cells: Cells, rows: Array) -> Array:
    rows = rows[~np.isnan(rows[:, 1])]
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    repeated = np.flatnonzero(np.diff(rows[:, 0]) <= 1e-12 * rows[1:, 0])
    for i in repeated[rows[repeated, 1] != rows[repeated + 1, 1]]:
        message = f"this point has another value on line {rows[i, 2]:.0f}. Keep one of them."
        raise refusal(cells.name, int(rows[i + 1, 2]), message)
    return np.delete(rows, repeated + 1, axis=0)


def _check_grid(cells: Cells, curves: dict[float, Array]) -> None:
    every = np.concatenate(list(curves.values()))
    distances, first = np.unique(every[:, 0], return_index=True)
    for angle, rows in curves.items():
        if len(rows) < len(distances):
            hole = np.flatnonzero(~np.isin(distances, rows[:, 0]))[0]
            raise refusal(
                cells.name,
                int(every[first[hole], 2]),
                f"the distance of this row, {distances[hole]:.8g} Å, has no point at {math.degrees(angle):.6g}°. "
                "Add that point, or a line '# ragged = yes' if each angle has its own distances.",
            )


def _check_curve(cells: Cells, rows: Array, tail: float, method: str, *, whole: bool) -> None:
    """whole: whether the curve is a potential in itself, and not an anisotropic term."""
    r, v, lines = rows.T
    if len(r) < 4:
        line = int(lines[0]) if len(r) else cells.header_line
        raise refusal(cells.name, line, f"this curve has only {len(r)} point(s); give at least 4.")
    if method == "rkhs" and len(r) > MOST_KERNEL_POINTS:
        raise refusal(cells.name, 0, f"rkhs takes at most {MOST_KERNEL_POINTS} distances; for more use spline.")
    if not whole:
        return
    # The limit that the stated tail reaches through the last two points.
    ratio = (r[-2] / r[-1]) ** tail
    limit = (v[-1] - ratio * v[-2]) / (1 - ratio)
    if abs(limit) > 0.8 * abs(v[-1]) and v[-1] * limit > 0 and abs(v[-1]) > max(0.02 * abs(v.min()), 1e-4 * np.ptp(v)):
        raise refusal(
            cells.name,
            int(lines[-1]),
            f"the curve ends at {v[-1]:.6g} cm⁻¹ and is not falling to zero as R^-{tail:g}. Subtract the energy of "
            "the separated pair, add points further out, or state the power with a line '# tail = N'.",
        )
    if v[0] < 0:
        warnings.warn(
            f"{cells.name}, line {lines[0]:.0f}: the curve starts below zero, so its wall is a guess. "
            "Add points further in.",
            PhysicsWarning,
            stacklevel=4,
        )


def _legendre_terms(cells: Cells, angles: list[float], stated: _Stated) -> tuple[list[int], Array]:
    """The orders of the polynomial in cos θ through the cuts, and the matrix from cuts to its Legendre terms."""
    if len(angles) > _MOST_ANGLES or angles[0] < 0 or angles[-1] > math.pi + 2e-3:
        raise refusal(cells.name, 0, f"give at most {_MOST_ANGLES} angles, all from 0° to 180°, and check their unit.")
    c = np.cos(angles)
    step = 2 if stated.flag("homonuclear") else 1
    if step == 2 and c[0] > 1e-3 and c[-1] < -1e-3:
        raise refusal(cells.name, 0, "a homonuclear table gives angles on one side of 90° only. Remove one half.")
    orders = list(range(0, step * len(angles), step))
    mixing = np.linalg.pinv(legvander(c, orders[-1])[:, orders], rcond=0)
    # How far an error in one point can grow between the points: the Lebesgue constant.
    probes = np.cos(np.linspace(0, math.pi, 8 * len(orders)))
    growth = np.abs(legvander(probes, orders[-1])[:, orders] @ mixing).sum(axis=1).max()
    one_sided = step == 1 and not (c[0] > 1e-3 and c[-1] < -1e-3)
    if one_sided or not growth < 50 or np.diff(angles).min(initial=1) < 1e-6:
        raise refusal(
            cells.name,
            0,
            f"the angles, {math.degrees(angles[0]):.6g}° to {math.degrees(angles[-1]):.6g}°, do not fix the potential "
            "at all angles. Spread them evenly in θ from 0° to 180°, or to 90° with a line '# homonuclear = yes'.",
        )
    return orders, mixing
