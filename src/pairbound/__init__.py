"""Bound states of interacting pairs of atoms and molecules, by the coupled-channel method.

Units are cm⁻¹, Å, dalton and gauss; `pairbound.units` holds multipliers for others.
Only what docs/api.md lists is public.
"""

from typing import TYPE_CHECKING

from ._lazy import lazy_names
from ._version import __version__ as __version__

# Names load on first use, so that `pairbound --help` does not wait for NumPy and Numba.
_HOMES = {
    "CoupledEquations": "equations",
    "Term": "equations",
    "InputError": "errors",
    "ConvergenceError": "errors",
    "PhysicsWarning": "errors",
    "Expansion": "potentials.expansion",
    "LinearRotor": "pairs",
    "Vibrotor": "pairs",
    "SymmetricTop": "pairs",
    "AsymmetricTop": "pairs",
    "AtomRotor": "pairs",
    "AtomVibrotor": "pairs",
    "AtomTop": "pairs",
    "TwoRotors": "pairs",
    "TopRotor": "pairs",
    "AtomSurface": "pairs",
    "AtomTriplet": "pairs",
    "AlkaliPair": "pairs",
    "Boundary": "solvers.settings",
    "Propagator": "solvers.settings",
    "Settings": "solvers.settings",
    "bound_states": "solvers.searches",
    "crossings": "solvers.searches",
    "count_states": "solvers.searches",
    "scattering_length": "solvers.scattering",
    "resonances": "solvers.resonances",
    "level_diagram": "solvers.level_diagram",
    "adiabats": "solvers.adiabats",
    "threads": "solvers.threads",
    "scan": "solvers.scan",
    "load": "solvers.storage",
}
_MODULES = ("angular", "limits", "pairs", "potentials", "results", "units")

if TYPE_CHECKING:
    from . import (
        angular as angular,
        limits as limits,
        pairs as pairs,
        potentials as potentials,
        results as results,
        units as units,
    )
    from .equations import CoupledEquations as CoupledEquations, Term as Term
    from .errors import ConvergenceError as ConvergenceError, InputError as InputError, PhysicsWarning as PhysicsWarning
    from .pairs import (
        AlkaliPair as AlkaliPair,
        AsymmetricTop as AsymmetricTop,
        AtomRotor as AtomRotor,
        AtomSurface as AtomSurface,
        AtomTop as AtomTop,
        AtomTriplet as AtomTriplet,
        AtomVibrotor as AtomVibrotor,
        LinearRotor as LinearRotor,
        SymmetricTop as SymmetricTop,
        TopRotor as TopRotor,
        TwoRotors as TwoRotors,
        Vibrotor as Vibrotor,
    )
    from .potentials.expansion import Expansion as Expansion
    from .solvers.adiabats import adiabats as adiabats
    from .solvers.level_diagram import level_diagram as level_diagram
    from .solvers.resonances import resonances as resonances
    from .solvers.scan import scan as scan
    from .solvers.scattering import scattering_length as scattering_length
    from .solvers.searches import bound_states as bound_states, count_states as count_states, crossings as crossings
    from .solvers.settings import Boundary as Boundary, Propagator as Propagator, Settings as Settings
    from .solvers.storage import load as load
    from .solvers.threads import threads as threads
else:
    __all__, __getattr__, __dir__ = lazy_names(__name__, _HOMES, _MODULES)
