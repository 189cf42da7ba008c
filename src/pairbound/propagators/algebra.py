"""Operations on one packed member (see `layout`), for use inside kernels.

`form` is (lanes, rows, half): which layout; the number of vectors along the diagonal; and the index of the last row
of tiles if at least half of it is padding, or else −1.
"""

import numpy as np

from .._radial import Array
from .compiling import part
from .lanes import subtract_square_lanes, sweep_lanes
from .vectors import (
    TILE,
    WIDTH,
    load,
    minus_product,
    muladd,
    splat,
    store,
    subtract_product,
    subtract_two_low_products,
    subtract_two_products,
    subtract_two_shallow_products,
    sweep_tile,
    transpose_tile,
)

Form = tuple[bool, int, int]
# A literal 0 would make Numba compile a second copy of the function that it is passed to.
ZERO = np.intp(0)


@part
def add(target: Array, a: Array, factor: float, b: Array) -> None:
    """target = a + factor × b."""
    scale = splat(factor)
    for at in range(0, len(target), WIDTH):
        store(target, at, muladd(scale, load(b, at), load(a, at)))


@part
def multiply(target: Array, factor: float, a: Array) -> None:
    scale = splat(factor)
    for at in range(0, len(target), WIDTH):
        store(target, at, scale * load(a, at))


@part
def combine(target: Array, weights: Array, matrices: Array) -> None:
    """target = Σ weights[k] × matrices[k]."""
    size, count = len(target), len(weights)
    whole = size - size % (4 * WIDTH)
    for at in range(0, whole, 4 * WIDTH):
        a = b = c = d = splat(0.0)
        for k in range(count):
            weight, start = splat(weights[k]), k * size + at
            a = muladd(weight, load(matrices, start), a)
            b = muladd(weight, load(matrices, start + WIDTH), b)
            c = muladd(weight, load(matrices, start + 2 * WIDTH), c)
            d = muladd(weight, load(matrices, start + 3 * WIDTH), d)
        store(target, at, a)
        store(target, at + WIDTH, b)
        store(target, at + 2 * WIDTH, c)
        store(target, at + 3 * WIDTH, d)
    for at in range(whole, size, WIDTH):
        a = splat(0.0)
        for k in range(count):
            a = muladd(splat(weights[k]), load(matrices, k * size + at), a)
        store(target, at, a)


@part
def add_diagonal(form: Form, matrix: Array, factor: float, diagonal: Array) -> None:
    lanes, rows, _ = form
    for i in range(rows):
        corner = i * (i + 3) // 2
        if lanes:
            at = corner * WIDTH
            store(matrix, at, muladd(splat(factor), load(diagonal, i * WIDTH), load(matrix, at)))
        else:
            for k in range(WIDTH):
                matrix[corner * TILE + k * (WIDTH + 1)] += factor * diagonal[i * WIDTH + k]


@part
def sandwich(form: Form, target: Array, diagonal: Array, matrix: Array) -> None:
    """target = D × matrix × D."""
    lanes, rows, _ = form
    at = 0
    for i in range(rows):
        for j in range(i + 1):
            right = load(diagonal, j * WIDTH)
            if lanes:
                store(target, at, load(diagonal, i * WIDTH) * right * load(matrix, at))
                at += WIDTH
            else:
                for k in range(WIDTH):
                    store(target, at, splat(diagonal[i * WIDTH + k]) * right * load(matrix, at))
                    at += WIDTH


@part
def _subtract_row(c: Array, c_at: int, a: Array, a_at: int, b: Array, b_at: int, count: int, cut: int) -> None:
    """C −= AᵀB along a row of `count` tiles. `cut` is 1 if half the rows of A are padding, and 2 for its columns."""
    for j in range(0, count - 1, 2):
        if cut == 0:
            subtract_two_products(c, c_at + j * TILE, a, a_at, b, b_at + j * TILE)
        elif cut == 1:
            subtract_two_shallow_products(c, c_at + j * TILE, a, a_at, b, b_at + j * TILE)
        else:
            subtract_two_low_products(c, c_at + j * TILE, a, a_at, b, b_at + j * TILE)
    if count % 2:
        subtract_product(c, c_at + (count - 1) * TILE, a, a_at, b, b_at + (count - 1) * TILE)


@part
def _gather_row(target: Array, matrix: Array, k: int, rows: int) -> None:
    """The whole of the k-th row of tiles, of which the triangle holds a part as a column."""
    start = k * (k + 1) // 2 * TILE
    for at in range(0, (k + 1) * TILE, WIDTH):
        store(target, at, load(matrix, start + at))
    for j in range(k + 1, rows):
        transpose_tile(target, j * TILE, matrix, (j * (j + 1) // 2 + k) * TILE)


@part
def sweep(form: Form, matrix: Array, pivots: Array, panel: Array) -> None:
    """Replace a matrix by minus its inverse, with no pivoting, in N³ operations.

    The pivots are those of LDLᵀ: they have the signs of the eigenvalues, and their product is the determinant.
    """
    lanes, rows, half = form
    if lanes:
        sweep_lanes(rows, matrix, pivots, panel)
        return
    for k in range(rows):
        start = k * (k + 1) // 2
        scaled = rows * TILE
        _gather_row(panel, matrix, k, rows)
        store(pivots, k * WIDTH, sweep_tile(matrix, (start + k) * TILE))
        for j in range(rows):
            if j != k:
                minus_product(panel, scaled + j * TILE, matrix, (start + k) * TILE, panel, j * TILE)
        for i in range(rows):
            row = i * (i + 1) // 2 * TILE
            if i == k:
                for at in range(0, k * TILE, WIDTH):
                    store(matrix, row + at, load(panel, scaled + at))
                continue
            cut = (k == half) + 2 * (i == half)
            _subtract_row(matrix, row, panel, i * TILE, panel, scaled, min(i + 1, k), cut)
            if i > k:
                transpose_tile(matrix, row + k * TILE, panel, scaled + i * TILE)
                beyond = (k + 1) * TILE
                _subtract_row(matrix, row + beyond, panel, i * TILE, panel, scaled + beyond, i - k, cut)


@part
def subtract_square(form: Form, target: Array, matrix: Array, panel: Array) -> None:
    """target −= matrix²."""
    lanes, rows, half = form
    if lanes:
        subtract_square_lanes(rows, target, matrix, panel)
        return
    for k in range(rows):
        _gather_row(panel, matrix, k, rows)
        for i in range(rows):
            cut = 1 if k == half else 2 * (i == half)
            _subtract_row(target, i * (i + 1) // 2 * TILE, panel, i * TILE, panel, ZERO, i + 1, cut)


@part
def rotate(rows: int, matrix: Array, overlap: Array, square: Array, panel: Array) -> None:
    """matrix = Oᵀ matrix O in tiles, where O and the workspace `square` are full squares of tiles."""
    for at in range(0, len(square), WIDTH):
        store(square, at, splat(0.0))
    for k in range(rows):
        _gather_row(panel, matrix, k, rows)
        for i in range(rows):
            _subtract_row(square, i * rows * TILE, panel, i * TILE, overlap, k * rows * TILE, rows, ZERO)
    for at in range(0, len(matrix), WIDTH):
        store(matrix, at, splat(0.0))
    for i in range(rows):
        for k in range(rows):
            row = i * (i + 1) // 2 * TILE
            _subtract_row(matrix, row, overlap, (k * rows + i) * TILE, square, k * rows * TILE, i + 1, ZERO)
