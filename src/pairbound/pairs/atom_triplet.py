"""A structureless atom and a ³Σ molecule in a magnetic field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import angular, limits, units
from .._radial import Array
from ..equations import CoupledEquations, Fields, Label, Term
from ..errors import InputError
from ._assembly import Index, Potential, batches, between, expand, indices, potential_term, warn_of_broken_symmetry
from ._checks import (
    check_size,
    half_whole,
    ladder,
    numbers,
    positive,
    sign,
    store,
    store_finite,
    store_levels,
    store_whole,
    tidy,
    whole,
)
from ._zeeman import FieldLevel, FieldLevels

_NUMBERS = ("n", "j", "m_j")


@dataclass(frozen=True, kw_only=True)
class AtomTriplet:
    """An atom and a Σ molecule with spin, in the basis |(n s) j m_j⟩|L m_L⟩, with V = Σ v_λ(R) P_λ(cos θ) and

        H = b n² + spin_rotation n·s + (2/3) spin_spin [3(s·r̂)² − s²] + g_s μ_B B s_z.

    See González-Martínez and Hutson, Phys. Rev. A 75, 022702 (2007). The field variable is "magnetic", in gauss.

    reduced_mass: in dalton.
    potential: a function V(r, theta), or a dict or `Expansion` of the v_λ.
    spin: the electron spin s.
    n_min, n_max, n_step: the rotational levels in the basis.
    levels: a list of (n, j, m_j) in their place.
    l_min, l_max: the partial waves in the basis.
    diagonal: neglect the elements of H between different n or j.
    energies: with `diagonal`, one for each of `levels` at zero field, in place of the formula.
    """

    reduced_mass: float
    potential: Potential
    b: float
    spin_rotation: float = 0.0
    spin_spin: float = 0.0
    spin: float = 1
    g_s: float = units.electron_g
    n_max: int | None = None
    n_min: int = 0
    n_step: int = 1
    l_max: int
    l_min: int = 0
    diagonal: bool = False
    levels: Sequence[tuple[int, float, float]] | None = None
    energies: Sequence[float] | None = None

    def __post_init__(self) -> None:
        store(self, reduced_mass=positive(self.reduced_mass, "reduced_mass"), spin=half_whole(self.spin, "spin"))
        store_finite(self, "b", "spin_rotation", "spin_spin", "g_s")
        store_whole(self, "n_min", "n_max", "l_min", "l_max")
        store_whole(self, "n_step", least=1)
        store_levels(self, _NUMBERS, signed=("m_j",), halves=True)
        ladder(self.l_min, self.l_max, 1, "l", blocks=2)
        if self.energies and not self.diagonal:
            raise InputError("energies can replace only a diagonal Hamiltonian; add diagonal=True, or leave them out.")
        for level in self.levels or ():
            self._check_level(level)
        if self.levels is None:
            count = len(ladder(self.n_min, self.n_max, self.n_step, "n")) * (2 * self.spin + 1)
            limits._check("channels", count // 2, f"A basis with n_max = {self.n_max} and spin {self.spin}")

    def block(
        self,
        m_total: float = 0,
        *,
        parity: int | None = None,
        m_l: int | None = None,
        threshold: Any = None,
        first_order_threshold: bool = False,
    ) -> CoupledEquations:
        """The coupled equations for one m_j + m_L and parity (−1)^(n+L), at zero field until moved with `at`.

        m_l: keep this m_L alone.
        threshold: the (n, j, m_j) of the level from which energies are measured. It follows the field adiabatically.
        first_order_threshold: leave out of that level the field's mixing of different j, as BOUND and FIELD do.
        """
        m_total, parity = half_whole(m_total, "m_total", None), sign(parity, "parity")
        if (m_total - self.spin) % 1:
            raise InputError(f"m_total is {m_total}; with spin {self.spin} it must differ from that by a whole number.")
        lowest, highest = (-self.l_max, self.l_max) if m_l is None else (whole(m_l, "m_l", None),) * 2
        states, rows, waves = self._channels(self._states(m_total - highest, m_total - lowest), m_total, parity)
        n, _, m = states.T
        projections = (m_total - m[rows]).astype(int)

        even = self.levels is None and self.n_step % 2 == 0
        ranks: list[Index] = [
            (rank,) for rank in range(2 * int(min(n.max(), waves.max())) + 1) if rank <= 3 or not even or ~rank & 1
        ]
        expansion = expand(self.potential, "rotor", ranks.copy)
        terms = indices(expansion, "λ ≥ 0", lambda term: len(term) == 1 and term[0] >= 0)
        check_size(len(rows), len(terms) + 4, "")
        warn_of_broken_symmetry(
            expansion, [f"n_step={self.n_step}" if even and rank % 2 else None for (rank,) in terms]
        )
        matrices = np.empty((len(terms), len(rows), len(rows)))
        for batch in batches(len(terms), len(rows)):
            matrices[batch] = self._legendre(np.array(terms[batch])[:, :, None], states, rows, waves, projections)
        same_wave, parts = waves[:, None] == waves, self._monomer(states)
        internal = [
            Term(between(matrix, rows) * same_wave, name=name, coefficient="magnetic" if name == "zeeman" else None)
            for name, matrix in parts.items()
        ]
        names = [dict(zip(_NUMBERS, map(tidy, state), strict=True)) for state in states.tolist()]
        labels = [names[i] | {"l": a, "m_l": b} for i, a, b in np.transpose([rows, waves, projections]).tolist()]
        options = {"parity": parity, "m_l": m_l, "threshold": threshold, "first_order_threshold": first_order_threshold}
        return CoupledEquations(
            [potential_term(matrices, expansion), *internal],
            reduced_mass=self.reduced_mass,
            l_squared=waves * (waves + 1),
            labels=labels,
            fields={"magnetic": 0.0},
            field_units={"magnetic": "G"},
            reference=0.0 if threshold is None else self._threshold(threshold, first_order_threshold, states, parts),
            dressed=_Dressed(self._levels(states, parts), rows, same_wave, labels),
            larger=None if self.levels else partial(self._enlarged, m_total, options),
        )

    def _check_level(self, level: Sequence[float]) -> None:
        n, j, m = level
        if n % 1 or not abs(n - self.spin) <= j <= n + self.spin or abs(m) > j or (j - self.spin) % 1 or (j - m) % 1:
            raise InputError(
                f"With spin {self.spin} there is no level (n, j, m_j) = {tuple(level)}; j couples n to it."
            )

    def _states(self, lowest: float, highest: float) -> Array:
        """The (n, j, m_j) of the basis with m_j between two limits, as rows."""
        if self.levels is not None:
            return np.array([level for level in self.levels if lowest <= level[2] <= highest], float).reshape(-1, 3)
        states: list[tuple[float, float, float]] = []
        for n in ladder(self.n_min, self.n_max, self.n_step, "n"):
            for j in np.arange(abs(n - self.spin), n + self.spin + 1).tolist():
                first = max(-j, lowest)
                states += [(n, j, first + i) for i in range(round(min(j, highest) - first) + 1)]
                limits._check("channels", len(states) // 4, "This block")
        return np.array(states, float).reshape(-1, 3)

    def _channels(self, states: Array, m_total: float, parity: int) -> tuple[Array, Array, Array]:
        """The states that the block holds, then the state and L of each channel."""
        lowest = np.maximum(abs(m_total - states[:, 2]), self.l_min)
        lowest += angular.phase(lowest + states[:, 0]) != parity
        counts = np.maximum((self.l_max - lowest) // 2 + 1, 0).astype(int)
        check_size(counts.sum(), 4, f"no level and partial wave give m_total = {m_total} with parity {parity:+}")
        present = counts > 0
        rows = np.repeat(np.arange(present.sum()), counts[present])
        waves = lowest[present][rows].astype(int) + 2 * (np.arange(len(rows)) - np.searchsorted(rows, rows))
        return states[present], rows, waves

    def _legendre(self, ranks: Array, states: Array, rows: Array, waves: Array, projections: Array) -> Array:
        """P_λ = Σ_q (−1)^q C_q(r̂) C_(−q)(R̂), where C(r̂) acts on n within j (Edmonds 7.1.7)."""
        levels, own = np.unique(states[:, :2], axis=0, return_inverse=True)
        (n, j), s = levels.T, self.spin
        reduced = (
            angular.phase(n[:, None] + s + j + ranks)
            * np.sqrt(np.outer(2 * j + 1, 2 * j + 1))
            * angular.six_j(n[:, None], j[:, None], s, j, n, ranks)
            * angular.reduced_harmonic(n[:, None], ranks, n)
        )
        _, j, m = states.T
        molecule = between(reduced, own.ravel()) * angular.wigner_eckart(j[:, None], m[:, None], ranks, j, m)
        orbits, orbit = np.unique([waves, projections], axis=1, return_inverse=True)
        wave, m_l = orbits
        relative = angular.phase(m_l[:, None] - m_l) * angular.harmonic(wave[:, None], m_l[:, None], ranks, wave, m_l)
        return between(molecule, rows) * between(relative, orbit.ravel())

    def _monomer(self, states: Array) -> dict[str, Array]:
        """The parts of the molecule's Hamiltonian; "zeeman" is for one gauss."""
        (n, j, m), s = states.T, self.spin
        (n_bra, j_bra, m_bra), same_m = states.T[:, :, None], m[:, None] == m
        spin = math.sqrt(s * (s + 1) * (2 * s + 1))
        # 3(s·r̂)² − s² = √6 C²·[s ⊗ s]² (Edmonds 7.1.1 and 7.1.6).
        tensor = math.sqrt(30) * angular.phase(2 * s) * angular.six_j(1, 1, 2, s, s, s) * spin**2
        scalar = angular.phase(n + s + j) * angular.six_j(j, s, n_bra, 2, n, s) * angular.reduced_harmonic(n_bra, 2, n)
        # s_z acts on s within j (Edmonds 7.1.8).
        reduced = angular.phase(n + s + j_bra + 1) * angular.six_j(s, j_bra, n, j, s, 1) * spin
        s_z = reduced * np.sqrt((2 * j_bra + 1) * (2 * j + 1)) * angular.wigner_eckart(j_bra, m_bra, 1, j, m)
        parts = {
            "rotation": np.diag(self.b * n * (n + 1)),
            "spin-rotation": np.diag(self.spin_rotation * (j * (j + 1) - n * (n + 1) - s * (s + 1)) / 2),
            "spin-spin": 2 / 3 * self.spin_spin * tensor * scalar * (same_m & (j_bra == j)),
            "zeeman": self.g_s * units.bohr_magneton * s_z * (same_m & (n_bra == n)),
        }
        if self.energies:
            given = dict(zip(self.levels or (), self.energies, strict=True))
            parts = {"internal": np.diag([given[tuple(x)] for x in states.tolist()]), "zeeman": parts["zeeman"]}
        return {name: np.diag(np.diag(matrix)) if self.diagonal else matrix for name, matrix in parts.items()}

    def _levels(self, states: Array, parts: dict[str, Array], *, first_order: bool = False) -> FieldLevels:
        """The molecule's levels, each with the index of the function from which it comes."""
        n, j, m = states.T
        # Only the spin-spin term mixes different n. Without it their levels truly cross.
        same = (m[:, None] == m) & ((n[:, None] - n) % 2 == 0 if self.spin_spin and self.spin >= 1 else n[:, None] == n)
        if self.diagonal:
            same = np.eye(len(states), dtype=bool)
        field_free = np.sum([matrix for name, matrix in parts.items() if name != "zeeman"], axis=0)
        within_j = FieldLevels(field_free, parts["zeeman"], same=same & (j[:, None] == j), order=np.diag(field_free))
        if first_order:
            return within_j
        return FieldLevels(field_free, parts["zeeman"], same=same, order=within_j.solve(0.0)[0])

    def _threshold(self, threshold: Any, first_order: bool, states: Array, parts: dict[str, Array]) -> FieldLevel:
        level = numbers(threshold, _NUMBERS, "threshold")
        self._check_level(level)
        if not (states == level).all(axis=1).any():
            states = self._states(level[2], level[2])
            if not (states == level).all(axis=1).any():
                raise InputError(f"The threshold (n, j, m_j) = {level} is not a level of the basis. Add it to that.")
            parts = self._monomer(states)
        return self._levels(states, parts, first_order=first_order).level(int((states == level).all(axis=1).argmax()))

    def _enlarged(self, m_total: float, options: dict[str, Any]) -> CoupledEquations:
        n_max = (self.n_max or 0) + max(2, self.n_step)
        return replace(self, n_max=n_max, l_max=self.l_max + 2).block(m_total, **options)


@dataclass(frozen=True, eq=False)
class _Dressed:
    """The thresholds' vectors and labels. The states that the field mixes all have the same partial waves."""

    levels: FieldLevels
    rows: Array
    same_wave: Array
    labels: Sequence[Label]

    def __call__(self, fields: Fields) -> tuple[Array, Sequence[Label]]:
        return between(self.levels.solve(fields["magnetic"])[1], self.rows) * self.same_wave, self.labels
