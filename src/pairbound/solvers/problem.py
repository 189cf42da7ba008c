"""The equations as the kernels want them: ψ'' = [Σ f_k(R) M_k − E] ψ in Å⁻², along one search variable."""

from __future__ import annotations

from functools import cached_property
from typing import Literal

import numpy as np

from .._radial import Array
from ..equations import CoupledEquations
from ..propagators.layout import Stack

EPSILON = float(np.finfo(float).eps)
_MOST_BYTES_KEPT = 2**27


class FixedBasis:
    """A basis that does not move with the fields, with the radial terms turned into it once."""

    def __init__(self, problem: Problem, vectors: Array) -> None:
        self.vectors = vectors
        self.matrices = np.empty((len(problem.rows), *vectors.shape))
        for matrix, row in zip(self.matrices, problem.rows, strict=True):
            np.matmul(vectors.T, problem.equations._matrices[row] @ vectors, out=matrix)


Basis = FixedBasis | Literal["primitive", "thresholds"]


class Frame:
    """The equations at one set of fields. M₀ is the internal Hamiltonian less the reference energy."""

    def __init__(self, problem: Problem, equations: CoupledEquations, *, shared: bool) -> None:
        self.equations, self._rows, self._shared = equations, problem.rows, shared
        self.factors = equations._coefficients()[problem.rows] / problem.kinetic
        self.internal = equations._internal() / problem.kinetic
        self._rounding = 64 * EPSILON * np.abs(self.internal).max()
        self.internal.flat[:: equations.size + 1] -= equations.reference_energy / problem.kinetic
        self._stacks: dict[Basis, Stack] = {}

    @cached_property
    def thresholds(self) -> tuple[Array, Array | None]:
        """Their energies, and their vectors unless the primitive channels are the thresholds."""
        levels, vectors = np.diag(self.internal), None
        if np.count_nonzero(self.internal) > np.count_nonzero(levels):
            levels, vectors = np.linalg.eigh(self.internal)
        # Over a long range, a rounding error would open the channel of the reference threshold.
        return np.where(np.abs(levels) < self._rounding, 0.0, levels), vectors

    def vectors(self, basis: Basis) -> Array | None:
        """The basis in primitive channels, or None if it is those."""
        if isinstance(basis, FixedBasis):
            return basis.vectors
        return self.thresholds[1] if basis == "thresholds" else None

    def stack(self, basis: Basis) -> Stack:
        if basis not in self._stacks:
            vectors = self.vectors(basis)
            dense = np.empty((len(self._rows) + 1, *self.internal.shape))
            if isinstance(basis, FixedBasis):
                dense[0], dense[1:] = basis.vectors.T @ self.internal @ basis.vectors, basis.matrices
            else:
                dense[0] = self.internal if basis == "primitive" else np.diag(self.thresholds[0])
                for matrix, row in zip(dense[1:], self._rows, strict=True):
                    own = self.equations._matrices[row]
                    matrix[:] = own if vectors is None else vectors.T @ own @ vectors
            dense[1:] *= self.factors[:, None, None]
            self._stacks[basis] = Stack(dense, shared=self._shared)
        return self._stacks[basis]


class Problem:
    """One search variable x: the energy in cm⁻¹, or a field variable at a fixed `energy`."""

    def __init__(self, equations: CoupledEquations, variable: str | None = None, energy: float = 0.0) -> None:
        self.equations, self.variable, self.energy = equations, variable, energy
        self.kinetic, self.size = equations._kinetic, equations.size
        norms = np.array([np.abs(matrix).sum(axis=1).max() for matrix in equations._matrices])
        self.rows = np.flatnonzero(~equations._constant & (norms > 0))
        self.norms = norms[self.rows]
        self.propagations = 0
        self._frames: dict[float, Frame] = {}
        self._coefficients: dict[tuple[float, float], tuple[Array, Array]] = {}

    @property
    def is_linear(self) -> bool:
        """Whether the Hamiltonian is surely linear in the field, so that its extremes are at the ends of a window."""
        return not any(callable(term.coefficient) for term, _ in self.equations._terms)

    def coefficients(self, window: tuple[float, float]) -> tuple[Array, Array]:
        """Many values of the field, and the coefficient of each matrix at each."""
        if window not in self._coefficients:
            x = np.linspace(*window, 1025)
            values = [self.equations.at(**{str(self.variable): one})._coefficients() for one in x.tolist()]
            self._coefficients[window] = x, np.array(values)
        return self._coefficients[window]

    def extremes(self, window: tuple[float, float]) -> Array:
        """Values of x whose potentials span all those in the window."""
        if self.variable is None:
            return np.zeros(1)
        if self.is_linear:
            return np.linspace(*window, 3)
        x, values = self.coefficients(window)
        places = np.arange(0, len(x), 16 if self.size <= 4 else 32 if self.size <= 12 else 128)
        return x[np.unique(np.concatenate([places, values.argmin(axis=0), values.argmax(axis=0)]))]

    def radial(self, r: Array, *, strict: bool = True) -> Array:
        """f_k(R), a row for each distance."""
        values = np.ones((len(r), len(self.rows) + 1))
        values[:, 1:] = self.equations._radial(r, strict=strict)[:, self.rows]
        return values

    @cached_property
    def _only_frame(self) -> Frame:
        return Frame(self, self.equations, shared=True)

    def frame(self, x: float) -> Frame:
        if self.variable is None:
            return self._only_frame
        frame = self._frames.get(x) or Frame(self, self.equations.at(**{self.variable: float(x)}), shared=False)
        # A sweep returns to the same fields on each grid, and a frame can cost as much as a coarse propagation.
        if len(self._frames) * 40 * (len(self.rows) + 1) * (self.size + 8) ** 2 < _MOST_BYTES_KEPT:
            self._frames[x] = frame
        return frame

    def forget(self) -> None:
        """Free the frames, since a result keeps its problem."""
        self._frames.clear()

    def frames(self, x: Array) -> list[Frame]:
        """One frame that serves every energy, or one for each field."""
        return [self._only_frame] if self.variable is None else [self.frame(one) for one in x]

    def energies(self, x: Array) -> Array:
        """E in Å⁻²."""
        return (np.asarray(x, float) if self.variable is None else np.full(len(x), self.energy)) / self.kinetic
