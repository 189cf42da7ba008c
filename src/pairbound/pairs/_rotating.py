"""`RotatingPair`: the blocks of any pair whose monomers rotate in no field."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from .._radial import Array
from ..equations import CoupledEquations, Term
from ..errors import InputError
from ..potentials.expansion import Expansion
from . import _frames
from ._assembly import (
    Index,
    Potential,
    Symmetrised,
    batches,
    between,
    expand,
    indices,
    potential_term,
    warn_of_broken_symmetry,
)
from ._checks import check_size, numbers, positive, store, store_whole
from ._frames import Frame
from .rotors import Level


@dataclass(frozen=True, kw_only=True)
class RotatingPair(ABC):
    """A pair lists its levels and gives the reduced matrix elements of its potential terms; the rest is here."""

    reduced_mass: float
    potential: Potential
    l_max: int | None = None

    _geometry: ClassVar[str | None]
    _term_form: ClassVar[str]
    _approximations: ClassVar[tuple[str, ...]] = (_frames.HELICITY, _frames.COUPLED_STATES, _frames.EFFECTIVE)

    def __post_init__(self) -> None:
        store(self, reduced_mass=positive(self.reduced_mass, "reduced_mass"))
        store_whole(self, "l_max")

    def block(
        self,
        j_total: int = 0,
        *,
        parity: int | None = None,
        exchange: int | None = None,
        approximation: str | None = None,
        helicity: int | None = None,
        l_offset: int | None = None,
        l_shift: int | None = None,
        threshold: Any = None,
    ) -> CoupledEquations:
        """The coupled equations for one total angular momentum and symmetry.

        parity: the total parity ±1, for close coupling.
        exchange: the symmetry ±1 under exchange of identical molecules.
        approximation: "close-coupling", the default; "helicity", the default where a helicity is given;
            "coupled-states"; "effective-potential"; or "l-dominant".
        helicity: the projection K of j on the axis between the monomers.
        l_offset: in "l-dominant", L = j_total − j + l_offset.
        l_shift: in "coupled-states", L = |j_total + l_shift j|, with l_shift 0 or ±1.
        threshold: the quantum numbers of the level from which energies are measured, in order or as a dict.
        """
        approximation = approximation or (_frames.CLOSE_COUPLING if helicity is None else _frames.HELICITY)
        choices = [_frames.CLOSE_COUPLING, *self._approximations]
        if approximation not in choices:
            raise InputError(f"{type(self).__name__} has no approximation {approximation!r}; choose from {choices}.")
        frame = _frames.choose(
            approximation, j_total, self.l_max, parity=parity, helicity=helicity, l_offset=l_offset, l_shift=l_shift
        )
        return self._equations(frame, exchange, threshold)

    def _equations(self, frame: Frame, exchange: int | None, threshold: Any) -> CoupledEquations:
        reference = 0.0 if threshold is None else self._threshold(threshold)
        states, rows, waves = self._channels(frame)
        symmetrised = self._symmetrised(frame, exchange, [states[row] for row in rows], waves)
        kept = np.arange(len(rows)) if symmetrised is None else symmetrised.kept
        check_size(len(kept), 1, f"no level gives {frame} and exchange = {exchange}")
        expansion, terms = self._expansion, self._terms
        check_size(len(kept), len(terms) + 1, "")
        warn_of_broken_symmetry(expansion, [self._broken(term) for term in terms], depth=2)

        j = np.array([state.j for state in states])[rows]
        matrices = np.empty((len(terms), len(kept), len(kept)))
        for batch in batches(len(terms), len(rows)):
            couplings = self._couplings(frame, terms[batch], states, rows, waves)
            matrices[batch] = couplings if symmetrised is None else symmetrised(couplings)
        energies = np.array([state.energy for state in states])[rows]
        return CoupledEquations(
            [potential_term(matrices, expansion), Term(energies[kept], name="internal")],
            reduced_mass=self.reduced_mass,
            l_squared=frame.l_squared(j, waves)[kept],
            labels=[states[rows[i]].label | frame.label(int(waves[i])) for i in kept],
            reference=reference,
            larger=partial(_enlarged, self, frame, exchange, threshold) if self._can_grow else None,
        )

    def _channels(self, frame: Frame) -> tuple[list[Level], Array, Array]:
        """The states that the block holds, then the state and L of each channel, in order of L."""
        states = self._states(frame)
        lowest, counts = frame.span(np.array([s.j for s in states]), np.array([s.parity for s in states]))
        check_size(-(-int(counts.sum()) // self._copies), 1, f"no level gives {frame}")
        present = np.flatnonzero(counts)
        rows = np.repeat(np.arange(len(present)), counts[present])
        waves = lowest[present][rows] + 2 * (np.arange(len(rows)) - np.searchsorted(rows, rows))
        order = np.argsort(waves, kind="stable")
        return [states[i] for i in present], rows[order], waves[order]

    def _couplings(self, frame: Frame, terms: list[Index], states: list[Level], rows: Array, waves: Array) -> Array:
        ranks, own = np.unique([self._rank(term) for term in terms], return_inverse=True)
        j = np.array([state.j for state in states])[rows]
        return between(self._reduced(states, terms), rows) * frame.factors(ranks, j, waves)[own]

    def _threshold(self, threshold: Any) -> float:
        names = list(self._levels[0].label)
        energies = {tuple(level.label.values()): level.energy for level in self._levels}
        wanted: Any = numbers(threshold, names, "threshold")
        if wanted not in energies:
            lowest = sorted(energies, key=energies.__getitem__)[:6]
            raise InputError(
                f"The threshold ({', '.join(names)}) = {wanted} is not a level of the basis, whose lowest are {lowest}."
            )
        return energies[wanted]

    @cached_property
    def _levels(self) -> list[Level]:
        return self._basis()

    @cached_property
    def _expansion(self) -> Expansion:
        return expand(self.potential, self._geometry, self._projected_terms)

    @cached_property
    def _terms(self) -> list[Index]:
        terms = indices(self._expansion, self._term_form, self._is_term)
        self._check_terms(terms)
        return terms

    def _projected_terms(self) -> list[Index]:
        # The lowest forbidden terms stay, to show whether the potential has the symmetry that the basis assumes.
        return [term for term in self._coupling_terms() if max(term) <= 3 or not self._broken(term)]

    @property
    def _copies(self) -> int:
        """How many unsymmetrised channels make one of the block, at most."""
        return 1

    def _states(self, frame: Frame) -> list[Level]:
        """The levels, each with a definite total j of the monomers."""
        return self._levels

    def _symmetrised(
        self, frame: Frame, exchange: int | None, states: Sequence[Level], waves: Array
    ) -> Symmetrised | None:
        if exchange is not None:
            raise InputError("exchange applies only to TwoRotors with identical=True; leave it out.")
        return None

    def _rank(self, term: Index) -> int:
        return term[0]

    def _coupling_terms(self) -> list[Index]:
        """Every term whose ranks can connect two levels, for a pair that takes a function of the angles."""
        return []

    def _check_terms(self, terms: list[Index]) -> None:  # noqa: B027
        """Refuse a set of terms that is wrong as a whole."""

    @abstractmethod
    def _basis(self) -> list[Level]:
        """The levels of the separated pair."""

    @abstractmethod
    def _reduced(self, states: list[Level], terms: list[Index]) -> Array:
        """⟨a‖T‖b⟩ for each term, where T₀ is the term's angular function with R along z."""

    @abstractmethod
    def _is_term(self, term: Index) -> bool:
        """Whether this is the label of an angular function."""

    @abstractmethod
    def _broken(self, term: Index) -> str | None:
        """The restriction on the basis that this term does not respect."""

    @property
    @abstractmethod
    def _can_grow(self) -> bool:
        """Whether the basis is set by limits, and not by a list."""

    @abstractmethod
    def _larger(self) -> RotatingPair:
        """The pair in the next larger basis."""


def _enlarged(pair: RotatingPair, frame: Frame, exchange: int | None, threshold: Any) -> CoupledEquations:
    return pair._larger()._equations(frame, exchange, threshold)
