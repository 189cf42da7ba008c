"""The inversion at the heart of every step, with its node count, its determinant and its pivoted fallback."""

import math
import threading
from typing import Any, NamedTuple

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address

from .._radial import Array
from .algebra import add, add_diagonal, sweep
from .compiling import part
from .layout import Layout, aligned
from .vectors import TILE, WIDTH, all_above, exponent, load, magnitude, mantissa, negative, splat, store

SMALLEST_PIVOT = 2e-2
"""Relative to 1/h. An unpivoted sweep can lose twice as many digits as its smallest pivot is small."""

# A tally holds these four vectors for one member.
NODES, MANTISSA, EXPONENT, LOGARITHM = (WIDTH * i for i in range(4))


def _lapack(name: str, arguments: int) -> Any:
    """SciPy's routine under a symbol name, since an address in the machine code could not be cached."""
    llvmlite.binding.add_symbol(f"pairbound_{name}", get_cython_function_address("scipy.linalg.cython_lapack", name))
    return types.ExternalFunction(f"pairbound_{name}", types.void(*[types.voidptr] * arguments))


_dsytrf, _dsytri = _lapack("dsytrf", 8), _lapack("dsytri", 7)


class Workspace(NamedTuple):
    form: tuple[bool, int, int]
    places: Array
    inverse: Array
    pivots: Array
    panel: Array
    dense: Array
    integers: Array
    smallest_pivot: float


_of_thread = threading.local()


def workspace(layout: Layout, smallest_pivot: float = SMALLEST_PIVOT) -> Workspace:
    """Each thread keeps its last one."""
    last: Workspace | None = getattr(_of_thread, "last", None)
    if last is None or last.places is not layout.places:
        last = _of_thread.last = _new_workspace(layout)
    return Workspace._make((*last[:-1], smallest_pivot))


def _new_workspace(layout: Layout) -> Workspace:
    padded = layout.rows * (1 if layout.lanes else WIDTH)
    return Workspace(
        (layout.lanes, layout.rows, layout.rows - 1 if padded - layout.channels >= WIDTH // 2 else -1),
        layout.places,
        aligned(layout.size),
        aligned(WIDTH * layout.rows),
        aligned(2 * TILE * layout.rows),
        np.empty(padded * (padded + 32)),
        np.zeros(padded + 4, np.int32),
        SMALLEST_PIVOT,
    )


def new_tallies(members: int) -> Array:
    tallies = np.zeros((members, 4 * WIDTH))
    tallies[:, MANTISSA : MANTISSA + WIDTH] = 1
    return tallies


def read_tallies(layout: Layout, tallies: Array, count: int) -> tuple[Array, Array]:
    """The node count and log |determinant| of each matrix."""
    logarithms = np.log(tallies[:, MANTISSA:EXPONENT]) + math.log(2) * tallies[:, EXPONENT:LOGARITHM]
    return layout.totals(tallies[:, :MANTISSA], count), layout.totals(logarithms + tallies[:, LOGARITHM:], count)


@part
def _pivoted(work: Workspace, lane: int, a: Array, factor: float, b: Array, diagonal: Array) -> None:
    """Redo one matrix of `invert` with LAPACK's Bunch-Kaufman factorisation."""
    lanes, places, dense, integers = work.form[0], work.places, work.dense, work.integers
    n, stride = len(places), WIDTH if lanes else 1
    for i in range(n):
        for j in range(i + 1):
            dense[j * n + i] = a[places[i, j] + lane] + factor * b[places[i, j] + lane]
        dense[i * n + i] += diagonal[i * stride + lane]
    integers[0], integers[1], integers[2] = ord("L"), n, 32 * n
    triangle, order, room, status, swaps = integers, integers[1:], integers[2:], integers[3:], integers[4:]
    scratch = dense[n * n :]
    _dsytrf(
        triangle.ctypes, order.ctypes, dense.ctypes, order.ctypes, swaps.ctypes, scratch.ctypes, room.ctypes,
        status.ctypes,
    )  # fmt: skip
    i = 0
    while i < n:
        corner = i * n + i
        if swaps[i] > 0:
            if dense[corner] == 0:
                # A node exactly on a grid point: move it by a rounding error.
                dense[corner] = 1e-16 * abs(diagonal[i * stride + lane]) + 1e-100
            work.pivots[i * stride + lane] = dense[corner]
            i += 1
        else:
            # A 2 × 2 pivot has one eigenvalue of each sign.
            size = math.sqrt(dense[corner + 1] ** 2 - dense[corner] * dense[corner + n + 1])
            work.pivots[i * stride + lane], work.pivots[(i + 1) * stride + lane] = size, -size
            i += 2
    _dsytri(triangle.ctypes, order.ctypes, dense.ctypes, order.ctypes, swaps.ctypes, scratch.ctypes, status.ctypes)
    if not lanes:
        # The failed sweep may have spread infinities into the padding.
        add(work.inverse, a, -1.0, a)
        last = len(work.inverse) - TILE
        for i in range(n, len(work.pivots)):
            at = last + i % WIDTH * (WIDTH + 1)
            work.pivots[i] = a[at] + factor * b[at] + diagonal[i]
            work.inverse[at] = -1 / work.pivots[i]
    for i in range(n):
        for j in range(i + 1):
            work.inverse[places[i, j] + lane] = -dense[j * n + i]
            if not lanes and i // WIDTH == j // WIDTH:
                work.inverse[places[i, j] - (WIDTH - 1) * (i - j)] = -dense[j * n + i]


@part
def invert(work: Workspace, a: Array, factor: float, b: Array, diagonal: Array, scale: float) -> None:
    """Leave −(a + factor × b + diagonal)⁻¹ and its pivots in the workspace. `scale` is the size of a sound pivot."""
    lanes, rows, _ = work.form
    add(work.inverse, a, factor, b)
    add_diagonal(work.form, work.inverse, 1.0, diagonal)
    sweep(work.form, work.inverse, work.pivots, work.panel)
    least, sound = work.smallest_pivot * scale, True
    for i in range(rows):
        sound &= all_above(magnitude(load(work.pivots, i * WIDTH)), splat(least))
    if sound:
        return
    for lane in range(WIDTH if lanes else 1):
        sound = lanes
        for i in range(rows):
            sound &= abs(work.pivots[i * WIDTH + lane]) > least
        if not sound:
            _pivoted(work, lane, a, factor, b, diagonal)


@part
def count(tally: Array, pivots: Array, factors: Array, sign: float, weight: float) -> None:
    """Add `weight` for each pivot of the sign opposite to `sign`, and multiply the determinant by pivots × factors."""
    nodes, fraction, power = load(tally, NODES), load(tally, MANTISSA), load(tally, EXPONENT)
    for at in range(0, len(pivots), WIDTH):
        pivot = load(pivots, at)
        nodes = nodes + splat(weight) * negative(splat(sign) * pivot)
        product = fraction * pivot * load(factors, at)
        fraction, power = mantissa(product), power + exponent(product)
    store(tally, NODES, nodes)
    store(tally, MANTISSA, fraction)
    store(tally, EXPONENT, power)
