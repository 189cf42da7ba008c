"""Projecting a surface V(R, angles) on a pair's angular functions."""

import inspect
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .._radial import Array
from ..errors import InputError
from . import quadrature
from .expansion import Expansion
from .sampling import Sampler, Surface


class Geometry(NamedTuple):
    coordinates: tuple[str, ...]
    label: tuple[str, ...]
    spare: tuple[int, ...]
    """Points past the least on each axis. With n of them, only orders 2n above the highest term can alias."""
    rule: Callable[..., quadrature.Rule]


GEOMETRIES = {
    "rotor": Geometry(("theta",), ("λ",), (32,), quadrature.rotor),
    "vibrotor": Geometry(("theta", "q"), ("λ", "v", "v'"), (24, 10), quadrature.vibrotor),
    "two-rotors": Geometry(("theta1", "theta2", "phi"), ("λ1", "λ2", "λ"), (12, 12, 8), quadrature.two_rotors),
    "top": Geometry(("theta", "chi"), ("λ", "κ"), (20, 16), quadrature.top),
}
# Small enough that a surface's temporary arrays stay in the processor's cache.
_VALUES_AT_ONCE = 10_000
# Gauss-Hermite weights underflow not far above this.
_MOST_POINTS = {"q": 300}


def as_expansion(potential: Any, *, geometry: str, terms: Iterable[Hashable]) -> Expansion:
    """An `Expansion` as it is, a dict of radial functions wrapped, or a surface projected on `terms`."""
    if isinstance(potential, Expansion):
        return potential
    if isinstance(potential, Mapping):
        return Expansion(potential)
    if geometry not in GEOMETRIES:
        raise InputError("This pair takes its potential as an Expansion, or a dict from labels to functions of R.")
    expansion = project(potential, geometry=geometry, terms=terms)
    if geometry == "top":
        _check_mirror_plane(potential)
    return expansion


def project(
    function: Surface,
    *,
    geometry: str,
    terms: Iterable[Hashable],
    points: int | Sequence[int] | None = None,
    homonuclear: bool | Sequence[bool] = False,
    axis_order: int = 1,
) -> Expansion:
    """The radial coefficients of a surface, in cm⁻¹ with R in Å and angles in radians.

    geometry: "rotor" for V(r, theta) with labels λ; "vibrotor" for V(r, theta, q) with (λ, v, v');
        "two-rotors" for V(r, theta1, theta2, phi) with (λ1, λ2, λ); "top" for V(r, theta, chi) with (λ, κ).
    points: the number of quadrature points in each coordinate. Too few, or none for a later coordinate, are raised
        to the least that the terms need, as BOUND does. The default converges a smooth surface.
    homonuclear: whether V is the same at θ and π − θ, which halves the work; for two rotors, one flag or one each.
    axis_order: for a top, n if V repeats every 2π/n in χ.
    """
    if geometry not in GEOMETRIES:
        raise InputError(f"A surface cannot be projected for the geometry {geometry!r}; choose from {[*GEOMETRIES]}.")
    coordinates, _, spare, rule = GEOMETRIES[geometry]
    _check_arguments(function, coordinates)
    labels = [_label(term, geometry) for term in terms]
    if not labels or len(set(labels)) < len(labels):
        raise InputError("terms must list at least one label, and none twice.")
    if _integers(axis_order, "axis_order")[0] < 1:
        raise InputError(f"axis_order is {axis_order}; give 1 or more.")
    least = quadrature.least_points(geometry, labels, axis_order)
    if points is None:
        counts = [n + more for n, more in zip(least, spare, strict=True)]
        if geometry == "rotor" and (order := getattr(function, "_highest_order", None)):
            counts = [max(least[0], (least[0] + order + 1) // 2)]
    else:
        asked = [*_integers(points, "points"), 0, 0, 0]
        counts = [max(n, own) for n, own in zip(least, asked, strict=False)]
    for name, count in zip(coordinates, counts, strict=True):
        if count > (most := _MOST_POINTS.get(name, 2000)):
            raise InputError(f"The projection needs {count} points in {name}; ask for terms and points below {most}.")
    harmonics = max(least) ** 2 * max(counts) if geometry in ("top", "two-rotors") else 0
    limits._check("matrix_bytes", 8 * (len(labels) * math.prod(counts) + harmonics), "The projection of the potential")
    even = [bool(flag) for flag in np.resize(homonuclear, 2)]
    even[0] |= getattr(function, "homonuclear", False) is True
    axes, weights = rule(labels, counts, even, axis_order)
    return Expansion(_Projection(Sampler(function, axes, coordinates), weights), terms=labels)


class _Projection:
    """All radial coefficients at once: v_Λ(R) = Σᵢ w_Λi V(R, ξᵢ)."""

    def __init__(self, sampler: Sampler, weights: Array) -> None:
        self._sampler = sampler
        self._weights = weights.reshape(len(weights), -1)
        self.kinks = tuple(getattr(sampler.function, "kinks", ()))

    def __call__(self, r: ArrayLike) -> Array:
        radii = np.asarray(r, float)
        if radii.ndim == 0:
            return self._weights @ self._sampler.at(float(radii))
        batch = max(16, _VALUES_AT_ONCE // self._weights.shape[1])
        values = np.empty((len(self._weights), len(radii)))
        for start in range(0, len(radii), batch):
            values[:, start : start + batch] = self._weights @ self._sampler.on_grid(radii[start : start + batch]).T
        return values


def _integers(values: Any, name: str) -> tuple[int, ...]:
    try:
        return tuple(operator.index(value) for value in (values if isinstance(values, Iterable) else [values]))
    except TypeError:
        raise InputError(f"{name} is {values!r}; give whole numbers.") from None


def _label(term: Hashable, geometry: str) -> tuple[int, ...]:
    label, names = _integers(term, "A term's label"), GEOMETRIES[geometry].label
    if len(label) != len(names) or min(label) < 0:
        raise InputError(f"The term {term!r} is not of the form ({', '.join(names)}), with no negative number.")
    if geometry == "top" and label[1] > label[0]:
        raise InputError(f"The term {label} has κ above λ; remove it.")
    if geometry == "two-rotors" and not abs(label[0] - label[1]) <= label[2] <= label[0] + label[1]:
        raise InputError(f"The term {label} has λ outside |λ1 − λ2| to λ1 + λ2; remove it.")
    return label


def accepts(function: Any, count: int) -> bool:
    """Whether `function` can be called with `count` arguments, as far as its signature tells."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return callable(function)
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def _check_arguments(function: Any, coordinates: Sequence[str]) -> None:
    if not accepts(function, 1 + len(coordinates)):
        raise InputError(
            f"The potential must be a function V(r, {', '.join(coordinates)}), an Expansion, "
            "or a dict from labels to functions of R alone."
        )


def _check_mirror_plane(function: Surface) -> None:
    """The expansion for a top holds no sin κχ, and dropping those terms would give wrong levels without a sign."""
    sampler = Sampler(function, [np.array([0.7, 1.9]), np.array([0.4, 1.3, -0.4, -1.3])], ("theta", "chi"))
    values = sampler.on_grid(np.array([3.0, 4.0, 6.0])).reshape(3, 2, 2, 2)
    values = values[np.isfinite(values).all(axis=(1, 2, 3))]
    size = np.abs(values).max(axis=(1, 2, 3))
    if (np.abs(values[:, :, 0] - values[:, :, 1]).max(axis=(1, 2)) > 1e-5 * size + 1e-6).any():
        raise InputError(
            "The potential differs between chi and −chi. Measure chi from a plane of symmetry of the molecule."
        )
