"""The H6 surfaces of a rare-gas atom and a hydrogen halide."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.polynomial.legendre import legval
from numpy.typing import ArrayLike

from ..._radial import Array
from ...units import bohr, hartree
from .shapes import check_fields, from_site, tang_toennies, value_and_slope

# Inside this distance, in bohr, the induction energy is held almost constant.
_INDUCTION_CORE = 3.8
_POWERS = (6, 7, 8, 10)
# Enough for fₙ(βx) to rounding up to βx = 4.
_SERIES_TERMS = 28


@dataclass(frozen=True, kw_only=True)
class RgHX:
    """V(r, theta) of the H6 form (Hutson, J. Chem. Phys. 96, 6752 and J. Phys. Chem. 96, 4237, 1992).

    V = A e^(−βR) + V_ind − f₆ C₆(θ)/R⁶ − f₇ C₇(θ)/R⁷ − C₈ (f₈ + Γ f₁₀/R²)/R⁸, with Tang-Toennies damping fₙ(βR).
    At each angle A and C₈ put a minimum of depth ε at R_m. At θ = 0 the hydrogen points at the atom.

    depth, beta, r_m: Legendre coefficients of ε (cm⁻¹), β (Å⁻¹) and R_m (Å).
    c10_ratio: Γ. It and the following are in atomic units.
    atom_polarizability, c6: of the atom, and of the pair.
    dipole, quadrupole, polarizability, anisotropy, a_parallel, a_perpendicular: μ, Θ, ᾱ, Δα, A∥ and A⊥ of HX.
    bond, halogen_offset: the bond length, and the distance of X from the centre of mass, in Å.
    shift: where the centre of mass of the fitted isotopologue lies on the axis, in Å.
    """

    depth: Sequence[float]
    beta: Sequence[float]
    r_m: Sequence[float]
    c10_ratio: float
    atom_polarizability: float
    c6: float
    dipole: float
    quadrupole: float
    polarizability: float
    anisotropy: float
    a_parallel: float
    a_perpendicular: float
    bond: float
    halogen_offset: float
    shift: float = 0.0

    kinks: ClassVar[tuple[float, ...]] = (_INDUCTION_CORE * bohr,)
    # Legendre terms past this order are below 1e-11 of the rest even high on the wall, so fewer angles suffice.
    _highest_order: ClassVar[int] = 40
    _broadcasts: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_fields(self, positive=("bond", "polarizability"), depth=[None], beta=[None], r_m=[None])

    def __call__(self, r: ArrayLike, theta: ArrayLike) -> Any:
        x, c = from_site(np.asarray(r, float) / bohr, np.cos(theta), self.shift / bohr)
        # A projection gives a row of distances and the same column of angles every time.
        if self.shift == 0 and c.shape[1:] == (1,) and c.dtype == float and x.shape == (1, x.size):
            return hartree * (_cuts(self, c.tobytes())(x[0]) + self._induction(x, c))
        return hartree * (_exp_dispersion(x, *self._coefficients(c)) + self._induction(x, c))

    def _coefficients(self, c: Any) -> tuple[Any, Any, list[Any]]:
        """In atomic units: β, A, and Cₙ for each of `_POWERS`."""
        beta, r_m = legval(c, self.beta) * bohr, legval(c, self.r_m) / bohr
        c6 = self.c6 * (1 + self.anisotropy * (1.5 * c * c - 0.5) / (3 * self.polarizability))
        across = self.a_perpendicular
        c7 = self.c6 * c * (4 * across + (2 * self.a_parallel - 8 * across / 3) * c * c) / self.polarizability

        def parts(x: Any) -> tuple[Any, Any, Any]:
            """What A multiplies, what is fixed, and what C₈ multiplies."""
            f6, f7, f8, f10 = tang_toennies(beta * x, _POWERS)
            y = 1 / x
            sixth = (y * y * y) ** 2
            known = self._induction(x, c) - (f6 * c6 + f7 * c7 * y) * sixth
            return np.exp(-beta * x), known, -(f8 + f10 * self.c10_ratio * y * y) * sixth * y * y

        (wall, known, eighth), (d_wall, d_known, d_eighth) = value_and_slope(parts, r_m)
        missing = -legval(c, self.depth) / hartree - known
        determinant = wall * d_eighth - eighth * d_wall
        a = (missing * d_eighth + eighth * d_known) / determinant
        c8 = -(wall * d_known + missing * d_wall) / determinant
        return beta, a, [c6, c7, c8, self.c10_ratio * c8]

    def _induction(self, x: Any, c: Any) -> Any:
        """−α F²/2, in the field of a charge on each nucleus and a quadrupole on the halogen."""
        x = np.where(np.real(x) < _INDUCTION_CORE, _INDUCTION_CORE + 0.01 * (x - _INDUCTION_CORE), x)
        sine = np.sqrt(np.maximum(1 - c * c, 0))
        charge = self.dipole * bohr / self.bond
        z_h, z_x = (self.bond - self.halogen_offset) / bohr, -self.halogen_offset / bohr
        quadrupole = self.quadrupole - charge * (z_h**2 - z_x**2)
        # A site sees the atom at (x − zc, z sin θ), along and across the line from the centre of mass.
        along_h, across_h, along_x, across_x = x - z_h * c, z_h * sine, x - z_x * c, z_x * sine
        to_h, to_x = 1 / (along_h**2 + across_h**2), 1 / (along_x**2 + across_x**2)
        from_h, cubed = charge * to_h * np.sqrt(to_h), to_x * np.sqrt(to_x)
        axial, moment = x * c - z_x, 3 * quadrupole * to_x * cubed
        radial = moment * (1.5 * axial**2 * to_x - 0.5) - charge * cubed
        turning = moment * axial * to_x * (x * sine)
        # Geometry asks for −across_x in the first line, but the surfaces were fitted with this sign.
        along = from_h * along_h + radial * along_x + turning * across_x
        across = from_h * across_h + radial * across_x + turning * along_x
        return -0.5 * self.atom_polarizability * (along**2 + across**2)


def _exp_dispersion(x: Any, beta: Any, a: Any, dispersion: Sequence[Any]) -> Any:
    """A e^(−βx) − Σ fₙ(βx) Cₙ/xⁿ."""
    damping = tang_toennies(beta * x, _POWERS)
    return a * np.exp(-beta * x) - sum(f * c * x**-n for f, c, n in zip(damping, dispersion, _POWERS, strict=True))


class _Cuts:
    """`_exp_dispersion` at fixed angles, as p(1/x) + e^(−βx) q(1/x): each polynomial is one matrix product.

    Close in those two cancel, and the rest of the Taylor series of each fₙ gives e^(−βx) s(x) in their place.
    """

    def __init__(self, beta: Array, a: Array, dispersion: list[Array]) -> None:
        self._beta = beta
        highest = max(_POWERS)
        k = np.arange(highest + _SERIES_TERMS, dtype=float)
        self._inverse, self._direct = -k[: highest + 1, None], k[:_SERIES_TERMS, None]
        taylor = beta**k / np.cumprod(np.maximum(k, 1))
        self._p, self._q = np.zeros((2, len(beta), highest + 1))
        self._s = np.zeros((len(beta), _SERIES_TERMS))
        self._q[:, :1] = self._s[:, :1] = a
        for n, c in zip(_POWERS, dispersion, strict=True):
            self._p[:, n : n + 1] = -c
            self._q[:, : n + 1] += c * taylor[:, n::-1]
            self._s[:, 1:] -= c * taylor[:, n + 1 : n + _SERIES_TERMS]
        # Past the second distance the exponential is nothing, and its underflow would be slow.
        self._close, self._far = 4 / abs(beta).max(), 300 / abs(beta).min()

    def __call__(self, x: Array) -> Array:
        powers, decay = x**self._inverse, np.exp(-self._beta * np.minimum(x, self._far))
        values = self._p @ powers + decay * (self._q @ powers)
        if (close := x < self._close).any():
            values[:, close] = decay[:, close] * (self._s @ x[close] ** self._direct)
        return values


@lru_cache(maxsize=32)
def _cuts(surface: RgHX, cosines: bytes) -> _Cuts:
    return _Cuts(*surface._coefficients(np.frombuffer(cosines)[:, None]))


def ar_hcl() -> RgHX:
    """V(r, theta) of Ar and H³⁵Cl in v = 0: the H6(4,3,0) surface of Hutson, J. Phys. Chem. 96, 4237 (1992)."""
    eta = 0.505181  # the mass-reduced vibrational quantum number

    def at_eta(constant: float, linear: float = 0.0, square: float = 0.0) -> float:
        return constant + eta * linear + eta**2 * square

    return RgHX(
        depth=[
            at_eta(121.721, 1.523, -0.204),
            at_eta(16.257, 0.229),
            at_eta(32.771, 0.695),
            at_eta(-3.007, 0.946),
            6.569,
        ],
        beta=[at_eta(3.6312, -0.0285), -0.1180, 0.1538, 0.0287],
        r_m=[at_eta(3.86030, 0.00364), at_eta(0.08214, 0.00857), at_eta(-0.06062, 0.01113), at_eta(0.1068, 0.00707)],
        c10_ratio=25.0,
        atom_polarizability=11.096,
        c6=at_eta(90.53, 1.34),
        dipole=at_eta(0.42888, 0.01432),
        quadrupole=at_eta(2.760, 0.102, 0.003),
        polarizability=at_eta(17.217, 0.337, 0.013),
        anisotropy=at_eta(2.350, 0.613, 0.025),
        a_parallel=at_eta(13.300, 2.236, 0.104),
        a_perpendicular=at_eta(1.520, 0.163, 0.007),
        bond=1.2908,
        halogen_offset=0.03616,
    )
