"""&BASIS as a `System`: the choice of pair by ITYPE, and the two models with no rotating monomer."""

import math
from typing import Any

from . import monomers
from .deck import DataSet
from .deck_units import Unit, energy_unit
from .potential import Chosen, read_potential
from .recipe import Call, Code, source
from .rotating import highest_helicity, rotating_system
from .suites import suite_system
from .system import System, reference_level
from .term_labels import Shape

_TYPES = (1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 15, 16, 17, 21, 22, 23, 24, 25, 26, 27, 31, 32, 37)
_ANGLES = ("THETLW", "THETST", "PHILW", "PHIST", "MXPHI")
# The length in Å⁻¹ of the wavevector whose polar angle the deck gives.
_WAVEVECTOR = 10.0


def read_system(data: DataSet, mass: float, chosen: Chosen | None) -> System:
    basis, control = data.group("BASIS"), data.group("INPUT")
    code, unit = basis["ITYPE"], energy_unit(basis)
    if code not in _TYPES:
        sudden = code is not None and 100 < code < 110
        fault = "is missing" if code is None else "is for scattering only" if sudden else "is not a kind of pair"
        basis.refuse(fault, f"Choose from {', '.join(map(str, _TYPES))}", "ITYPE")
    if code == 9:
        system = suite_system(data, mass, unit, chosen)
    elif code == 8:
        system = _surface(data, mass, unit, chosen)
    elif basis["BCT"]:
        system = _dipoles(data, mass, chosen)
    else:
        system = rotating_system(data, mass, unit, chosen)
    idle = basis.unused() + (data.group("BASIS9").unused() if code == 9 else [])
    idle += [control.place(name) for name in control.present(*_ANGLES) if code != 8]
    for place in idle:
        data.warn(f"{place} is not used by this basis, with ITYPE = {code}.")
    return system


def _dipoles(data: DataSet, mass: float, chosen: Chosen | None) -> System:
    basis, control = data.group("BASIS"), data.group("INPUT")
    if basis["ITYPE"] != 21:
        basis.refuse("is defined only for ITYPE = 21", "Change ITYPE, or remove it", "BCT")
    for group, name in ((control, "JTOTL"), (control, "JTOTU"), (basis, "IBOUND")):
        if group[name]:
            group.refuse("has no meaning with BCT", "Set it to 0", name)
    if abs(basis["BE"]) > 1e-9:
        basis.refuse("would split the thresholds, which BCT keeps degenerate", "Remove it, or give 1.D-99", "BE")
    common: dict[str, Any] = {}
    rows = monomers.listed(basis, 1)
    if rows is None:
        size: dict[str, Any] = monomers.ladder(basis, "l")
        step = size.pop("l_step", 1)
        rows = [(wave,) for wave in range(size["l_min"] or 0, size["l_max"] + 1, step)]
        common = {"parity": (-1) ** rows[0][0]} if step == 2 else {}
    if basis["NLEVEL"] or basis["JSTEP"] > 2:
        size = {"levels": [wave for (wave,) in rows]}
    # Every threshold lies at zero, so a reference only has to exist.
    reference_level(control, rows)
    potential = read_potential(data, Shape("rotor", 1), chosen)
    return System(
        pair=Call("pairs.AlignedDipoles", reduced_mass=mass, **size, potential=potential.recipe),
        potential=potential,
        block_count=highest_helicity(basis, max(rows)[0]) + 1,
        block=lambda _, index: {"m_l": index - 1},
        common=common,
        quantum_numbers=lambda label: (label["l"],),
        level_count=len(rows),
    )


def _surface(data: DataSet, mass: float, unit: Unit, chosen: Chosen | None) -> System:
    basis, control = data.group("BASIS"), data.group("INPUT")
    *lattice, angle = basis.array("ROTI", 3, "a lattice, with two lengths and an angle,")
    for index, length in enumerate(lattice, 1):
        if not 1e-9 < length < 1e9:
            basis.refuse("is not a length", "Give the lattice vector in angstrom, above zero", "ROTI", index)
    if not 0 < angle < 180:
        basis.refuse("is not the angle of a lattice", "Give it in degrees, between 0 and 180", "ROTI", 3)
    size: dict[str, Any] = {"levels": monomers.listed(basis, 2)}
    if size["levels"] is None:
        size["g_max"] = (basis.at_least("JMAX", 0), basis.at_least("J2MAX", 0))
        size["energy_max"] = unit.times(basis["EMAX"]) if basis["EMAX"] > 0 else None
    size["channel_energy_max"] = unit.times(basis["EMAXK"]) if basis["EMAXK"] > 0 else None
    potential = read_potential(data, Shape("surface", 8), chosen)
    pair = Call(
        "AtomSurface",
        reduced_mass=mass,
        lattice=tuple(lattice),
        angle=Code(math.radians(angle), f"math.radians({source(angle)})"),
        **size,
        potential=potential.recipe,
    )
    potential.imports.append("import math")
    with basis.blamed(*basis.present("JMAX", "J2MAX", "JLEVEL", "EMAX")):
        rows = [tuple(row) for row in pair.value._basis().tolist()]
    threshold = reference_level(control, rows)

    def block(jtot: int, index: int) -> dict[str, Any]:
        polar = math.radians(control["THETLW"] + control["THETST"] * jtot)
        azimuth = math.radians(control["PHILW"] + control["PHIST"] * (index - 1))
        even = {"reflection": 1} if pair.value.has_mirror(azimuth) else {}
        return {"wavevector": _WAVEVECTOR * math.sin(polar), "azimuth": azimuth} | even

    for name in _ANGLES[:4]:
        if abs(control[name]) > 360:
            control.refuse("is more than a full turn", "Give the angle in degrees, from -360 to 360", name)
    return System(
        pair=pair,
        potential=potential,
        block_count=control.at_least("MXPHI", 1),
        block=block,
        common={} if threshold is None else {"threshold": threshold},
        quantum_numbers=lambda label: (label["g1"], label["g2"]),
        level_count=len(rows),
    )
