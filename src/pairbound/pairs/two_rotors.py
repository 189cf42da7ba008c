"""Two rigid linear molecules, distinguishable or identical."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import angular
from .._radial import Array
from ..errors import InputError
from ._assembly import Index, Symmetrised, between, vanishes
from ._checks import instance, sign, store_levels
from ._frames import Effective, Frame, SpaceFixed
from ._two_molecules import TwoMolecules, together
from .rotors import Level, LinearRotor, reduced_harmonics
from .tops import raised_cut


@dataclass(frozen=True, kw_only=True)
class TwoRotors(TwoMolecules):
    """Two `LinearRotor`s (Green, J. Chem. Phys. 62, 2271 (1975)), with

        V = Σ v_λ1,λ2,λ(R) √((2λ+1)/4π) Σ_μ ⟨λ1 μ, λ2 −μ|λ 0⟩ Y_λ1,μ(θ1, φ1) Y_λ2,−μ(θ2, φ2).

    reduced_mass: in dalton.
    potential: a function V(r, theta1, theta2, phi), or a dict or `Expansion` with terms (λ1, λ2, λ).
    identical: both molecules are `rotor1`, and each block has an exchange symmetry. The potential must then have
        both of each two terms v_λ2,λ1,λ = (−1)^λ v_λ1,λ2,λ.
    energy_max: keep the pairs of levels up to this energy.
    levels: a list of (j1, j2) in place of the rotors' own; for identical molecules, one of each two orders.
    energies: one for each of `levels`, in place of the sum of the rotors' energies.
    l_max: the highest partial wave in close coupling; by default all are kept.
    """

    rotor1: LinearRotor
    rotor2: LinearRotor | None = None
    identical: bool = False

    _geometry = "two-rotors"
    _term_form = "(λ1, λ2, λ), which form a triangle and have an even sum"

    def __post_init__(self) -> None:
        super().__post_init__()
        store_levels(self, ("j1", "j2"))
        instance(self.rotor1, "rotor1", LinearRotor)
        if not self.identical:
            instance(self.rotor2, "rotor2", LinearRotor)
        elif self.rotor2 not in (None, self.rotor1):
            raise InputError("The rotors differ, so they cannot be identical. Leave out rotor2 or identical=True.")
        elif self.levels and len({tuple(sorted(level)) for level in self.levels}) < len(self.levels):
            raise InputError("For identical rotors (j1, j2) and (j2, j1) are one level; list only one of them.")

    @property
    def _rotors(self) -> tuple[LinearRotor, LinearRotor]:
        return self.rotor1, self.rotor2 or self.rotor1

    @property
    def _copies(self) -> int:
        return 2 if self.identical else 1

    def _basis(self) -> list[Level]:
        first, second = self._rotors
        if self.levels is None:
            return self._products(first._basis(), second._basis())
        listed: dict[Index, float | None] = dict.fromkeys(self.levels)
        listed.update(zip(self.levels, self.energies or (), strict=False))
        if self.identical:
            listed = dict(sorted((listed | {level[::-1]: energy for level, energy in listed.items()}).items()))
        # With the pair's energy given, the rotors need none of their own.
        own = 0.0 if self.energies else None
        return [together(first._level(j1, own), second._level(j2, own), energy) for (j1, j2), energy in listed.items()]

    def _monomer(self, side: int, levels: list[Level], terms: list[Index]) -> Array:
        sizes = [math.prod(2 * rank + 1 for rank in term) / (4 * math.pi) ** 3 if side else 1.0 for term in terms]
        return np.sqrt(sizes)[:, None, None] * reduced_harmonics(levels, [term[side] for term in terms])

    def _couplings(self, frame: Frame, terms: list[Index], states: list[Level], rows: Array, waves: Array) -> Array:
        if not isinstance(frame, Effective):
            return super()._couplings(frame, terms, states, rows, waves)
        # Zarur and Rabitz, J. Chem. Phys. 60, 2057 (1974): there is no j12, and so no recoupling.
        j1, j2 = np.array([[part.j for part in state.parts] for state in states]).T
        weights = ((2 * j1 + 1) * (2 * j2 + 1)) ** -0.25
        factors = angular.phase(np.maximum.outer(j1 + j2, j1 + j2) + (j1 + j2)[:, None]) * np.outer(weights, weights)
        sizes = np.sqrt([(2 * rank1 + 1) * (2 * rank2 + 1) for rank1, rank2, _ in terms])[:, None, None]
        return between(self._product(states, terms) * factors / sizes, rows)

    def _symmetrised(
        self, frame: Frame, exchange: int | None, states: Sequence[Level], waves: Array
    ) -> Symmetrised | None:
        """Exchange turns |j1 j2 j12 L⟩ into (−1)^(j1+j2−j12+L) |j2 j1 j12 L⟩."""
        if not self.identical:
            return super()._symmetrised(frame, exchange, states, waves)
        exchange = sign(exchange, "exchange")
        if not isinstance(frame, SpaceFixed):
            odd = np.diag([term[2] % 2 for term in self._terms])
            if odd.any() and not vanishes(self._expansion, odd).all():
                raise InputError(
                    "Terms of odd λ change L, so they break exchange symmetry where L is fixed. "
                    "Use close coupling, or treat the rotors as distinguishable."
                )
            if getattr(frame, "shift", 0):
                raise InputError("l_shift breaks the exchange symmetry of identical rotors; leave it out.")
        keys = [(s.parts[0].j, s.parts[1].j, s.j, wave) for s, wave in zip(states, waves.tolist(), strict=True)]
        row = {key: i for i, key in enumerate(keys)}
        partner = np.array([row[j2, j1, j12, wave] for j1, j2, j12, wave in keys])
        return Symmetrised.under(partner, exchange * angular.phase(np.sum(keys, axis=1)))

    def _is_term(self, term: Index) -> bool:
        return len(term) == 3 and abs(term[0] - term[1]) <= term[2] <= term[0] + term[1] and sum(term) % 2 == 0

    def _check_terms(self, terms: list[Index]) -> None:
        if not self.identical:
            return
        labels = np.array(terms)
        same = (labels[:, None] == labels).all(axis=2)
        swapped = (labels[:, None, [1, 0, 2]] == labels).all(axis=2)
        differences = same - angular.phase(labels[:, 2:]) * swapped
        for row in np.flatnonzero(~vanishes(self._expansion, differences)) if differences.any() else ():
            rank1, rank2, rank = terms[row]
            raise InputError(
                f"The term {terms[row]} breaks the exchange symmetry of identical rotors. "
                f"Give a term {(rank2, rank1, rank)} that is {'minus it' if rank % 2 else 'equal to it'}."
            )

    def _coupling_terms(self) -> list[Index]:
        first, second = (range(2 * max(level.parts[side].j for level in self._levels) + 1) for side in range(2))
        return [(a, b, rank) for a in first for b in second for rank in range(abs(a - b), a + b + 1, 2)]

    def _broken(self, term: Index) -> str | None:
        return None if self.levels else self._rotors[0]._broken(term[0]) or self._rotors[1]._broken(term[1])

    @property
    def _can_grow(self) -> bool:
        return self.levels is None and all(rotor.levels is None for rotor in self._rotors)

    def _larger(self) -> TwoRotors:
        first, second = (rotor._larger() for rotor in self._rotors)
        return replace(self, rotor1=first, rotor2=second, energy_max=raised_cut(self.energy_max))
