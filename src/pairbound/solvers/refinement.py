"""Any quantity extrapolated to zero step from its values on the automatic grids."""

import numpy as np

from .._radial import Array
from .richardson import weights

FINER = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)


def extrapolated(divisions: tuple[int, ...], values: Array) -> tuple[Array, Array]:
    """The value at zero step and its error, from a row of values for each of three or more grids.

    The value is Richardson's, from the last three grids, with errors in h⁴ and h⁶. A NaN among them gives NaN.
    """

    def fit(count: int, back: int = 0) -> Array:
        own = slice(len(divisions) - back - count, len(divisions) - back)
        return values[-1] + weights(divisions[own]) @ (values[own] - values[-1])

    best, ratio = fit(3), 1 / divisions[-2] ** 2
    first, second = np.abs(best - values[-1]), np.abs(best - fit(2))
    # One difference can vanish by chance, so each estimate rests on two.
    errors = 2 * second + 0.4 * ratio * first
    if len(divisions) > 3:
        third = np.abs(best - fit(3, back=1))
        errors = np.where(np.isnan(third), errors, np.maximum(third, 0.3 * second) + ratio**2 * first)
    return best, errors
