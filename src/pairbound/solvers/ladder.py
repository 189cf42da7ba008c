"""Ever finer grids, until each root meets the tolerance and no other can enter the window."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import limits
from ..propagators.layout import MOST_CHANNELS_IN_LANES
from .automatic import Grids
from .baseline import Baseline
from .polish import Shapes, completed, measured, polished
from .richardson import History
from .roots import RootFinder, Roots
from .settling import Searched
from .watch import Watch

DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)
_MOST_TO_SETTLE = 32


@dataclass
class Ladder:
    """One search on the automatic grids.

    rounding: the error that no grid can beat.
    earlier: the same search on a slightly different problem, as a source of guesses.
    baseline: a search on the same mesh, and how much the problem has changed since.
    shortened: whether the result rests on the baseline.
    """

    grids: Grids
    window: tuple[float, float]
    numbers: tuple[int, int] | None
    tolerance: float
    rounding: float = 0.0
    earlier: History | None = None
    baseline: tuple[Baseline, float] | None = None
    history: History = field(default_factory=History)
    shortened: bool = False

    def climb(self, divisions: tuple[int, ...] = DIVISIONS, least: int = 4) -> None:
        """Go through at least `least` of the grids, and on as far as is needed or useful."""
        self.watch = watch = Watch(self.grids, self.window, self.numbers)
        worst: list[float] = []
        previous = None
        for division in divisions:
            previous = self._search(division, previous)
            shifted = self.baseline and self.baseline[0].estimate(self.history, self.baseline[1])
            if shifted and not watch.places and shifted[1].max(initial=0) <= self.tolerance - self.rounding:
                self.values, self.errors, self.shortened = shifted[0], shifted[1] + self.rounding, True
                return
            self._measure()
            self.values, errors = self.history.estimate()
            self.errors = errors + self.rounding
            worst.append(float(errors.max(initial=0)))
            met = worst[-1] <= max(self.tolerance - self.rounding, self.rounding)
            best_before = min((error for error in worst[:-3] if error), default=math.inf)
            stuck = division >= 24 and 0.5 * best_before < worst[-1] < math.inf
            settled = not watch.places or division >= _MOST_TO_SETTLE * self.grids.coarsest
            if len(worst) >= (least if len(errors) else 2) and settled and (met or stuck):
                return

    def _search(self, division: int, previous: Searched | None) -> Searched:
        limits._check("steps", division * len(self.grids.edges), "This accuracy")
        finder, watch = RootFinder(self.grids.divided(division), self.window, self.numbers, self.rounding), self.watch
        tolerance = self.tolerance * self._share(division)
        if watch.places:
            # The errors of the roots must not hide what is beyond an end.
            tolerance = min(tolerance, 1e-3 * finder.spacing(len(self.history.numbers) + 2))
        roots, expected = None, self._expected(division)
        if expected is None:
            self._first_samples(finder)
        else:
            roots = self._from_guess(finder, *expected, tolerance)
        if watch.sweeping:
            watch.sweep(finder, self.tolerance)
        if roots is None or watch.sweeping:
            roots = finder.refine(tolerance)
        self.history.record(division, roots)
        self._unmeasured: Searched | None = finder, roots
        if not (self.baseline and previous):
            self._measure()
        watch.update(self.history, previous, (finder, roots))
        if expected is None and not watch.in_field:
            watch.expect(len(roots.x))
            watch.sample(finder, np.empty(0))
        return finder, roots

    def _measure(self) -> None:
        """Only a grid that follows needs the shapes, and on a baseline's mesh there seldom is one."""
        if self._unmeasured:
            self.history.shapes, self._unmeasured = measured(*self._unmeasured, self.history.shapes), None

    def _first_samples(self, finder: RootFinder) -> None:
        spare_lanes = self.grids.problem.size <= MOST_CHANNELS_IN_LANES and not self.watch.in_field
        self.watch.sample(finder, np.linspace(*self.window, 7 if spare_lanes else 0))
        first, last = self.numbers or (1, None)
        limits._check("states", int(np.ptp(finder.counts.clip(first - 1, last))), "This window")

    def _from_guess(self, finder: RootFinder, guess: Roots, shapes: Shapes, tolerance: float) -> Roots | None:
        """The roots, or None where there are nodes all round them, so that the general search does better."""
        watch, grids_done = self.watch, len(self.history.divisions)
        if not grids_done:
            watch.expect(len(guess.x))
        watch.sample(finder, guess.x)
        finder.zeros = np.sort(guess.x)
        if watch.sweeping or (len(watch.places) == 2 and len(watch.nodes) == 4 and self.grids.coarsest < 3):
            return None
        roots = polished(finder, guess, shapes, tolerance, confirm=not grids_done)
        if watch.in_field:
            hidden = grids_done > 2 and watch.hides_at_an_end(finder, roots, self.tolerance)
            watch.sweeping = hidden or watch.contradicts(finder, roots)
        if watch.sweeping or np.isnan(roots.errors).any() or not watch.explained_by(finder, roots):
            roots = completed(finder, roots, tolerance)
            watch.sweeping |= watch.in_field and not np.array_equal(roots.numbers, self.history.numbers)
        return roots

    def _share(self, division: int) -> float:
        """Of the tolerance, for the roots on this grid. The more grids must follow, the less it weighs in the end."""
        history = self.history
        if self.baseline and division >= 3:
            return 0.08
        if self.grids.coarsest > 2:
            # Samples cost next to nothing here, and sharp roots keep the estimate close to the true error.
            return 1e-4
        if division < 3:
            return 100.0 if division == 1 else 3.0
        if len(history.divisions) < 2:
            return 0.3
        # What `History.estimate` will give at least, on this grid and on the next.
        least = 6 * np.abs(history.best() - history.x[-1]).max(initial=0) / division**4
        if least * (history.divisions[-1] / (1.3 * division)) ** 4 > 2 * self.tolerance:
            return 2.0
        return 0.3 if least > self.tolerance else 0.08

    def _expected(self, division: int) -> tuple[Roots, Shapes] | None:
        """Guesses from the coarser grids, or from how a similar problem's roots moved from grid to grid."""
        history, earlier = self.history, self.earlier
        if earlier is None or division not in earlier.divisions:
            return (history.expected(division), history.shapes) if history.divisions else None
        row = earlier.divisions.index(division)
        if not history.divisions:
            there = ~np.isnan(earlier.x[row])
            x = earlier.x[row, there]
            # Residues carry over only on the same mesh, and then only to aim the second sample.
            shapes = earlier.shapes._replace(doubts=earlier.shapes.doubts + (0.05 if self.baseline else math.inf))
            guess = Roots(earlier.numbers[there], earlier.directions[there], x, np.full(len(x), np.inf))
            return guess, Shapes(*np.array(shapes)[:, there])
        guess, done = history.expected(division), min(len(history.divisions), 3)
        same_grids = earlier.divisions[:row][-done:] == history.divisions[-done:]
        if same_grids and np.array_equal(history.numbers, earlier.numbers):
            miss = earlier.x[row] - earlier.fit(done, division, back=len(earlier.divisions) - row)
            if not np.isnan(miss).any():
                guess = replace(guess, x=guess.x + miss, errors=0.03 * np.abs(miss))
        return guess, history.shapes
