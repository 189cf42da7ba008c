"""What a propagation carries along, and what it leaves behind for wavefunctions."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._radial import Array
from .compiling import kernel
from .layout import Layout, Stack
from .vectors import WIDTH

RadialFactors = Callable[[Array], Array]
"""Gives f_k(R) of W = Σ f_k M_k, a row for each distance."""

_MOST_BYTES_IN_MEMORY = 2**28


@dataclass
class Front:
    """For each sample: Y along the direction of travel, the nodes passed, and log |det ψ| up to a smooth factor."""

    y: Array
    nodes: Array
    logarithm: Array

    def add(self, y: Array, nodes: Array, logarithm: Array) -> None:
        self.y, self.nodes, self.logarithm = y, self.nodes + nodes, self.logarithm + logarithm


class Stretch(Protocol):
    """One method on fixed steps, with the potential already evaluated."""

    @property
    def inversions(self) -> int:
        """The cost of one sample, in matrix inversions."""

    def advance(self, front: Front, stacks: list[Stack], energies: Array) -> None:
        """Carry each sample across. One stack serves all energies, or each energy has its own."""


class Trail:
    """Z = (Y + y₁)⁻¹ and y₂ of each stage: the block LDLᵀ factors of the tridiagonal matrix of the stretch."""

    def room(self, stages: int, layout: Layout) -> Array:
        shape = (stages, layout.size + WIDTH * layout.rows)
        self._places, self._size = layout.places, layout.size
        if 8 * shape[0] * shape[1] <= _MOST_BYTES_IN_MEMORY:
            self._factors = np.empty(shape)
        else:
            with tempfile.TemporaryFile() as file:
                self._factors = np.asarray(np.memmap(file, dtype=float, shape=shape))
        return self._factors

    def eliminate(self, source: Array) -> None:
        """g ← g + y₂ Z g from each point to the next, in place."""
        _solve(self._factors, self._places, self._size, source, np.empty(source.shape[1]), True)

    def substitute(self, values: Array) -> None:
        """ψ = Z (g + y₂ ψ) from the last point, which holds ψ, back over the others, which hold g."""
        _solve(self._factors, self._places, self._size, values, np.empty(values.shape[1]), False)


@kernel
def _solve(factors: Array, places: Array, size: int, values: Array, vector: Array, forwards: bool) -> None:
    for step in range(len(factors)):
        stage = step if forwards else len(factors) - 1 - step
        for i in range(len(vector)):
            vector[i] = values[stage, i] + (0.0 if forwards else factors[stage, size + i] * values[stage + 1, i])
        for i in range(len(vector)):
            total = 0.0
            for j in range(len(vector)):
                total -= factors[stage, places[i, j]] * vector[j]
            if forwards:
                values[stage + 1, i] += factors[stage, size + i] * total
            else:
                values[stage, i] = total
