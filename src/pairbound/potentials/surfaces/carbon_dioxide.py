"""The site-site surface of a rare-gas atom and CO₂."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...units import bohr, hartree
from .shapes import check_fields, from_site


@dataclass(frozen=True, kw_only=True)
class RgCO2:
    """V(r, theta) of Hutson et al., J. Chem. Phys. 105, 9130 (1996). All parameters are in atomic units.

    An atom at distance R' and angle θ' repels with weight × Σₙ aₙ exp[βₙ (r_ref − R')] Pₙ(cos θ'). A share of the
    dispersion, −C₆ (1 + κ P₂) (R'⁻⁶ + ρ R'⁻⁸ + (49/40) ρ² R'⁻¹⁰), sits on each of three sites, and is damped by
    exp[−0.4 (r_damp/R' − 1)²] inside `r_damp`.

    carbon, oxygen: the pairs (aₙ, βₙ) from n = 0, with the weight and any scale of β included.
    z_oxygen, z_dispersion: the places on the axis of the oxygens and of the outer dispersion sites.
    anisotropy, c8_ratio, central_share: κ, ρ, and the share of C₆ at the centre.
    """

    carbon: Sequence[tuple[float, float]]
    oxygen: Sequence[tuple[float, float]]
    r_ref: float
    z_oxygen: float
    c6: float
    anisotropy: float
    c8_ratio: float
    z_dispersion: float
    r_damp: float
    central_share: float

    def __post_init__(self) -> None:
        check_fields(self, positive=(), carbon=[None, 2], oxygen=[None, 2])

    @property
    def homonuclear(self) -> bool:
        """Whether V is the same at θ and π − θ."""
        return not any(a for a, _ in self.carbon[1::2])

    # The damping sets in at a different R for each angle, and there only the curvature jumps.
    kinks: ClassVar[tuple[float, ...]] = ()

    def __call__(self, r: ArrayLike, theta: ArrayLike) -> Any:
        x, c = np.asarray(r, float) / bohr, np.cos(theta)
        total = self._repulsion(self.carbon, x, c) + self.central_share * self._dispersion(x, c)
        for side in (c, -c):
            total = total + self._repulsion(self.oxygen, *from_site(x, side, self.z_oxygen))
            total = total + (1 - self.central_share) / 2 * self._dispersion(*from_site(x, side, self.z_dispersion))
        return hartree * total

    def _repulsion(self, pairs: Sequence[tuple[float, float]], x: Any, c: Any) -> Any:
        depth = self.r_ref - x
        total, below, legendre = 0.0, 0.0, 1.0
        for n, (a, beta) in enumerate(pairs):
            if n:
                below, legendre = legendre, (2 - 1 / n) * c * legendre - (1 - 1 / n) * below
            if a:
                total = total + a * np.exp(beta * depth) * legendre
        return total

    def _dispersion(self, x: Any, c: Any) -> Any:
        y, rho = 1 / (x * x), self.c8_ratio
        damping = np.exp(-0.4 * np.maximum(self.r_damp / x - 1, 0) ** 2)
        angular = self.c6 * (self.anisotropy / 2 - 1) - 1.5 * self.c6 * self.anisotropy * c * c
        return angular * (y * y * y * (1 + y * (rho + 49 / 40 * rho**2 * y)) * damping)
