"""The levels of a monomer with H = H₀ + B Z, followed adiabatically from zero field."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._radial import Array
from ..equations import Fields


class FieldLevels:
    """Levels of one symmetry never cross, so each keeps its rank in energy at any field, of either sign.

    same: whether two functions share every conserved quantum number. Elements between others are dropped.
    order: level i is the one whose rank within its symmetry is that of order[i]. So it shares an index with function i.
    """

    def __init__(self, field_free: Array, zeeman: Array, *, same: Array, order: Array) -> None:
        place = np.argsort(np.argsort(order, kind="stable"))
        self._block = np.unique(same.argmax(axis=1), return_inverse=True)[1]
        self._rank = (same & (place < place[:, None])).sum(axis=1)
        self._elements = a, b = np.nonzero(same)
        self._slots = (self._block[a], self._rank[a], self._rank[b])
        # The blocks are padded to one size with levels above all others, so that a single call diagonalises them.
        width = self._rank.max() + 1
        self._stacks = np.zeros((3, self._block.max() + 1, width, width))
        self._stacks[2] = np.eye(width)
        self._stacks[:, *self._slots] = field_free[a, b], zeeman[a, b], 0 * a
        self._norms = abs(self._stacks[:2]).sum(axis=3).max(axis=(1, 2)).tolist()

    def solve(self, magnetic: float) -> tuple[Array, Array]:
        """The energies, and the eigenvectors as columns."""
        above_all = 2 * (self._norms[0] + self._norms[1] * abs(magnetic)) or 1.0
        energies, blocks = np.linalg.eigh(self._stacks[0] + magnetic * self._stacks[1] + above_all * self._stacks[2])
        vectors = np.zeros((len(self._rank), len(self._rank)))
        vectors[self._elements] = blocks[self._slots]
        return energies[self._block, self._rank], vectors

    def level(self, index: int) -> FieldLevel:
        """One level alone, which costs far less than all."""
        size = np.count_nonzero(self._block == self._block[index])
        field_free, zeeman = self._stacks[:2, self._block[index], :size, :size]
        return FieldLevel(field_free, zeeman, int(self._rank[index]))


@dataclass(frozen=True, eq=False)
class FieldLevel:
    """The energy of one level, as a function of the dict of fields."""

    field_free: Array
    zeeman: Array
    rank: int

    def __call__(self, fields: Fields) -> float:
        matrix = self.field_free + fields["magnetic"] * self.zeeman
        if len(matrix) > 2:
            return float(np.linalg.eigvalsh(matrix)[self.rank])
        if len(matrix) == 1:
            return float(matrix[0, 0])
        # The Breit-Rabi formula; a search asks for this at every field.
        (a, coupling), (_, b) = matrix.tolist()
        return float((a + b) / 2 + (2 * self.rank - 1) * math.hypot((a - b) / 2, coupling))
