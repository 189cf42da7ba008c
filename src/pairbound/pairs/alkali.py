"""Two alkali atoms in a magnetic field."""

from __future__ import annotations

import copy
import math
import string
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .. import limits
from .._radial import Array
from ..equations import CoupledEquations, Fields, Term, finite
from ..errors import InputError
from ..potentials.alkali import Source, SpinSpin, catalogue_curves, read_catalogue
from ..potentials.expansion import Expansion
from ._assembly import Potential, expand, potential_term
from ._checks import check_size, half_whole, instance, items, positive, sign, store, whole
from ._spin_basis import SpinBasis
from ._zeeman import FieldLevel
from .atoms import Atom

_NAMES = ("singlet", "triplet", "spin-spin")


@dataclass(frozen=True)
class AlkaliPair:
    """Two atoms with hyperfine structure (Hutson, Tiesinga and Julienne, Phys. Rev. A 78, 052703 (2008)), with

        V = Σ_S V_S(R) P_S + λ(R) [s_a·s_b − 3 (s_a·e)(s_b·e)],

    where P_S projects on total electron spin S and e points along R. The field variable is "magnetic", in gauss.

    atom_a, atom_b: names from the catalogue, such as "Rb87", or `Atom`s.
    l_max: the highest partial wave.
    potential: by default from the catalogue. Else a dict with keys "singlet", "triplet" and optionally "spin-spin";
        or, for any spins, a dict or `Expansion` whose terms are in order V_S from the lowest S, and optionally λ.
    reduced_mass: in dalton; by default from the atoms.
    identical: whether exchange symmetry is imposed; by default, if the atoms are equal.
    spin_spin: False leaves out λ.
    partial_waves: keep only these (L, m_f), where m_f = m_total − m_L. None in either place stands for every value.
    catalogue: a TOML file with further atoms and potentials.
    source, caveats: the citation and known limits of a potential from the catalogue.
    """

    atom_a: Any
    atom_b: Any
    _: KW_ONLY
    l_max: int = 0
    potential: Potential | None = None
    reduced_mass: float | None = None
    identical: bool | None = None
    spin_spin: bool = True
    partial_waves: Sequence[tuple[int | None, float | None]] | None = None
    catalogue: Source = None
    source: str = field(default="", init=False)
    caveats: str = field(default="", init=False)

    def __post_init__(self) -> None:
        a, b = (
            Atom.named(x, catalogue=self.catalogue) if isinstance(x, str) else x for x in (self.atom_a, self.atom_b)
        )
        instance(a, "atom_a", Atom, str)
        instance(b, "atom_b", Atom, str)
        store(self, atom_a=a, atom_b=b, l_max=whole(self.l_max, "l_max"))
        store(self, identical=a == b if self.identical is None else self.identical)
        if self.identical and a != b:
            raise InputError("The atoms differ, so they cannot be identical. Leave out identical=True.")
        limits._check("channels", self.l_max // 2, f"A basis with l_max = {self.l_max}")
        states = math.prod((2 * atom.spin + 1) * (2 * atom.nuclear_spin + 1) for atom in (a, b))
        limits._check("channels", states // 100, "A pair with these spins")
        if self.reduced_mass is None:
            if a.mass is None or b.mass is None:
                raise InputError("Give each atom a mass, or the pair a reduced_mass.")
            store(self, reduced_mass=a.mass * b.mass / (a.mass + b.mass))
        store(self, reduced_mass=positive(self.reduced_mass, "reduced_mass"))
        if self.partial_waves is not None:
            store(self, partial_waves=tuple(_wave(wave) for wave in items(self.partial_waves, "partial_waves")))
        store(self, potential=self._from_catalogue() if self.potential is None else self._ordered(self.potential))

    def block(
        self, m_total: float | None = None, *, parity: int | None = None, threshold: Any = None
    ) -> CoupledEquations:
        """The coupled equations for one m_f + m_L and parity (−1)^L, at zero field until moved with `at`.

        threshold: ((f_a, m_a), (f_b, m_b)), the states from whose energy all others are measured. Unless m_total and
            parity are both given, the block is one that holds these states, in their lowest partial wave with m_L = 0.
        """
        reference: _Threshold | float = 0.0
        inferred = m_total is None or parity is None
        if threshold is not None:
            reference = self._threshold(threshold)
            m_total, parity = self._holding(reference, m_total, parity) if inferred else (m_total, parity)
        elif inferred:
            raise InputError("Give the block a threshold ((f_a, m_a), (f_b, m_b)), or both m_total and parity.")
        m_total, parity = half_whole(m_total, "m_total", None), sign(parity, "parity")
        a, b = self.atom_a._levels, self.atom_b._levels
        empty = f"no state has m_total = {m_total} and parity {parity:+} with L ≤ {self.l_max}"
        basis = SpinBasis(
            (self.atom_a, self.atom_b), bool(self.identical), m_total, self._orbits(m_total, parity), empty
        )
        expansion = expand(self.potential or {}, None)
        check_size(len(basis.waves), len(expansion.terms) + 8, empty)
        matrices = basis.potential()
        matrices[-1] *= bool(self.spin_spin)
        # Without the spin-spin term, further partial waves are not coupled to these.
        can_grow = self.partial_waves is None and self.spin_spin and len(expansion.terms) == len(matrices)
        return CoupledEquations(
            [
                potential_term(matrices[: len(expansion.terms)], expansion),
                Term(basis.one_body(a.hyperfine, b.hyperfine), name="hyperfine"),
                Term(basis.one_body(a.zeeman, b.zeeman), name="zeeman", coefficient="magnetic"),
            ],
            reduced_mass=self.reduced_mass or 0.0,
            l_squared=basis.waves * (basis.waves + 1),
            labels=basis.labels,
            fields={"magnetic": 0.0},
            field_units={"magnetic": "G"},
            reference=reference,
            dressed=basis,
            operators=basis.operators(),
            larger=partial(self._enlarged, m_total, parity, threshold) if can_grow else None,
        )

    def _orbits(self, m_total: float, parity: int) -> Array:
        """The (L, m_L) that the basis allows in a block."""
        reach = sum(atom.spin + atom.nuclear_spin for atom in (self.atom_a, self.atom_b))
        lowest, highest = int(np.ceil(m_total - reach)), int(np.floor(m_total + reach))
        orbits = [
            (wave, m_l)
            for wave in range(parity < 0, self.l_max + 1, 2)
            for m_l in range(max(-wave, lowest), min(wave, highest) + 1)
            if self.partial_waves is None
            or any(x in (None, wave) and m_f in (None, m_total - m_l) for x, m_f in self.partial_waves)
        ]
        return np.array(orbits, int).reshape(-1, 2)

    def _threshold(self, threshold: Any) -> _Threshold:
        if isinstance(threshold, Mapping) and threshold.keys() == {"f_a", "m_a", "f_b", "m_b"}:
            threshold = (threshold["f_a"], threshold["m_a"]), (threshold["f_b"], threshold["m_b"])
        if len(items(threshold, "threshold")) != 2:
            raise InputError(f"threshold is {threshold!r}; give ((f_a, m_a), (f_b, m_b)).")
        a, b = self.atom_a._levels, self.atom_b._levels
        first, second = (levels.index(state) for levels, state in zip((a, b), threshold, strict=True))
        return _Threshold((a.states[first], b.states[second]), a.level(first), b.level(second))

    def _holding(self, threshold: _Threshold, m_total: float | None, parity: int | None) -> tuple[float, int]:
        """The block in which the threshold has its lowest partial wave."""
        states = threshold.states
        m_f = states[0][1] + states[1][1]
        m_total = m_f if m_total is None else half_whole(m_total, "m_total", None)
        parities = {1, -1} if parity is None else {sign(parity, "parity")}
        name, cause = f"The threshold {states}", f"It has m_L = {m_total - m_f:g} in this block"
        if (m_total - m_f) % 1:
            raise InputError(
                f"{name} is not in a block with m_total = {m_total}, which must be {m_f} plus a whole m_L."
            )
        if self.identical and states[0] == states[1]:
            fermions = states[0][0] % 1
            cause = f"Identical {'fermions' if fermions else 'bosons'} in one state have only "
            cause += "odd L" if fermions else "even L"
            parities &= {-1 if fermions else 1}
            if not parities:
                raise InputError(f"{name} is not in a block of parity {parity:+}. {cause}; choose the other parity.")
        m_l = round(m_total - m_f)
        lowest = min(wave for wave in (abs(m_l), abs(m_l) + 1) if (-1) ** wave in parities)
        if lowest > self.l_max:
            raise InputError(f"{name} is not in the basis. {cause}, so it needs l_max of at least {lowest}.")
        held = [wave for sign_ in parities for wave, m in self._orbits(m_total, sign_).tolist() if m == m_l]
        if not held:
            raise InputError(f"{name} is not among partial_waves = {self.partial_waves}. Add {(lowest, m_f)} to them.")
        return m_total, (-1) ** min(held)

    def _ordered(self, potential: Potential) -> Expansion:
        count = round(2 * min(self.atom_a.spin, self.atom_b.spin)) + 1
        if isinstance(potential, Mapping) and set(potential) <= set(_NAMES):
            potential = {name: potential[name] for name in _NAMES if name in potential}
        expansion = expand(potential, None)
        named = [term for term in expansion.terms if term in _NAMES]
        if len(expansion.terms) not in (count, count + 1) or (
            named and expansion.terms != _NAMES[: len(expansion.terms)]
        ):
            raise InputError(
                f"The potential has the terms {list(expansion.terms)}. These atoms need {count} curves in order of "
                f"total electron spin, and may have a spin-spin term after them; for alkali atoms, {list(_NAMES)}."
            )
        return expansion

    def _from_catalogue(self) -> Expansion:
        a, b = self.atom_a, self.atom_b
        potentials = read_catalogue(self.catalogue)["potentials"]
        for name, entry in potentials.items():
            if not _serves(name, entry, a, b):
                continue
            store(self, source=entry.get("source", ""), caveats=entry.get("caveats", ""))
            spin_orbit = entry.get("spin_orbit", {})
            if spin_orbit and (not isinstance(spin_orbit, dict) or set(spin_orbit) != {"amplitude", "exponent", "r0"}):
                raise InputError(f"spin_orbit of the potential {name} must hold amplitude, exponent and r0.")
            spin_spin = SpinSpin(g_a=a.g_s, g_b=b.g_s, **{key: finite(x, key) for key, x in dict(spin_orbit).items()})
            curves = (*catalogue_curves(name, catalogue=self.catalogue), spin_spin)
            return self._ordered(dict(zip(_NAMES, curves, strict=True)))
        known = ", ".join(" + ".join(entry["atoms"]) for entry in potentials.values())
        raise InputError(
            f"The catalogue has no potential for {a.name or 'an unnamed atom'} + {b.name or 'an unnamed atom'}; it has "
            f'{known}. Add one as [potentials.NAME], with atoms = ["{a.name}", "{b.name}"], a form, and tables singlet '
            "and triplet, to a TOML file, and give that as the catalogue (docs/alkali.md); or give potential=."
        )

    def _enlarged(self, m_total: float, parity: int, threshold: Any) -> CoupledEquations:
        larger = copy.copy(self)
        store(larger, l_max=self.l_max + 2)
        return larger.block(m_total, parity=parity, threshold=threshold)


@dataclass(frozen=True, eq=False)
class _Threshold:
    states: tuple[tuple[float, float], tuple[float, float]]
    first: FieldLevel
    second: FieldLevel

    def __call__(self, fields: Fields) -> float:
        return self.first(fields) + self.second(fields)


def _serves(name: str, entry: Mapping[str, Any], a: Atom, b: Atom) -> bool:
    """Whether a potential is for these atoms; it names each by its isotope, or by its element for all isotopes."""
    atoms = entry.get("atoms")
    if not isinstance(atoms, list) or len(atoms) != 2 or not all(isinstance(x, str) and x for x in atoms):
        raise InputError(f'The potential {name} must say what it is for, as in atoms = ["K", "Rb87"].')
    names = [(atom.name, atom.name.rstrip(string.digits)) for atom in (a, b)]
    return any(x in names[0] and y in names[1] for x, y in (atoms, atoms[::-1]))


def _wave(wave: Any) -> tuple[int | None, float | None]:
    if len(items(wave, "Each of partial_waves")) != 2:
        raise InputError(f"partial_waves holds {wave!r}; give pairs (L, m_f), with None for every value.")
    return (
        None if wave[0] is None else whole(wave[0], "L in partial_waves"),
        None if wave[1] is None else half_whole(wave[1], "m_f in partial_waves", None),
    )
