"""Bound states of interacting pairs of atoms and molecules, by the coupled-channel method.

Units are cm⁻¹, Å, dalton and gauss; `pairbound.units` holds multipliers for others.
"""

from importlib import import_module
from typing import Any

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
_MODULES = ("angular", "limits", "pairs", "potentials", "units")
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'pairbound' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
