"""The site-site surface of a rare-gas atom and CO₂."""

import math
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

    _broadcasts: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_fields(self, positive=(), carbon=[None, 2], oxygen=[None, 2])

    @property
    def homonuclear(self) -> bool:
        """Whether V is the same at θ and π − θ."""
        return not any(a for a, _ in self.carbon[1::2])

    @property
    def kinks(self) -> tuple[float, ...]:
        """Where damping sets in at the centre. For the outer sites that depends on θ, and a projection smooths it."""
        central = abs(self.central_share) > 1e-6 or self.z_dispersion == 0
        return (self.r_damp * bohr,) if central and self.r_damp > 0 else ()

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


def ar_co2() -> RgCO2:
    """V(r, theta) of Ar and CO₂: the split-repulsion surface of Hutson et al., J. Chem. Phys. 105, 9130 (1996)."""
    s0, s2, c8_ratio = 4.6454, 0.6288, 29.21
    carbon = [(32.27581, 2.03171), (0, 0), (11.85757, 1.79571), (0, 0), (-9.41362, 2.09529)]
    oxygen = [(32.36857, 2.12256), (-3.40252, 1.87293), (-1.68672, 2.18922), (-1.91165, 1.96196), (1.10092, 1.98533)]
    return RgCO2(
        carbon=[(1e-6 * (s0 + s2 / 2) * a, beta) for a, beta in carbon],
        oxygen=[(1e-6 * (s0 - s2 / 2) * a, beta) for a, beta in oxygen],
        r_ref=7.0,
        z_oxygen=2.196,
        c6=101.0,
        anisotropy=0.270,
        c8_ratio=c8_ratio,
        z_dispersion=1.5874,
        r_damp=damping_radius(c8_ratio),
        central_share=1e-9,
    )


def damping_radius(c8_ratio: float) -> float:
    """The radius in bohr that goes with C₈/C₆, where none is given."""
    return 10.01 * math.sqrt(c8_ratio / 19.1412)
