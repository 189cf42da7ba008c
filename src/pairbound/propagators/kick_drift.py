"""The kernel for all methods that work in a fixed basis.

Each is a chain of stages. A stage adds a *kick* to Y, a quadrature of the potential that the reference leaves
out, and then *drifts* a distance h on a constant diagonal reference w, which is exact:

    Y ← y₁ − y₂ (Y + y₁)⁻¹ y₂,   y₁ = √w coth(h√w),   y₂ = √w / sinh(h√w).

The nodes passed are the negative eigenvalues of Y + y₁, and det[(Y + y₁)/y₂] is the factor by which the
determinant of the solution grows. Inward propagation is outward propagation in −R, with −Y.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._radial import Array
from .algebra import add, add_diagonal, combine, multiply, sandwich, subtract_square
from .compiling import kernel, part
from .front import Front, Trail
from .inversion import LOGARITHM, NODES, SMALLEST_PIVOT, Workspace, count, invert, new_tallies, read_tallies, workspace
from .layout import Layout, Stack, aligned, count_in_lanes, in_lanes, layout_for
from .vectors import WIDTH, all_above, load, magnitude, muladd, splat, store

# What a method does with the residual potential U at the odd stages, which are the midpoints of Simpson's rule.
PLAIN = 0
INVERSE = 1
"""(1 − h²U/6)⁻¹ U"""
SERIES = 2
"""U + h²U²/6"""

_COSH = np.array([1 / math.factorial(2 * n) for n in range(12, -1, -1)])
_SINH = np.array([1 / math.factorial(2 * n + 1) for n in range(12, -1, -1)])
_SERIES_REACH = 4.0


@part
def _drift_terms(terms: Array, level: Array, energy: Array, h: float, tally: Array, grows: bool) -> None:
    """Fill in y₁, y₂ and 1/y₂ for w = level − energy, and tally two drifts' own nodes and, if `grows`, growth."""
    y1, y2, growth = terms[0], terms[1], terms[2]
    for at in range(0, len(level), WIDTH):
        z = (load(level, at) - load(energy, at)) * splat(h * h)
        cosh = sinh = splat(0.0)
        for n in range(len(_COSH)):
            cosh, sinh = muladd(cosh, z, splat(_COSH[n])), muladd(sinh, z, splat(_SINH[n]))
        length = sinh * splat(h)
        coupling = splat(1.0) / length
        store(y1, at, cosh * coupling)
        store(y2, at, coupling)
        store(growth, at, length)
        if all_above(splat(_SERIES_REACH), magnitude(z)):
            continue
        for i in range(at, at + WIDTH):
            w = level[i] - energy[i]
            if abs(w * (h * h)) < _SERIES_REACH:
                continue
            k = math.sqrt(abs(w))
            if w > 0:
                decay = math.exp(-k * h) if k * h < 100 else 0.0
                rest = 1 - decay * decay
                y1[i], y2[i], growth[i] = k * (2 - rest) / rest, 2 * k * decay / rest, rest / (2 * k)
                tally[LOGARITHM + i - at] += 2 * k * h * grows
            else:
                growth[i] = math.sin(k * h) / k
                y1[i], y2[i] = math.cos(k * h) / growth[i], 1 / growth[i]
                tally[NODES + i - at] += 2 * math.floor(k * h / math.pi)


