"""Angular-momentum algebra on arrays, with the phases of Condon and Shortley and of Edmonds.

Arguments are integers or half-integers, and broadcast against each other. Each distinct symbol is evaluated once,
by `wignernj`, which is exact to rounding; a symbol that breaks a selection rule is zero.
"""

import math
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import numpy as np
import wignernj
from numpy.typing import ArrayLike

from ._radial import Array
from .errors import InputError

__all__ = ["clebsch_gordan", "harmonic", "nine_j", "phase", "reduced_harmonic", "six_j", "three_j", "wigner_eckart"]

# The largest argument for which wignernj's table of primes serves every symbol.
_LARGEST = 5000
_MOST_KEPT = 20_000
Arguments = ParamSpec("Arguments")


def _remembered(function: Callable[Arguments, Array]) -> Callable[Arguments, Array]:
    """Keep the last few small tables, since a fit builds the same basis again and again."""
    kept: dict[tuple[object, ...], Array] = {}

    @wraps(function)
    def remembering(*arguments: Arguments.args, **named: Arguments.kwargs) -> Array:
        arrays = [np.asarray(argument) for argument in arguments]
        if named or max((array.size for array in arrays), default=0) > _MOST_KEPT:
            return function(*arguments, **named)
        key = tuple((array.shape, array.dtype, array.tobytes()) for array in arrays)
        if (values := kept.get(key)) is None:
            values = function(*arguments, **named)
            if len(kept) >= 64:
                kept.clear()
            if values.size <= _MOST_KEPT:
                kept[key] = values
        return values.copy()

    return remembering


def phase(n: ArrayLike) -> Array:
    """(−1)ⁿ for whole n."""
    return 1.0 - 2.0 * (np.rint(n).astype(np.int64) & 1)


def three_j(j1: ArrayLike, j2: ArrayLike, j3: ArrayLike, m1: ArrayLike, m2: ArrayLike, m3: ArrayLike) -> Array:
    """The 3j symbol (j1 j2 j3; m1 m2 m3)."""
    a, b, c, p, q, r = doubled = _doubled(j1, j2, j3, m1, m2, m3)
    allowed = _triangle(a, b, c) & (p + q + r == 0) & (abs(p) <= a) & (abs(q) <= b) & (abs(r) <= c)
    return _tabulate(wignernj.wigner3j, doubled, allowed)


@_remembered
def six_j(j1: ArrayLike, j2: ArrayLike, j3: ArrayLike, j4: ArrayLike, j5: ArrayLike, j6: ArrayLike) -> Array:
    """The 6j symbol {j1 j2 j3; j4 j5 j6}."""
    a, b, c, d, e, f = doubled = _doubled(j1, j2, j3, j4, j5, j6)
    allowed = _triangle(a, b, c) & _triangle(a, e, f) & _triangle(d, b, f) & _triangle(d, e, c)
    return _tabulate(wignernj.wigner6j, doubled, allowed)


def nine_j(*j: ArrayLike) -> Array:
    """The 9j symbol of nine arguments, row by row, as a sum over products of 6j symbols (Edmonds 6.4.3)."""
    doubled = _doubled(*j)
    allowed = np.ones((), bool)
    for i in range(3):
        allowed = allowed & _triangle(*doubled[3 * i : 3 * i + 3]) & _triangle(*doubled[i::3])
    a, b, c, d, e, f, g, h, k = (np.broadcast_to(x, allowed.shape)[allowed][:, None] / 2 for x in doubled)
    values = np.zeros(allowed.shape)
    if len(a):
        lowest = np.maximum.reduce([abs(a - k), abs(d - h), abs(b - f)])
        highest = np.minimum.reduce([a + k, d + h, b + f])
        x = lowest + np.arange(max((highest - lowest).max(), 0) + 1)
        product = six_j(a, d, g, h, k, x) * six_j(b, e, h, d, x, f) * six_j(c, f, k, x, a, b)
        values[allowed] = (phase(2 * x) * (2 * x + 1) * product).sum(axis=1)
    return values


