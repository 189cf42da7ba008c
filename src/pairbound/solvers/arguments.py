"""Lists of fields or distances, checked before anything is calculated for them."""

from typing import Any

import numpy as np

from .. import limits
from .._radial import Array
from ..errors import InputError


def checked_values(given: Any, name: str, example: str) -> Array:
    """One number or many, as an array of floats."""
    if isinstance(given, range):
        limits._check("repeats", (given.stop - given.start) / given.step, f"This {name}")
    try:
        x = np.atleast_1d(np.array(given))
    except (TypeError, ValueError):
        x = np.empty(0)
    if x.dtype.kind not in "iuf" or x.ndim != 1 or not len(x) or not np.isfinite(x).all():
        raise InputError(f"{name} is {given!r:.80}; give finite numbers, such as {example}.")
    limits._check("repeats", len(x), f"This {name}")
    return x.astype(float)
