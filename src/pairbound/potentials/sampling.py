"""Calling a user's V(R, angles) on a product grid, whether or not it was written for arrays."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._radial import Array, _real
from ..errors import InputError

Surface = Callable[..., Any]


class Sampler:
    """The values of `function` at given radii and at every combination of the points on `axes`."""

    def __init__(self, function: Surface, axes: Sequence[Array], names: Sequence[str]) -> None:
        self.function, self.axes, self.names = function, list(axes), names
        self.shape = tuple(len(axis) for axis in axes)
        # The way of calling with arrays that has been seen to agree with calls at single points.
        self._trusted: Callable[[Sampler, Array], Array] | None = None
        if getattr(function, "_broadcasts", False):
            self._trusted = Sampler._broadcast
        self._sparse = [axis[..., None] for axis in np.ix_(*axes)]

    def on_grid(self, r: Array) -> Array:
        """Values of shape (radii, angles), not finite where the function fails."""
        with np.errstate(all="ignore"):
            ways = [Sampler._broadcast, Sampler._flat, Sampler._each_angle]
            for way in [self._trusted] if self._trusted else ways:
                try:
                    values = way(self, r)
                except Exception:
                    continue
                if way is self._trusted or self._agrees(way, r, values):
                    return values
            values = np.full((len(r), math.prod(self.shape)), np.nan)
            for row, radius in enumerate(r.tolist()):
                try:
                    values[row] = self.at(radius)
                except InputError:
                    continue
            return values

    def at(self, radius: float) -> Array:
        """The values at one distance, or a refusal that gives the reason and the place."""
        values = []
        with np.errstate(all="ignore"):
            for angles in self._angles():
                try:
                    values.append(self._point(radius, angles))
                except InputError:
                    raise
                except Exception as error:
                    raise InputError(
                        f"The potential failed at {self._place(radius, angles)} with {type(error).__name__}: {error}. "
                        f"It must return one real value as V(r, {', '.join(self.names)})."
                    ) from error
                if not math.isfinite(values[-1]):
                    raise InputError(
                        f"The potential is {values[-1]} at {self._place(radius, angles)}. "
                        "Make it finite there, or keep the range away from that distance."
                    )
        return np.array(values)

    def _place(self, radius: float, angles: Sequence[float]) -> str:
        return ", ".join([f"R = {radius:.8g} Å", *(f"{n} = {a:.6g}" for n, a in zip(self.names, angles, strict=True))])

    def _angles(self) -> "itertools.product[tuple[float, ...]]":
        return itertools.product(*(axis.tolist() for axis in self.axes))

    def _point(self, radius: float, angles: Sequence[float]) -> float:
        try:
            return float(_real(self.function(radius, *angles)).item())
        except (TypeError, AttributeError, IndexError):
            return float(_real(self.function(*(np.array([x]) for x in (radius, *angles)))).item())

    def _broadcast(self, r: Array) -> Array:
        """Each coordinate on its own axis, so that work on the angles alone is done once.

        R is last, because NumPy is fastest when the last axis is the longest.
        """
        shape = (*self.shape, len(r))
        values = _real(self.function(np.array(r, ndmin=len(shape)), *(axis.copy() for axis in self._sparse)))
        return (values if values.shape == shape else np.broadcast_to(values, shape)).reshape(-1, len(r)).T

    def _flat(self, r: Array) -> Array:
        grids = np.meshgrid(r, *self.axes, indexing="ij")
        return _real(self.function(*(grid.ravel() for grid in grids))).reshape(len(r), math.prod(self.shape))

    def _each_angle(self, r: Array) -> Array:
        return np.stack([_real(self.function(r.copy(), *angles)).reshape(len(r)) for angles in self._angles()], axis=1)

    def _agrees(self, way: Callable[["Sampler", Array], Array], r: Array, values: Array) -> bool:
        """Whether single points give the same. A stray sum, norm or max makes arrays give wrong values silently."""
        rows = np.flatnonzero(np.isfinite(values).all(axis=1))
        if not len(rows):
            return True
        count = values.shape[1]
        for row, column in {(rows[0], 0), (rows[len(rows) // 2], count // 3), (rows[-1], count - 1)}:
            angles = [float(axis[i]) for axis, i in zip(self.axes, np.unravel_index(column, self.shape), strict=True)]
            try:
                single = self._point(float(r[row]), angles)
            except Exception:
                # Python's floats overflow with an exception where NumPy's carry on.
                continue
            if not abs(single - values[row, column]) <= 1e-9 * np.abs(values[row]).max():
                return False
        if len(rows) > 8:
            self._trusted = way
        return True
