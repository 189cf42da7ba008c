"""Pieces that several surfaces share."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ...equations import finite
from ...errors import InputError

# The imaginary part of f(x + ih)/h is f'(x) to rounding, with no subtraction (Squire and Trapp, 1998).
_STEP = 1e-30


def value_and_slope(function: Callable[[Any], Any], x: Any) -> tuple[Any, Any]:
    """An analytic function and its derivative."""
    values = np.asarray(function(x + 1j * _STEP))
    return values.real, values.imag / _STEP


def tang_toennies(x: Any, orders: Sequence[int]) -> list[Any]:
    """fₙ(x) = 1 − e⁻ˣ Σ_{k≤n} xᵏ/k! for each n (Tang and Toennies, J. Chem. Phys. 80, 3726, 1984)."""
    x = np.asarray(x)
    term = np.exp(-x)
    rest = 1 - term
    found = {}
    for k in range(1, max(orders) + 1):
        term *= x
        term *= 1 / k
        rest -= term
        if k in orders:
            found[k] = np.array(rest)
    small = x.real < 2
    if small.any():
        # There the difference cancels, so sum the terms that it leaves.
        near = x[small]
        terms = np.exp(-near) * np.cumprod(near / np.arange(1, max(orders) + 20)[:, None], axis=0)
        for n in orders:
            found[n][small] = terms[n:].sum(axis=0)
    return [found[n] for n in orders]


def from_site(r: Any, c: Any, z: float) -> tuple[Any, Any]:
    """Distance and cos θ of the atom as seen from the point z on the molecule's axis."""
    if z == 0:
        return r, c
    distance = np.sqrt((r * r + z * z) - r * (2 * z * c))
    return distance, (r * c - z) / distance


def numbers(values: Any, name: str, *, shape: Sequence[int | None]) -> Any:
    """Finite numbers as nested tuples. None in `shape` stands for any length but zero."""
    if not shape:
        return finite(values, name)
    if not hasattr(values, "__len__") or len(values) == 0 or shape[0] not in (None, len(values)):
        raise InputError(f"{name} holds {values!r} where it needs a list of {shape[0] or 'one or more'}.")
    return tuple(numbers(value, name, shape=shape[1:]) for value in values)


def check_fields(surface: Any, *, positive: Sequence[str], **shapes: Sequence[int | None]) -> None:
    """Make every field of a frozen dataclass a finite number, or tuples of them for those named in `shapes`."""
    for name in (field.name for field in fields(surface)):
        object.__setattr__(surface, name, numbers(getattr(surface, name), name, shape=shapes.get(name, ())))
    for name in positive:
        if getattr(surface, name) <= 0:
            raise InputError(f"{name} is {getattr(surface, name)}; it must be positive.")
