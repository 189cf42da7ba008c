"""Manolopoulos's diabatic modified log-derivative method (LDMD)."""

from .._radial import Array
from .johnson import Johnson
from .layout import Stack


class Diabatic(Johnson):
    """Johnson's quadrature for what is left of W after its diagonal at the middle of each sector. Order 4.

    D. E. Manolopoulos, J. Chem. Phys. 85, 6425 (1986).
    """

    def levels(self, stack: Stack) -> Array:
        return self.weights[1::2] @ stack.diagonals
