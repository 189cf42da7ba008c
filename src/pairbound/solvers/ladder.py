"""Ever finer grids, until each root meets the tolerance and no other can enter the window."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import limits
from .._radial import Array
from .automatic import Grids
from .baseline import Baseline
from .polish import Shapes, completed, measured, polished
from .richardson import History
from .roots import RootFinder, Roots
from .settling import closing, end_is_restless, is_settled, restless
from .sweep import first_nodes, sweep, thinned

DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_MOST_TO_SETTLE = 32


@dataclass
class Ladder:
    """One search on the automatic grids.

    rounding: the error that no grid can beat.
    counts: the node count at each end of the window, on the last grid that sampled it.
    watched: the values of x at which the node count may still change on a finer grid.
    """

    grids: Grids
    window: tuple[float, float]
    numbers: tuple[int, int] | None
    tolerance: float
    rounding: float = 0.0
    history: History = field(default_factory=History)
    watched: list[float] = field(default_factory=list)
    counts: dict[float, int] = field(default_factory=dict)
    unswept: list[tuple[float, float]] = field(default_factory=list)
    earlier: History | None = None
    """The same search on a slightly different problem, as a source of guesses."""
    baseline: tuple[Baseline, float] | None = None
    """A search on the same mesh, and how much the problem has changed since."""
    shortened: bool = False
    """Whether the result rests on the baseline."""

    def climb(self, divisions: tuple[int, ...] = DIVISIONS, least: int = 4) -> None:
        """Go through at least `least` of the grids, and on as far as is needed or useful."""
        self._in_field = self.grids.problem.variable is not None
        self.nodes = (
            first_nodes(self.grids.problem, self.window) if self._in_field else np.linspace(*self.window, 7)[::2]
        )
        self.watched, self._sweeping = list(self.window), self._in_field
        worst: list[float] = []
        previous = None
        for division in divisions:
            previous = self._search(division, previous)
            self.values, errors = self.history.estimate()
            shifted = self.baseline and self.baseline[0].estimate(self.history, self.baseline[1])
            if shifted and not self.watched and shifted[1].max(initial=0) <= self.tolerance - self.rounding:
                self.values, self.errors, self.shortened = shifted[0], shifted[1] + self.rounding, True
                return
            self.errors = errors + self.rounding
            worst.append(float(errors.max(initial=0)))
            met = worst[-1] <= max(self.tolerance - self.rounding, self.rounding)
            stuck = (
                division >= 24
                and math.isfinite(worst[-1])
                and worst[-1] > 0.5 * min((w for w in worst[:-3] if w), default=np.inf)
            )
            settled = not self.watched or division >= _MOST_TO_SETTLE
            if len(worst) >= (least if len(errors) else 2) and settled and (met or stuck):
                return

    def _search(self, division: int, previous: tuple[RootFinder, Roots] | None) -> tuple[RootFinder, Roots]:
        limits._check("steps", division * len(self.grids.edges), "This accuracy")
        self.finder = finder = RootFinder(self.grids.divided(division), self.window, self.numbers, self.rounding)
        tolerance = self.tolerance * self._share(division)
        if self.watched:
            # The errors of the roots must not hide what is beyond an end.
            tolerance = min(tolerance, 1e-3 * (self.window[1] - self.window[0]) / (len(self.history.numbers) + 3))
        watched = (*self.window, *self.nodes.tolist()) if self._sweeping else tuple(self.watched)
        roots, expected = None, self._expected(division)
        if expected is not None:
            if previous is None and not self._in_field:
                self._place_nodes(len(expected[0].x))
            finder.add(np.concatenate([expected[0].x, self._extra()]), watched)
            finder.zeros = np.sort(expected[0].x)
            # With nodes all round a root, the general search does better than a local one.
            surrounded = len(self.watched) == 2 and len(self.nodes) == 4 and self.grids.coarsest < 3
            if not (self._sweeping or surrounded):
                roots = self._polished(expected, tolerance, watched, confirm=previous is None)
        else:
            in_lanes = self.grids.problem.size <= 12 and not self._in_field
            finder.add(np.linspace(*self.window, 7) if in_lanes else self.nodes, watched)
            first, last = self.numbers or (1, None)
            limits._check("states", int(np.ptp(finder.counts.clip(first - 1, last))), "This window")
        if self._sweeping:
            self.nodes, self.unswept = sweep(finder, self.nodes, self.tolerance)
            roots = None
        roots = roots or finder.refine(tolerance)
        self.history.record(division, roots)
        self.history.shapes = measured(finder, roots, self.history.shapes)
        self.counts |= {x: finder.spectra[x][0] for x in self.window if x in finder.spectra}
        if previous is not None:
            self._settle(previous, roots)
        elif self._in_field:
            self.nodes = thinned(self.nodes, self.window)
        else:
            self.watched = [x for x in self.watched if x == self.window[1] or self.counts[x]]
            if expected is None:
                self._place_nodes(len(roots.x))
                finder.add(self._extra())
        return finder, roots

    def _polished(
        self, expected: tuple[Roots, Shapes], tolerance: float, watched: tuple[float, ...], confirm: bool
    ) -> Roots:
        finder = self.finder
        roots = polished(finder, *expected, tolerance, confirm=confirm)
        same_counts = all(finder.spectra[x][0] == self.counts.get(x) for x in watched if x in self.window)
        self._sweeping = self._in_field and (self._contradicts(roots) or self._hidden_at_an_end(roots))
        if self._sweeping or np.isnan(roots.errors).any() or not (same_counts or self._accounts_for(roots)):
            roots = completed(finder, roots, tolerance)
            self._sweeping |= self._in_field and not np.array_equal(roots.numbers, self.history.numbers)
        return roots

    def _place_nodes(self, states: int) -> None:
        """Three at each end of a window of energy, about half a spacing of levels apart."""
        if states > 2:
            reach = (self.window[1] - self.window[0]) / (2 * states) * np.arange(3)
            self.nodes = np.concatenate([self.window[0] + reach, self.window[1] - reach[::-1]])

    def _extra(self) -> Array:
        return np.concatenate([np.empty(0), *(self._beside(x) for x in self.window if x in self.watched)])

    def _share(self, division: int) -> float:
        """Of the tolerance, for the roots on this grid. The more grids must follow, the less it weighs in the end."""
        if self.baseline and division >= 3:
            return 0.08
        if self.grids.coarsest > 2:
            # Samples cost next to nothing here, and sharp roots keep the estimate close to the true error.
            return 1e-4
        if division < 3:
            return 100.0 if division == 1 else 3.0
        last = self.history.divisions[-1] if self.history.divisions else division
        correction = (
            np.nan_to_num(np.abs(self.history.best() - self.history.x[-1])).max(initial=0) if last < division else 0
        )
        # What `History.estimate` will give at least, on this grid and on the next.
        least = 6 * correction / division**4
        following = least * (last / (1.3 * division)) ** 4
        return (
            2.0
            if following > 2 * self.tolerance
            else 0.3
            if least > self.tolerance or len(self.history.divisions) < 2
            else 0.08
        )

    def _contradicts(self, roots: Roots) -> bool:
        """Whether some sample has a node count that these crossings do not explain."""
        if self.numbers or np.isnan(roots.errors).any():
            return False
        offsets = self.finder.x[:, None] - roots.x
        clear = (np.abs(offsets) > 3 * (roots.errors + self.rounding)).all(axis=1)
        return bool(
            np.any((self.finder.counts - (offsets > 0) @ roots.directions)[clear] != self.counts[self.window[0]])
        )

    def _hidden_at_an_end(self, roots: Roots) -> bool:
        """An end that is slow to settle has something near it, perhaps a pair that the counts there cannot show."""
        for end in self.watched if len(self.history.divisions) > 2 else ():
            nodes = self.nodes[:8] if end == self.window[0] else self.nodes[-8:]
            finder = RootFinder(self.finder.grid, (float(nodes[0]), float(nodes[-1])), None, self.rounding)
            finder.zeros = roots.x[(roots.x > nodes[0]) & (roots.x < nodes[-1])]
            known = len(finder.zeros)
            if sweep(finder, nodes, self.tolerance)[1] or finder.multiplicities.sum() != known:
                return True
        return False

    def _accounts_for(self, roots: Roots) -> bool:
        """Whether these are all the states that the counts at both ends of a window of energy call for."""
        if self._in_field or not all(x in self.finder.spectra for x in self.window):
            return False
        low, high = (self.finder.spectra[x][0] for x in self.window)
        first, last = self.numbers or (low + 1, high)
        return np.array_equal(roots.numbers, np.arange(max(low + 1, first), min(high, last) + 1))

    def _expected(self, division: int) -> tuple[Roots, Shapes] | None:
        """Guesses from the coarser grids, or from how a similar problem's roots moved from grid to grid."""
        history, earlier = self.history, self.earlier
        if earlier is None or division not in earlier.divisions:
            return (history.expected(division), history.shapes) if history.divisions else None
        row = earlier.divisions.index(division)
        if not history.divisions:
            there = ~np.isnan(earlier.x[row])
            guess = Roots(
                earlier.numbers[there], earlier.directions[there], earlier.x[row, there], np.full(there.sum(), np.inf)
            )
            # Residues carry over only on the same mesh, and then only to aim the second sample.
            shapes = earlier.shapes._replace(doubts=earlier.shapes.doubts + (0.05 if self.baseline else math.inf))
            return guess, Shapes(*np.array(shapes)[:, there])
        guess = history.expected(division)
        done = min(len(history.divisions), 3)
        if earlier.divisions[:row][-done:] == history.divisions[-done:] and np.array_equal(
            history.numbers, earlier.numbers
        ):
            miss = earlier.x[row] - earlier.fit(done, division, back=len(earlier.divisions) - row)
            if not np.isnan(miss).any():
                guess = replace(guess, x=guess.x + miss, errors=0.03 * np.abs(miss))
        return guess, history.shapes

    def _beside(self, end: float) -> Array:
        """The nodes that watch over an end of the window."""
        return self.nodes[:3] if end == self.window[0] else self.nodes[-3:]

    def _look_closer(self, end: float) -> None:
        """By now a zero that matters is very near the end, and nearer nodes leave out more of the background."""
        if len(self.history.divisions) >= 5:
            nodes = end + (self._beside(end) - end) / 4
            self.nodes = np.union1d(self.nodes, nodes)
            self.finder.add(nodes)

    def _may_gain(self, end: float, count: int) -> bool:
        """Whether a state that is wanted could come in at this end."""
        first, last = self.numbers or (1, math.inf)
        if self._in_field:
            return first - 2 <= count <= last + 1
        return count >= first if end == self.window[0] else count < last

    def _settle(self, previous: tuple[RootFinder, Roots], roots: Roots) -> None:
        """Stop watching each point at which no state can change sides between this grid and zero step."""
        finder, history = self.finder, self.history
        shifts = np.abs(history.x[-1] - history.x[-2])
        # A root that is new to this grid has come at least from the nearer end.
        moves = np.where(np.isnan(shifts), np.abs(history.x[-1, :, None] - self.window).min(axis=1), shifts)
        errors = np.nan_to_num(shifts) / ((history.divisions[-1] / history.divisions[-2]) ** 4 - 1)
        watched, moving = [], restless(self.nodes, previous, (finder, roots)) if self._sweeping else np.empty(0)
        for x in self.nodes.tolist() if self._sweeping else self.watched:
            is_end = x in self.window
            if (is_end and x not in self.watched) or (not is_end and np.any(np.abs(history.x[-1] - x) <= 3 * moves)):
                continue
            if x not in previous[0].spectra or x not in finder.spectra:
                # A node that this grid added: beside it the sweep has just found or ruled out a dip.
                continue
            before, now = (history.divisions[-2], *previous[0].spectra[x]), (history.divisions[-1], *finder.spectra[x])
            if not self._may_gain(x, now[1]):
                continue
            if not is_settled(self.grids, before, now):
                watched.append(x)
            elif is_end:
                if end_is_restless(self._beside(x), previous, (finder, roots)):
                    watched.append(x)
                    self._look_closer(x)
                elif errors[np.argsort(np.abs(roots.x - x))[:5]].max(initial=0) > np.ptp(self._beside(x)):
                    watched.append(x)
            elif x in moving:
                watched.append(x)
        if self._in_field:
            watched += closing(roots, moves)
        # A sweep that ran out of nodes has earned its warning, and finer grids would fare no better.
        self.watched = watched = [] if self.unswept else watched
        self._sweeping = any(x not in self.window for x in watched)
