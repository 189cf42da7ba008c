"""The method that automatic settings use."""

from .._radial import Array
from .kick_drift import SERIES, KickDrift, simpson_stages
from .layout import Layout, Stack


class Following(KickDrift):
    """Simpson kicks of U = W − reference, with U + h²U²/6 at midpoints, on a given reference. Order 4.

    This is the diabatic method with its second inversion traded for a product, which all energies share; with no
    reference it is scheme 4A of S. A. Chin, Phys. Lett. A 226, 344 (1997). The steps are symmetric, so the error
    is a series in h⁴, h⁶, h⁸. For U ≥ 0 every kick is repulsive: however long the step, a closed channel
    follows adiabatically and adds no false node.

    reference: for each sector, a value for each channel or one for all.
    """

    def __init__(self, edges: Array, leaving: Array, middle: Array, arriving: Array, reference: Array) -> None:
        super().__init__(SERIES, *simpson_stages(edges, leaving, middle, arriving))
        self._reference = reference
        self._packed: dict[Layout, Array] = {}

    def levels(self, stack: Stack) -> Array:
        return self._reference

    def _packed_levels(self, layout: Layout, stacks: list[Stack]) -> Array:
        if self.levels(stacks[0]) is not self._reference:
            return super()._packed_levels(layout, stacks)
        if layout not in self._packed:
            self._packed[layout] = super()._packed_levels(layout, stacks[:1])
        return self._packed[layout]
