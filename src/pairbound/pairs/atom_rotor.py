"""An atom and a rigid linear molecule."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .._radial import Array
from ._assembly import Index
from ._checks import instance
from ._frames import L_DOMINANT
from ._rotating import RotatingPair
from .rotors import Level, LinearRotor, reduced_harmonics


@dataclass(frozen=True, kw_only=True)
class AtomRotor(RotatingPair):
    """An atom and a `LinearRotor`, with V = Σ v_λ(R) P_λ(cos θ).

    reduced_mass: in dalton.
    potential: a function V(r, theta), or a dict or `Expansion` of the v_λ.
    l_max: the highest partial wave in close coupling; by default all are kept.
    """

    rotor: LinearRotor

    _geometry = "rotor"
    _term_form = "λ ≥ 0"
    _approximations = (*RotatingPair._approximations, L_DOMINANT)

    def __post_init__(self) -> None:
        super().__post_init__()
        instance(self.rotor, "rotor", LinearRotor)

    def _basis(self) -> list[Level]:
        return self.rotor._basis()

    def _reduced(self, states: list[Level], terms: list[Index]) -> Array:
        return reduced_harmonics(states, [rank for (rank,) in terms])

    def _is_term(self, term: Index) -> bool:
        return len(term) == 1 and term[0] >= 0

    def _coupling_terms(self) -> list[Index]:
        return [(rank,) for rank in range(2 * max(level.j for level in self._levels) + 1)]

    def _broken(self, term: Index) -> str | None:
        return self.rotor._broken(term[0])

    @property
    def _can_grow(self) -> bool:
        return self.rotor.levels is None

    def _larger(self) -> AtomRotor:
        return replace(self, rotor=self.rotor._larger())
