"""An atom above a rigid corrugated surface."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import limits, units
from .._radial import Array
from ..equations import CoupledEquations, Term, finite
from ..errors import InputError
from ._assembly import Index, Potential, Symmetrised, expand, indices, potential_term
from ._checks import check_size, items, numbers, positive, sign, store, store_finite, store_levels, whole
from .tops import raised_cut

# Lengths and angles that agree to this share count as equal.
_SAME = 1e-8


@dataclass(frozen=True, kw_only=True)
class AtomSurface:
    """An atom at height z, with V = Σ v_G(z) exp(iG·R) and channels exp(i(K + G)·R), where G = g1 b1 + g2 b2.

    reduced_mass: the mass of the atom, in dalton.
    potential: a dict or `Expansion` with terms (g1, g2). Each stands for all that the lattice's symmetry makes equal.
    lattice: the lengths a1 and a2 of the lattice vectors in Å, or one length for both.
    angle: the angle γ between b1 and b2 in radians, 2π/3 for a hexagonal lattice; b_i has length 2π/(a_i sin γ).
    g_max: the largest |g1| and |g2|, or one number for both.
    energy_max: keep the G with ħ²G²/2m up to this.
    levels: a list of (g1, g2) in place of those two limits.
    channel_energy_max: in each block, keep the G with ħ²(K + G)²/2m up to this.
    """

    reduced_mass: float
    potential: Potential
    lattice: Any
    angle: float = math.pi / 2
    g_max: Any = None
    energy_max: float | None = None
    channel_energy_max: float | None = None
    levels: Sequence[tuple[int, int]] | None = None

    def __post_init__(self) -> None:
        store(self, reduced_mass=positive(self.reduced_mass, "reduced_mass"))
        store(self, lattice=tuple(positive(a, "A lattice length") for a in _both(self.lattice, "lattice")))
        store_finite(self, "energy_max", "channel_energy_max")
        store_levels(self, ("g1", "g2"), signed=("g1", "g2"))
        if not 0 < finite(self.angle, "angle") < math.pi:
            raise InputError(f"angle is {self.angle}; give it in radians, between 0 and π.")
        if self.g_max is not None:
            store(self, g_max=tuple(whole(g, "g_max") for g in _both(self.g_max, "g_max")))
        elif self.levels is None and self.energy_max is None:
            raise InputError("The basis has no size. Give g_max or energy_max, or list the levels.")

    def block(
        self, wavevector: float = 0.0, *, azimuth: float = 0.0, reflection: int | None = None, threshold: Any = None
    ) -> CoupledEquations:
        """The coupled equations for one momentum K along the surface.

        wavevector: the length of K, in Å⁻¹.
        azimuth: the angle from b1 to K, in radians.
        reflection: where K lies in a mirror plane, keep the states that are even (+1) or odd (−1) in it. The basis
            is then the G in that plane and on its side of greater azimuth, with their images.
        threshold: the (g1, g2) from whose energy ħ²(K + G)²/2m all others are measured.
        """
        direction = np.array([math.cos(finite(azimuth, "azimuth")), math.sin(azimuth)])
        momentum = finite(wavevector, "wavevector") * direction
        g = self._basis()
        if self.channel_energy_max is not None:
            g = g[self._energies(g, momentum) <= self.channel_energy_max]
        symmetrised = None
        if reflection is not None:
            g, symmetrised = self._mirrored(g, azimuth, sign(reflection, "reflection"))
        kept = np.arange(len(g)) if symmetrised is None else symmetrised.kept
        expansion = expand(self.potential, None)
        terms = indices(expansion, "(g1, g2)", lambda term: len(term) == 2)
        check_size(len(kept), len(terms) + 1, f"no G passes the limits in energy and has reflection = {reflection}")
        matrices = np.empty((len(terms), len(kept), len(kept)))
        for matrix, star in zip(matrices, self._stars(terms), strict=True):
            coupled = sum((g[:, None, 0] - g[:, 0] == a) & (g[:, None, 1] - g[:, 1] == b) for a, b in star)
            matrix[:] = coupled if symmetrised is None else symmetrised(np.asarray(coupled))
        options = {"azimuth": azimuth, "reflection": reflection, "threshold": threshold}
        return CoupledEquations(
            [potential_term(matrices, expansion), Term(self._energies(g[kept], momentum), name="internal")],
            reduced_mass=self.reduced_mass,
            labels=[dict(zip(_G, row, strict=True)) for row in g[kept].tolist()],
            reference=0.0 if threshold is None else float(self._energies(self._threshold(threshold), momentum)),
            larger=None if self.levels else partial(self._enlarged, wavevector, options),
            r_range=(-math.inf, math.inf),
        )

    def has_mirror(self, azimuth: float) -> bool:
        """Whether the lattice has a mirror plane at this angle from b1, in radians."""
        return self._mirror(azimuth) is not None

    @cached_property
    def _reciprocal(self) -> Array:
        """b1 and b2 as rows."""
        lengths = 2 * math.pi / (np.array(self.lattice) * math.sin(self.angle))
        return lengths[:, None] * np.array([[1.0, 0.0], [math.cos(self.angle), math.sin(self.angle)]])

    @cached_property
    def _point_group(self) -> Array:
        """The integer matrices M for which g → g M keeps every length."""
        metric = self._reciprocal @ self._reciprocal.T
        trials = np.array(list(itertools.product((-1, 0, 1), repeat=4))).reshape(-1, 2, 2)
        return trials[abs(trials @ metric @ trials.swapaxes(1, 2) - metric).max(axis=(1, 2)) < _SAME * metric.max()]

    def _energies(self, g: Array, momentum: Array | float) -> Array:
        return units.kinetic / self.reduced_mass * ((g @ self._reciprocal + momentum) ** 2).sum(axis=-1)

    def _basis(self) -> Array:
        if self.levels is not None:
            return np.array(self.levels)
        reach = np.array(self.g_max or (math.inf, math.inf), float)
        if self.energy_max is not None:
            longest = math.sqrt(max(self.energy_max, 0) * self.reduced_mass / units.kinetic)
            reach = np.minimum(reach, longest * np.array(self.lattice) / (2 * math.pi) + 1) // 1
        # The cut in energy and a mirror plane may each leave half of these.
        limits._check("channels", np.prod(2 * reach + 1) // 4, "This basis")
        g = np.array(list(itertools.product(*(range(-int(n), int(n) + 1) for n in reach))))
        energies = self._energies(g, 0.0)
        order = np.argsort(energies.round(9), kind="stable")
        return g[order if self.energy_max is None else order[energies[order] <= self.energy_max]]

    def _threshold(self, threshold: Any) -> Array:
        g = numbers(threshold, _G, "threshold")
        if not (self._basis() == g).all(axis=1).any():
            raise InputError(f"The threshold (g1, g2) = {g} is not a level of the basis. Add it to that.")
        return np.array(g)

    def _stars(self, terms: list[Index]) -> list[set[Index]]:
        """For each term, the G that it stands for."""
        stars = [{tuple(g) for g in (np.array(term) @ self._point_group).tolist()} for term in terms]
        for (term, star), (other, _) in itertools.combinations(zip(terms, stars, strict=True), 2):
            if other in star and other != term:
                raise InputError(f"The lattice's symmetry makes the terms {term} and {other} the same; give only one.")
        return stars

    def _mirror(self, azimuth: float) -> Array | None:
        c, s = math.cos(2 * finite(azimuth, "azimuth")), math.sin(2 * azimuth)
        wanted = self._reciprocal @ np.array([[c, s], [s, -c]]) @ np.linalg.inv(self._reciprocal)
        return next((matrix for matrix in self._point_group if abs(matrix - wanted).max() < 10 * _SAME), None)

    def _mirrored(self, g: Array, azimuth: float, reflection: int) -> tuple[Array, Symmetrised]:
        mirror = self._mirror(azimuth)
        if mirror is None:
            raise InputError(f"The lattice has no mirror plane at azimuth = {azimuth} radians; leave out reflection.")
        fixed = (g @ mirror == g).all(axis=1)
        side = g @ self._reciprocal @ [-math.sin(azimuth), math.cos(azimuth)] > 0
        half = g[fixed | side]
        g = np.vstack([g[side & ~fixed] @ mirror, half])
        row = {tuple(vector): i for i, vector in enumerate(g.tolist())}
        partner = np.array([row[tuple(image)] for image in (g @ mirror).tolist()], int)
        return g, Symmetrised.under(partner, np.full(len(g), reflection))

    def _enlarged(self, wavevector: float, options: dict[str, Any]) -> CoupledEquations:
        return replace(
            self,
            g_max=self.g_max and tuple(g + 1 for g in self.g_max),
            energy_max=raised_cut(raised_cut(self.energy_max)),
            channel_energy_max=raised_cut(raised_cut(self.channel_energy_max)),
        ).block(wavevector, **options)


_G = ("g1", "g2")


def _both(value: Any, name: str) -> tuple[Any, ...]:
    """A value for each lattice direction."""
    values = (value, value) if np.isscalar(value) else items(value, name)
    if len(values) != 2:
        raise InputError(f"{name} is {value!r}; give one value, or one for each of the two directions.")
    return values
