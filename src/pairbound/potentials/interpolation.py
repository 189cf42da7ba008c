"""Curves through tabulated points."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array, Radial
from ..errors import InputError

MOST_KERNEL_POINTS = 500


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
        scale = r ** (self._power / 2)
        y = np.minimum.outer(r, r) / np.maximum.outer(r, r)
        kernel = (series[0] + y * (series[1] + y * series[2])) / np.maximum.outer(scale, scale) ** 2
        balanced = (scale[:, None] * kernel * scale).astype(float)
        a = np.zeros_like(r)
        for _ in range(3):
            a += scale * np.linalg.solve(balanced, (scale * (values - kernel @ a)).astype(float))
        powers = np.vander(r, 3, increasing=True)
        zero = np.zeros((1, 3))
        inside = np.cumsum(np.vstack([zero, series * a[:, None] * powers]), axis=0)
        outside = np.cumsum(np.vstack([zero, (series * (a / scale**2)[:, None] / powers)[::-1]]), axis=0)
        passed = np.searchsorted(radii, np.concatenate([[0.0], self._knots]), side="right")
        return np.hstack([inside, outside[::-1]])[passed]

    def __call__(self, r: ArrayLike) -> Array:
        radii = np.asarray(r, float)
        c = self._coefficients[:, np.searchsorted(self._knots, radii, side="right")]
        x = radii[..., None]
        far = np.maximum(x, self._knots[0])
        return ((c[0] + (c[1] + c[2] / far) / far) / far**self._power + c[3] + x * (c[4] + x * c[5])).T


class SplineCurve:
    """A quintic spline in ln R that joins V_last (R_last/R)ᵖ with two continuous derivatives."""

    def __init__(self, r: Array, v: Array, *, power: float) -> None:
        from scipy.interpolate import make_interp_spline

        x = np.log(r)
        self._end, self._power = r[-1], power
        # The two conditions at the outer end are paid for by leaving out the first two inner knots.
        knots = np.concatenate([[x[0]] * 6, x[3:-1], [x[-1]] * 6])
        outer = [(1, -power * v[-1]), (2, power**2 * v[-1])]
        self._spline = make_interp_spline(x, v, k=5, t=knots, bc_type=(None, outer))

    def __call__(self, r: ArrayLike) -> Array:
        return self._spline(np.log(np.minimum(r, self._end))) * (self._end / np.maximum(r, self._end)) ** self._power


class TabulatedCurves:
    """Curves through points, each continued inwards from its first point R₀ as a + b exp[−β (R − R₀)].

    a and b match the value and slope. All curves share β, so that the wall of their sum keeps its shape in angle and
    cannot turn over. There is no wall, and such distances are refused, unless every curve marked `repulsive` is so.
    The rows returned are `mixing` times the curves.
    """

    def __init__(
        self,
        curves: Sequence[tuple[Array, Array]],
        *,
        name: str,
        method: str,
        tails: Sequence[float],
        wall: bool,
        repulsive: Sequence[bool],
        mixing: Array | None,
    ) -> None:
        self._name, self._mixing = name, mixing
        self._curves = [_through(r, v, method, tail, name) for (r, v), tail in zip(curves, tails, strict=True)]
        self._starts = np.array([r[0] for r, _ in curves])
        self._slopes = np.array([_first_slope(f, r) for f, (r, _) in zip(self._curves, curves, strict=True)])
        self._wall = wall and bool((self._slopes[list(repulsive)] < 0).all())
        rates = [_decay_rate(r, v) for (r, v), own in zip(curves, repulsive, strict=True) if own or not any(repulsive)]
        self._rate = float(np.median(rates))
        ends = [r[-1] for r, _ in curves] if method == "spline" else []
        self.kinks = tuple(np.unique([*self._starts, *ends]).tolist())

    def __call__(self, r: ArrayLike) -> Array:
        radii = np.atleast_1d(np.asarray(r, float))
        starts = self._starts[:, None]
        values = np.array([f(x).ravel() for f, x in zip(self._curves, np.maximum(radii, starts), strict=True)])
        depth = np.maximum(starts - radii, 0)
        if self._wall:
            values -= self._slopes[:, None] * np.expm1(self._rate * depth) / self._rate
        else:
            values[depth > 1e-12 * starts] = np.nan
            if np.ndim(r) == 0 and np.isnan(values).any():
                raise InputError(
                    f"{self._name} has no repulsive wall inside {starts.max():.8g} Å, and the range reaches "
                    f"R = {radii[0]:.8g} Å. Add points further in, or start the range further out."
                )
        if self._mixing is not None:
            values = self._mixing @ values
        return values if np.ndim(r) else values[:, 0]


def _through(r: Array, v: Array, method: str, tail: float, name: str) -> Radial:
    """The interpolant, which must pass through its points."""
    try:
        curve = KernelCurves([(r, v)], power=tail) if method == "rkhs" else SplineCurve(r, v, power=tail)
        if np.abs(curve(r) - v).max() <= 1e-8 * np.abs(v).max():
            return curve
    except (np.linalg.LinAlgError, ValueError):
        pass
    remedy = "Remove some, or use the method spline." if method == "rkhs" else "Remove those that nearly coincide."
    raise InputError(f"{name}: the distances are too close together for {method} interpolation. {remedy}")


def _first_slope(curve: Radial, r: Array) -> float:
    step = 1e-3 * (r[1] - r[0])
    return float(np.ravel(curve(r[0] + step * np.arange(3))) @ [-1.5, 2, -0.5] / step)


def _decay_rate(r: Array, v: Array) -> float:
    """β from the first three points, kept between a nearly straight wall and one that cannot overflow."""
    first, second = np.diff(v[:3]) / np.diff(r[:3])
    rate = np.log(first / second) / ((r[2] - r[0]) / 2) if first * second > 0 else 0.0
    return float(np.clip(rate, 0.1 / r[0], 50 / r[0]))
