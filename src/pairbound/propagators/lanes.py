"""Inverses and squares of eight matrices at once, each in one lane of a packed lower triangle of vectors.

Four columns are applied in each pass over the triangle, which keeps the multipliers busier than the memory. For
row j the panel holds eight vectors: u₀ to u₃, then v₀ to v₃.
"""

from .._radial import Array
from .compiling import part
from .vectors import TILE, WIDTH, load, muladd, splat, store

_RANK = 4
_V = _RANK * WIDTH


@part
def _add_products(matrix: Array, panel: Array, rows: int) -> None:
    """matrix += Σ u vᵀ, two rows at a time."""
    for i in range(0, rows, 2):
        at, own = i * (i + 1) // 2 * WIDTH, i * TILE
        a0, a1 = load(panel, own), load(panel, own + WIDTH)
        a2, a3 = load(panel, own + 2 * WIDTH), load(panel, own + 3 * WIDTH)
        paired, below = i + 1 < rows, at + (i + 1) * WIDTH
        own += TILE * paired
        b0, b1 = load(panel, own), load(panel, own + WIDTH)
        b2, b3 = load(panel, own + 2 * WIDTH), load(panel, own + 3 * WIDTH)
        for j in range(i + 1 + paired):
            right, step = j * TILE + _V, j * WIDTH
            v0, v1 = load(panel, right), load(panel, right + WIDTH)
            v2, v3 = load(panel, right + 2 * WIDTH), load(panel, right + 3 * WIDTH)
            if j <= i:
                total = muladd(a1, v1, muladd(a0, v0, load(matrix, at + step)))
                store(matrix, at + step, muladd(a3, v3, muladd(a2, v2, total)))
            if paired:
                total = muladd(b1, v1, muladd(b0, v0, load(matrix, below + step)))
                store(matrix, below + step, muladd(b3, v3, muladd(b2, v2, total)))


@part
def _clear(panel: Array, column: int, rows: int) -> None:
    for j in range(rows):
        store(panel, j * TILE + column * WIDTH, splat(0.0))
        store(panel, j * TILE + column * WIDTH + _V, splat(0.0))


@part
def sweep_lanes(rows: int, matrix: Array, pivots: Array, panel: Array) -> None:
    """The symmetric sweep with its updates delayed.

    Sweeping on k is A ← A − u uᵀ/A_kk, once column k has moved out of A into u and u_k has been set to −1.
    """
    zero = splat(0.0)
    for first in range(0, rows, _RANK):
        for column in range(_RANK):
            k, own = first + column, column * WIDTH
            if k >= rows:
                _clear(panel, column, rows)
                continue
            # The updates still owed to this column; those of later columns count as zero.
            w0 = load(panel, k * TILE + _V) if column > 0 else zero
            w1 = load(panel, k * TILE + _V + WIDTH) if column > 1 else zero
            w2 = load(panel, k * TILE + _V + 2 * WIDTH) if column > 2 else zero
            at = k * (k + 1) // 2 * WIDTH
            for j in range(rows):
                value = load(matrix, at)
                store(matrix, at, zero)
                if column > 0:
                    value = muladd(w0, load(panel, j * TILE), value)
                if column > 1:
                    value = muladd(w1, load(panel, j * TILE + WIDTH), value)
                if column > 2:
                    value = muladd(w2, load(panel, j * TILE + 2 * WIDTH), value)
                store(panel, j * TILE + own, value)
                at += WIDTH if j < k else (j + 1) * WIDTH
            pivot = load(panel, k * TILE + own)
            store(pivots, k * WIDTH, pivot)
            for earlier in range(k * TILE, k * TILE + own, WIDTH):
                store(panel, earlier, zero)
                store(panel, earlier + _V, zero)
            store(panel, k * TILE + own, splat(-1.0))
            factor = splat(-1.0) / pivot
            for j in range(own, rows * TILE, TILE):
                store(panel, j + _V, factor * load(panel, j))
        _add_products(matrix, panel, rows)


@part
def subtract_square_lanes(rows: int, target: Array, matrix: Array, panel: Array) -> None:
    """target −= matrix²."""
    for first in range(0, rows, _RANK):
        for column in range(_RANK):
            k = first + column
            if k >= rows:
                _clear(panel, column, rows)
                continue
            at = k * (k + 1) // 2 * WIDTH
            for j in range(rows):
                value = load(matrix, at)
                store(panel, j * TILE + column * WIDTH, value)
                store(panel, j * TILE + column * WIDTH + _V, splat(0.0) - value)
                at += WIDTH if j < k else (j + 1) * WIDTH
        _add_products(target, panel, rows)
