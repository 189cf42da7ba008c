"""Curves through tabulated points."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array


class KernelCurves:
    """Reproducing-kernel interpolation (Ho and Rabitz, J. Chem. Phys. 104, 2584, 1996), with smoothness 3.

    Each cut is V(R) = Σⱼ aⱼ K(R, Rⱼ) with K = R_>⁻ᵖ ₂F₁(−2, p; p + 3; R_</R_>). It has four continuous derivatives,
    and past its last point it is a sum of R⁻ᵖ, R⁻ᵖ⁻¹ and R⁻ᵖ⁻². The rows returned are `mixing` times the cuts.
    """

    def __init__(self, cuts: Sequence[tuple[Array, Array]], *, power: float, mixing: Array | None = None) -> None:
        self._power = power
        self._knots = np.unique(np.concatenate([r for r, _ in cuts]))
        series = np.array([1, -2 * power / (power + 3), power * (power + 1) / ((power + 3) * (power + 4))])
        pieces = np.array([self._pieces(r, v, series) for r, v in cuts])
        if mixing is not None:
            pieces = np.tensordot(mixing.astype(np.longdouble), pieces, 1)
        self._coefficients = np.ascontiguousarray(pieces.transpose(2, 1, 0), dtype=float)

    def _pieces(self, radii: Array, values: Array, series: Array) -> Array:
        """Between knots the sum collapses to six powers of R; their coefficients, for each interval.

        The aⱼ are large and cancel, so they are summed once, in extended precision, and not at every R.
        """
        r = radii.astype(np.longdouble)
        larger = np.maximum.outer(r, r)
        y = np.minimum.outer(r, r) / larger
        kernel = (series[0] + y * (series[1] + y * series[2])) / larger**self._power
        scale = r ** (self._power / 2)
        balanced = (scale[:, None] * kernel * scale).astype(float)
        a = np.zeros_like(r)
        for _ in range(3):
            a += scale * np.linalg.solve(balanced, (scale * (values - kernel @ a)).astype(float))
        k = np.arange(3)
        zero = np.zeros((1, 3))
        inside = np.cumsum(np.vstack([zero, series * a[:, None] * r[:, None] ** k]), axis=0)
        outside = np.cumsum(np.vstack([zero, (series * a[:, None] / r[:, None] ** (self._power + k))[::-1]]), axis=0)
        passed = np.searchsorted(radii, np.concatenate([[0.0], self._knots]), side="right")
        return np.hstack([inside, outside[::-1]])[passed]

    def __call__(self, r: ArrayLike) -> Array:
        radii = np.asarray(r, float)
        c = self._coefficients[:, np.searchsorted(self._knots, radii, side="right")]
        x = radii[..., None]
        far = np.maximum(x, self._knots[0])
        return ((c[0] + (c[1] + c[2] / far) / far) / far**self._power + c[3] + x * (c[4] + x * c[5])).T
