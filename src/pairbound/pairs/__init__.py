"""The built-in pairs. Each turns monomers, a potential and a symmetry block into `CoupledEquations`."""

from typing import TYPE_CHECKING

from .._lazy import lazy_names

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

if TYPE_CHECKING:
    from ._checks import EmptyBlock as EmptyBlock
    from .alkali import AlkaliPair as AlkaliPair
    from .atom_rotor import AtomRotor as AtomRotor
    from .atom_surface import AtomSurface as AtomSurface
    from .atom_top import AtomTop as AtomTop
    from .atom_triplet import AtomTriplet as AtomTriplet
    from .atom_vibrotor import AtomVibrotor as AtomVibrotor
    from .atoms import Atom as Atom
    from .dipoles import AlignedDipoles as AlignedDipoles
    from .rotors import LinearRotor as LinearRotor, Vibrotor as Vibrotor
    from .top_rotor import TopRotor as TopRotor
    from .tops import AsymmetricTop as AsymmetricTop, SymmetricTop as SymmetricTop
    from .two_rotors import TwoRotors as TwoRotors
else:
    __all__, __getattr__, __dir__ = lazy_names(__name__, _HOMES)
