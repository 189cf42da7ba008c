"""The kernel for methods that diagonalise W in every step."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._radial import Array
from .algebra import add_diagonal, rotate, sandwich
from .compiling import kernel
from .front import Front
from .inversion import LOGARITHM, NODES, Workspace, count, invert, new_tallies, read_tallies, workspace
from .layout import Stack, aligned, layout_for
from .linear_reference import linear_step
from .vectors import WIDTH

_BYTES_AT_ONCE = 2**22
_MOST_BYTES_KEPT = 2**28


class _Steps(NamedTuple):
    overlaps: Array
    kicks: Array
    levels: Array
    slopes: Array
    lengths: Array


@kernel
def _propagate(
    work: Workspace, steps: _Steps, energies: Array, y: Array, tallies: Array, terms: Array, square: Array
) -> None:
    """Each step turns Y into its own basis, adds its kick if there are kicks, and drifts on a linear reference."""
    y1, y2, y4, ones = terms[0], terms[1], terms[2], terms[3]
    for step in range(len(steps.lengths)):
        h = steps.lengths[step]
        for member in range(len(y)):
            own, tally = y[member], tallies[member]
            rotate(work.form[1], own, steps.overlaps[step], square, work.panel)
            for i in range(steps.levels.shape[1]):
                w, slope = steps.levels[step, i] - energies[member], steps.slopes[step, i]
                y1[i], y2[i], y4[i], growth, nodes = linear_step(w - slope * h / 2, slope, h)
                tally[NODES] += nodes
                tally[LOGARITHM] += growth
            for i in range(steps.levels.shape[1], len(y1)):
                y1[i], ones[i] = 1 / h, h
            kicked = len(steps.kicks) > 0
            invert(work, own, 1.0 if kicked else 0.0, steps.kicks[step] if kicked else own, y1, 1 / h)
            count(tally, work.pivots, ones, 1.0, 1.0)
            sandwich(work.form, own, y2, work.inverse)
            add_diagonal(work.form, own, 1.0, y4)


class LocalBasis:
    """A stretch whose steps are each taken in the eigenvectors of one matrix.

    The arguments are radial factors, a row for each step: `centre` of the matrix to diagonalise, `slope` of dW/dx
    along the direction of travel, and `kicks` (with one more row) of what is added to Y at the edges.
    """

    def __init__(self, edges: Array, centre: Array, *, slope: Array | None = None, kicks: Array | None = None) -> None:
        self._lengths, self._centre, self._slope, self._kicks = np.abs(np.diff(edges)), centre, slope, kicks
        self._kept: tuple[Stack, list[tuple[_Steps, Array]]] | None = None
        self._lock = threading.Lock()

    @property
    def inversions(self) -> int:
        return 10 * len(self._lengths)

    def advance(self, front: Front, stacks: list[Stack], energies: Array) -> None:
        """Carry each sample across. One stack serves all energies, or each energy has its own."""
        layout = layout_for(front.y.shape[1], tiles=True)
        y, result = layout.pack(front.y), np.empty_like(front.y)
        tallies, work = new_tallies(len(y)), workspace(layout)
        terms, square = aligned(4, WIDTH * layout.rows), aligned((WIDTH * layout.rows) ** 2)
        terms[3] = 1
        for index, stack in enumerate(stacks):
            own = slice(None) if len(stacks) == 1 else slice(index, index + 1)
            for steps, basis in self._remembered(stack):  # noqa: B007  (the last basis is wanted)
                _propagate(work, steps, energies[own], y[own], tallies[own], terms, square)
            result[own] = basis @ layout.unpack(y[own], len(y[own])) @ basis.T
            if self._kicks is not None:
                result[own] += stack.at(self._kicks[-1:])
        front.add(result, *read_tallies(layout, tallies, len(energies)))

    def _remembered(self, stack: Stack) -> Iterator[tuple[_Steps, Array]]:
        """The diagonalisations do not depend on energy, so those of the last stack are kept if they fit."""
        if not stack.shared or 12 * (len(stack.dense[0]) + WIDTH) ** 2 * len(self._lengths) > _MOST_BYTES_KEPT:
            return self._diagonalised(stack)
        with self._lock:
            if self._kept is None or self._kept[0] is not stack:
                self._kept = stack, list(self._diagonalised(stack))
            return iter(self._kept[1])

    def _diagonalised(self, stack: Stack) -> Iterator[tuple[_Steps, Array]]:
        size = stack.dense.shape[1]
        layout, last = layout_for(size, tiles=True), np.eye(size)
        padded = WIDTH * layout.rows
        at_once = max(1, _BYTES_AT_ONCE // (8 * padded**2))
        for start in range(0, len(self._lengths), at_once):
            own = slice(start, min(start + at_once, len(self._lengths)))
            levels, bases = np.linalg.eigh(stack.at(self._centre[own]))
            overlaps = np.zeros((len(bases), padded, padded))
            overlaps[0, :size, :size] = last.T @ bases[0]
            overlaps[1:, :size, :size] = bases[:-1].transpose(0, 2, 1) @ bases[1:]
            tiles = aligned(len(bases), layout.rows, layout.rows, WIDTH, WIDTH)
            tiles[:] = overlaps.reshape(len(bases), layout.rows, WIDTH, layout.rows, WIDTH).transpose(0, 1, 3, 2, 4)
            slopes, kicks = np.zeros_like(levels), np.empty((0, 0))
            if self._slope is not None:
                slopes = np.einsum("sij,sij->sj", bases, stack.at(self._slope[own]) @ bases)
            if self._kicks is not None:
                kicks = layout.pack(bases.transpose(0, 2, 1) @ stack.at(self._kicks[own]) @ bases)
            last = bases[-1].copy()
            yield _Steps(tiles.reshape(len(bases), -1), kicks, levels, slopes, self._lengths[own]), last
