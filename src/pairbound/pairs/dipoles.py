"""Two particles whose dipoles are fixed in space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .. import angular
from ..equations import CoupledEquations
from ._assembly import Index, Potential, expand, indices, potential_term, warn_of_broken_symmetry
from ._checks import check_size, ladder, positive, sign, store, store_levels, store_whole, whole


@dataclass(frozen=True, kw_only=True)
class AlignedDipoles:
    """The model of Bohn, Cavagnero and Ticknor: V = Σ v_λ(R) P_λ(cos θ), with θ between R and the dipoles.

    For dipoles d1 and d2, v_2 = −2 d1 d2/(4π ε₀ R³).

    reduced_mass: in dalton.
    potential: a function V(r, theta), or a dict or `Expansion` of the v_λ.
    l_min, l_max: the partial waves in the basis.
    levels: a list of L in their place.
    """

    reduced_mass: float
    potential: Potential
    l_max: int | None = None
    l_min: int = 0
    levels: Sequence[int] | None = None

    def __post_init__(self) -> None:
        store(self, reduced_mass=positive(self.reduced_mass, "reduced_mass"))
        store_whole(self, "l_min", "l_max")
        store_levels(self, ("l",))
        self._waves()

    def block(self, m_l: int = 0, *, parity: int | None = None) -> CoupledEquations:
        """The coupled equations for one projection of L on the dipoles.

        parity: +1 for even L, as for identical bosons, or −1 for odd L, as for identical fermions; by default both.
        """
        m_l = whole(m_l, "m_l", None)
        parities = (1, -1) if parity is None else (sign(parity, "parity"),)
        waves = np.array([wave for wave in self._waves() if wave >= abs(m_l) and (-1) ** wave in parities])
        check_size(len(waves), 1, f"no partial wave has m_l = {m_l} and parity = {parity}")
        ranks: list[Index] = [(n,) for n in range(2 * waves.max() + 1) if parity is None or n % 2 == 0 or n <= 3]
        expansion = expand(self.potential, "rotor", ranks.copy)
        terms = indices(expansion, "λ ≥ 0", lambda term: len(term) == 1 and term[0] >= 0)
        check_size(len(waves), len(terms), "")
        warn_of_broken_symmetry(expansion, [f"parity={parity}" if parity and rank % 2 else None for (rank,) in terms])
        matrices = np.array([angular.harmonic(waves[:, None], m_l, rank, waves, m_l) for (rank,) in terms])
        return CoupledEquations(
            [potential_term(matrices, expansion)],
            reduced_mass=self.reduced_mass,
            l_squared=waves * (waves + 1),
            labels=[{"l": wave, "m_l": m_l} for wave in waves.tolist()],
            larger=None if self.levels else partial(self._enlarged, m_l, parity),
        )

    def _waves(self) -> Sequence[int]:
        return self.levels or ladder(self.l_min, self.l_max, 1, "l", blocks=2)

    def _enlarged(self, m_l: int, parity: int | None) -> CoupledEquations:
        return replace(self, l_max=self._waves()[-1] + 2).block(m_l, parity=parity)
