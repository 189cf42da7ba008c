"""Surfaces of H₂ with a rare-gas atom and with another H₂."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..._radial import Array
from ...errors import InputError
from ..expansion import Expansion
from .shapes import numbers, tang_toennies, value_and_slope

H2_H2_LENGTH, H2_H2_ENERGY = 3.49, 24.17
_MORSE_END, _TAIL_START = 1.0754, 1.4


def h2_h2() -> Expansion:
    """The terms (λ₁, λ₂, λ) of two rigid H₂ molecules (Zarur and Rabitz, J. Chem. Phys. 60, 2057, 1974)."""
    kinks = (_MORSE_END * H2_H2_LENGTH, _TAIL_START * H2_H2_LENGTH)
    return Expansion(_zarur_rabitz, terms=[(0, 0, 0), (2, 0, 2), (0, 2, 2), (2, 2, 4)], kinks=kinks)


def _zarur_rabitz(r: Any) -> Array:
    x = np.asarray(r, float) / H2_H2_LENGTH
    t = np.exp(6.5 * (1 - x))
    join = polyval(x, (-6.82944443121, 7.21130099412, -0.768994262915, -0.712522095040))
    well = H2_H2_ENERGY * np.where(x <= _MORSE_END, t * (t - 2), join)
    isotropic = (4 * math.pi) ** 1.5 * np.where(x < _TAIL_START, well, -(57913 + 156263 / r**2) / r**6)
    return np.array([isotropic, 0.028 * isotropic, 0.028 * isotropic, 54836 / (r + 0.0687 * x**-12) ** 5])


def rg_h2(
    *,
    wells: Sequence[Sequence[tuple[float, float, float]]],
    beta: Sequence[float],
    moments: Mapping[tuple[int, int, int, int], Sequence[float]],
    r_damp: float | None = None,
) -> Expansion:
    """The terms (λ, v, j, v', j') of the BC3(6,8) and TT3(6,8) surfaces, in cm⁻¹ and Å.

    Each is Σₖ v_λk(R) ⟨vj|ξᵏ|v'j'⟩, with v_λk = A e^(−βR) − D₆ C₆/R⁶ − D₈ C₈/R⁸, where A and C₈ put a minimum of depth
    ε at R_e (Le Roy and Carley, Adv. Chem. Phys. 42, 353, 1980; Le Roy and Hutson, J. Chem. Phys. 86, 837, 1987).

    wells: for λ = 0 and, if wanted, λ = 2, the triples (ε, R_e, C₆) for k = 0 to 3. R_e = 0 leaves C₆ alone.
    beta: β for each λ.
    moments: ⟨vj|ξᵏ|v'j'⟩ for k = 0 to 3, by (v, j, v', j'), with each pair of levels once.
    r_damp: R₀ of the BC damping exp[−4 (R₀/R − 1)³]. With none, Dₙ is the Tang-Toennies fₙ(βR).
    """
    wells = numbers(wells, "wells", shape=[None, 4, 3])
    beta = numbers(beta, "beta", shape=[len(wells)])
    r_damp = None if r_damp is None else numbers(r_damp, "r_damp", shape=[])
    table = np.array(numbers(list(moments.values()), "moments", shape=[None, 4]))
    radial = _Stretching(np.array(wells), beta, table, r_damp)
    return Expansion(radial, terms=[(2 * n, *levels) for n in range(len(wells)) for levels in moments])


class _Stretching:
    def __init__(self, wells: Array, beta: Sequence[float], moments: Array, r_damp: float | None) -> None:
        self._beta, self._r_damp = beta, r_damp
        self.kinks = (r_damp,) if r_damp else ()
        self._weights = [
            moments @ np.array([self._coefficients(rate, *well) for well in rows])
            for rate, rows in zip(beta, wells, strict=True)
        ]

    def _coefficients(self, beta: float, depth: float, r_m: float, c6: float) -> list[float]:
        """A, C₆ and C₈."""
        if r_m == 0:
            return [0.0, c6, 0.0]
        if r_m < 0 or beta <= 0:
            raise InputError(f"A well has R_e = {r_m} and β = {beta}; both must be positive.")
        shapes = np.array(value_and_slope(lambda r: self._shapes(r, beta), r_m))
        try:
            a, c8 = np.linalg.solve(shapes[:, ::2], [-depth, 0] - c6 * shapes[:, 1])
        except np.linalg.LinAlgError:
            raise InputError(f"No well of this form has R_e = {r_m} and β = {beta}; give them in Å.") from None
        return [a, c6, c8]

    def _shapes(self, r: Any, beta: float) -> Array:
        if self._r_damp is None:
            d6, d8 = tang_toennies(beta * r, (6, 8))
        else:
            d6 = d8 = np.exp(-4 * np.where(np.real(r) < self._r_damp, self._r_damp / r - 1, 0) ** 3)
        return np.array([np.exp(-beta * r), -d6 / r**6, -d8 / r**8])

    def __call__(self, r: ArrayLike) -> Array:
        radii = np.asarray(r, float)
        return np.concatenate([w @ self._shapes(radii, b) for w, b in zip(self._weights, self._beta, strict=True)])
