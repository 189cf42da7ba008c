"""The built-in pairs. Each turns monomers, a potential and a symmetry block into `CoupledEquations`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._checks import EmptyBlock
    from .alkali import AlkaliPair
    from .atom_rotor import AtomRotor
    from .atom_surface import AtomSurface
    from .atom_top import AtomTop
    from .atom_triplet import AtomTriplet
    from .atom_vibrotor import AtomVibrotor
    from .atoms import Atom
    from .dipoles import AlignedDipoles
    from .rotors import LinearRotor, Vibrotor
    from .top_rotor import TopRotor
    from .tops import AsymmetricTop, SymmetricTop
    from .two_rotors import TwoRotors

__all__ = [
    "AlignedDipoles",
    "AlkaliPair",
    "AsymmetricTop",
    "Atom",
    "AtomRotor",
    "AtomSurface",
    "AtomTop",
    "AtomTriplet",
    "AtomVibrotor",
    "EmptyBlock",
    "LinearRotor",
    "SymmetricTop",
    "TopRotor",
    "TwoRotors",
    "Vibrotor",
]
# Names load on first use, so that a calculation pays only for the pair that it has.
_HOMES = {
    "AlignedDipoles": "dipoles",
    "AlkaliPair": "alkali",
    "AsymmetricTop": "tops",
    "Atom": "atoms",
    "AtomRotor": "atom_rotor",
    "AtomSurface": "atom_surface",
    "AtomTop": "atom_top",
    "AtomTriplet": "atom_triplet",
    "AtomVibrotor": "atom_vibrotor",
    "EmptyBlock": "_checks",
    "LinearRotor": "rotors",
    "SymmetricTop": "tops",
    "TopRotor": "top_rotor",
    "TwoRotors": "two_rotors",
    "Vibrotor": "rotors",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pairbound.pairs' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
