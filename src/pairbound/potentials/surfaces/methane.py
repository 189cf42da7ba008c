"""The Morse-spline-van der Waals surface of a rare-gas atom and CH₄."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._radial import Array
from ...errors import InputError
from ..expansion import Expansion
from .shapes import numbers, value_and_slope

# The label, the power of the attraction and the scale of each anisotropic term.
_ANISOTROPIC = (((3, 2), 7, 1.0), ((4, 0), 8, math.sqrt(14)), ((4, 4), 8, -math.sqrt(5)))


def rg_ch4(
    *,
    depth: float,
    r_m: float,
    beta: tuple[float, float],
    c6: float,
    c8: float,
    joins: Sequence[float],
    anisotropy: Sequence[tuple[float, float]] = (),
) -> Expansion:
    """The terms (λ, κ) of Buck et al., Chem. Phys. Lett. 98, 199 (1983).

    `depth` (cm⁻¹) and `r_m` (Å) are the units of the rest, with x = R/r_m. The isotropic potential is the Morse
    curve with β₁ up to x₁, that with β₂ from x₂ to x₃, and −C₆/x⁶ − C₈/x⁸ from x₄, joined by cubics.

    joins: x₁ to x₄.
    anisotropy: (a_r, a_a) of a_r exp[2β₁(1 − x)] − a_a C₆/xⁿ, for as many as wanted of (3, 2), (4, 0) and (4, 4).
    """
    depth, r_m, c6, c8 = numbers((depth, r_m, c6, c8), "One of depth, r_m, c6 and c8", shape=[4])
    joins = numbers(joins, "joins", shape=[4])
    if r_m <= 0 or joins[3] <= 0 or list(joins) != sorted(joins):
        raise InputError(f"r_m is {r_m} and the joins are {joins}; give a positive length and joins that rise.")
    if len(anisotropy) > len(_ANISOTROPIC):
        raise InputError("This surface has at most three anisotropic terms; give no more pairs than that.")
    pairs = numbers(anisotropy, "anisotropy", shape=[None, 2]) if len(anisotropy) else ()
    radial = _MorseSpline(depth, r_m, numbers(beta, "beta", shape=[2]), c6, c8, joins, pairs)
    terms = [(0, 0), *(label for label, _, _ in _ANISOTROPIC[: len(pairs)])]
    return Expansion(radial, terms=terms, kinks=[x * r_m for x in joins if x > 0])


@dataclass(frozen=True)
class _MorseSpline:
    depth: float
    r_m: float
    beta: tuple[float, float]
    c6: float
    c8: float
    joins: Sequence[float]
    anisotropy: Sequence[tuple[float, float]]

    def __call__(self, r: ArrayLike) -> Array:
        x = np.asarray(r, float) / self.r_m
        pieces = (self._wall, self._well, self._tail)
        isotropic = self._wall(x)
        for n in (0, 1):
            start, end = self.joins[2 * n : 2 * n + 2]
            if end > start:
                (a, da), (b, db) = value_and_slope(pieces[n], start), value_and_slope(pieces[n + 1], end)
                t, width = (x - start) / (end - start), end - start
                cubic = a + t * t * (3 - 2 * t) * (b - a) + width * t * (1 - t) * ((1 - t) * da - t * db)
                isotropic = np.where(x > start, cubic, isotropic)
            isotropic = np.where(x >= end, pieces[n + 1](x), isotropic)
        rows = [math.sqrt(4 * math.pi) * isotropic]
        for (repulsion, attraction), (_, power, scale) in zip(self.anisotropy, _ANISOTROPIC, strict=False):
            rows.append(scale * (repulsion * np.exp(2 * self.beta[0] * (1 - x)) - attraction * self.c6 / x**power))
        return self.depth * np.array(rows)

    def _wall(self, x: Any) -> Any:
        return _morse(x, self.beta[0])

    def _well(self, x: Any) -> Any:
        return _morse(x, self.beta[1])

    def _tail(self, x: Any) -> Any:
        return -(self.c6 + self.c8 / x**2) / x**6


def _morse(x: Any, beta: float) -> Any:
    t = np.exp(beta * (1 - x))
    return t * (t - 2)
