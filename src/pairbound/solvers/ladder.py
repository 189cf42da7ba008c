"""Ever finer grids, until each root meets the tolerance and no other can enter the window."""

import math
from dataclasses import dataclass, field

import numpy as np

from .. import limits
from .._radial import Array
from .automatic import Grids
from .richardson import History
from .roots import RootFinder
from .sweep import first_nodes, sweep

DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_MOST_TO_SETTLE = 32
_DENSE = 8


@dataclass
class Ladder:
    """One search on the automatic grids.

    rounding: the error that no grid can beat.
    watched: the values of x at which the node count may still change on a finer grid.
    """

    grids: Grids
    window: tuple[float, float]
    numbers: tuple[int, int] | None
    tolerance: float
    rounding: float = 0.0
    history: History = field(default_factory=History)
    watched: list[float] = field(default_factory=list)
    unswept: list[tuple[float, float]] = field(default_factory=list)
    earlier: History | None = None
    """The same search on a slightly different problem, as a source of guesses."""

    def climb(self, divisions: tuple[int, ...] = DIVISIONS, least: int = 3) -> None:
        """Go through at least `least` of the grids, and on as far as is needed or useful."""
        self._in_field = self.grids.problem.variable is not None
        self.nodes = first_nodes(self.window) if self._in_field else np.array(self.window)
        self.watched, self._sweeping = list(self.window), self._in_field
        worst: list[float] = []
        for division in divisions:
            previous = self.finder if self.history.divisions else None
            self._search(division, previous)
            self.values, errors = self.history.estimate()
            self.errors = errors + self.rounding
            worst.append(float(errors.max(initial=0)))
            met = worst[-1] <= max(self.tolerance - self.rounding, self.rounding)
            stuck = division >= 24 and math.isfinite(worst[-1]) and worst[-1] > 0.5 * min(worst[:-3], default=np.inf)
            settled = not self.watched or division >= _MOST_TO_SETTLE
            if len(worst) >= (least if len(errors) else 2) and settled and (met or stuck):
                return

    def _search(self, division: int, previous: RootFinder | None) -> None:
        limits._check("steps", division * len(self.grids.edges), "This accuracy")
        self.finder = finder = RootFinder(self.grids.divided(division), self.window, self.numbers, self.rounding)
        watched = (*self.window, *(self.nodes.tolist() if self._sweeping else self.watched))
        finder.add(self._first_samples(division), watched)
        wanted = np.clip(finder.counts[[0, -1]], *((self.numbers[0] - 1, self.numbers[1]) if self.numbers else (0, None)))
        limits._check("states", abs(int(wanted[1] - wanted[0])), "This window")
        if self._sweeping:
            self.nodes, self.unswept = sweep(finder, self.nodes, self.tolerance)
        # The coarsest grids have little weight in the extrapolation.
        roots = finder.refine(self.tolerance * {1: 4.0, 2: 0.2}.get(division, 0.04))
        same = self.history.record(division, roots)
        if previous is not None:
            self._settle(previous, same)

    def _first_samples(self, division: int) -> Array:
        low, high = self.window
        if self.history.divisions:
            guesses, doubts = self.history.predict(division)
            if self.earlier is not None and division in self.earlier.divisions:
                guesses, doubts = _as_before(self.history, self.earlier, division, guesses, doubts)
        elif self.earlier is not None and len(self.earlier.numbers):
            guesses = self.earlier.x[0][~np.isnan(self.earlier.x[0])]
            doubts = np.full(len(guesses), np.nan)
        else:
            return np.empty(0) if self._in_field else np.linspace(low, high, 8)
        self.finder.zeros = np.sort(guesses)
        return around(guesses, doubts, self.window, max(0.01 * self.tolerance, 30 * self.rounding), sparing=not self._in_field)

    def _settle(self, previous: RootFinder, same: bool) -> None:
        """Stop watching each point at which no state can change sides between this grid and zero step."""
        finder, history = self.finder, self.history
        ratio = history.divisions[-1] / history.divisions[-2]
        shifts = np.nan_to_num(np.abs(history.x[-1] - history.x[-2]))
        watched = []
        for x in self.nodes.tolist() if self._sweeping else self.watched:
            is_end = x in self.window
            if (is_end and x not in self.watched) or (not is_end and np.any(np.abs(history.x[-1] - x) <= 3 * shifts)):
                continue
            if x not in previous.spectra:
                # A node that this grid added: beside it the sweep has just found or ruled out a dip.
                continue
            before, now = (history.divisions[-2], *previous.spectra[x]), (history.divisions[-1], *finder.spectra[x])
            if self.numbers and not self.numbers[0] - 2 <= now[1] <= self.numbers[1] + 1:
                continue
            if not is_settled(self.grids, before, now) or (is_end and self._lurking(x, shifts / (ratio**4 - 1))):
                watched.append(x)
        self.watched = watched
        self._sweeping = self._in_field and (
            (self._sweeping and not same) or any(x not in self.window for x in watched)
        )
        if self._sweeping and not watched:
            self.watched = [float(self.nodes[1])] if history.divisions[-1] < 3 else []

    def _lurking(self, end: float, errors: Array) -> bool:
        """Whether a root lies within the grid's error of an end; it may be too narrow to show in the eigenvalues."""
        finder, (low, high) = self.finder, self.window
        reach = min(3 * errors.max() if errors.any() else 0.02 * (high - low) / self.history.divisions[-1] ** 4, (high - low) / 30)
        if reach < self.tolerance:
            return False
        if not self._in_field:
            levels = self.grids.problem.frame(end).thresholds[0] * self.grids.problem.kinetic
            if np.abs(levels - end).min() < 100 * reach:
                # At a threshold the determinant is not smooth, and states there are not narrow.
                return False
        inward = reach if end == low else -reach
        finder.add(np.array([end + inward]))
        places = np.searchsorted(finder.x, [end, end + inward, end + 8 * inward]).clip(0, len(finder.x) - 1)
        if end == high:
            places[2] = max(places[2] - 1, 0)
        x = finder.x[places]
        smooth = finder.logarithms[places] - np.log(np.abs(x[:, None] - finder.zeros) + 1e-300) @ finder.multiplicities
        slope = (smooth[2] - smooth[1]) / (x[2] - x[1]) if x[2] != x[1] else 0.0
        return bool(smooth[1] - smooth[0] - slope * (x[1] - x[0]) > 0.3)


