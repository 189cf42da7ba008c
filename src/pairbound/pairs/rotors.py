"""Linear molecules: rigid and vibrating."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import angular, limits
from .._radial import Array
from ..errors import InputError
from ._assembly import between
from ._checks import ladder, store_finite, store_levels, store_whole


class Level(NamedTuple):
    """A level of a monomer or of a separated pair.

    vector: for a top, its coefficients for k = −j … j.
    parts: for a pair of molecules, the level of each.
    """

    label: dict[str, int]
    j: int
    parity: int
    energy: float
    vector: tuple[float, ...] = ()
    parts: tuple[Level, ...] = ()


def reduced_harmonics(levels: Sequence[Level], ranks: Sequence[int]) -> Array:
    """⟨j‖C^λ‖j'⟩ between the levels of a linear molecule: a matrix for each rank λ."""
    j, rows = np.unique([level.j for level in levels], return_inverse=True)
    return between(angular.reduced_harmonic(j[:, None], np.array(ranks)[:, None, None], j), rows)


@dataclass(frozen=True, kw_only=True)
class LinearRotor:
    """A rigid linear molecule with E = b j(j+1) − d [j(j+1)]², in cm⁻¹.

    j_min, j_max, j_step: the levels in the basis; j_step=2 suits a molecule with a centre of symmetry.
    levels: a list of j in their place.
    energies: one for each of `levels`, in place of the formula.
    """

    b: float | None = None
    d: float = 0.0
    j_max: int | None = None
    j_min: int = 0
    j_step: int = 1
    levels: Sequence[int] | None = None
    energies: Sequence[float] | None = None

    def __post_init__(self) -> None:
        store_finite(self, "b", "d")
        store_whole(self, "j_min", "j_max")
        store_whole(self, "j_step", least=1)
        store_levels(self, ("j",))
        if self.levels is None and self.j_max is not None:
            ladder(self.j_min, self.j_max, self.j_step, "j")

    def _level(self, j: int, energy: float | None = None) -> Level:
        if energy is None and self.energies is not None and j in (self.levels or ()):
            energy = self.energies[(self.levels or ()).index(j)]
        if energy is None:
            if self.b is None:
                raise InputError(f"The rotor has no energy for j = {j}. Give b, or levels with their energies.")
            energy = self.b * j * (j + 1) - self.d * (j * (j + 1)) ** 2
        return Level({"j": j}, j, (-1) ** j, energy)

    def _basis(self) -> list[Level]:
        return [self._level(j) for j in self.levels or ladder(self.j_min, self.j_max, self.j_step, "j")]

    def _broken(self, rank: int) -> str | None:
        """The restriction on the basis that a term of this rank does not respect."""
        return f"j_step={self.j_step}" if self.levels is None and self.j_step % 2 == 0 and rank % 2 else None

    def _larger(self) -> LinearRotor:
        # Two more, since a nearly symmetric molecule is hardly coupled to the very next level.
        return replace(self, j_max=(self.j_max or 0) + max(2, self.j_step))


@dataclass(frozen=True, kw_only=True)
class Vibrotor:
    """A diatomic with E = omega v − omega_x v(v+1) + [b − alpha (v + ½)] j(j+1) − d [j(j+1)]², in cm⁻¹.

    v_max, j_min, j_max, j_step: the levels in the basis.
    levels: a list of (v, j) in their place.
    energies: one for each of `levels`, in place of the formula.
    """

    omega: float = 0.0
    omega_x: float = 0.0
    b: float = 0.0
    alpha: float = 0.0
    d: float = 0.0
    v_max: int = 0
    j_max: int | None = None
    j_min: int = 0
    j_step: int = 1
    levels: Sequence[tuple[int, int]] | None = None
    energies: Sequence[float] | None = None

    def __post_init__(self) -> None:
        store_finite(self, "omega", "omega_x", "b", "alpha", "d")
        store_whole(self, "v_max", "j_min", "j_max")
        store_whole(self, "j_step", least=1)
        store_levels(self, ("v", "j"))
        if self.levels is None:
            count = (self.v_max + 1) * len(ladder(self.j_min, self.j_max, self.j_step, "j"))
            limits._check("channels", count, f"A basis with v_max = {self.v_max} and j_max = {self.j_max}")
            if (self.v_max and not self.omega) or (self.j_max and not self.b):
                raise InputError("The vibrotor's levels need omega and b. Give those, or levels with their energies.")

    def _energy(self, v: int, j: int) -> float:
        x = j * (j + 1)
        return self.omega * v - self.omega_x * v * (v + 1) + (self.b - self.alpha * (v + 0.5)) * x - self.d * x**2

    def _basis(self) -> list[Level]:
        levels = self.levels or [
            (v, j) for v in range(self.v_max + 1) for j in ladder(self.j_min, self.j_max, self.j_step, "j")
        ]
        energies = self.energies or [self._energy(v, j) for v, j in levels]
        return [Level({"v": v, "j": j}, j, (-1) ** j, e) for (v, j), e in zip(levels, energies, strict=True)]

    def _broken(self, rank: int) -> str | None:
        return f"j_step={self.j_step}" if self.levels is None and self.j_step % 2 == 0 and rank % 2 else None

    def _larger(self) -> Vibrotor:
        # The vibrational levels stay, since an expansion has terms only for those that it names.
        return replace(self, j_max=(self.j_max or 0) + max(2, self.j_step))
