"""The grids of the automatic method: one mesh of cells, divided ever more finely."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._radial import Array
from ..propagators.following import Following
from .boundaries import NEAR_ORIGIN, WALL, End
from .cells import beside
from .matching import Grid, Leg
from .problem import Basis, FixedBasis, Frame, Problem
from .settings import Settings


def ends_of(problem: Problem, settings: Settings, low: float, high: float) -> tuple[End, End]:
    """The conditions at `low` and `high`: those of the settings at their ends, and walls short of them."""
    ends = []
    for r, given, boundary, sign in (
        (low, settings.r_min, settings.inner, 1),
        (high, settings.r_max, settings.outer, -1),
    ):
        boundary = boundary if r == given else WALL
        uniform = boundary.closed == boundary.open
        ends.append(End(r, boundary, sign, np.empty(0) if uniform else problem.radial(np.array([r or NEAR_ORIGIN]))[0]))
    return ends[0], ends[1]


class Grids:
    """The reference potential is linear in each cell and the same on every grid, so errors are a series in h.

    It never rises above `top`, the highest energy, which keeps the kicks of long steps from adding false nodes.
    """

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        frame: Frame,
        top: float,
        r_tail: float,
        first_grids: tuple[int, ...] = (3, 4),
        deepest: float = -np.inf,
    ) -> None:
        assert settings.mesh is not None
        self.problem, self.settings, mesh = problem, settings, settings.mesh
        self.edges = edges = np.array(mesh.edges)
        self.ends = ends_of(problem, settings, edges[0], edges[-1])
        self.r_tail, self._deepest = r_tail, deepest
        self._radial: dict[float, Array] = {}
        # Each call of a Python potential has a price, so the first brings what the first few grids need.
        self._evaluate([np.arange(2 * division + 1) / (2 * division) for division in first_grids])
        self.match, self._turn = (int(np.abs(edges - r).argmin()) for r in (settings.r_match, mesh.r_diagonal))
        at_edges = np.concatenate([self._radial[0.0], self._radial[1.0]]).reshape(2, len(edges) - 1, -1)
        inside: Basis = "thresholds"
        if problem.size > 1 and self._turn:
            cell = min(int(np.abs(edges - mesh.r_basis).argmin()), len(edges) - 2)
            inside = FixedBasis(problem, np.linalg.eigh(frame.stack("primitive").at(at_edges[0, [cell]])[0])[1])
        self._bases: tuple[Basis, Basis] = inside, "thresholds"
        diagonals = [at_edges @ frame.stack(basis).diagonals for basis in self._bases]
        self._references, self._top = [np.minimum(own, top) for own in diagonals], top
        self._diagonal = np.concatenate([diagonals[0][:, : self._turn], diagonals[1][:, self._turn :]], axis=1).mean(
            axis=0
        )
        if problem.variable is not None and frame.thresholds[1] is not None:
            # Thresholds change places as the field moves, so they share one reference.
            self._references[1] = self._references[1].min(axis=2, keepdims=True)

    def _evaluate(self, fractions: list[Array]) -> None:
        """The potential at these fractions of the way across each cell, in one call for all that are new."""
        new = sorted({f for own in fractions for f in own.tolist()} - self._radial.keys())
        if new:
            low, high = self.edges[:-1], self.edges[1:]
            points = low + np.array(new)[:, None] * (high - low)
            if new[0] == 0:
                points[0] = beside(low, 1)
            if new[-1] == 1:
                points[-1] = beside(high, -1)
            values = self.problem.radial(points.ravel())
            self._radial |= zip(new, values.reshape(len(new), len(low), -1), strict=True)

    @property
    def coarsest(self) -> int:
        """The first division worth its while: a small problem costs the same on a finer grid."""
        microseconds = len(self.edges) * (0.15 + 0.002 * self.problem.size**3)
        return 3 if microseconds < 25 else 2 if microseconds < 80 else 1

    def points(self, division: int) -> Array:
        """The edges of the sectors."""
        inner = self.edges[:-1, None] + np.diff(self.edges)[:, None] * np.arange(division) / division
        return np.append(inner, self.edges[-1])

    def radial(self, division: int) -> Array:
        """f_k at the edges and middles of the sectors, as (cells, 2 × division + 1, K)."""
        fractions = np.arange(2 * division + 1) / (2 * division)
        self._evaluate([fractions])
        return np.array([self._radial[f] for f in fractions.tolist()]).swapaxes(0, 1)

    def legs(self, division: int, start: int, stop: int, radial: Array | None = None) -> list[Leg]:
        """From one edge to another in either direction, with a change of basis if that lies between."""
        radial = self.radial(division) if radial is None else radial
        points, middles = self.points(division), (np.arange(division)[:, None] + 0.5) / division
        low, high = sorted((start, stop))
        legs = []
        for side, (first, last) in enumerate(((low, min(high, self._turn)), (max(low, self._turn), high))):
            if first >= last:
                continue
            left, right = self._references[side][:, first:last, None]
            reference = (left + (right - left) * middles).reshape(-1, left.shape[2])
            own, edges = radial[first:last], points[first * division : last * division + 1]
            parts = [own[:, k : 2 * division + k : 2].reshape(len(reference), -1) for k in range(3)]
            if start > stop:
                edges, reference, parts = edges[::-1], reference[::-1], [part[::-1] for part in parts[::-1]]
            stretch = Following(edges, parts[0], parts[1], parts[2], reference)
            # A coarse grid has no use for the last digits, and pivoting would be much of its cost.
            stretch.smallest_pivot *= min(max(division / 12, 0.3) ** 2, 1.0)
            legs.append(Leg(stretch, self._bases[side]))
        return legs if start < stop else legs[::-1]

    def divided(self, division: int) -> Grid:
        radial = self.radial(division)
        last = len(self.edges) - 1
        tail = max(int(np.searchsorted(self.edges, self.r_tail)), self.match)
        tail = tail if tail < last and self.edges[-1] > 3 * self.edges[tail] > 0 else last
        outward = self.legs(division, 0, self.match, radial)
        inward = [leg._replace(nodeless=True) for leg in self.legs(division, last, tail, radial)]
        inward += self.legs(division, tail, self.match, radial)
        growth = self._growth(division, tail) if self.problem.variable is None else None
        return Grid(self.problem, self.ends[0], outward, self.ends[1], inward, growth)

    def _growth(self, division: int, tail: int) -> Callable[[Array], Array]:
        """Σ log(sinh κh / κh) over the steps inside the tail, for the channels that follow their reference.

        The kernel leaves it out, since for the others it is false and steep. In long steps it is far from linear
        in the energy, and without it the determinant would change its shape from grid to grid.
        """
        squares = (np.diff(self.edges)[:tail, None] / (2 * division)) ** 2
        reference = np.minimum(self._diagonal[:tail], self._top)
        weights = 1 / (1 + ((self._diagonal[:tail] - reference) * squares) ** 2)
        cells, channels = np.nonzero((weights > 1e-3) & ((self._top - self._deepest) * squares > 0.1))
        return partial(_growth, reference[cells, channels], squares[cells, 0], 2 * division * weights[cells, channels])


def _growth(reference: Array, squares: Array, weights: Array, energies: Array) -> Array:
    z = (reference - energies[:, None]) * squares
    phase = np.sqrt(np.abs(z)) + 1e-100
    terms = np.where(z > 0, phase + np.log(-np.expm1(-2 * phase) / (2 * phase)), z / 6 - z * z / 180)
    return (terms * weights).sum(axis=1)
