"""ITYPE = 9: the two basis-set suites for a magnetic field, between which the items of &BASIS9 choose."""

import math
from typing import Any

from .. import limits, units
from . import monomers
from .deck import DataSet
from .deck_units import GIGAHERTZ, Unit
from .group import Group
from .items import ALKALI, TRIPLET
from .potential import Chosen, read_potential
from .recipe import Call
from .system import System, named_threshold, reference_level
from .term_labels import Shape

_ANY = 999


def suite_system(data: DataSet, mass: float, unit: Unit, chosen: Chosen | None) -> System:
    suite = data.group("BASIS9")
    alkali, triplet = ([name for name in suite.lines if name in table] for table in (ALKALI, TRIPLET))
    if alkali and triplet:
        fault = f"is for an atom and a molecule, and {suite.place(alkali[0])} is for two alkali atoms"
        suite.refuse(fault, "Keep the items of one pair", triplet[0])
    limits._check("channels", suite.at_least("LMAX", 0), suite.place("LMAX"))
    return _alkali(data, mass, chosen) if alkali else _triplet(data, mass, unit, chosen)


def _threshold_by_index(control: Group) -> dict[str, int] | None:
    return {"threshold": control["IREF"] - 1} if control.at_least("IREF", 0) else None


def _triplet(data: DataSet, mass: float, unit: Unit, chosen: Chosen | None) -> System:
    basis, suite, control = data.group("BASIS"), data.group("BASIS9"), data.group("INPUT")
    if suite["IBSFLG"] not in (1, 2):
        suite.refuse("is neither 1 nor 2", "Give 2 for the whole Hamiltonian, or 1 for its diagonal", "IBSFLG")
    if suite.at_least("LMIN", 0) > suite["LMAX"]:
        suite.refuse(f"is below {suite.place('LMIN')}, so the basis is empty", "Raise it", "LMAX")
    diagonal, spin, rows = suite["IBSFLG"] == 1, suite.at_least("IS", 0), monomers.listed(basis, 3)
    energies = monomers.listed_energies(basis, rows, unit) if diagonal else None
    size: dict[str, Any] = {"levels": rows, "energies": energies} if rows else monomers.ladder(basis, "n")
    b, gamma, coupling = (0.0 if energies else basis["ROTI", index] for index in (1, 2, 3))
    if not (b or energies) and (size["n_max"] if rows is None else any(row[0] for row in rows)):
        basis.refuse("leaves the molecule with no energies", "Give B, gamma and lambda in ROTI", "ROTI")
    potential = read_potential(data, Shape("rotor", 9), chosen)
    pair = Call(
        "AtomTriplet",
        reduced_mass=mass,
        b=unit.times(b),
        spin_rotation=unit.times(gamma) if gamma else None,
        spin_spin=unit.times(coupling) if coupling else None,
        spin=None if spin == 1 else spin,
        **size,
        l_max=suite["LMAX"],
        l_min=suite["LMIN"] or None,
        diagonal=diagonal or None,
        potential=potential.recipe,
    )
    with basis.blamed(*basis.present("JMAX", "JLEVEL")):
        pair.value  # noqa: B018  (this checks the levels)
    if rows is None:
        rotations = range(size["n_min"] or 0, size["n_max"] + 1, size.get("n_step", 1))
        limits._check("repeats", sum(2 * n + 1 for n in rotations) * (2 * spin + 1), basis.place("JMAX"))
        rows = [(n, j, m) for n in rotations for j in range(abs(n - spin), n + spin + 1) for m in range(-j, j + 1)]
    # With the whole Hamiltonian, IREF counts the thresholds of a block and not the levels.
    threshold = reference_level(control, rows) if diagonal or named_threshold(control, 3) else None
    common: dict[str, Any] = {} if suite["MLREQ"] == _ANY else {"m_l": suite["MLREQ"]}
    if threshold is not None:
        common |= {"threshold": threshold} | ({} if diagonal else {"first_order_threshold": True})
    constants = (b, gamma * math.sqrt(spin * (spin + 1) * (2 * spin + 1)), coupling * math.sqrt(30) * 2 / 3)
    internal = zip(("rotation", "spin-rotation", "spin-spin"), (unit.size * own for own in constants), strict=True)
    return System(
        pair=pair,
        potential=potential,
        block_count=2,
        # The programs number these two blocks the other way round from their manual.
        block=lambda jtot, index: {"m_total": jtot, "parity": -((-1) ** index)},
        common=common,
        reference=None if diagonal or threshold else _threshold_by_index(control),
        quantum_numbers=lambda label: (label["n"], label["j"], label["m_j"]),
        level_count=len(rows),
        internal=() if diagonal else tuple(internal),
        zeeman=-1 if diagonal else len(potential.names) + 4,
    )


