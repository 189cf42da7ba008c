"""The symplectic log-derivative methods of Manolopoulos and Gray (LDMG), J. Chem. Phys. 102, 9214 (1995)."""

from typing import ClassVar

import numpy as np

from .._radial import Array
from .front import RadialFactors
from .kick_drift import PLAIN, KickDrift


class _Symplectic(KickDrift):
    """Each step h alternates kicks b_i h (W − E) with free drifts a_i h. A backward drift takes nodes away."""

    kicks: ClassVar[tuple[float, ...]]
    drifts: ClassVar[tuple[float, ...]]

    def __init__(self, edges: Array, radial: RadialFactors) -> None:
        steps, count = np.diff(edges)[:, None], len(self.drifts)
        points = np.append(edges[:-1, None] + steps * np.cumsum((0, *self.drifts[:-1])), edges[-1])
        stages = np.zeros((len(points), 3))
        stages[:-1, 1] = (np.abs(steps) * self.kicks[:count]).ravel()
        stages[:-1, 2] = (np.abs(steps) * self.drifts).ravel()
        stages[count::count, 1] += np.abs(steps[:, 0]) * self.kicks[count]
        super().__init__(PLAIN, stages[:, 1:2] * radial(points), stages)


class Symplectic4(_Symplectic):
    """Order 4, with the coefficients of Calvo and Sanz-Serna, SIAM J. Sci. Comput. 14, 936 (1993)."""

    kicks = (
        0.061758858135626325,
        0.338978026553643355,
        0.614791307175577566,
        -0.14054801465937338,
        0.125019822794526134,
    )
    drifts = (0.205177661542286387, 0.403021281604214587, -0.120920876338914008, 0.512721933192413034)


class Symplectic5(_Symplectic):
    """Order 5, with the coefficients of McLachlan and Atela, Nonlinearity 5, 541 (1992)."""

    kicks = (
        0.1193900292875672758, 0.6989273703824752308, -0.1713123582716007754,
        0.4012695022513534480, 0.0107050818482359840, -0.0589796254980311632, 0.0,
    )  # fmt: skip
    drifts = (
        0.339839625839110000, -0.088601336903027329, 0.5858564768259621188,
        -0.603039356536491888, 0.3235807965546976394, 0.4423637942197494587,
    )  # fmt: skip
