"""The places where a node count may still change on a finer grid, and the samples that watch over them."""

import math

import numpy as np

from .._radial import Array
from .automatic import Grids
from .richardson import History
from .roots import RootFinder, Roots
from .settling import Searched, closing, end_is_restless, is_settled, restless
from .sweep import first_nodes, sweep, thinned


class Watch:
    """Both ends of the window at first; in field also every node of the sweep.

    places: those that are not yet settled.
    counts: the node count at each end, on the last grid that sampled it.
    sweeping: whether the next grid must be swept for hidden crossings.
    unswept: the intervals where a sweep ran out of nodes.
    """

    def __init__(self, grids: Grids, window: tuple[float, float], numbers: tuple[int, int] | None) -> None:
        self._grids, self._window, self._numbers = grids, window, numbers
        self.in_field = self.sweeping = grids.problem.variable is not None
        self.nodes = first_nodes(grids.problem, window) if self.in_field else np.linspace(*window, 7)[::2]
        self.places = list(window)
        self.counts: dict[float, int] = {}
        self.unswept: list[tuple[float, float]] = []

    def sample(self, finder: RootFinder, others: Array) -> None:
        """Take this grid's samples, together with any others."""
        beside = [self._beside(x) for x in self._window if x in self.places]
        finder.add(np.concatenate([others, *beside]), self.nodes if self.sweeping else tuple(self.places))

    def expect(self, states: int) -> None:
        """In energy, put the nodes at each end about half a spacing of levels apart."""
        if states > 2 and not self.in_field:
            reach = np.ptp(self._window) / (2 * states) * np.arange(3)
            self.nodes = np.concatenate([self._window[0] + reach, self._window[1] - reach[::-1]])

    def sweep(self, finder: RootFinder, tolerance: float) -> None:
        self.nodes, self.unswept = sweep(finder, self.nodes, tolerance)

    def explained_by(self, finder: RootFinder, roots: Roots) -> bool:
        """Whether these roots, found where they were expected, are all that the counts at the ends call for."""
        counts = {x: finder.spectra[x][0] for x in self._window if x in finder.spectra}
        if counts.items() <= self.counts.items():
            return True
        if self.in_field or len(counts) < 2:
            return False
        low, high = counts.values()
        first, last = self._numbers or (low + 1, high)
        return np.array_equal(roots.numbers, np.arange(max(low + 1, first), min(high, last) + 1))

    def contradicts(self, finder: RootFinder, roots: Roots) -> bool:
        """Whether some sample has a node count that these crossings do not explain."""
        if self._numbers or np.isnan(roots.errors).any():
            return False
        offsets = finder.x[:, None] - roots.x
        clear = (np.abs(offsets) > 3 * (roots.errors + finder.rounding)).all(axis=1)
        at_start = finder.counts - (offsets > 0) @ roots.directions
        return bool(np.any(at_start[clear] != self.counts[self._window[0]]))

    def hides_at_an_end(self, finder: RootFinder, roots: Roots, tolerance: float) -> bool:
        """An end that is slow to settle has something near it, perhaps a pair that the counts there cannot show."""
        for end in self.places:
            nodes = self.nodes[:8] if end == self._window[0] else self.nodes[-8:]
            local = RootFinder(finder.grid, (float(nodes[0]), float(nodes[-1])), None, finder.rounding)
            local.zeros = known = roots.x[(roots.x > nodes[0]) & (roots.x < nodes[-1])]
            if sweep(local, nodes, tolerance)[1] or local.multiplicities.sum() != len(known):
                return True
        return False

    def update(self, history: History, before: Searched | None, now: Searched) -> None:
        """Stop watching each place at which no state can change sides between this grid and zero step."""
        finder, roots = now
        self.counts |= {x: finder.spectra[x][0] for x in self._window if x in finder.spectra}
        if before is None:
            if self.in_field:
                self.nodes = thinned(self.nodes, self._window)
            elif not self.counts[self._window[0]]:
                self.places = self.places[1:]
            return
        shifts = np.abs(history.x[-1] - history.x[-2])
        # A root that is new to this grid has come at least from the nearer end.
        moves = np.where(np.isnan(shifts), np.abs(roots.x[:, None] - self._window).min(axis=1), shifts)
        errors = np.nan_to_num(shifts) / ((history.divisions[-1] / history.divisions[-2]) ** 4 - 1)
        # A root that has left the window, or is still moving towards an end, opens the question there again.
        lost = len(before[1].x) > len(roots.x)
        places = [
            x
            for x in self._window
            if (x in self.places and self._end_is_open(x, history, before, now, errors))
            or (x not in self.places and self._may_gain(x) and (lost or np.any(np.abs(roots.x - x) < 3 * errors)))
        ]
        if self.sweeping:
            moving = restless(self.nodes, before, now)
            crowded = self.nodes[2:] - self.nodes[:-2] < 0.005 * np.ptp(self._window)
            for x, close in zip(self.nodes[1:-1].tolist(), crowded, strict=True):
                if x not in finder.spectra or np.any(np.abs(roots.x - x) <= 3 * moves):
                    continue
                # Close nodes that this grid added mark a dip that has grown sharper.
                is_new = x not in before[0].spectra
                if close if is_new else x in moving or not self._is_settled(x, history, before, now):
                    places.append(x)
        if self.in_field:
            places += closing(roots, moves) + (before[1].x.tolist() if lost else [])
        # A sweep that ran out of nodes has earned its warning, and finer grids would fare no better.
        self.places = [] if self.unswept else places
        self.sweeping = any(x not in self._window for x in self.places)

    def _end_is_open(self, end: float, history: History, before: Searched, now: Searched, errors: Array) -> bool:
        if not self._may_gain(end):
            return False
        if end not in before[0].spectra or not self._is_settled(end, history, before, now):
            return True
        nodes = self._beside(end)
        if not end_is_restless(nodes, before, now, history.divisions[-1]):
            return bool(errors[np.argsort(np.abs(now[1].x - end))[:5]].max(initial=0) > np.ptp(nodes))
        if len(history.divisions) >= 5:
            # By now a zero that matters is very near the end, and nearer nodes leave out more of the background.
            nearer = end + (nodes - end) / 4
            self.nodes = np.union1d(self.nodes, nearer)
            now[0].add(nearer)
        return True

    def _is_settled(self, x: float, history: History, before: Searched, now: Searched) -> bool:
        coarser, finer = history.divisions[-2:]
        return is_settled(self._grids, (coarser, *before[0].spectra[x]), (finer, *now[0].spectra[x]))

    def _beside(self, end: float) -> Array:
        return self.nodes[:3] if end == self._window[0] else self.nodes[-3:]

    def _may_gain(self, x: float) -> bool:
        """Whether a state that is wanted could come in at this end."""
        first, last = self._numbers or (1, math.inf)
        if self.in_field:
            return first - 2 <= self.counts[x] <= last + 1
        return self.counts[x] >= first if x == self._window[0] else self.counts[x] < last