def _alkali(data: DataSet, mass: float, chosen: Chosen | None) -> System:
    suite, control = data.group("BASIS9"), data.group("INPUT")
    if suite["INUCA"] < 0:
        suite.refuse("is not a spin", "Give twice the nuclear spin of the first atom", "INUCA")
    identical = suite["INUCB"] < 0
    sides = "AA" if identical else "AB"
    atoms = [_atom(suite, side) for side in sides]
    curves = 1 + min(suite[f"IS{side}"] for side in sides)
    labels = ["singlet", "triplet", "spin-spin"] if curves == 2 else list(range(curves + 1))
    # The deck's spin-spin coefficient is in units of −E_h α².
    factors = [1.0] * curves + [-units.hartree * units.fine_structure**2]
    potential = read_potential(data, Shape("alkali", 9, tuple(zip(labels, factors, strict=True))), chosen)
    pair = Call(
        "AlkaliPair",
        *atoms,
        reduced_mass=mass,
        identical=identical,
        l_max=suite["LMAX"],
        partial_waves=_waves(suite),
        spin_spin=None if suite["ISPSP"] >= 0 else False,
        potential=potential.recipe,
    )
    with potential.blamed():
        pair.value  # noqa: B018  (this checks the number of curves)
    common = {}
    if (doubled := named_threshold(control, 4)) is not None:
        f_a, m_a, f_b, m_b = map(_half, doubled)
        common["threshold"] = ((f_a, m_a), (f_b, m_b))
        with control.blamed("MONQN"):
            pair.value._threshold(common["threshold"])
    first, second = ((suite[f"IS{side}"] + 1) * (suite[f"INUC{side}"] + 1) for side in sides)
    return System(
        pair=pair,
        potential=potential,
        block_count=2,
        block=lambda jtot, index: {"m_total": _half(jtot), "parity": (-1) ** index},
        common=common,
        reference=None if common else _threshold_by_index(control),
        quantum_numbers=lambda label: tuple(round(2 * label[name]) for name in ("m_sa", "m_ia", "m_sb", "m_ib")),
        level_count=first * (first + 1) // 2 if identical else first * second,
        internal=(("hyperfine", units.GHz),),
        zeeman=len(potential.names) + 2,
    )


def _atom(suite: Group, side: str) -> Call:
    spin = suite.at_least(f"IS{side}", 0)
    atom = Call(
        "pairs.Atom",
        nuclear_spin=_half(suite[f"INUC{side}"]),
        splitting=GIGAHERTZ.times(suite[f"HFSPL{side}"]),
        g_s=suite[f"GS{side}"] if suite[f"GS{side}"] >= 0 else None,
        g_i=suite[f"G{side}"],
        spin=None if spin == 1 else _half(spin),
    )
    with suite.blamed(*suite.present(f"IS{side}", f"INUC{side}")):
        atom.value  # noqa: B018  (this checks the size)
    return atom


def _waves(suite: Group) -> list[tuple[int | None, float | None]] | None:
    count = suite.at_least("NREQ", 0)
    if count > max(suite.length("LREQ"), suite.length("MFREQ")):
        suite.array("LREQ", count, f"NREQ = {count}")
    asked = [(suite["LREQ", k], suite["MFREQ", k]) for k in range(1, count + 1)]
    return [(None if wave < 0 else wave, None if abs(m_f) >= _ANY else _half(m_f)) for wave, m_f in asked] or None


def _half(doubled: int) -> float:
    return doubled / 2 if doubled % 2 else doubled // 2
