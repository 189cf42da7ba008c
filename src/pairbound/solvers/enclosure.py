"""Bounds on a function over an interval, from its values at five equally spaced points.

With t from −1 to 1, the values give F(t) = F₀ + t F₁ + … + t⁴ F₄. The last two terms are doubled, to stand for all
that follow them. For symmetric matrices, F ≤ G means that G − F has no negative eigenvalue.
"""

import numpy as np

from .._radial import Array

_POWERS = np.linalg.inv(np.vander(np.linspace(-1, 1, 5), increasing=True))[1:]
_REMAINDER = 2.0
# F₂ is charged to both sides, so that the width of a proved interval always tells how near a state is.
_WEIGHTS = np.array([1, 1, _REMAINDER, _REMAINDER])
_MARGIN = 1.02  # a propagator keeps the order of two potentials only to within the error of its steps


def points(low: float, high: float) -> tuple[float, ...]:
    """The five points, rounded so that each half of the interval shares three of them."""
    middle = (low + high) / 2
    return low, (low + middle) / 2, middle, (middle + high) / 2, high


def series(values: Array) -> Array:
    """F₁ to F₄, from values whose first axis runs over the five points. A constant gives exact zeros."""
    return np.tensordot(_POWERS, values - values[2], 1)


def spread(values: Array) -> Array:
    """A bound on |F(t) − F₀| for each element."""
    return _MARGIN * np.tensordot(_WEIGHTS, np.abs(series(values)), 1)


def absolute(matrices: Array) -> Array:
    """|M|: the same eigenvectors with the moduli of the eigenvalues, so that −|M| ≤ M ≤ |M|."""
    levels, vectors = np.linalg.eigh(matrices)
    return (vectors * np.abs(levels)[..., None, :]) @ vectors.swapaxes(-1, -2)


def bound(values: Array, sides: Array, softness: float, floor: float = 0.0) -> Array:
    """F₀ ± (|F₁| + |F₂| + 2|F₃| + 2|F₄|): above F(t) for side +1, and below it for −1.

    values: of shape (5, intervals, N, N).
    softness, floor: |M| is taken as S |S⁻¹ M S⁻¹| S, which bounds ±M for any S. With
        S² = F₀ − least + floor + softness × (greatest − least), in terms of the eigenvalues of F₀, a coupling
        between a high channel and a low one is charged mostly to the high one, where states feel it least.
    """
    terms = series(values)
    if not terms.any():
        return values[2]
    levels, vectors = np.linalg.eigh(values[2])
    heights = levels - levels[:, :1]
    squares = heights + softness * heights[:, -1:] + floor
    scales = np.sqrt(np.where(squares > 0, squares, 1.0))[:, None, :]
    into, back = vectors / scales, vectors * scales
    moduli = absolute(into.swapaxes(1, 2) @ terms @ into)
    width = back @ np.tensordot(_WEIGHTS, moduli, 1) @ back.swapaxes(1, 2)
    return values[2] + _MARGIN * sides[:, None, None] * width


def resolves(values: Array) -> bool:
    """Whether five of these equally spaced rows, 4m + 1 in all, predict the others to within the remainder."""
    five = values[:: len(values) // 4]
    terms = series(five)
    fitted = five[2] + np.vander(np.linspace(-1, 1, len(values)), 5, increasing=True)[:, 1:] @ terms
    allowed = (_REMAINDER - 1) * np.abs(terms[2:]).sum(axis=0) + (_MARGIN - 1) / 2 * np.abs(terms).sum(axis=0)
    return bool(np.all(np.abs(values - fitted) <= allowed + 1e-13 * np.abs(values).max(axis=0)))
