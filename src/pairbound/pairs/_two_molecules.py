"""`TwoMolecules`: what two linear rotors share with a top and a linear rotor."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import angular, limits
from .._radial import Array
from ..errors import InputError
from ._assembly import Index, between
from ._checks import store_finite
from ._frames import Effective, Frame
from ._rotating import RotatingPair
from .rotors import Level


@dataclass(frozen=True, kw_only=True)
class TwoMolecules(RotatingPair):
    """The angular momenta j1 and j2 couple to j12, and each term is a coupled product of a tensor of each molecule."""

    energy_max: float | None = None
    levels: Sequence[tuple[int, ...]] | None = None
    energies: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        store_finite(self, "energy_max")

    def _products(self, first: list[Level], second: list[Level]) -> list[Level]:
        """All pairs of levels that pass the cut in energy."""
        cut = np.inf if self.energy_max is None else self.energy_max
        energies = np.array([level.energy for level in second])
        count = sum(np.count_nonzero(level.energy + energies <= cut) for level in first)
        if not count:
            raise InputError(f"No pair of levels lies below energy_max = {cut} cm⁻¹. Raise it.")
        limits._check("channels", int(count) // (2 * self._copies), "This basis")
        return [together(a, second[b]) for a in first for b in np.flatnonzero(a.energy + energies <= cut)]

    def _states(self, frame: Frame) -> list[Level]:
        if isinstance(frame, Effective):
            return self._levels
        resultants = [range(abs(level.parts[0].j - level.parts[1].j), level.j + 1) for level in self._levels]
        # Even for J = 0, about half of the states make a channel.
        limits._check("channels", sum(map(len, resultants)) // (8 * self._copies), "This basis")
        return [
            Level(level.label | {"j12": j}, j, level.parity, level.energy, (), level.parts)
            for level, js in zip(self._levels, resultants, strict=True)
            for j in js
        ]

    def _rank(self, term: Index) -> int:
        return term[-1]

    def _product(self, states: list[Level], terms: list[Index]) -> Array:
        """The product of the two molecules' reduced elements, for each term and pair of states."""
        product = np.ones(())
        for side in range(2):
            distinct = {id(state.parts[side]): state.parts[side] for state in states}
            row = {key: i for i, key in enumerate(distinct)}
            rows = np.array([row[id(state.parts[side])] for state in states])
            product = product * between(self._monomer(side, list(distinct.values()), terms), rows)
        return product

    def _reduced(self, states: list[Level], terms: list[Index]) -> Array:
        """√((2j12+1)(2j12'+1)(2λ+1)) {j1 j1' λ1; j2 j2' λ2; j12 j12' λ} times `_product` (Edmonds 7.1.5)."""
        j1, j2, j = np.array([(state.parts[0].j, state.parts[1].j, state.j) for state in states]).T
        rank1, rank2, rank = np.array([(term[0], term[-2], term[-1]) for term in terms]).T
        product = self._product(states, terms)
        reach = (abs(j[:, None] - j) <= rank[:, None, None]) & (rank[:, None, None] <= j[:, None] + j)
        n, a, b = np.nonzero(np.triu(reach & (product != 0)))
        recoupling = angular.nine_j(j1[a], j1[b], rank1[n], j2[a], j2[b], rank2[n], j[a], j[b], rank[n])
        elements = np.sqrt((2 * j[a] + 1.0) * (2 * j[b] + 1) * (2 * rank[n] + 1)) * recoupling * product[n, a, b]
        reduced = np.zeros_like(product)
        reduced[n, b, a] = angular.phase(j[a] - j[b]) * elements
        reduced[n, a, b] = elements
        return reduced

    @abstractmethod
    def _monomer(self, side: int, levels: list[Level], terms: list[Index]) -> Array:
        """The reduced elements of each term's tensor for molecule 0 or 1; between them they hold its normalisation."""


def together(first: Level, second: Level, energy: float | None = None) -> Level:
    """A level of the separated pair; its j is the largest resultant."""
    label = {"j1" if name == "j" else name: value for name, value in first.label.items()} | {"j2": second.j}
    energy = first.energy + second.energy if energy is None else energy
    return Level(label, first.j + second.j, first.parity * second.parity, energy, (), (first, second))
