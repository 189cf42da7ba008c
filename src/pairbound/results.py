"""The classes of what pairbound returns, for annotations and `isinstance`. Their constructors are private."""

from .equations import Threshold
from .solvers.adiabats import Adiabats
from .solvers.convergence import BasisConvergence, Convergence
from .solvers.level_diagram import CurveEnd, LevelDiagram
from .solvers.resonance_list import Resonance, Resonances
from .solvers.results import Result
from .solvers.scan_result import Scan
from .solvers.scattering import ScatteringLength
from .solvers.settings import Mesh
from .solvers.state import Label, State, Wavefunction
from .solvers.states import States

__all__ = [
    "Adiabats",
    "BasisConvergence",
    "Convergence",
    "CurveEnd",
    "Label",
    "LevelDiagram",
    "Mesh",
    "Resonance",
    "Resonances",
    "Result",
    "Scan",
    "ScatteringLength",
    "State",
    "States",
    "Threshold",
    "Wavefunction",
]
