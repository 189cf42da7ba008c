"""The lowest adiabat, which bounds every wavelength and decay length from below."""

import numpy as np

from .._radial import Array
from ..propagators.layout import Stack

_MOST_CHANNELS_DIRECTLY = 10


class LowestAdiabat:
    """The lowest eigenvalue of W in any of a few stacks.

    With many channels it comes from the Rayleigh-Ritz method, in the span of the lowest eigenvectors at a few
    *anchor* distances. It is exact at those, and slightly high between them.
    """

    def __init__(self, stacks: list[Stack]) -> None:
        self._stacks = stacks
        size = stacks[0].dense.shape[1]
        self.exact = size <= _MOST_CHANNELS_DIRECTLY
        self._span = np.empty((size, 0))
        self._projected = stacks if self.exact else []

    def anchor(self, radial: Array, *, everywhere: bool = False) -> bool:
        """Become exact at these rows of radial factors, in the middle stack or in all. Tells if anything changed."""
        if self.exact:
            return False
        from scipy.linalg.lapack import dsyevr

        before = self._span.shape[1]
        for stack in self._stacks if everywhere else [self._stacks[len(self._stacks) // 2]]:
            for row in radial:
                matrix = stack.at(row[None])[0]
                vectors = dsyevr(matrix / (np.abs(matrix).max() or 1.0), range="I", il=1, iu=2)[1]
                for vector, least in zip(vectors.T, (1e-9 if everywhere else 0.02, 0.3), strict=False):
                    for _ in range(2):
                        vector = vector - self._span @ (self._span.T @ vector)
                    if (norm := np.linalg.norm(vector)) > least:
                        self._span = np.column_stack([self._span, vector / norm])
        if self._span.shape[1] == before:
            return False
        self._projected = [Stack(self._span.T @ stack.dense @ self._span) for stack in self._stacks]
        return True

    def __call__(self, radial: Array) -> Array:
        spectra = [np.linalg.eigvalsh(stack.at(radial)) for stack in self._projected]
        # Deep in a wall that is far higher in one channel than in another, the lowest is lost in rounding.
        noise = [1e-13 * own[:, -1] * (own[:, -1] > 1e12) for own in spectra]
        levels = [np.where(np.abs(own[:, 0]) < lost, lost, own[:, 0]) for own, lost in zip(spectra, noise, strict=True)]
        if not self.exact:
            levels += [(radial @ stack.diagonals).min(axis=1) for stack in self._stacks]
        return np.min(levels, axis=0)
