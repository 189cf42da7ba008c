"""An asymmetric top and a rigid linear molecule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._radial import Array
from ._assembly import Index
from ._checks import instance, store_levels
from ._frames import COUPLED_STATES, HELICITY
from ._two_molecules import TwoMolecules, together
from .rotors import Level, LinearRotor, reduced_harmonics
from .tops import AsymmetricTop, raised_cut, reduced_rotations


@dataclass(frozen=True, kw_only=True)
class TopRotor(TwoMolecules):
    """An `AsymmetricTop` and a `LinearRotor`. With R along z, the angular function (λ1, κ, λ2, λ) is

        √((2λ+1)/4π) Σ_m (λ1 λ2 λ; m −m 0) Y_λ2,−m [D^λ1*_m,κ + (−1)^(λ1+κ+λ2+λ) D^λ1*_m,−κ]/(1 + δ_κ0).

    reduced_mass: in dalton.
    potential: a dict or `Expansion` with those terms.
    energy_max: keep the pairs of levels up to this energy.
    levels: a list of (j1, τ, j2) in place of the molecules' own.
    energies: one for each of `levels`, in place of the sum of the molecules' energies.
    l_max: the highest partial wave in close coupling; by default all are kept.
    """

    top: AsymmetricTop
    rotor: LinearRotor

    _geometry = None
    _term_form = "(λ1, κ, λ2, λ) with 0 ≤ κ ≤ λ1, where λ1, λ2 and λ form a triangle and have an even sum if κ = 0"
    _approximations = (HELICITY, COUPLED_STATES)

    def __post_init__(self) -> None:
        super().__post_init__()
        store_levels(self, ("j1", "tau", "j2"), signed=("tau",))
        instance(self.top, "top", AsymmetricTop)
        instance(self.rotor, "rotor", LinearRotor)

    def _basis(self) -> list[Level]:
        if self.levels is None:
            return self._products(self.top._basis(), self.rotor._basis())
        wanted = sorted({(j1, tau) for j1, tau, _ in self.levels})
        # A top that lists its own levels may have given them energies.
        tops = replace(self.top, levels=wanted, energies=None)._basis() + (self.top._basis() if self.top.levels else [])
        known = {(top.j, top.label["tau"]): top for top in tops}
        energies: Sequence[float | None] = self.energies or [None] * len(self.levels)
        return [
            together(known[j1, tau], self.rotor._level(j2, None if energy is None else 0.0), energy)
            for (j1, tau, j2), energy in zip(self.levels, energies, strict=True)
        ]

    def _monomer(self, side: int, levels: list[Level], terms: list[Index]) -> Array:
        if side == 0:
            return np.array([reduced_rotations(levels, term[0], term[1], sum(term)) for term in terms])
        # The 3j symbol is (−1)^(λ1−λ2)/√(2λ+1) times the coefficient that couples the two tensors.
        sizes = [(-1) ** (rank1 + rank2) * math.sqrt(2 * rank2 + 1) / (4 * math.pi) for rank1, _, rank2, _ in terms]
        return np.array(sizes)[:, None, None] * reduced_harmonics(levels, [term[2] for term in terms])

    def _is_term(self, term: Index) -> bool:
        if len(term) != 4:
            return False
        rank1, q, rank2, rank = term
        return 0 <= q <= rank1 and abs(rank1 - rank2) <= rank <= rank1 + rank2 and (q > 0 or sum(term) % 2 == 0)

    def _broken(self, term: Index) -> str | None:
        rank1, q, rank2, rank = term
        return None if self.levels else self.top._broken(rank1, q, rank1 + rank2 + rank) or self.rotor._broken(rank2)

    @property
    def _can_grow(self) -> bool:
        return self.levels is None and self.top._can_grow and self.rotor.levels is None

    def _larger(self) -> TopRotor:
        return replace(self, top=self.top._larger(), rotor=self.rotor._larger(), energy_max=raised_cut(self.energy_max))
