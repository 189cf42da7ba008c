"""The units in which a deck speaks."""

import math
from dataclasses import dataclass

from .. import units
from .group import Group
from .namelist import printable
from .recipe import Code, source


@dataclass(frozen=True)
class Unit:
    """size: in the package's unit. `classic` is its name in the Fortran's output, and `symbol` in pairbound.units."""

    size: float
    name: str
    classic: str
    symbol: str | None = None

    def times(self, value: float) -> float | Code:
        """A value in this unit, as one in the package's."""
        if self.symbol is None or not value or not math.isfinite(value):
            return value * self.size
        return Code(value * self.size, f"{source(value)} * pb.units.{self.symbol}")


_ENERGIES = {
    1: Unit(1.0, "cm-1", "CM-1"),
    2: Unit(units.kelvin, "K", "K", "kelvin"),
    3: Unit(units.MHz, "MHz", "MHZ", "MHz"),
    4: Unit(units.GHz, "GHz", "GHZ", "GHz"),
    5: Unit(units.eV, "eV", "EV", "eV"),
    6: Unit(units.erg, "erg", "ERG", "erg"),
    7: Unit(units.hartree, "hartree", "AU", "hartree"),
    8: Unit(units.kJ_per_mol, "kJ/mol", "KJ/MOL", "kJ_per_mol"),
    9: Unit(units.kcal_per_mol, "kcal/mol", "KCAL/MOL", "kcal_per_mol"),
}
GIGAHERTZ = _ENERGIES[4]


def energy_unit(group: Group) -> Unit:
    if group["EUNITS"] == 0:
        name = printable(group["EUNAME"]).strip()[:8]
        return Unit(group.positive("EUNIT", "the size of the unit in cm-1"), name, name)
    if group["EUNITS"] not in _ENERGIES:
        choices = ", ".join(f"{code} ({unit.name})" for code, unit in _ENERGIES.items())
        group.refuse("is not a unit of energy", f"Choose from {choices}, or give 0 and EUNIT", "EUNITS")
    return _ENERGIES[group["EUNITS"]]


def length_unit(control: Group, of_potential: float) -> Unit:
    """RUNIT, or else the unit of the potential."""
    given = control.given("RUNIT")
    size = control.unit_of_length("RUNIT", of_potential)
    name = printable(control["RUNAME"] or ("ANGSTROM" if size == 1 else "RUNIT" if given else "RM")).strip()[:8]
    return Unit(size, name, name)
