"""ITYP = 1 to 7: the pairs of rotating monomers, and how JTOT and IBLOCK number their blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..equations import Label
from . import monomers
from .deck import DataSet
from .deck_units import Unit
from .group import Group
from .monomers import Row
from .potential import Chosen, read_potential
from .recipe import Call
from .rotor_file import function_text
from .system import System, reference_level
from .term_labels import Shape

_CLOSE, _EFFECTIVE, _BODY_FIXED = 0, 1, 2


@dataclass
class _Kind:
    """name, keywords: the pair's class and its monomers. `names` are a level's labels in the order of JLEVEL.

    exchanges: for identical molecules, whether the odd and the even exchange symmetry have any weight.
    """

    name: str
    geometry: str
    names: tuple[str, ...]
    keywords: dict[str, Any]
    exchanges: tuple[bool, ...] = ()


def rotating_system(data: DataSet, mass: float, unit: Unit, chosen: Chosen | None) -> System:
    basis = data.group("BASIS")
    approximation, code = divmod(basis["ITYPE"], 10)
    kind = _KINDS[code](data, unit)
    monomer_items = basis.present("JMAX", "J2MAX", "JLEVEL", "ISYM", "EMAX", "IASYMU")
    with basis.blamed(*monomer_items):
        built = [own.value for own in kind.keywords.values() if isinstance(own, Call)]
    potential = read_potential(data, Shape(kind.geometry, code), chosen)
    l_max = basis["ISYM2"] if approximation == _CLOSE and basis["ISYM2"] >= 0 else None
    pair = Call(kind.name, reduced_mass=mass, **kind.keywords, l_max=l_max, potential=potential.recipe)
    with basis.blamed(*monomer_items):
        levels = pair.value._levels
    with potential.blamed():
        pair.value._terms  # noqa: B018  (this checks the labels)
    if kind.exchanges:
        levels = [level for level in levels if level.label["j1"] <= level.label["j2"]]
    files = []
    if code in (4, 6) and basis["IASYMU"] < 0:
        files.append((-basis["IASYMU"], function_text(built[0].rotor_functions(), unit)))
    elif code in (4, 6) and basis["IASYMU"] and monomers.has_constants(basis):
        data.warn(f"{basis.place('IASYMU')} is not read, since A, B and C are given. Make it negative to write it.")
    threshold = _threshold(data, kind, [level.label for level in levels])
    count, select = _blocks(basis, approximation, max(level.j for level in levels), kind.exchanges)
    coupled = code in (3, 4) and approximation != _EFFECTIVE
    return System(
        pair=pair,
        potential=potential,
        block_count=count,
        block=select,
        common=threshold,
        quantum_numbers=_numbering(kind, built[0], coupled),
        level_count=sum(2 * min(part.j for part in level.parts) + 1 if coupled else 1 for level in levels),
        files=tuple(files),
    )


def _atom_rotor(data: DataSet, unit: Unit) -> _Kind:
    return _Kind("AtomRotor", "rotor", ("j",), {"rotor": monomers.lone_rotor(data.group("BASIS"), unit)})


def _atom_vibrotor(data: DataSet, unit: Unit) -> _Kind:
    basis = data.group("BASIS")
    geometry = "vibrotor" if basis["ITYPE"] % 10 == 2 else "vibrotor-j"
    return _Kind("AtomVibrotor", geometry, ("j", "v"), {"rotor": monomers.vibrotor(basis, unit)})


def _two_rotors(data: DataSet, unit: Unit) -> _Kind:
    basis = data.group("BASIS")
    identical, rows = bool(basis["IDENT"]), monomers.listed(basis, 2)
    energies = monomers.listed_energies(basis, rows, unit)

    def rotor(which: int) -> Call:
        if rows is None:
            return monomers.linear_rotor(basis, unit, which)
        needed = any(any(row) if identical else row[which - 1] for row in rows)
        return Call("LinearRotor", **({} if energies else monomers.rotor_constants(basis, unit, which, needed=needed)))

    keywords = {"rotor1": rotor(1), **({"identical": True} if identical else {"rotor2": rotor(2)})}
    kind = _Kind("TwoRotors", "two-rotors", ("j1", "j2"), keywords | {"levels": rows, "energies": energies})
    if identical:
        for name in ("BE", "ALPHAE", "DE"):
            if basis[name, 2] not in (0, basis[name]):
                basis.refuse("differs from the first, yet IDENT makes the rotors identical", "Remove one", name, 2)
        for first, second in (("JMIN", "J2MIN"), ("JMAX", "J2MAX"), ("JSTEP", "J2STEP")):
            if rows is None and basis.given(second) and basis[second] != basis[first]:
                data.warn(f"{basis.place(second)} is not used: identical rotors share the limits of the first.")
        kind.exchanges = _exchanges(basis)
    return kind


def _exchanges(basis: Group) -> tuple[bool, bool]:
    if basis["WT", 1] or basis["WT", 2]:
        return bool(basis["WT", 1]), bool(basis["WT", 2])
    if basis["SPNUC"] < 0 or basis["SPNUC"] % 0.5:
        basis.refuse("is not a spin", "Give a whole or half number from 0", "SPNUC")
    return basis["SPNUC"] > 0, True


def _top_rotor(data: DataSet, unit: Unit) -> _Kind:
    basis = data.group("BASIS")
    keywords: dict[str, Any] = {"top": monomers.asymmetric_top(data, unit)}
    if rows := _chosen_functions(basis, 3):
        energies = monomers.listed_energies(basis, rows, unit)
        constants = {} if energies else monomers.rotor_constants(basis, unit, 2, needed=any(row[2] for row in rows))
        keywords |= {"rotor": Call("LinearRotor", **constants), "levels": rows, "energies": energies}
    else:
        keywords["rotor"] = monomers.linear_rotor(basis, unit, 2)
        keywords["energy_max"] = unit.times(basis["EMAX"]) if basis["EMAX"] > 0 else None
    return _Kind("TopRotor", "top-rotor", ("j1", "tau", "j2"), keywords)


def _atom_symmetric_top(data: DataSet, unit: Unit) -> _Kind:
    return _Kind("AtomTop", "top", ("j", "k", "epsilon"), {"top": monomers.symmetric_top(data.group("BASIS"), unit)})


def _atom_asymmetric_top(data: DataSet, unit: Unit) -> _Kind:
    basis, top = data.group("BASIS"), monomers.asymmetric_top(data, unit)
    if rows := _chosen_functions(basis, 2):
        top = Call(top.name, **top.keywords, levels=rows, energies=monomers.listed_energies(basis, rows, unit))
    return _Kind("AtomTop", "top", ("j", "tau"), {"top": top})


def _chosen_functions(basis: Group, width: int) -> list[Row] | None:
    """The levels that a negative NLEVEL picks from a file of rotor functions."""
    if monomers.has_constants(basis) or basis["NLEVEL"] >= 0:
        return None
    return monomers.listed(basis, width, count=-basis["NLEVEL"])


_KINDS: dict[int, Callable[[DataSet, Unit], _Kind]] = {
    1: _atom_rotor,
    2: _atom_vibrotor,
    3: _two_rotors,
    4: _top_rotor,
    5: _atom_symmetric_top,
    6: _atom_asymmetric_top,
    7: _atom_vibrotor,
}


def _threshold(data: DataSet, kind: _Kind, labels: list[Label]) -> dict[str, Any]:
    """The keyword of `block` that IREF or MONQN comes to."""
    rows = [_row(kind, label) for label in labels]
    if kind.exchanges and kind.keywords["levels"]:
        rows = kind.keywords["levels"]

    def canonical(row: Row) -> Row:
        return (*row[:2], row[2] % 2) if "epsilon" in kind.names else tuple(sorted(row)) if kind.exchanges else row

    row = reference_level(data.group("INPUT"), rows, canonical)
    if row is None:
        return {}
    numbers = monomers.symmetric_level(row) if "epsilon" in kind.names else row
    return {"threshold": dict(zip(kind.names, numbers, strict=True))}


def _row(kind: _Kind, label: Label) -> Row:
    """A level as a row of JLEVEL."""
    return tuple(int(label[name] < 0) if name == "epsilon" else label[name] for name in kind.names)


def _blocks(
    basis: Group, approximation: int, highest: int, exchanges: tuple[bool, ...]
) -> tuple[int, Callable[[int, int], dict[str, Any] | None]]:
    """The number of blocks, and a function of JTOT and IBLOCK that gives a block's keywords."""
    copies = len(exchanges) or 1
    fixed: dict[str, Any] = {}
    if approximation == _CLOSE:
        count = 2
    elif approximation == _EFFECTIVE:
        count, fixed = 1, {"approximation": "effective-potential"}
    elif approximation == _BODY_FIXED:
        count = highest_helicity(basis, highest) + 1
        if not basis["IBOUND"]:
            if abs(basis["JZCSFL"]) > 1:
                basis.refuse("is not a shift of L", "Give -1, 0 or 1", "JZCSFL")
            fixed = {"approximation": "coupled-states"} | ({"l_shift": basis["JZCSFL"]} if basis["JZCSFL"] else {})
    else:
        count, fixed = 2 * highest_helicity(basis, highest) + 1, {"approximation": "l-dominant"}

    def select(jtot: int, index: int) -> dict[str, Any] | None:
        # Exchange is the slower index in close coupling, and the faster otherwise.
        exchange, own = divmod(index - 1, 2) if approximation == _CLOSE else divmod(index - 1, copies)[::-1]
        if exchanges and not exchanges[exchange]:
            return None
        varying = ({"parity": 1 if (jtot + own) % 2 else -1}, {}, {"helicity": own}, {"l_offset": own})[approximation]
        return {"j_total": jtot} | fixed | varying | ({"exchange": 2 * exchange - 1} if exchanges else {})

    return count * copies, select


def highest_helicity(basis: Group, highest: int) -> int:
    return highest if basis["JZCSMX"] < 0 else min(highest, basis["JZCSMX"])


def _numbering(kind: _Kind, first: Any, coupled: bool) -> Callable[[Label], Row]:
    """A channel's quantum numbers in the order of the wavefunction file."""
    if "tau" not in kind.names:
        return lambda label: (*_row(kind, label), *([label["j12"]] if coupled else []))
    # Each function has its symmetry, the place of its coefficients among all, and their number.
    more, start = {}, 0
    for j, tau, _, vector in first.rotor_functions():
        strongest = max(range(len(vector)), key=lambda k: abs(vector[k]))
        symmetry = 2 * ((strongest - j) % 2) + (vector[strongest] * vector[-1 - strongest] < 0)
        more[j, tau], start = (symmetry, start, len(vector)), start + len(vector)
    if not coupled:
        return lambda label: (label["j"], label["tau"], *more[label["j"], label["tau"]])
    return lambda label: (label["j12"], label["j2"], label["j1"], label["tau"], *more[label["j1"], label["tau"]])
