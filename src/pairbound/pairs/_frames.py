"""Close coupling and the decoupling approximations, written once for every pair of rotating monomers.

A potential term of rank λ is the scalar product T^λ·C^λ(R̂) of a tensor in the monomers' coordinates with a harmonic
in the direction between them. A pair supplies ⟨a‖T^λ‖b⟩; a frame says which channels there are and turns that into
the matrix between them.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .. import angular
from .._radial import Array
from ..errors import InputError
from ._assembly import between
from ._checks import sign, whole

CLOSE_COUPLING, L_DOMINANT = "close-coupling", "l-dominant"
HELICITY, COUPLED_STATES, EFFECTIVE = "helicity", "coupled-states", "effective-potential"
_TAKES = {
    CLOSE_COUPLING: ("parity",),
    HELICITY: ("helicity",),
    COUPLED_STATES: ("helicity", "l_shift"),
    L_DOMINANT: ("l_offset",),
    EFFECTIVE: (),
}


@dataclass(frozen=True)
class Frame(ABC):
    """A symmetry block in one approximation. Each state of the monomers gets none, one or a run of values of L."""

    j_total: int

    @abstractmethod
    def span(self, j: Array, parity: Array) -> tuple[Array, Array]:
        """For each state, its lowest L and its number of channels; L goes up in twos."""

    @abstractmethod
    def factors(self, ranks: Array, j: Array, waves: Array) -> Array:
        """What multiplies the reduced elements between channels with these j and L: a matrix for each rank."""

    def l_squared(self, j: Array, waves: Array) -> Array:
        return waves * (waves + 1.0)

    def label(self, wave: int) -> dict[str, int]:
        return {"l": wave}


@dataclass(frozen=True)
class SpaceFixed(Frame):
    def factors(self, ranks: Array, j: Array, waves: Array) -> Array:
        """(−1)^(j'+L+J) {J L j; λ j' L'} ⟨L‖C^λ‖L'⟩ (Edmonds 7.1.6)."""
        base = j.max() + 1
        distinct, rows = np.unique(waves * base + j, return_inverse=True)
        waves, j = np.divmod(distinct, base)
        values, own = np.unique(waves, return_inverse=True)
        factors = between(angular.reduced_harmonic(values[:, None], ranks[:, None, None], values), own)
        n, a, b = coupled = np.nonzero(factors)
        # The 6j symbol is even under a swap of the two channels, so one order serves for both.
        low, high = np.minimum(a, b), np.maximum(a, b)
        recoupling = angular.six_j(self.j_total, waves[low], j[low], ranks[n], j[high], waves[high])
        factors[coupled] *= angular.phase(j[b] + waves[a] + self.j_total) * recoupling
        return between(factors, rows)


@dataclass(frozen=True)
class _CloseCoupling(SpaceFixed):
    parity: int
    l_max: int | None

    def span(self, j: Array, parity: Array) -> tuple[Array, Array]:
        lowest, highest = abs(self.j_total - j), self.j_total + j
        lowest = lowest + (parity * angular.phase(lowest) != self.parity)
        if self.l_max is not None:
            highest = np.minimum(highest, self.l_max)
        return lowest, np.maximum((highest - lowest) // 2 + 1, 0)

    def __str__(self) -> str:
        cut = "" if self.l_max is None else f" and L ≤ {self.l_max}"
        return f"j_total = {self.j_total} with parity {self.parity:+}{cut}"


@dataclass(frozen=True)
class _LDominant(SpaceFixed):
    """DePristo and Alexander: close coupling among the channels with L = J − j + offset."""

    offset: int

    def span(self, j: Array, parity: Array) -> tuple[Array, Array]:
        waves = self.j_total - j + self.offset
        return waves, ((abs(self.j_total - j) <= waves) & (waves <= self.j_total + j)).astype(int)

    def __str__(self) -> str:
        return f"j_total = {self.j_total} with l_offset = {self.offset}"


@dataclass(frozen=True)
class _BodyFixed(Frame):
    helicity: int

    def factors(self, ranks: Array, j: Array, waves: Array) -> Array:
        """(−1)^(j−K) (j λ j'; −K 0 K)."""
        j, rows = np.unique(j, return_inverse=True)
        return between(angular.wigner_eckart(j[:, None], self.helicity, ranks[:, None, None], j, self.helicity), rows)

    def __str__(self) -> str:
        return f"j_total = {self.j_total} with helicity {self.helicity}"


@dataclass(frozen=True)
class _Helicity(_BodyFixed):
    """Only the Coriolis coupling between different K is neglected."""

    def span(self, j: Array, parity: Array) -> tuple[Array, Array]:
        return np.full_like(j, self.j_total), (np.minimum(j, self.j_total) >= abs(self.helicity)).astype(int)

    def l_squared(self, j: Array, waves: Array) -> Array:
        return self.j_total * (self.j_total + 1.0) + j * (j + 1) - 2 * self.helicity**2

    def label(self, wave: int) -> dict[str, int]:
        return {"helicity": self.helicity}


@dataclass(frozen=True)
class _CoupledStates(_BodyFixed):
    """McGuire and Kouri: L = |J + shift j| in every channel."""

    shift: int

    def span(self, j: Array, parity: Array) -> tuple[Array, Array]:
        return abs(self.j_total + self.shift * j), (j >= abs(self.helicity)).astype(int)

    def label(self, wave: int) -> dict[str, int]:
        return {"helicity": self.helicity, "l": wave}


@dataclass(frozen=True)
class Effective(Frame):
    """Rabitz: one channel for each level, with L = J."""

    def span(self, j: Array, parity: Array) -> tuple[Array, Array]:
        return np.full_like(j, self.j_total), np.ones_like(j)

    def factors(self, ranks: Array, j: Array, waves: Array) -> Array:
        """(−1)^(max(j,j')+j) [(2j+1)(2j'+1)]^(−1/4) (2λ+1)^(−1/2)."""
        size = np.outer(2 * j + 1, 2 * j + 1) ** 0.25 * np.sqrt(2 * ranks + 1)[:, None, None]
        return angular.phase(np.maximum.outer(j, j) + j[:, None]) / size

    def __str__(self) -> str:
        return f"j_total = {self.j_total}"


def choose(approximation: str, j_total: int, l_max: int | None, **given: int | None) -> Frame:
    """The frame that the arguments of `block` ask for."""
    j_total = whole(j_total, "j_total")
    for name, value in given.items():
        if value is not None and name not in _TAKES[approximation]:
            takes = " and ".join(("j_total", *_TAKES[approximation]))
            raise InputError(f"A block of {approximation!r} has no {name}; it is set by {takes}.")
    if approximation == CLOSE_COUPLING:
        return _CloseCoupling(j_total, sign(given["parity"], "parity"), l_max)
    if approximation == EFFECTIVE:
        return Effective(j_total)
    if approximation == L_DOMINANT:
        return _LDominant(j_total, whole(given["l_offset"] or 0, "l_offset"))
    helicity = whole(given["helicity"], "helicity", None)
    if approximation == HELICITY:
        return _Helicity(j_total, helicity)
    return _CoupledStates(j_total, helicity, sign(given["l_shift"], "l_shift") if given["l_shift"] else 0)
