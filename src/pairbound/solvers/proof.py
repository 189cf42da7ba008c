"""A proof that a list of crossings is complete. docs/proof.md gives the argument and what it assumes.

The crossings of one grid are located from node counts alone, and each is fenced in. Between the fences, bounds on
the count must show that it is constant; inside a fence, that no other state crosses. A finer grid must agree, and
only then are its crossings compared with the list, so that nothing in the list is taken on trust.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._radial import Array
from .bracket import Bracket, field_dependence
from .matching import Grid

if TYPE_CHECKING:
    from .search import Found, Search, Window

_DIVISIONS = (6, 24, 96)  # each grid has 1/256 of the error of the one before
_LONGEST_RUN = 2048  # adjacent intervals that all fail; more, and a state is too close for too long
_BUDGET, _BUDGET_FOR_EACH = 50_000, 5000  # bounds in all, and more for each crossing
_NARROWEST = 1e-4  # of the radius of a fence


class _Crossing(NamedTuple):
    x: float
    number: int
    direction: int


class _Claim(NamedTuple):
    """From low to high, the count is at least `states` (side +1) or at most `states` (side −1)."""

    side: int
    low: float
    high: float
    states: int


class _Counts:
    """Node counts on one grid, clipped so that only the wanted states change them."""

    def __init__(self, grid: Grid, numbers: tuple[int, int] | None, radius: float) -> None:
        self.grid, self.radius = grid, radius
        self.limits = (0, np.inf) if numbers is None else (numbers[0] - 1, numbers[1])
        self.x, self.counts = np.empty(0), np.empty(0, int)

    def sample(self, x: Array) -> Array:
        return np.clip(self.grid.sample(x).counts, *self.limits).astype(int) if len(x) else np.empty(0, int)

    def add(self, x: Array) -> None:
        """Sample at x, and close in on every change of the count."""
        while len(x := np.setdiff1d(x, self.x)):
            self.x, order = np.unique(np.concatenate([self.x, x]), return_index=True)
            self.counts = np.concatenate([self.counts, self.sample(x)])[order]
            wide = np.flatnonzero((np.diff(self.counts) != 0) & (np.diff(self.x) > self.radius))
            x = (self.x[wide] + self.x[wide + 1]) / 2

    def crossings(self) -> list[_Crossing]:
        listed = []
        for i in np.flatnonzero(np.diff(self.counts)):
            x, before, after = float(self.x[i : i + 2].mean()), int(self.counts[i]), int(self.counts[i + 1])
            numbers = range(min(before, after) + 1, max(before, after) + 1)
            listed += [_Crossing(x, number, 1 if after > before else -1) for number in numbers]
        return listed

    def claims(self, breaks: Array) -> list[_Claim]:
        """What these counts say of the whole window. Inside a fence, any count that was seen there is allowed."""
        fences = _merged([(x - self.radius, x + self.radius) for x, _, _ in self.crossings()])
        edges = np.union1d(breaks, np.clip(np.ravel(fences), breaks[0], breaks[-1])).tolist()
        claims = []
        for low, high in pairwise(edges):
            start, stop = next(((a, b) for a, b in fences if a <= low < b), (low, high))
            first = max(int(np.searchsorted(self.x, start, "right")) - 1, 0)
            seen = self.counts[first : max(int(np.searchsorted(self.x, stop)), first + 1)]
            claims += [_Claim(1, low, high, int(seen.min())), _Claim(-1, low, high, int(seen.max()))]
        return [claim for claim in claims if claim.states != self.limits[claim.side < 0]]


def unsettled_intervals(search: Search, found: Found, tolerance: float) -> list[Window]:
    """The intervals of field in which `found` could not be shown to be complete; none, if it is proved."""
    low, high = search.window
    radius = max(tolerance, 1e-9 * (high - low), 1e-12 * max(abs(low), abs(high)))
    located = np.isfinite(found.x) & np.isfinite(found.doubts)
    x, doubts = found.x[located], found.doubts[located] + radius
    listed = list(map(_Crossing, x.tolist(), found.numbers[located].tolist(), found.directions[located].tolist()))
    breaks, varying = field_dependence(search.problem, search.window)
    hints = np.clip(np.concatenate([breaks, x - doubts, x + doubts, (x[1:] + x[:-1]) / 2]), low, high)
    # The finer grid only has to tell the crossings apart, which needs fewer digits than a deck may ask for.
    resolution = max(radius, 1e-6 * (high - low)) if search.fixed else radius
    for division, finer_division in pairwise(_DIVISIONS):
        counts = _Counts(search.grids.divided(division), search.numbers, radius)
        counts.add(hints)
        bracket = Bracket(search.grids, division, breaks, varying)
        proved, unsettled = _settle(bracket, counts, breaks, _BUDGET + _BUDGET_FOR_EACH * len(listed))
        coarse = counts.crossings()
        x = np.array([crossing.x for crossing in coarse])
        finer = _Counts(search.grids.divided(finer_division), search.numbers, resolution)
        finer.add(np.concatenate([hints, x, (x[1:] + x[:-1]) / 2]))
        fine = finer.crossings()
        moved = [(one.x, 4 * (_distance(one, fine) + resolution)) for one in coarse]
        bracket = Bracket(search.grids, finer_division, breaks, varying)
        doubtful = _doubtful(bracket, proved, [(at, reach) for at, reach in moved if reach < np.inf], counts.limits)
        for odd in _unmatched(coarse, fine, [np.inf] * len(fine)):
            doubtful += [(one.x - resolution, one.x + resolution) for one in odd]
        if not doubtful:
            break
    # Fixed steps have an error of their own, which is not known.
    reaches = [
        0.1 * (high - low) if search.fixed else 5 * doubt + min(_distance(one, coarse) / 20, 1e-3 * (high - low))
        for one, doubt in zip(listed, doubts.tolist(), strict=True)
    ]
    missing, spurious = _unmatched(fine, listed, reaches)
    # A crossing that is listed within its error of an end may lie just outside on these grids.
    spurious = [one for one in spurious if min(one.x - low, high - one.x) > reaches[listed.index(one)]]
    unsettled += doubtful + [(one.x - resolution, one.x + resolution) for one in missing + spurious]
    return [(max(a, low), min(b, high)) for a, b in _merged(unsettled)]


def _settle(bracket: Bracket, counts: _Counts, breaks: Array, budget: int) -> tuple[list[_Claim], list[Window]]:
    """Halve the claims until bounds bear them out. Returns those that are proved, and where that was given up."""
    bounds: dict[tuple[int, float, float], float] = {}
    pending = counts.claims(breaks)
    proved: list[_Claim] = []
    left: list[Window] = []
    while pending:
        new = [claim[:3] for claim in pending if claim[:3] not in bounds]
        if len(bounds) + len(new) > budget:
            return proved, left + [(claim.low, claim.high) for claim in pending]
        if new:
            sides, low, high = np.array(new).T
            bounds |= zip(new, np.clip(bracket.counts(low, high, sides), *counts.limits).tolist(), strict=True)
        failed: list[_Claim] = []
        for claim in pending:
            (proved if claim.side * (bounds[claim[:3]] - claim.states) >= 0 else failed).append(claim)
        runs = _runs(failed)
        # No halving proves a false claim. Crossings that refute one are fenced in too, and the claims made anew.
        suspects = [run[len(run) // 2] for run in runs if len(run) >= 8]
        middles = np.array([(claim.low + claim.high) / 2 for claim in suspects])
        false = [claim.side * (n - claim.states) < 0 for claim, n in zip(suspects, counts.sample(middles), strict=True)]
        if len(news := np.setdiff1d(middles[np.array(false, bool)], counts.x)):
            counts.add(news)
            pending, proved, left = counts.claims(breaks), [], []
            continue
        pending = []
        for run in runs:
            for side, start, stop, count in run:
                middle = (start + stop) / 2
                if len(run) > _LONGEST_RUN or stop - start < _NARROWEST * counts.radius or not start < middle < stop:
                    left.append((start, stop))
                else:
                    pending += [_Claim(side, start, middle, count), _Claim(side, middle, stop, count)]
    return proved, left


def _runs(claims: list[_Claim]) -> list[list[_Claim]]:
    """Groups of claims on the same side that touch one another, in order."""
    runs: list[list[_Claim]] = []
    for claim in sorted(claims):
        if runs and (runs[-1][-1].side, runs[-1][-1].high) == (claim.side, claim.low):
            runs[-1].append(claim)
        else:
            runs.append([claim])
    return runs


def _near_misses(proved: list[_Claim]) -> Iterator[list[_Claim]]:
    """Stretches where the intervals had to be narrower than on either side, which is where a state comes closest."""
    for run in _runs(proved):
        steps = np.diff(np.log2([claim.high - claim.low for claim in run]), prepend=np.inf, append=np.inf)
        for first, last in pairwise(np.flatnonzero(np.abs(steps) > 0.5).tolist()):
            if steps[first] < 0 < steps[last]:
                yield run[max(first - 1, 0) : last + 1]


def _doubtful(
    finer: Bracket, proved: list[_Claim], moved: list[tuple[float, float]], limits: tuple[float, float]
) -> list[Window]:
    """The near misses that owe most of their gap to the error of the grid, and so may be pairs of crossings.

    A claim that held with a true gap holds again on the finer grid, at the least when it is halved.
    moved: each crossing, and how far from it claims fail merely because it has moved.
    """
    trials, places = [], []
    for stretch in _near_misses(proved):
        clear = [one for one in stretch if not any(one.low - reach < x < one.high + reach for x, reach in moved)]
        for side, low, high, count in clear[:: len(clear) // 8 + 1]:
            middle = (low + high) / 2
            trials += [_Claim(side, low, middle, count), _Claim(side, middle, high, count)]
            places += 2 * [(clear[0].low, clear[-1].high)]
    if not trials:
        return []
    sides, lows, highs, counts = np.array(trials).T
    failed = sides * (np.clip(finer.counts(lows, highs, sides), *limits) - counts) < 0
    return [places[i] for i in np.flatnonzero(failed)]


def _distance(one: _Crossing, others: list[_Crossing]) -> float:
    """To the nearest with the same number and direction."""
    return min((abs(other.x - one.x) for other in others if other[1:] == one[1:]), default=np.inf)


def _unmatched(
    first: list[_Crossing], second: list[_Crossing], reaches: list[float]
) -> tuple[list[_Crossing], list[_Crossing]]:
    """What is left of each list when crossings are paired by number and direction, within a reach of the second's."""
    spare, left = list(first), []
    for one, reach in zip(second, reaches, strict=True):
        alike = [other for other in spare if other[1:] == one[1:] and abs(other.x - one.x) <= reach]
        if alike:
            spare.remove(min(alike, key=lambda other: abs(other.x - one.x)))
        else:
            left.append(one)
    return spare, left


def _merged(intervals: list[Window]) -> list[Window]:
    merged: list[Window] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged
