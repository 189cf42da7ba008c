"""The channels |m_sa m_ia⟩|m_sb m_ib⟩|L m_L⟩ of two atoms, and the operators between them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .. import angular
from .._radial import Array
from ..equations import Fields, Label
from ._assembly import Symmetrised, between
from ._checks import check_size, tidy
from .atoms import Atom, raising


class SpinBasis:
    """The channels of one block. For identical atoms they are (1 ± (−1)^L P_ab)|a b L m_L⟩, with + for bosons.

    orbits: the (L, m_L) that the block may hold.
    """

    def __init__(self, atoms: tuple[Atom, Atom], identical: bool, m_total: float, orbits: Array, empty: str) -> None:
        self.atoms = atoms
        self.first, self.second = first, second = (atoms[0]._levels, atoms[1]._levels)
        m_f = np.add.outer(first.m, second.m)
        values, counts = np.unique(m_f, return_counts=True)
        count = int(((m_total - orbits[:, 1:] == values) * counts).sum())
        check_size(-(-count // (1 + identical)), 12, empty)
        self.orbits = orbits = orbits[np.isin(m_total - orbits[:, 1], values)]
        self.orbit, self.a, self.b = np.nonzero(m_f == m_total - orbits[:, 1, None, None])
        self.symmetrised = None
        kept = np.arange(count)
        if identical:
            size = len(first.m)
            keys, swapped = ((self.orbit * size + x) * size + y for x, y in ((self.a, self.b), (self.b, self.a)))
            statistics = 2 * (atoms[0].spin + atoms[0].nuclear_spin)
            signs = angular.phase(statistics + orbits[self.orbit, 0])
            self.symmetrised = Symmetrised.under(np.searchsorted(keys, swapped), signs)
            kept = self.symmetrised.kept
            check_size(len(kept), 12, f"{empty}, once the atoms' exchange symmetry is imposed")
        self.same_orbit = self.orbit[:, None] == self.orbit
        self.waves = orbits[self.orbit[kept], 0]

        self.labels: list[Label] = []
        self.dressed_labels: list[Label] = []
        spins = [list(zip(map(tidy, x.m_s.tolist()), map(tidy, x.m_i.tolist()), strict=True)) for x in (first, second)]
        for a, b, wave, m_l in np.column_stack([self.a, self.b, orbits[self.orbit]])[kept].tolist():
            self.labels.append(dict(zip(_BARE, (*spins[0][a], *spins[1][b], wave, m_l), strict=True)))
            one, two = sorted([first.states[a], second.states[b]]) if identical else (first.states[a], second.states[b])
            self.dressed_labels.append(dict(zip(_DRESSED, (*one, *two, wave, m_l), strict=True)))

    def __call__(self, fields: Fields) -> tuple[Array, Sequence[Label]]:
        """The thresholds' vectors and labels. A product of atomic eigenvectors is symmetrised as the channels are."""
        first = self.first.solve(fields["magnetic"])[1]
        second = first if self.symmetrised else self.second.solve(fields["magnetic"])[1]
        return self._finish(between(first, self.a) * between(second, self.b) * self.same_orbit), self.dressed_labels

    def one_body(self, first: Array, second: Array) -> Array:
        """The sum of an operator on each atom."""
        same_a, same_b = self.a[:, None] == self.a, self.b[:, None] == self.b
        return self._finish((between(first, self.a) * same_b + between(second, self.b) * same_a) * self.same_orbit)

    def potential(self) -> Array:
        """The projector on each total electron spin, lowest first, and then s_a·s_b − 3 (s_a·e)(s_b·e)."""
        s_a, s_b = (atom.spin for atom in self.atoms)
        m_a, m_b = np.meshgrid(np.arange(-s_a, s_a + 1), np.arange(-s_b, s_b + 1), indexing="ij")
        m_a, m_b = m_a.ravel(), m_b.ravel()
        totals = np.arange(abs(s_a - s_b), s_a + s_b + 1)[:, None]
        coupled = angular.clebsch_gordan(s_a, m_a, s_b, m_b, totals, m_a + m_b)
        projectors = coupled[:, :, None] * coupled[:, None] * ((m_a + m_b)[:, None] == m_a + m_b)
        # The operator is −√6 Σ_q (−1)^q C²_(−q)(e) [s_a ⊗ s_b]²_q; the change in m_s picks the one q.
        q = np.arange(-1, 2)
        coupling = angular.clebsch_gordan(1, q[:, None], 1, q, 2, q[:, None] + q)
        tensor = np.einsum("pq,pij,qkl->ikjl", coupling, _spherical(s_a), _spherical(s_b)).reshape(len(m_a), -1)
        wave, m_l = self.orbits.T
        harmonic = angular.phase(m_l[:, None] - m_l) * angular.harmonic(wave[:, None], m_l[:, None], 2, wave, m_l)

        (electron_a, nucleus_a), (electron_b, nucleus_b) = (
            np.divmod(rows, round(2 * atom.nuclear_spin + 1))
            for rows, atom in zip((self.a, self.b), self.atoms, strict=True)
        )
        electrons = electron_a * round(2 * s_b + 1) + electron_b
        same_nuclei = (nucleus_a[:, None] == nucleus_a) & (nucleus_b[:, None] == nucleus_b)
        dipolar = -math.sqrt(6) * between(tensor, electrons) * between(harmonic, self.orbit)
        return self._finish(np.vstack([between(projectors, electrons) * self.same_orbit, dipolar[None]]) * same_nuclei)

    def operators(self) -> dict[str, Array]:
        """The squares of the spins that label molecular states, and m_f."""
        (s_a, i_a), (s_b, i_b) = map(_spins, self.atoms)
        f_a, f_b = s_a + i_a, s_b + i_b
        zero_a, zero_b = np.zeros_like(f_a[0]), np.zeros_like(f_b[0])
        return {
            "s_squared": self._total_squared(s_a, s_b),
            "i_squared": self._total_squared(i_a, i_b),
            "f_squared": self._total_squared(f_a, f_b),
            "m_f": self.one_body(f_a[0], f_b[0]),
            "f_a_squared": self.one_body(_squared(f_a), zero_b),
            "f_b_squared": self.one_body(zero_a, _squared(f_b)),
        }

    def _total_squared(self, first: Array, second: Array) -> Array:
        """(j_a + j_b)², from the matrices of j_z and j₊ of each."""
        (z_a, up_a), (z_b, up_b) = between(first, self.a), between(second, self.b)
        flip = up_a * up_b.T
        cross = self._finish((2 * z_a * z_b + flip + flip.T) * self.same_orbit)
        return cross + self.one_body(_squared(first), _squared(second))

    def _finish(self, matrices: Array) -> Array:
        return matrices if self.symmetrised is None else self.symmetrised(matrices)


_BARE = ("m_sa", "m_ia", "m_sb", "m_ib", "l", "m_l")
_DRESSED = ("f_a", "m_a", "f_b", "m_b", "l", "m_l")


def _spherical(j: float) -> Array:
    """The components j_q for q = −1, 0, 1."""
    up = raising(j) / math.sqrt(2)
    return np.array([up.T, np.diag(np.arange(-j, j + 1)), -up])


def _spins(atom: Atom) -> tuple[Array, Array]:
    """(s_z, s₊) and (i_z, i₊) between an atom's functions."""
    s, i = raising(atom.spin), raising(atom.nuclear_spin)
    electron = np.array([np.diag(atom._levels.m_s), np.kron(s, np.eye(len(i)))])
    return electron, np.array([np.diag(atom._levels.m_i), np.kron(np.eye(len(s)), i)])


def _squared(spin: Array) -> Array:
    z, up = spin
    return z @ z + z + up.T @ up
