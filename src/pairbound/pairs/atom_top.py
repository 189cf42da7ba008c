"""An atom and a symmetric, asymmetric or spherical top."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._radial import Array
from ._assembly import Index
from ._checks import instance
from ._rotating import RotatingPair
from .rotors import Level
from .tops import AsymmetricTop, SymmetricTop, reduced_rotations


@dataclass(frozen=True, kw_only=True)
class AtomTop(RotatingPair):
    """An atom and a top, with V = Σ v_λκ(R) [Y_λκ(θ, χ) + (−1)^κ Y_λ,−κ(θ, χ)]/(1 + δ_κ0).

    θ and χ are the polar angles of the atom in the frame of the top (Green, J. Chem. Phys. 64, 3463 (1976)).

    reduced_mass: in dalton.
    potential: a function V(r, theta, chi), or a dict or `Expansion` with terms (λ, κ).
    l_max: the highest partial wave in close coupling; by default all are kept.
    """

    top: SymmetricTop | AsymmetricTop

    _geometry = "top"
    _term_form = "(λ, κ) with 0 ≤ κ ≤ λ"

    def __post_init__(self) -> None:
        super().__post_init__()
        instance(self.top, "top", SymmetricTop, AsymmetricTop)

    def _basis(self) -> list[Level]:
        return self.top._basis()

    def _reduced(self, states: list[Level], terms: list[Index]) -> Array:
        """With R along z, Y_λκ(θ, χ) = (−1)^κ √((2λ+1)/4π) D^λ*_0,−κ of the top's Euler angles."""
        return np.array(
            [math.sqrt((2 * rank + 1) / (4 * math.pi)) * reduced_rotations(states, rank, q, q) for rank, q in terms]
        )

    def _is_term(self, term: Index) -> bool:
        return len(term) == 2 and 0 <= term[1] <= term[0]

    def _coupling_terms(self) -> list[Index]:
        ks = {abs(k) for level in self._levels for k, a in enumerate(level.vector, start=-level.j) if a}
        changes = {abs(k + sign * other) for k in ks for other in ks for sign in (1, -1)}
        ranks = range(2 * max(level.j for level in self._levels) + 1)
        # A κ that the chosen symmetry rules out is projected at low rank, to show whether the potential has it.
        return [(n, q) for n in ranks for q in range(n + 1) if q in changes or (n <= 3 and self._broken((n, q)))]

    def _broken(self, term: Index) -> str | None:
        return self.top._broken(*term)

    @property
    def _can_grow(self) -> bool:
        return self.top._can_grow

    def _larger(self) -> AtomTop:
        return replace(self, top=self.top._larger())
