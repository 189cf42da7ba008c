"""Wavefunctions by inverse iteration on the block tridiagonal matrix that one propagation factorises.

Unlike back-substitution from the matching point, this finds a state wherever it lives, and tells degenerate ones
apart. Between grid points the function is the polynomial through nine of them.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._radial import Array
from ..errors import InputError
from ..propagators.following import Following
from ..propagators.front import Front, Trail
from .matching import Leg, overlap, turned
from .problem import Basis, Frame
from .roots import RootFinder
from .search import Found, Search

_PANEL = 8
_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_TO_SERIES = np.linalg.inv(np.polynomial.legendre.legvander(np.linspace(-1, 1, _PANEL + 1), _PANEL))


def _interpolation(t: Array) -> Array:
    return np.polynomial.legendre.legvander(t, _PANEL) @ _TO_SERIES


_TO_GAUSS = _interpolation(_GAUSS)


class Wave:
    """ψ in the primitive channels at `points`, of which every eighth bounds a panel.

    tail: the vectors and decay constants of the channels beyond the last point, where the WKB condition continues ψ.
    farthest: what lies beyond counts as lying here, for a potential that is not defined further out.
    """

    def __init__(
        self, points: Array, values: Array, tail: tuple[Array, Array] | None, farthest: float = np.inf
    ) -> None:
        self.points, self.values, self.tail, self.farthest = points, values, tail, farthest

    def at(self, r: Array) -> Array:
        edges = self.points[::_PANEL]
        panel = np.clip(np.searchsorted(edges, r) - 1, 0, len(edges) - 2)
        inside = (r >= edges[0]) & (r <= edges[-1])
        t = np.where(inside, 2 * (r - edges[panel]) / np.diff(edges)[panel] - 1, 0.0)
        factors, values = _interpolation(t) * inside[:, None], np.zeros((len(r), self.values.shape[1]))
        for k in range(_PANEL + 1):
            values += factors[:, k, None] * self.values[_PANEL * panel + k]
        if self.tail is not None:
            vectors, decays = self.tail
            beyond = r > edges[-1]
            values[beyond] = np.exp(np.outer(edges[-1] - r[beyond], decays)) * (self.values[-1] @ vectors) @ vectors.T
        return values

    @cached_property
    def nodes(self) -> tuple[Array, Array]:
        """Distances, and ψ times the root of the quadrature weight, so that sums over rows are integrals."""
        r, weights = quadrature(self.points[::_PANEL])
        panels = np.lib.stride_tricks.sliding_window_view(self.values, _PANEL + 1, axis=0)[::_PANEL]
        scaled = (panels @ _TO_GAUSS.T).transpose(0, 2, 1).reshape(len(r), -1) * np.sqrt(weights)[:, None]
        if self.tail is None:
            return r, scaled
        beyond, weights = _tail_quadrature(self.points[-1], self.tail[1])
        scaled = np.vstack([scaled, self.at(beyond) * np.sqrt(weights)[:, None]])
        return np.append(r, np.minimum(beyond, self.farthest)), scaled


def quadrature(edges: Array) -> tuple[Array, Array]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _GAUSS)).ravel(), (half * _WEIGHTS).ravel()


def _tail_quadrature(end: float, decays: Array) -> tuple[Array, Array]:
    """Panels that double in length, from the fastest decay to the end of the slowest."""
    first, last = min(1 / decays.max(), max(abs(end), 1.0)) / 2, 25 / decays.min()
    return quadrature(end + np.append(0, np.geomspace(first, last, int(np.log2(last / first)) + 2)))


class Waves:
    """The wavefunctions of one search, each made when it is first asked for."""

    def __init__(self, search: Search, found: Found) -> None:
        self.search, self.found = search, found
        finest = max(search.divisions, default=_PANEL)
        self.division = _PANEL * min(-(-finest // _PANEL), 4)
        self._made: dict[int, Wave] = {}

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_made": {}}

    def __getitem__(self, index: int) -> Wave:
        if index not in self._made:
            x, errors = self.found.x, self.found.doubts if self.found.errors is None else self.found.errors
            first = index
            while first and x[first] - x[first - 1] <= 2 * (errors[first] + errors[first - 1]):
                first -= 1
            for state in range(first, index + 1):
                if state not in self._made:
                    self._made[state] = self._solve(state, [self._made[other] for other in range(first, state)])
        return self._made[index]

    def _root(self, index: int) -> float:
        """The state's own place on this grid, where the matrix is singular."""
        found, (low, high) = self.found, self.search.window
        x, number = float(found.x[index]), int(found.numbers[index])
        grid, reach = self.search.grids.divided(self.division), max(2 * found.doubts[index], 1e-7 * (high - low))
        for _ in range(7):
            finder = RootFinder(
                grid, (max(x - reach, low), min(x + reach, high)), (number, number), 1e-15 * (abs(x) + high - low)
            )
            finder.add(np.array([x]), finder.window)
            roots = finder.refine(1e-5 * min(reach, found.doubts[index]))
            own = roots.x[roots.directions == found.directions[index]]
            if len(own):
                return float(own[np.abs(own - x).argmin()])
            reach *= 10
        return x

    def _solve(self, index: int, partners: list[Wave]) -> Wave:
        problem, grids = self.search.problem, self.search.grids
        x = self._root(index)
        frame, energy = problem.frame(x), problem.energies(np.array([x]))
        legs, trails = grids.legs(self.division, 0, len(grids.edges) - 1), []
        basis = legs[0].basis
        front = Front(grids.ends[0].start([frame], basis, energy)[0], np.zeros(1), np.zeros(1))
        for leg in legs:
            front.y, basis = turned(front.y, [frame], basis, leg.basis), leg.basis
            trails.append(Trail())
            assert isinstance(leg.stretch, Following)
            leg.stretch.advance(front, [frame.stack(basis)], energy, trails[-1])
        levels, vectors = np.linalg.eigh(front.y[0] + grids.ends[1].start([frame], basis, energy)[0][0])
        closure = vectors / np.where(levels == 0, 1e-30, levels) @ vectors.T
        points, tail = grids.points(self.division), self._tail(frame, float(problem.energies(self.found.x[[index]])[0]))
        values = np.random.default_rng(index).standard_normal((len(points), problem.size))
        for _ in range(3):
            source = values * np.gradient(points)[:, None]
            values = _solved(frame, legs, trails, closure, source / np.abs(source).max())
            values /= np.abs(values).max()
            for partner in partners:
                inner = len(points) // _PANEL * len(_GAUSS)
                values -= (
                    np.vdot(partner.nodes[1][:inner], Wave(points, values, None).nodes[1])
                    / np.sum(partner.nodes[1][:inner] ** 2)
                    * partner.values
                )
        values /= np.linalg.norm(Wave(points, values, tail).nodes[1])
        largest = values[:, (values**2).sum(axis=0).argmax()]
        # The first lobe of the largest channel is positive.
        values *= np.sign(largest[np.argmax(np.abs(largest) > 0.01 * np.abs(largest).max())])
        return Wave(points, values, tail, np.inf if tail is None or self._defined_beyond(tail[1]) else points[-1])

    def _defined_beyond(self, decays: Array) -> bool:
        try:
            self.search.problem.radial(_tail_quadrature(self.search.grids.edges[-1], decays)[0])
        except InputError:
            return False
        return True

    def _tail(self, frame: Frame, energy: float) -> tuple[Array, Array] | None:
        end = self.search.grids.ends[1]
        if end.boundary.closed != "wkb":
            return None
        levels, vectors = end.channels(frame, "primitive")
        # At a threshold ψ does not decay, and is normalised within the range. Below one, a halo is nearly all tail.
        below = energy < frame.thresholds[0].min() - 1e-13 * np.abs(frame.internal).max()
        closed = (levels - energy) * end.r**2 > (0 if below else 1e-3)
        return (vectors[:, closed], np.sqrt(levels[closed] - energy)) if closed.any() else None


