"""An atom with electron and nuclear spin, and its levels in a magnetic field."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits, units
from .._radial import Array
from ..errors import InputError
from ..potentials.alkali import Source, read_catalogue
from ._checks import half_whole, numbers, positive, store, store_finite, tidy


@dataclass(frozen=True, kw_only=True)
class Atom:
    """An atom in an S state, with H = ζ i·s + μ_B B (g_s m_s + g_i m_i).

    nuclear_spin, spin: i and s.
    splitting: ζ (i + ½) in cm⁻¹, which for s = ½ is the hyperfine splitting; negative if the highest f lies lowest.
    g_s, g_i: in Bohr magnetons; g_s is positive.
    mass: in dalton; not needed where the pair is given a reduced mass.
    name: the isotope, such as "Rb87", by which the catalogue finds a potential.
    """

    nuclear_spin: float
    splitting: float = 0.0
    g_s: float = units.electron_g
    g_i: float = 0.0
    spin: float = 0.5
    mass: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        store(self, nuclear_spin=half_whole(self.nuclear_spin, "nuclear_spin"), spin=half_whole(self.spin, "spin"))
        store(self, mass=None if self.mass is None else positive(self.mass, "mass"))
        store_finite(self, "splitting", "g_s", "g_i")
        limits._check("channels", (2 * self.spin + 1) * (2 * self.nuclear_spin + 1), "An atom with these spins")

    @classmethod
    def named(cls, name: str, *, catalogue: Source = None) -> Atom:
        """An atom of the catalogue, such as "Rb87"."""
        atoms = read_catalogue(catalogue)["atoms"]
        if name not in atoms:
            raise InputError(
                f"The catalogue has no atom {name!r}; it has {', '.join(atoms)}. Add [atoms.{name}] with mass, "
                "nuclear_spin, splitting_GHz, g_s and g_i to a TOML file, and give that as the catalogue."
            )
        entry = {key: value for key, value in atoms[name].items() if key != "source"}
        needed = {"mass", "nuclear_spin", "splitting_GHz", "g_s", "g_i"}
        if entry.keys() - {"spin"} != needed or not isinstance(entry["splitting_GHz"], int | float):
            raise InputError(f"The atom {name} has {atoms[name]}; give it a number for each of {sorted(needed)}.")
        return cls(name=name, splitting=entry.pop("splitting_GHz") * units.GHz, **entry)

    def energy(self, state: tuple[float, float], *, magnetic: float = 0.0) -> float:
        """The energy in cm⁻¹, at a field in gauss, of the level that is (f, m_f) at zero field."""
        return float(self._levels.solve(magnetic)[0][self._levels.index(state)])

    @cached_property
    def _levels(self) -> ZeemanLevels:
        return ZeemanLevels(self)


class ZeemanLevels:
    """An atom's functions |m_s m_i⟩, and its eigenstates labelled (f, m_f) by correlation with zero field.

    Levels of one m_f never cross, so their order in energy is that of f at any field, of either sign. Eigenstate n
    has the same m_f as function n, which lets both share an index.
    """

    def __init__(self, atom: Atom) -> None:
        s, i = atom.spin, atom.nuclear_spin
        self.m_s, self.m_i = (x.ravel() for x in np.meshgrid(np.arange(-s, s + 1), np.arange(-i, i + 1), indexing="ij"))
        self.m = self.m_s + self.m_i
        flip = np.kron(raising(s), raising(i).T)
        self.i_dot_s = np.diag(self.m_s * self.m_i) + (flip + flip.T) / 2
        self.hyperfine = atom.splitting / (i + 0.5) * self.i_dot_s
        self.zeeman = np.diag(units.bohr_magneton * (atom.g_s * self.m_s + atom.g_i * self.m_i))

        # The blocks of each m_f are padded to one size, so that a single call diagonalises them all.
        self._same = np.nonzero(self.m[:, None] == self.m)
        self._block = np.rint(self.m + s + i).astype(int)
        self._rank = np.tril(self.m[:, None] == self.m, -1).sum(axis=1)
        width = self._rank.max() + 1
        a, b = self._same
        self._stacks = np.zeros((3, self._block.max() + 1, width, width))
        self._stacks[2] = np.eye(width)
        self._stacks[:, self._block[a], self._rank[a], self._rank[b]] = self.hyperfine[a, b], self.zeeman[a, b], 0 * a
        self._norms = abs(self.hyperfine).sum(axis=1).max(), abs(self.zeeman).max()
        lowest = np.maximum(abs(self.m), abs(s - i))
        self.f = lowest + self._rank if atom.splitting >= 0 else s + i - self._rank
        self.states = [(tidy(f), tidy(m)) for f, m in zip(self.f.tolist(), self.m.tolist(), strict=True)]
        self._name = atom.name or "the atom"

    def index(self, state: object) -> int:
        """Where the level (f, m_f) is."""
        wanted = numbers(state, ("f", "m_f"), f"The state of {self._name}")
        if wanted not in self.states:
            choices = sorted({f for f, _ in self.states})
            raise InputError(
                f"There is no state (f, m_f) = {wanted} of {self._name}: f is in {choices}, and |m_f| ≤ f."
            )
        return self.states.index(wanted)

    def solve(self, magnetic: float) -> tuple[Array, Array]:
        """The energies, and the eigenvectors as columns."""
        above_all = 2 * (self._norms[0] + self._norms[1] * abs(magnetic)) or 1.0
        energies, blocks = np.linalg.eigh(self._stacks[0] + magnetic * self._stacks[1] + above_all * self._stacks[2])
        a, b = self._same
        vectors = np.zeros_like(self.hyperfine)
        vectors[a, b] = blocks[self._block[a], self._rank[a], self._rank[b]]
        return energies[self._block, self._rank], vectors


def raising(j: float) -> Array:
    """The matrix of j₊, for m = −j … j."""
    m = np.arange(-j, j)
    return np.diag(np.sqrt(j * (j + 1) - m * (m + 1)), -1)
