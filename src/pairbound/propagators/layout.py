"""The two ways in which kernels store symmetric matrices.

Lanes: eight matrices at once, as a packed lower triangle of vectors. One vector operation serves eight energies or
fields, which suits small N. Tiles: one matrix, as the lower triangle of 8 × 8 tiles, padded with uncoupled
channels. Its products run near the processor's peak, which suits large N.
"""

import ctypes
import math
from functools import cached_property, lru_cache

import numpy as np

from .._radial import Array
from .vectors import TILE, WIDTH

MOST_CHANNELS_IN_LANES = 12
"""Up to this size lanes are quicker however few of them are in use."""
MOST_CHANNELS_IN_FULL_LANES = 32
_NEARLY_FULL = 6


def aligned(*shape: int) -> Array:
    """Zeros that start on a cache line."""
    size = math.prod(shape)
    raw = np.zeros(size + WIDTH)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64 // 8
    return raw[start : start + size].reshape(shape)


class Layout:
    """Moves dense matrices and diagonals into and out of packed *members*: eight matrices in lanes, one in tiles."""

    def __init__(self, channels: int, lanes: bool) -> None:
        self.channels, self.lanes = channels, lanes
        self.width = WIDTH if lanes else 1
        # Vectors along the diagonal: a channel each in lanes, and eight channels each in tiles.
        self.rows = channels if lanes else -(-channels // WIDTH)
        i, j = np.indices((channels, channels), dtype=np.int32)
        high, low = np.maximum(i, j), np.minimum(i, j)
        if lanes:
            self.places = (high * (high + 1) // 2 + low) * WIDTH
            self.size = self.rows * (self.rows + 1) // 2 * WIDTH
        else:
            self.places = _in_tiles(high, low)
            self.size = self.rows * (self.rows + 1) // 2 * TILE
        self._sources = np.full(self.size // self.width, -1, np.intp)
        self._sources[self.places // self.width] = high * channels + low
        if not lanes:
            inside = i // WIDTH == j // WIDTH
            self._sources[_in_tiles(i[inside], j[inside])] = (high * channels + low)[inside]
        spare = np.arange(channels, channels if lanes else WIDTH * self.rows)
        self.spare_diagonal = _in_tiles(spare, spare)
        self._diagonal = np.diag(self.places)[:, None] + np.arange(self.width)
        self._padding = np.flatnonzero(self._sources < 0)
        self._targets = self.places.ravel().astype(np.intp) // self.width

    def members(self, count: int) -> int:
        return -(-count // self.width)

    def pack(self, matrices: Array) -> Array:
        """(count, N, N) to (members, size)."""
        flat = matrices.reshape(len(matrices), -1)
        if self.lanes:
            return self._interleave(flat.take(self._sources, axis=1))
        packed = aligned(len(flat), self.size)
        np.take(flat, self._sources, axis=1, out=packed, mode="clip")
        packed[:, self._padding] = 0
        return packed

    def unpack(self, packed: Array, count: int) -> Array:
        if self.lanes:
            packed = packed.reshape(len(packed), -1, WIDTH).transpose(0, 2, 1).reshape(len(packed) * WIDTH, -1)
        return packed[:count].take(self._targets, axis=1).reshape(count, self.channels, self.channels)

    def pack_diagonals(self, diagonals: Array) -> Array:
        """(count, N) to (members, 8 × rows)."""
        if self.lanes:
            return self._interleave(diagonals)
        packed = aligned(len(diagonals), WIDTH * self.rows)
        packed[:, : self.channels] = diagonals
        return packed

    def pack_constants(self, values: Array) -> Array:
        """A multiple of the identity for each matrix, as diagonals."""
        packed = aligned(self.members(len(values)), self.rows, WIDTH)
        packed[:] = values.take(np.arange(len(packed) * self.width), mode="clip").reshape(-1, 1, self.width)
        packed = packed.reshape(len(packed), -1)
        packed[:, self.channels * self.width :] = 0
        return packed

    def traces(self, packed: Array, count: int) -> Array:
        # Summed in one order for any number of members, so that threads change no digit.
        return packed.take(self._diagonal, axis=1).cumsum(axis=1)[:, -1].ravel()[:count]

    def totals(self, per_lane: Array, count: int) -> Array:
        """One number for each matrix, from a vector for each member."""
        return per_lane.reshape(-1)[:count] if self.lanes else per_lane.sum(axis=1)

    def _interleave(self, rows: Array) -> Array:
        """Spare lanes repeat the last row, so that they hold something harmless."""
        members = self.members(len(rows))
        filled = rows.take(np.arange(members * WIDTH), axis=0, mode="clip")
        packed = aligned(members, rows.shape[1], WIDTH)
        packed[:] = filled.reshape(members, WIDTH, -1).transpose(0, 2, 1)
        return packed.reshape(members, -1)


def _in_tiles(row: Array, column: Array) -> Array:
    tile = row // WIDTH * (row // WIDTH + 1) // 2 + column // WIDTH
    return tile * TILE + row % WIDTH * WIDTH + column % WIDTH


def layout_for(channels: int, *, tiles: bool | None = None) -> Layout:
    """By default, the layout that suits one matrix."""
    return _layout(channels, channels <= MOST_CHANNELS_IN_LANES if tiles is None else not tiles)


_layout = lru_cache(maxsize=8)(Layout)


def group_size(channels: int) -> int:
    """Samples may be shared out in multiples of this without changing a digit."""
    return WIDTH if channels <= MOST_CHANNELS_IN_FULL_LANES else 1


def count_in_lanes(channels: int, samples: int) -> int:
    """How many of the samples, from the first, are quicker in lanes."""
    if channels > MOST_CHANNELS_IN_FULL_LANES:
        return 0
    spare = samples % WIDTH
    return samples if channels <= MOST_CHANNELS_IN_LANES or spare >= _NEARLY_FULL else samples - spare


class Stack:
    """The matrices M_k of W(R) = Σ f_k(R) M_k at one set of fields, with their packed forms.

    shared: whether many energies will use it, so that work on it is worth keeping.
    """

    def __init__(self, dense: Array, *, shared: bool = True) -> None:
        self.dense, self.shared = dense, shared
        self.kept: dict[bytes, tuple[Array, Array]] = {}
        """Eigenvalues and vectors of W, by its radial factors."""

    @cached_property
    def tiles(self) -> Array:
        return layout_for(self.dense.shape[1], tiles=True).pack(self.dense)

    @cached_property
    def lanes(self) -> Array:
        sources = layout_for(self.dense.shape[1], tiles=False)._sources
        packed = aligned(len(self.dense), len(sources), WIDTH)
        packed[:] = self.dense.reshape(len(packed), -1).take(sources, axis=1)[:, :, None]
        return packed.reshape(len(packed), -1)

    @cached_property
    def diagonals(self) -> Array:
        return np.einsum("kii->ki", self.dense).copy()

    def at(self, radial: Array) -> Array:
        """W for each row of radial factors."""
        size = self.dense.shape[1]
        return (radial @ self.dense.reshape(len(self.dense), -1)).reshape(len(radial), size, size)


def in_lanes(stacks: list[Stack]) -> Array:
    """Up to eight stacks side by side, as (K, size)."""
    dense = np.stack([stacks[min(lane, len(stacks) - 1)].dense for lane in range(WIDTH)], axis=1)
    return layout_for(dense.shape[2], tiles=False).pack(dense.reshape(-1, *dense.shape[2:]))