@kernel
def _propagate(
    work: Workspace,
    midpoint: int,
    matrices: Array,
    weights: Array,
    stages: Array,
    levels: Array,
    energies: Array,
    y: Array,
    tallies: Array,
    terms: Array,
    buffers: Array,
    constants: Array,
    trail: Array,
) -> None:
    """Run every member of `y` through the stages, each of which is (left, right, h).

    A kick is Σ weights × matrices, less `left` times the last sector's level and `right` times this one's. With no
    levels the reference is the energy itself, so that the drift is free.
    """
    form, free = work.form, len(levels) == 0
    kick, residual, nothing = buffers[0], buffers[1], buffers[2]
    ones, diagonal = constants[0], constants[1]
    for stage in range(len(stages)):
        left, right, h = stages[stage, 0], stages[stage, 1], stages[stage, 2]
        middle = midpoint != PLAIN and stage % 2 == 1
        combine(residual, weights[stage], matrices)
        if not free and left != 0:
            add_diagonal(form, residual, -left, levels[stage // 2 - 1])
        if not free and right != 0:
            add_diagonal(form, residual, -right, levels[stage // 2])
        applied, factor = residual, 1.0
        for member in range(len(y)):
            own, energy, tally = y[member], energies[member], tallies[member]
            y1, y2, growth = terms[member, 0], terms[member, 1], terms[member, 2]
            if middle and (free or member == 0):
                applied = kick
                if midpoint == SERIES:
                    multiply(kick, -6 / (h * h), residual)
                    subtract_square(form, kick, residual, work.panel)
                    factor = -2 * h * h * h / 9
                else:
                    add(diagonal, ones, h * h / 6 if free else 0.0, energy)
                    invert(work, nothing, -h * h / 6, residual, diagonal, 1.0)
                    add(kick, work.inverse, 0.0, nothing)
                    add_diagonal(form, kick, 1.0, ones)
                    factor = -8 / h
                    if free:
                        # Where h²U passes 6 the kick changes sign through a pole, which would add a false node.
                        count(tally, work.pivots, ones, 1.0, -1.0)
            if h == 0:
                add(own, own, factor, applied)
                if free:
                    add_diagonal(form, own, -(left + right), energy)
                continue
            if free:
                multiply(y1, 1 / h, ones)
                multiply(growth, h, ones)
                y2 = y1
            elif not middle:
                _drift_terms(terms[member], levels[stage // 2], energy, h, tally, midpoint != SERIES)
                if midpoint == SERIES:
                    # These steps are too short for y₁ to have poles, and without 1/y₂ the determinant is flatter.
                    multiply(growth, h, ones)
            add(diagonal, y1, -(left + right) if free and not middle else 0.0, energy)
            invert(work, own, factor, applied, diagonal, 1 / abs(h))
            count(tally, work.pivots, growth, math.copysign(1.0, h), math.copysign(1.0, h))
            if len(trail):
                add(trail[stage, : len(own)], work.inverse, 0.0, nothing)
                multiply(trail[stage, len(own) :], 1.0, y2)
            sandwich(form, own, y2, work.inverse)
            add_diagonal(form, own, 1.0, y1)


@kernel
def _factorise(work: Workspace, y: Array, tallies: Array, constants: Array, scale: float) -> None:
    for member in range(len(y)):
        invert(work, y[member], 0.0, y[member], constants[1], scale)
        count(tallies[member], work.pivots, constants[0], 1.0, 1.0)
        multiply(y[member], -1.0, work.inverse)


@lru_cache(maxsize=8)
def _ones(layout: Layout) -> Array:
    return _constants(layout)


def _constants(layout: Layout) -> Array:
    constants = aligned(2, WIDTH * layout.rows)
    constants[0] = 1
    return constants


def inertia(matrices: Array) -> tuple[Array, Array, Array]:
    """The number of negative eigenvalues, log |determinant| and trace of the inverse of each symmetric matrix."""
    layout = layout_for(matrices.shape[1])
    packed, constants = layout.pack(matrices), _ones(layout)
    if not layout.lanes:
        packed[:, layout.spare_diagonal] = 1
    tallies = new_tallies(len(packed))
    # No step sets a scale for the pivots here, so LAPACK takes every matrix.
    _factorise(workspace(layout), packed, tallies, constants, math.inf)
    return *read_tallies(layout, tallies, len(matrices)), layout.traces(packed, len(matrices))


@dataclass
class KickDrift:
    """A stretch of stages in a fixed basis. Subclasses that have a reference potential define `levels`."""

    midpoint: int
    weights: Array
    stages: Array
    smallest_pivot: float = SMALLEST_PIVOT

    def levels(self, stack: Stack) -> Array | None:
        """The reference potential of each sector and channel."""
        return None

    @property
    def inversions(self) -> int:
        return len(self.stages)

    def advance(self, front: Front, stacks: list[Stack], energies: Array, trail: Trail | None = None) -> None:
        """Carry each sample across. One stack serves all energies, or each energy has its own."""
        size, samples = front.y.shape[1], len(energies)
        split = count_in_lanes(size, samples) if trail is None else 0
        parts = [
            self._carried(
                layout_for(size, tiles=tiles),
                front.y[own],
                stacks[own if len(stacks) > 1 else slice(1)],
                energies[own],
                trail,
            )
            for tiles, own in ((False, slice(0, split)), (True, slice(split, samples)))
            if own.start < own.stop
        ]
        front.add(*(parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))))

    def _carried(
        self, layout: Layout, start_y: Array, stacks: list[Stack], energies: Array, trail: Trail | None
    ) -> tuple[Array, Array, Array]:
        y = layout.pack(start_y)
        shifts = layout.pack_constants(energies)
        tallies, work = new_tallies(len(y)), workspace(layout, self.smallest_pivot)
        buffers = aligned(len(y), 3, shifts.shape[1]), aligned(3, layout.size), _constants(layout)
        kept = np.empty((0, 0)) if trail is None else trail.room(len(self.stages) - 1, layout)
        for start in range(0, len(stacks), layout.width):
            group = stacks[start : start + layout.width]
            own = slice(None) if len(stacks) == 1 else slice(start // layout.width, start // layout.width + 1)
            matrices = group[0].tiles if not layout.lanes else group[0].lanes if len(group) == 1 else in_lanes(group)
            _propagate(
                work, self.midpoint, matrices, self.weights, self.stages, self._packed_levels(layout, group),
                shifts[own], y[own], tallies[own], *buffers, kept,
            )  # fmt: skip
        return layout.unpack(y, len(energies)), *read_tallies(layout, tallies, len(energies))

    def _packed_levels(self, layout: Layout, stacks: list[Stack]) -> Array:
        levels = [level for level in map(self.levels, stacks) if level is not None]
        if not levels:
            return np.empty((0, 0))
        if not layout.lanes:
            return layout.pack_diagonals(np.broadcast_to(levels[0], (len(levels[0]), layout.channels)))
        packed = np.empty((len(levels[0]), layout.channels, WIDTH))
        packed[:] = levels[-1][:, :, None]
        for lane, level in enumerate(levels[:-1]):
            packed[:, :, lane] = level
        return packed.reshape(len(packed), -1)


def simpson_stages(edges: Array, leaving: Array, middle: Array, arriving: Array) -> tuple[Array, Array]:
    """Weights and stages of Simpson's rule, from the radial factors at the start, middle and end of each sector."""
    h = np.abs(np.diff(edges)) / 2
    stages, weights = np.zeros((2 * len(h) + 1, 3)), np.zeros((2 * len(h) + 1, middle.shape[1]))
    stages[2::2, 0], stages[:-1:2, 1], stages[1::2, 1] = h / 3, h / 3, 1
    stages[:-1, 2] = np.repeat(h, 2)
    weights[:-1:2] = h[:, None] / 3 * leaving
    weights[2::2] += h[:, None] / 3 * arriving
    weights[1::2] = middle
    return weights, stages


def ends_and_middles(edges: Array) -> Array:
    points = np.empty(2 * len(edges) - 1)
    points[::2], points[1::2] = edges, (edges[1:] + edges[:-1]) / 2
    return points