def clebsch_gordan(j1: ArrayLike, m1: ArrayLike, j2: ArrayLike, m2: ArrayLike, j: ArrayLike, m: ArrayLike) -> Array:
    """⟨j1 m1, j2 m2 | j m⟩."""
    symbol = three_j(j1, j2, j, m1, m2, np.negative(m))
    return phase(np.subtract(j1, j2) + m) * np.sqrt(2 * np.asarray(j) + 1) * symbol


def wigner_eckart(j: ArrayLike, m: ArrayLike, rank: ArrayLike, j_ket: ArrayLike, m_ket: ArrayLike) -> Array:
    """⟨j m|T_q|j' m'⟩ / ⟨j‖T‖j'⟩ = (−1)^(j−m) (j rank j'; −m q m'), for the one component q = m − m'."""
    return phase(np.subtract(j, m)) * three_j(j, rank, j_ket, np.negative(m), np.subtract(m, m_ket), m_ket)


@_remembered
def reduced_harmonic(j: ArrayLike, rank: ArrayLike, j_ket: ArrayLike) -> Array:
    """⟨j‖C‖j'⟩ = (−1)^j √((2j+1)(2j'+1)) (j rank j'; 0 0 0), where C = √(4π/(2 rank + 1)) Y."""
    size = (2.0 * np.asarray(j) + 1) * (2.0 * np.asarray(j_ket) + 1)
    return phase(j) * np.sqrt(size) * three_j(j, rank, j_ket, 0, 0, 0)


def harmonic(j: ArrayLike, m: ArrayLike, rank: ArrayLike, j_ket: ArrayLike, m_ket: ArrayLike) -> Array:
    """⟨j m|C_q|j' m'⟩ between spherical harmonics, for the one component q = m − m'."""
    reduced = reduced_harmonic(j, rank, j_ket)
    # Where that is not zero, the 3j symbol is even under swaps and reversal of all m, so one order serves for four.
    swap, m_bra = np.less(j, j_ket), np.negative(m)
    first, last = np.where(swap, m_ket, m_bra), np.where(swap, m_bra, m_ket)
    first, last = abs(first), np.where(first < 0, -last, last)
    rank = np.where(reduced == 0, -1, rank)
    symbol = three_j(np.maximum(j, j_ket), rank, np.minimum(j, j_ket), first, -first - last, last)
    return phase(np.subtract(j, m)) * symbol * reduced


def _doubled(*arguments: ArrayLike) -> list[Array]:
    doubled = []
    for argument in arguments:
        twice = 2.0 * np.asarray(argument)
        if not (abs(twice) <= 2 * _LARGEST).all() or (twice != np.rint(twice)).any():
            raise InputError(
                f"Angular momenta must be integers or half-integers up to {_LARGEST}, and {argument!s} holds another."
            )
        doubled.append(twice.astype(np.int64))
    return doubled


def _triangle(a: Array, b: Array, c: Array) -> Array:
    return (abs(a - b) <= c) & (c <= a + b) & ((a + b + c) & 1 == 0)


def _tabulate(symbol: Callable[..., float], doubled: list[Array], allowed: Array) -> Array:
    """Evaluate `symbol` once for each distinct allowed set of arguments."""
    values = np.zeros(allowed.shape)
    if not allowed.any():
        return values
    table = np.array([np.broadcast_to(x, allowed.shape)[allowed] for x in doubled])
    offsets = table - table.min(axis=1, keepdims=True)
    spans = (offsets.max(axis=1) + 1).tolist()
    if math.prod(spans) < 2**62:
        _, first, inverse = np.unique(np.ravel_multi_index(offsets, spans), return_index=True, return_inverse=True)
    else:
        _, first, inverse = np.unique(table, axis=1, return_index=True, return_inverse=True)
    values[allowed] = np.array(list(map(symbol, *(table[:, first] / 2).tolist())))[inverse.ravel()]
    return values
