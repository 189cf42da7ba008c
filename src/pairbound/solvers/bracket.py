"""Node counts of operators that lie above or below the Hamiltonian throughout an interval of field.

The count is the number of negative directions of the form ∫ (ψ'² + ψᵀ [W − E] ψ) dR + ψᵀ Y ψ at each end. So it
cannot rise when W or either Y is raised, and bounds on those three give a bound on the count.

At a threshold any bound on W would open the entrance channel at long range. So the range is cut where solutions
have no more nodes, and all that lies beyond enters through its Y, which has no poles and is bounded in its turn.
"""

from typing import NamedTuple

import numpy as np

from .._radial import Array
from ..propagators.front import Front
from ..propagators.layout import Stack
from . import enclosure
from .automatic import Grids
from .matching import Leg, travel
from .problem import Basis, Problem

_SOFTNESS = 0.01
_BYTES_KEPT = 2**27
_BYTES_AT_ONCE = 2**24
_SCAN = 1024


class _Point(NamedTuple):
    """What depends on the field, in primitive channels and in Å⁻² or Å⁻¹, and the nodes beyond the cut."""

    internal: Array
    factors: Array
    inner: Array
    outer: Array
    nodes: int
    vectors: dict[Basis, Array | None]


def field_dependence(problem: Problem, window: tuple[float, float]) -> tuple[Array, Array]:
    """Breaks between which five points resolve the coefficients and the reference, and the radial terms that vary."""
    scan = np.linspace(*window, _SCAN + 1)
    moved = (problem.equations.at(**{str(problem.variable): x}) for x in scan.tolist())
    coefficients = np.array([np.append(one._coefficients(), one.reference_energy) for one in moved])
    return scan[_resolved(coefficients)], np.flatnonzero(np.ptp(coefficients[:, problem.rows], axis=0))


class Bracket:
    """Bounds on the node count of one automatic grid. `breaks` and `varying` come from `field_dependence`."""

    def __init__(self, grids: Grids, division: int, breaks: Array, varying: Array) -> None:
        self.grids, self.problem, self._varying = grids, grids.problem, varying
        self._matrices = self.problem.equations._matrices[self.problem.rows]
        self._moduli = enclosure.absolute(self._matrices[self._varying])
        last = len(grids.edges) - 1
        cut = max(int(np.searchsorted(grids.edges, grids.r_tail)) + 1, grids.match)
        self._lay_out(division, cut if cut < last and grids.edges[-1] > 2 * grids.edges[cut] > 0 else last)
        if any(point.nodes for point in self._points(breaks.tolist())):
            self._lay_out(division, last)

    def _lay_out(self, division: int, cut: int) -> None:
        grids = self.grids
        radial = grids.radial(division)
        # A radial term whose coefficient varies is bounded by a further term, |f(R)| |M|.
        extended = np.concatenate([radial, np.abs(radial[..., 1 + self._varying])], axis=-1)
        self._tail = grids.legs(division, len(grids.edges) - 1, cut, radial)
        self._sides = grids.legs(division, 0, grids.match, extended), grids.legs(division, cut, grids.match, extended)
        self._length = float(grids.edges[cut] - grids.edges[0])
        self._kept: dict[float, _Point] = {}

    def _points(self, wanted: list[float]) -> list[_Point]:
        problem = self.problem
        if len(self._kept) * 32 * problem.size**2 > _BYTES_KEPT:
            self._kept.clear()
        new = sorted(set(wanted) - self._kept.keys())
        if new:
            frames, energies = problem.frames(np.array(new)), problem.energies(np.array(new))
            inner = travel(self.grids.ends[0], [], frames, energies, "primitive")[0]
            outer = travel(self.grids.ends[1], self._tail, frames, energies, "primitive")[0]
            bases = {leg.basis for legs in self._sides for leg in legs}
            for i, (x, frame) in enumerate(zip(new, frames, strict=True)):
                vectors = {basis: frame.vectors(basis) for basis in bases}
                nodes = round(outer.nodes[i])
                self._kept[x] = _Point(frame.internal, frame.factors, inner.y[i], outer.y[i], nodes, vectors)
        return [self._kept[x] for x in wanted]

    def counts(self, low: Array, high: Array, sides: Array) -> Array:
        """For each interval, the fewest states (side +1) or the most (side −1) that any field in it can have."""
        each = 8 * self.problem.size**2 * (len(self._matrices) + len(self._moduli) + 16)
        step = 8 * int(np.clip(_BYTES_AT_ONCE // (8 * each), 1, 32))
        parts = [slice(at, at + step) for at in range(0, len(low), step)]
        return np.concatenate([self._counts(low[part], high[part], sides[part]) for part in parts])

    def _counts(self, low: Array, high: Array, sides: Array) -> Array:
        points = self._points(
            [x for ends in zip(low.tolist(), high.tolist(), strict=True) for x in enclosure.points(*ends)]
        )
        internal, factors, inner, outer, nodes = (
            own.reshape(len(low), 5, *own.shape[1:]).swapaxes(0, 1)
            for own in (np.array([point[k] for point in points]) for k in range(5))
        )
        widths = sides[:, None] * enclosure.spread(factors[..., self._varying])
        terms = [
            enclosure.bound(internal, sides, _SOFTNESS)[:, None],
            factors[2][..., None, None] * self._matrices,
            widths[..., None, None] * self._moduli,
        ]
        dense, energies = np.concatenate(terms, axis=1), self.problem.energies(low)
        out, back = (
            _carried(enclosure.bound(y, sides, 0.0, 0.03 / self._length), legs, dense, points[2::5], energies)
            for y, legs in zip((inner, outer), self._sides, strict=True)
        )
        self.problem.propagations += len(low)
        matching = out.y + back.y
        # A pole of the outer Y, or an overflow, leaves no bound at all.
        sound = (np.ptp(nodes, axis=0) == 0) & np.isfinite(matching).all(axis=(1, 2))
        negatives = (np.linalg.eigvalsh(np.where(sound[:, None, None], matching, 0.0)) < 0).sum(axis=1)
        return np.where(sound, np.rint(out.nodes + back.nodes) + nodes[2] + negatives, -sides * np.inf)


def _carried(y: Array, legs: list[Leg], dense: Array, middles: list[_Point], energies: Array) -> Front:
    """Y at the end of the legs, each taken in the basis that the search uses at the middle of the interval."""
    front, unit = Front(y, np.zeros(len(y)), np.zeros(len(y))), np.eye(y.shape[1])
    for leg in legs:
        vectors = np.array([unit if (own := point.vectors[leg.basis]) is None else own for point in middles])
        inverse = vectors.swapaxes(1, 2)
        stacks = [Stack(one, shared=False) for one in inverse[:, None] @ dense @ vectors[:, None]]
        front.y = inverse @ front.y @ vectors
        leg.stretch.advance(front, stacks, energies)
        front.y = vectors @ front.y @ inverse
    return front


def _resolved(coefficients: Array) -> list[int]:
    """Rows of the scan that divide it into at least eight parts, each of which is resolved by five points."""

    def ends(first: int, last: int) -> list[int]:
        if last - first <= 4 or (last - first <= _SCAN // 8 and enclosure.resolves(coefficients[first : last + 1])):
            return [last]
        return ends(first, (first + last) // 2) + ends((first + last) // 2, last)

    return [0, *ends(0, _SCAN)]
