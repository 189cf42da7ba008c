"""Nonlinear molecules: symmetric, asymmetric and spherical tops, with xz a plane of symmetry.

Their functions are Σ_k a_k √((2j+1)/8π²) D^j*_mk, with a_(−k) = ε a_k and k all even or all odd.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import angular, limits
from .._radial import Array
from .._text import read_text
from ..equations import finite
from ..errors import InputError
from ._checks import items, ladder, sign, store, store_finite, store_levels, store_whole, whole
from .rotors import Level

# Levels of one j closer than this, in cm⁻¹, count as degenerate.
_DEGENERATE = 1e-9
# Coefficients below this are rounding in a table of rotor functions.
_ROUNDING = 1e-6


def reduced_rotations(levels: Sequence[Level], rank: int, q: int, power: int) -> Array:
    """The reduced elements of [D^rank*_·q + (−1)^power D^rank*_·−q]/(1 + δ_q0) between the levels of a top.

    ⟨a‖D*_·q‖b⟩ = √((2j+1)(2j'+1)) Σ_k a_k b_(k−q) (−1)^(j−k) (j rank j'; −k q k−q), and for −q it is
    (−1)^(j−j'+q) ⟨b‖D*_·q‖a⟩.
    """
    j, rows = np.unique([level.j for level in levels], return_inverse=True)
    if rank > 2 * j[-1]:
        return np.zeros((len(levels), len(levels)))
    reach = j[-1] + q
    vectors = np.zeros((len(levels), 2 * reach + 1))
    for vector, level in zip(vectors, levels, strict=True):
        vector[reach - level.j : reach + level.j + 1] = level.vector
    used = np.flatnonzero(vectors.any(axis=0))
    k, bra, ket = used - reach, j[:, None, None], j[:, None]
    table = np.sqrt((2 * bra + 1) * (2 * ket + 1)) * angular.wigner_eckart(bra, k, rank, ket, k - q)
    reduced = np.empty((len(levels), len(levels)))
    for column in range(len(j)):
        own = rows == column
        reduced[:, own] = (vectors[:, used] * table[rows, column]) @ vectors[own][:, used - q].T
    return reduced + angular.phase(j[rows, None] - j[rows] + q + power) * reduced.T if q else reduced


def _wang(j: int, k: int, epsilon: int) -> Array:
    """The normalised combination |k⟩ + ε|−k⟩."""
    vector = np.zeros(2 * j + 1)
    vector[j + k], vector[j - k] = epsilon * 1.0, 1.0
    return epsilon * vector * (math.sqrt(0.5) if k else 1.0)


@dataclass(frozen=True, kw_only=True)
class _Top:
    a: float | None = None
    b: float | None = None
    c: float | None = None
    d_j: float = 0.0
    d_jk: float = 0.0
    d_k: float = 0.0
    j_max: int | None = None
    j_min: int = 0
    c2x: int | None = None
    c2y: int | None = None
    c2z: int | None = None
    reflection: int | None = None
    threefold: str | None = None
    energies: Sequence[float] | None = None

    def __post_init__(self) -> None:
        store_finite(self, "a", "b", "c", "d_j", "d_jk", "d_k")
        store_whole(self, "j_min", "j_max")
        for name in ("c2x", "c2y", "c2z", "reflection"):
            if getattr(self, name) is not None:
                store(self, **{name: sign(getattr(self, name), name)})
        if self.threefold not in (None, "A", "E"):
            raise InputError(f"threefold is {self.threefold!r}; give 'A' for k = 3n or 'E' for k = 3n ± 1.")

    def _constants(self) -> tuple[float, float, float]:
        if self.a is None or self.b is None or self.c is None:
            raise InputError("The top needs rotational constants about x, y and z (a, b and c), or its energies.")
        return self.a, self.b, self.c

    def _diagonal(self, j: int, k: Any) -> Any:
        a, b, c = self._constants()
        x = j * (j + 1.0)
        return (a + b) / 2 * (x - k**2) + c * k**2 - self.d_j * x**2 - self.d_jk * x * k**2 - self.d_k * k**4

    def _wanted(self, j: int, ks: Sequence[int], epsilon: int) -> bool:
        """Whether a function that is made of these |k| has the chosen symmetry."""
        z, x = (-1) ** ks[0], (-1) ** j * epsilon
        characters = ((self.c2x, x), (self.c2y, x * z), (self.c2z, z), (self.reflection, z * epsilon))
        threefold = self.threefold is None or all((k % 3 == 0) == (self.threefold == "A") for k in ks)
        return threefold and all(chosen in (None, own) for chosen, own in characters)

    def _broken(self, rank: int, q: int, odd: int = 0) -> str | None:
        """The restriction that a term does not respect. `odd` is odd if its ±q parts have the less usual sign."""
        changes = {"c2x": (rank + q + odd) % 2, "c2y": (rank + odd) % 2, "c2z": q % 2, "threefold": q % 3}
        for name, change in changes.items():
            if change and getattr(self, name) is not None:
                return f"{name}={getattr(self, name)!r}"
        return None

    def _check_count(self, levels: int) -> None:
        """Refuse a top whose levels, less those that symmetry drops, would overfill even a block with J = 0."""
        twofold = min(2, sum(x is not None for x in (self.c2x, self.c2y, self.c2z)))
        share = 2 * 2**twofold * (3 if self.threefold or getattr(self, "degeneracy", None) else 1)
        limits._check("channels", levels // share, f"A top with j_max = {self.j_max}")

    @property
    def _can_grow(self) -> bool:
        return not (getattr(self, "levels", None) or getattr(self, "functions", None))

    def _larger(self) -> Self:
        return replace(self, j_max=(self.j_max or 0) + 2)

    def _not_empty(self, levels: list[Level]) -> list[Level]:
        if not levels:
            raise InputError("No level of the top passes its limits and symmetry restrictions. Loosen them.")
        return levels


@dataclass(frozen=True, kw_only=True)
class SymmetricTop(_Top):
    """A symmetric or near-symmetric top, with levels (j, k, ε). In cm⁻¹, with x = j(j+1),

        E = ½(a + b)(x − k²) + c k² + δ_k1 ε (a − b) x/4 − d_j x² − d_jk x k² − d_k k⁴.

    a, b, c: the constants about the x, y and z axes of the potential, whatever their order of size. a defaults to b.
    j_min, j_max, k_max: the levels in the basis.
    k: keep this |k| alone, as for a linear molecule with orbital or vibrational angular momentum.
    c2x, c2y, c2z: keep levels with this value of (−1)^j ε, of (−1)^(j+k) ε, and of (−1)^k.
    reflection: keep levels with this value of (−1)^k ε, which is conserved only where J or the helicity is 0.
    threefold: "A" keeps k = 3n, and "E" the others.
    tunnelling, tunnelling_j, tunnelling_k: the inversion splitting ν = ν₀ − ν_j (x − k²) − ν_k k². The levels with
        (−1)^j ε = −1 move by −ν if the `statistics` of the equivalent nuclei is "fermions", and by +ν if "bosons".
    levels: a list of (j, k, ε) in place of the limits and restrictions.
    energies: one for each of `levels`, in place of the formula.
    """

    k_max: int | None = None
    k: int | None = None
    tunnelling: float = 0.0
    tunnelling_j: float = 0.0
    tunnelling_k: float = 0.0
    statistics: str = "fermions"
    levels: Sequence[tuple[int, int, int]] | None = None

    def __post_init__(self) -> None:
        store(self, a=self.b if self.a is None else self.a)
        super().__post_init__()
        store_finite(self, "tunnelling", "tunnelling_j", "tunnelling_k")
        store_whole(self, "k_max", "k")
        store_levels(self, ("j", "k", "epsilon"), signed=("epsilon",))
        if self.statistics not in ("fermions", "bosons"):
            raise InputError(f"statistics is {self.statistics!r}; give 'fermions' or 'bosons'.")
        for j, k, epsilon in self.levels or ():
            if k > j or epsilon not in ((1, -1) if k else (1,)):
                raise InputError(f"There is no level {(j, k, epsilon)}: k ≤ j, and ε is ±1, or +1 where k = 0.")
            limits._check("channels", j, f"A top with j = {j}")
        if self.levels is None:
            js = ladder(self.j_min, self.j_max, 1, "j")
            self._check_count(sum(2 * len(self._ks(j)) for j in js) - len(js))

    def _ks(self, j: int) -> range:
        highest = min(x for x in (j, self.k_max, self.k) if x is not None)
        return range(self.k or 0, highest + 1)

    def _energy(self, j: int, k: int, epsilon: int) -> float:
        a, b, _ = self._constants()
        x = j * (j + 1)
        energy = self._diagonal(j, k) + (k == 1) * epsilon * (a - b) * x / 4
        if (-1) ** j * epsilon < 0:
            splitting = self.tunnelling - self.tunnelling_j * (x - k**2) - self.tunnelling_k * k**2
            energy += splitting if self.statistics == "bosons" else -splitting
        return float(energy)

    def _basis(self) -> list[Level]:
        levels = self.levels or [
            (j, k, epsilon)
            for j in ladder(self.j_min, self.j_max, 1, "j")
            for k in self._ks(j)
            for epsilon in ((1, -1) if k else (1,))
            if self._wanted(j, [k], epsilon)
        ]
        energies = self.energies or [self._energy(*level) for level in levels]
        return self._not_empty(
            [
                Level({"j": j, "k": k, "epsilon": e}, j, (-1) ** (j + k) * e, energy, tuple(_wang(j, k, e).tolist()))
                for (j, k, e), energy in zip(levels, energies, strict=True)
            ]
        )


RotorFunction = tuple[int, int, float, Sequence[float]]


@dataclass(frozen=True, kw_only=True)
class AsymmetricTop(_Top):
    """An asymmetric or spherical top, with levels (j, τ); τ runs from −j to j in order of energy. In cm⁻¹,

        H = a j_x² + b j_y² + c j_z² − d_j j⁴ − d_jk j² j_z² − d_k j_z⁴.

    a, b, c: the constants about the x, y and z axes of the potential, whatever their order of size.
    d_t: for a = b = c, the tetrahedral term d_t {[−3x(x−2) + 30(x−2)k² − 35k²(k²−1)]/2 + (5/4)(j₊⁴ + j₋⁴)}, where
        x = j(j+1).
    j_min, j_max, energy_max: the levels in the basis.
    c2x, c2y, c2z, reflection, threefold: as for `SymmetricTop`.
    degeneracy: keep levels of these degeneracies, where 4 stands for any above 3. For a spherical top, [1] is the A
        levels, [2] the E levels, and [3] with c2z=+1 the F levels.
    functions: a list of (j, τ, energy, coefficients for k = −j … j) in place of the constants.
    levels: a list of (j, τ) in place of the limits and restrictions.
    energies: one for each of `levels`, in place of those found.
    """

    d_t: float = 0.0
    energy_max: float | None = None
    degeneracy: Collection[int] | None = None
    functions: Sequence[RotorFunction] | None = None
    levels: Sequence[tuple[int, int]] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        store_finite(self, "d_t", "energy_max")
        store_levels(self, ("j", "tau"), signed=("tau",))
        if self.degeneracy is not None:
            kept = [self.degeneracy] if isinstance(self.degeneracy, int) else items(self.degeneracy, "degeneracy")
            store(self, degeneracy=tuple(min(whole(n, "A degeneracy", 1), 4) for n in kept))
        if self.functions is not None:
            if (self.a, self.b, self.c) != (None, None, None):
                raise InputError("Give the top either its constants a, b and c or its functions, not both.")
            store(self, functions=tuple(_checked(function) for function in items(self.functions, "functions")))
            if len({function[:2] for function in self.functions}) < len(self.functions):
                raise InputError("Two rotor functions have the same j and τ; give each its own τ.")
            return
        if len(set(self._constants())) > 1 and self.d_t:
            raise InputError("d_t is the distortion of a spherical top; give a = b = c, or leave it out.")
        highest = max(j for j, _ in self.levels) if self.levels else self.j_max or 0
        # Each j is diagonalised in full, however few of its levels are kept.
        limits._check("channels", (highest + 1) ** 2 // 24, f"A top with j up to {highest}")
        if self.levels is None and self.energy_max is None:
            self._check_count((highest + 1) ** 2 - self.j_min**2)

    @classmethod
    def from_file(cls, file: str | os.PathLike[str], *, energy_scale: float = 1.0, **options: Any) -> AsymmetricTop:
        """Read rotor functions: for each, j, τ, the energy in units of `energy_scale` cm⁻¹, and 2j + 1 coefficients."""
        # In fixed columns a minus sign may touch the number before it.
        text = re.sub(r"(?<=[\d.])-", " -", read_text(file)).lower().replace("d", "e").replace(",", " ")
        try:
            values = [float(word) for word in text.split()]
        except ValueError as error:
            raise InputError(f"Cannot read rotor functions from {file}: {error}. It must hold numbers only.") from None
        functions: list[RotorFunction] = []
        start = 0
        while start < len(values):
            stop = start + 4 + 2 * whole(values[start], f"j of function {len(functions) + 1} in {file}")
            if stop > len(values):
                raise InputError(f"{file} ends inside function {len(functions) + 1}, which needs 2j + 1 coefficients.")
            j, tau, energy, *coefficients = values[start:stop]
            functions.append((int(j), whole(tau, "τ", None), energy * energy_scale, coefficients))
            start = stop
        return cls(functions=functions, **options)

    def rotor_functions(self) -> list[RotorFunction]:
        """The levels in the basis, in the form that `functions` takes."""
        return [(level.j, level.label["tau"], level.energy, level.vector) for level in self._basis()]

    def _hamiltonian(self, j: int) -> Array:
        a, b, _ = self._constants()
        k, x = np.arange(-j, j + 1.0), j * (j + 1)
        raised = np.diag(np.sqrt(x - k[:-1] * (k[:-1] + 1)), -1)
        twice = raised @ raised
        tetrahedral = (-3 * x * (x - 2) + 30 * (x - 2) * k**2 - 35 * k**2 * (k**2 - 1)) / 2
        below = (a - b) / 4 * twice + 1.25 * self.d_t * twice @ twice
        return np.diag(self._diagonal(j, k) + self.d_t * tetrahedral) + below + below.T

    def _multiplet(self, j: int) -> list[RotorFunction]:
        """The functions of one j. Each symmetry is diagonalised alone, so degenerate levels cannot mix."""
        if self.functions is not None:
            return [function for function in self.functions if function[0] == j]
        hamiltonian = self._hamiltonian(j)
        classes = [range(0, j + 1, 2)] if self.a != self.b else [range(0, j + 1, 4), range(2, j + 1, 4)]
        found: list[tuple[float, list[float]]] = []
        for ks in (*classes, range(1, j + 1, 2)):
            for epsilon in (1, -1):
                wang = np.array([_wang(j, k, epsilon) for k in ks if k or epsilon > 0]).reshape(-1, 2 * j + 1)
                energies, vectors = np.linalg.eigh(wang @ hamiltonian @ wang.T)
                found += zip(energies.tolist(), (vectors.T @ wang).tolist(), strict=True)
        # Degenerate levels stay in the order of their symmetries, so that rounding does not decide their τ.
        energies = np.array([energy for energy, _ in found])
        below = (energies < energies[:, None] - _DEGENERATE - 1e-14 * abs(energies)).sum(axis=1)
        ordered = [found[i] for i in np.argsort(below, kind="stable")]
        return [(j, tau, energy, vector) for tau, (energy, vector) in enumerate(ordered, start=-j)]

    def _listed(self, levels: Sequence[tuple[int, int]]) -> list[Level]:
        known = {function[:2]: function for j in {j for j, _ in levels} for function in self._multiplet(j)}
        for level in levels:
            if level not in known:
                raise InputError(f"The top has no level (j, τ) = {level}. Add its function, or keep τ within ±j.")
        return [_level(known[level]) for level in levels]

    @cached_property
    def _selected(self) -> list[Level]:
        if self.functions is None:
            js: Sequence[int] = ladder(self.j_min, self.j_max, 1, "j")
        else:
            highest = math.inf if self.j_max is None else self.j_max
            js = sorted({j for j, *_ in self.functions if self.j_min <= j <= highest})
        kept = []
        for j in js:
            multiplet = self._multiplet(j)
            energies = np.array([function[2] for function in multiplet])
            for function in multiplet:
                energy = function[2]
                degeneracy = min(int((abs(energies - energy) < _DEGENERATE + 1e-14 * abs(energy)).sum()), 4)
                if (
                    (self.energy_max is None or energy <= self.energy_max)
                    and (self.degeneracy is None or degeneracy in self.degeneracy)
                    and self._wanted(j, *_symmetry(function[3]))
                ):
                    kept.append(_level(function))
        return self._not_empty(kept)

    def _basis(self) -> list[Level]:
        if self.levels is None:
            return self._selected
        levels = self._listed(self.levels)
        energies = self.energies or [level.energy for level in levels]
        return [level._replace(energy=energy) for level, energy in zip(levels, energies, strict=True)]

    def _larger(self) -> Self:
        return replace(super()._larger(), energy_max=raised_cut(self.energy_max))


def raised_cut(energy_max: float | None) -> float | None:
    """The cut in energy of the next larger basis."""
    return None if energy_max is None else energy_max + abs(energy_max) / 2


def _symmetry(coefficients: Sequence[float]) -> tuple[list[int], int]:
    """The |k| that a function holds, and its ε."""
    j = len(coefficients) // 2
    overlap = sum(x * y for x, y in zip(coefficients, reversed(coefficients), strict=True))
    return [k for k in range(j + 1) if abs(coefficients[j + k]) > _ROUNDING], 1 if overlap > 0 else -1


def _level(function: RotorFunction) -> Level:
    j, tau, energy, coefficients = function
    ks, epsilon = _symmetry(coefficients)
    return Level({"j": j, "tau": tau}, j, (-1) ** (j + ks[0]) * epsilon, energy, tuple(coefficients))


def _checked(function: Any) -> RotorFunction:
    """A user's rotor function, normalised and cleared of rounding that would spoil its symmetry."""
    if len(items(function, "A rotor function")) != 4:
        raise InputError(f"A rotor function is {function!r}; give (j, τ, energy, coefficients).")
    j, tau = whole(function[0], "j of a rotor function"), whole(function[1], "τ of a rotor function", None)
    name = f"The rotor function (j, τ) = {(j, tau)}"
    vector = np.array([finite(x, "A coefficient") for x in items(function[3], "The coefficients")])
    if len(vector) != 2 * j + 1 or not vector.any():
        raise InputError(f"{name} needs {2 * j + 1} coefficients, for k = −j … j, and not all zero.")
    vector /= np.linalg.norm(vector)
    strongest = int(abs(vector).argmax())
    clean = (vector + _symmetry(vector.tolist())[1] * vector[::-1]) / 2
    clean[(strongest + 1) % 2 :: 2] = 0
    if abs(clean - vector).max() > 10 * _ROUNDING:
        raise InputError(f"{name} has no symmetry: its k must be all even or all odd, with a_(−k) = ±a_k.")
    return (
        j,
        tau,
        finite(function[2], "The energy of a rotor function"),
        tuple((clean / np.linalg.norm(clean)).tolist()),
    )
