"""The Airy method of Alexander and Manolopoulos."""

import math

import numpy as np

from .._radial import Array
from .front import RadialFactors
from .local_basis import LocalBasis


class Airy(LocalBasis):
    """A linear reference in the eigenvectors of the mean of W, both taken from the two Gauss points of each step.

    The slope between channels is neglected, so the order is 4 for one channel and 2 for coupled ones.
    M. H. Alexander and D. E. Manolopoulos, J. Chem. Phys. 86, 2044 (1987).
    """

    def __init__(self, edges: Array, radial: RadialFactors) -> None:
        middle, reach = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / (2 * math.sqrt(3))
        first, second = np.split(radial(np.concatenate([middle - reach, middle + reach])), 2)
        super().__init__(edges, (first + second) / 2, slope=(second - first) / (2 * np.abs(reach)[:, None]))
