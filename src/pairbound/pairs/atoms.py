"""An atom with electron and nuclear spin, and its levels in a magnetic field."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits, units
from .._radial import Array
from ..equations import finite
from ..errors import InputError
from ..potentials.alkali import Source, read_catalogue
from ._checks import half_whole, numbers, positive, store, store_finite, tidy
from ._zeeman import FieldLevels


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
        if entry.keys() - {"spin"} != needed or not all(type(x) in (int, float) for x in entry.values()):
            raise InputError(f"The atom {name} has {atoms[name]}; give it a number for each of {sorted(needed)}.")
        return cls(name=name, splitting=entry.pop("splitting_GHz") * units.GHz, **entry)

    def energy(self, state: tuple[float, float], *, magnetic: float = 0.0) -> float:
        """The energy in cm⁻¹, at a field in gauss, of the level that is (f, m_f) at zero field."""
        return self._levels.level(self._levels.index(state))({"magnetic": finite(magnetic, "magnetic")})

    @cached_property
    def _levels(self) -> HyperfineLevels:
        return HyperfineLevels(self)


class HyperfineLevels(FieldLevels):
    """An atom's functions |m_s m_i⟩, and its eigenstates labelled (f, m_f) by correlation with zero field."""

    def __init__(self, atom: Atom) -> None:
        s, i = atom.spin, atom.nuclear_spin
        self.m_s, self.m_i = (x.ravel() for x in np.meshgrid(np.arange(-s, s + 1), np.arange(-i, i + 1), indexing="ij"))
        self.m = self.m_s + self.m_i
        flip = np.kron(raising(s), raising(i).T)
        self.hyperfine = atom.splitting / (i + 0.5) * (np.diag(self.m_s * self.m_i) + (flip + flip.T) / 2)
        self.zeeman = np.diag(units.bohr_magneton * (atom.g_s * self.m_s + atom.g_i * self.m_i))
        super().__init__(self.hyperfine, self.zeeman, same=self.m[:, None] == self.m, order=self.m_s)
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


def raising(j: float) -> Array:
    """The matrix of j₊, for m = −j … j."""
    m = np.arange(-j, j)
    return np.diag(np.sqrt(j * (j + 1) - m * (m + 1)), -1)
