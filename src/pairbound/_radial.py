"""Calling a user's radial function on a whole grid, whether or not it was written for arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[Any]
Radial = Callable[[Any], Any]


def _real(values: Any) -> Array:
    if np.iscomplexobj(values):
        raise TypeError("it returned a complex number")
    if values is None:
        raise TypeError("it returned None")
    return np.asarray(values, dtype=float)


def _on_grid(function: Radial, r: Array, rows: int) -> Array:
    values = function(r.copy())
    if isinstance(values, list | tuple) and len(values) == rows:
        return np.array([np.broadcast_to(_real(row), r.shape) for row in values])
    return _real(values)


def evaluate(function: Radial, r: Array, *, rows: int = 1, name: str = "potential", strict: bool = True) -> Array:
    """Values of shape (rows, len(r)). Where the function fails, raise if `strict` and else give NaN."""
    with np.errstate(all="ignore"):
        try:
            values = _on_grid(function, r, rows)
            if values.shape != (rows, len(r)) and not (rows == 1 and values.shape == r.shape):
                raise ValueError("not a function of arrays")
            values = values.reshape(rows, len(r))
        except Exception:
            values = _point_by_point(function, r, rows, name, strict)
    if strict and not np.isfinite(values).all():
        row, point = np.argwhere(~np.isfinite(values))[0]
        # A function may answer NaN on a grid, and give the reason when asked for that distance alone.
        _point_by_point(function, r[point : point + 1], rows, name, strict)
        raise InputError(
            f"The {name} is {values[row, point]} at R = {r[point]:.8g} Å. "
            "Make it finite there, or keep the range away from that distance."
        )
    return values


def _point_by_point(function: Radial, r: Array, rows: int, name: str, strict: bool) -> Array:
    values = np.full((rows, len(r)), np.nan)
    for point, radius in enumerate(r):
        try:
            values[:, point] = _at_point(function, float(radius), rows)
        except Exception as error:
            if not strict:
                continue
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"The {name} failed at R = {radius:.8g} Å with {type(error).__name__}: {error}. "
                f"It must return {rows} real value(s) for each distance in the range."
            ) from error
    return values


def _at_point(function: Radial, radius: float, rows: int) -> Array:
    try:
        return _real(function(radius)).reshape(rows)
    except (TypeError, AttributeError, IndexError):
        return _on_grid(function, np.array([radius]), rows).reshape(rows)
