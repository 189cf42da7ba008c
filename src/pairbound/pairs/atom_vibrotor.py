"""An atom and a vibrating diatomic molecule."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import numpy as np

from .._radial import Array
from ..errors import InputError, PhysicsWarning
from ._assembly import Index
from ._checks import instance
from ._frames import L_DOMINANT
from ._rotating import RotatingPair
from .rotors import Level, Vibrotor, reduced_harmonics


@dataclass(frozen=True, kw_only=True)
class AtomVibrotor(RotatingPair):
    """An atom and a `Vibrotor`, with ⟨v j|V|v' j'⟩ = Σ v_λ,v,j,v',j'(R) P_λ(cos θ).

    reduced_mass: in dalton.
    potential: a dict or `Expansion` with terms (λ, v, v'), or (λ, v, j, v', j') where they depend on j; each stands
        also for its transpose. Or a function V(r, theta, q) of the reduced coordinate q of a harmonic oscillator.
    l_max: the highest partial wave in close coupling; by default all are kept.
    """

    rotor: Vibrotor

    _geometry = "vibrotor"
    _term_form = "(λ, v, v') or (λ, v, j, v', j'), none negative"
    _approximations = (*RotatingPair._approximations, L_DOMINANT)

    def __post_init__(self) -> None:
        super().__post_init__()
        instance(self.rotor, "rotor", Vibrotor)

    def _basis(self) -> list[Level]:
        return self.rotor._basis()

    def _reduced(self, states: list[Level], terms: list[Index]) -> Array:
        reduced = reduced_harmonics(states, [term[0] for term in terms])
        levels = np.array([(state.label["v"], state.j) for state in states])
        for matrix, term in zip(reduced, terms, strict=True):
            bra, ket = ((levels[:, : len(end)] == end).all(axis=1) for end in _ends(term))
            matrix *= np.outer(bra, ket) | np.outer(ket, bra)
        return reduced

    def _is_term(self, term: Index) -> bool:
        return len(term) in (3, 5) and min(term) >= 0

    def _check_terms(self, terms: list[Index]) -> None:
        known = set(terms)
        for term in terms:
            bra, ket = _ends(term)
            if bra != ket and (term[0], *ket, *bra) in known:
                raise InputError(f"The terms {term} and {(term[0], *ket, *bra)} are the same; give only one of them.")
        levels = [(level.label["v"], level.j) for level in self._levels]
        bare = [(v, j) for v, j in levels if not known & {(0, v, v), (0, v, j, v, j)}]
        if bare:
            message = f"The potential has no isotropic term for the levels (v, j) = {bare}. Add it, or drop them."
            warnings.warn(message, PhysicsWarning, stacklevel=2)

    def _coupling_terms(self) -> list[Index]:
        vs = sorted({level.label["v"] for level in self._levels})
        ranks = range(2 * max(level.j for level in self._levels) + 1)
        return [(rank, v, w) for rank in ranks for v in vs for w in vs if v <= w]

    def _broken(self, term: Index) -> str | None:
        return self.rotor._broken(term[0])

    @property
    def _can_grow(self) -> bool:
        # Terms that name each j say nothing of the levels that would be added.
        return self.rotor.levels is None and all(len(term) == 3 for term in self._terms)

    def _larger(self) -> AtomVibrotor:
        return replace(self, rotor=self.rotor._larger())


def _ends(term: Index) -> tuple[Index, Index]:
    """The quantum numbers of the two levels that a term connects."""
    middle = (len(term) + 1) // 2
    return term[1:middle], term[middle:]
