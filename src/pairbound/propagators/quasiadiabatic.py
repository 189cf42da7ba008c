"""Manolopoulos's quasiadiabatic modified log-derivative method (LDMA)."""

import numpy as np

from .._radial import Array
from .front import RadialFactors
from .kick_drift import ends_and_middles
from .local_basis import LocalBasis


class Quasiadiabatic(LocalBasis):
    """The whole of W at the middle of each sector is the reference, so only its ends get Simpson kicks. Order 4.

    D. E. Manolopoulos, PhD thesis, Cambridge (1988); J. M. Hutson, Comput. Phys. Commun. 84, 1 (1994).
    """

    def __init__(self, edges: Array, radial: RadialFactors) -> None:
        values = radial(ends_and_middles(edges))
        middle, weight = values[1::2], np.abs(np.diff(edges))[:, None] / 6
        kicks = np.zeros((len(edges), values.shape[1]))
        kicks[:-1] = weight * (values[:-1:2] - middle)
        kicks[1:] += weight * (values[2::2] - middle)
        super().__init__(edges, middle, kicks=kicks)
