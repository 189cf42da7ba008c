"""Radial functions, angular projection, tables, named surfaces and compiled routines.

Every potential takes R in Å and angles in radians, and returns cm⁻¹.
"""

from importlib import import_module
from typing import Any

# Names load on first use, so that a calculation pays only for the potential that it has.
_HOMES = {
    "Expansion": "expansion",
    "Series": "series",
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
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pairbound.potentials' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
