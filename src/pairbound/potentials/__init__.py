"""Radial functions, angular projection, tables, named surfaces and compiled routines.

Every potential takes R in Å and angles in radians, and returns cm⁻¹.
"""

from typing import TYPE_CHECKING

from .._lazy import lazy_names

# Names load on first use, so that a calculation pays only for the potential that it has.
_HOMES = {
    "Expansion": "expansion",
    "Series": "series",
    "SpinSpin": "alkali",
    "project": "projection",
    "read_table": "tables.reader",
    "read_fortran": "fortran.routines",
    "RgHX": "surfaces.hydrogen_halides",
    "ar_hcl": "surfaces.hydrogen_halides",
    "RgCO2": "surfaces.carbon_dioxide",
    "ar_co2": "surfaces.carbon_dioxide",
    "rg_h2": "surfaces.hydrogen",
    "h2_h2": "surfaces.hydrogen",
    "rg_ch4": "surfaces.methane",
    "mg_nh": "surfaces.imidogen",
    "rb2": "surfaces.rubidium",
}

if TYPE_CHECKING:
    from .alkali import SpinSpin as SpinSpin
    from .expansion import Expansion as Expansion
    from .fortran.routines import read_fortran as read_fortran
    from .projection import project as project
    from .series import Series as Series
    from .surfaces.carbon_dioxide import RgCO2 as RgCO2, ar_co2 as ar_co2
    from .surfaces.hydrogen import h2_h2 as h2_h2, rg_h2 as rg_h2
    from .surfaces.hydrogen_halides import RgHX as RgHX, ar_hcl as ar_hcl
    from .surfaces.imidogen import mg_nh as mg_nh
    from .surfaces.methane import rg_ch4 as rg_ch4
    from .surfaces.rubidium import rb2 as rb2
    from .tables.reader import read_table as read_table
else:
    __all__, __getattr__, __dir__ = lazy_names(__name__, _HOMES)