def is_settled(grids: Grids, before: tuple[int, int, Array], now: tuple[int, int, Array]) -> bool:
    """Whether a node count is final, from (division, count, eigenvalues of the matching matrix) on two grids.

    The eigenphases nearest zero, which are smooth through poles, must be further from it than they could still move
    if they converged only as h².
    """
    wavevector = 2 / np.diff(grids.edges)[min(grids.match, len(grids.edges) - 2)]
    phases = np.arctan(np.array([before[2], now[2]]) / wavevector)
    margins = np.array([np.min(-phases % np.pi, axis=1), np.min(phases % np.pi, axis=1)])
    drift = np.abs(margins[:, 1] - margins[:, 0]) / ((now[0] / before[0]) ** 2 - 1)
    return before[1] == now[1] and bool(np.all(margins[:, 1] > drift))


def _as_before(history: History, earlier: History, division: int, guesses: Array, doubts: Array) -> tuple[Array, Array]:
    """A similar problem's roots moved from grid to grid by much the same amounts."""
    if not np.array_equal(history.numbers, earlier.numbers) or history.divisions[-1] not in earlier.divisions:
        return guesses, doubts
    shift = earlier.x[earlier.divisions.index(division)] - earlier.x[earlier.divisions.index(history.divisions[-1])]
    known = ~np.isnan(shift)
    doubt = np.fmin(doubts, 0.1 * np.abs(shift) + 4 * history.errors[-1])
    return np.where(known, history.x[-1] + shift, guesses), np.where(known, doubt, doubts)


def around(
    guesses: Array, doubts: Array, window: tuple[float, float], least: float, *, sparing: bool, usual: float = 0.01
) -> Array:
    """Samples on both sides of each guess. Where its doubt is NaN, that is `usual` times the gap to its neighbour.

    sparing: in a dense spectrum, sample most guesses on one side only; the others supply the slope.
    """
    order = np.argsort(guesses)
    guesses, doubts = guesses[order], doubts[order]
    gaps = np.diff(np.concatenate([[-np.inf], guesses, [np.inf]]))
    room = np.minimum(np.minimum(gaps[1:], gaps[:-1]), (window[1] - window[0]) / max(len(guesses), 1))
    known = ~np.isnan(doubts)
    reach = np.maximum(np.where(known, doubts, usual * room), least)
    both = np.ones(len(guesses), bool)
    if sparing and len(guesses) >= _DENSE:
        both = ~known | (np.arange(len(guesses)) % 3 == 0) | (reach > 1e-3 * room)
        both[[1, -2, -1]] = True
    return np.concatenate([guesses - reach, (guesses + reach)[both]])