def _solved(frame: Frame, legs: list[Leg], trails: list[Trail], closure: Array, source: Array) -> Array:
    """ψ for a source at the edges of the sectors, both in primitive channels."""
    basis: Basis = "primitive"
    carried, start, parts = source[0], 0, []
    for leg, trail in zip(legs, trails, strict=True):
        sectors = leg.stretch.inversions // 2
        part = np.zeros((2 * sectors + 1, source.shape[1]))
        part[0] = _in_basis(carried, frame, basis, leg.basis)
        part[2::2] = _in_basis(source[start + 1 : start + sectors + 1], frame, "primitive", leg.basis)
        trail.eliminate(part)
        basis, carried, start = leg.basis, part[-1], start + sectors
        parts.append(part)
    carried, values = closure @ carried, np.empty_like(source)
    for leg, trail, part in zip(legs[::-1], trails[::-1], parts[::-1], strict=True):
        part[-1] = _in_basis(carried, frame, basis, leg.basis)
        trail.substitute(part)
        values[start - len(part) // 2 : start + 1] = _in_basis(part[::2], frame, leg.basis, "primitive")
        basis, carried, start = leg.basis, part[0], start - len(part) // 2
    return values


def _in_basis(rows: Array, frame: Frame, old: Basis, new: Basis) -> Array:
    rotation = overlap(frame, old, new)
    return rows if rotation is None else rows @ rotation
