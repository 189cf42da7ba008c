"""The built-in pairs. Each turns monomers, a potential and a symmetry block into `CoupledEquations`."""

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
