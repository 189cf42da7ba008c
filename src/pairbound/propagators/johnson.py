"""Johnson's log-derivative method (LDJ)."""

from .._radial import Array
from .front import RadialFactors
from .kick_drift import INVERSE, KickDrift, ends_and_middles, simpson_stages


class Johnson(KickDrift):
    """Free drifts between Simpson kicks of W − E, with (1 − h²(W − E)/6)⁻¹ (W − E) at midpoints. Order 4.

    B. R. Johnson, J. Comput. Phys. 13, 445 (1973).
    """

    def __init__(self, edges: Array, radial: RadialFactors) -> None:
        values = radial(ends_and_middles(edges))
        super().__init__(INVERSE, *simpson_stages(edges, values[:-1:2], values[1::2], values[2::2]))
