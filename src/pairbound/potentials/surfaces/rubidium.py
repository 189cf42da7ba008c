"""The singlet and triplet curves of Rb₂, as the Fortran's example programs have them."""

import functools
from typing import Any

import numpy as np

from ..._radial import Radial
from ..expansion import Expansion

_CAP = 1e4


@functools.cache
def rb2() -> Expansion:
    """Terms 0 (singlet) and 1 (triplet) of Strauss et al., Phys. Rev. A 82, 052514 (2010), capped at 10⁴ cm⁻¹."""
    from ..alkali import catalogue_curves

    return Expansion({spin: _Capped(curve) for spin, curve in enumerate(catalogue_curves("Rb2"))})


class _Capped:
    def __init__(self, curve: Radial) -> None:
        self._curve = curve
        inner, outer = 0.5, 4.0
        for _ in range(10):
            grid = np.linspace(inner, outer, 41)
            below = int(np.argmax(curve(grid) < _CAP))
            inner, outer = grid[max(below - 1, 0)], grid[below]
        self.kinks = (float(outer), *(r for r in getattr(curve, "kinks", ()) if r > outer))

    def __call__(self, r: Any) -> Any:
        return np.minimum(self._curve(r), _CAP)
