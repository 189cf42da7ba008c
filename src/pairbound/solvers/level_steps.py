"""The levels at one field after another, on one mesh, each found from a prediction by about one propagation a grid."""

import copy
import math
from dataclasses import dataclass, replace

import numpy as np

from .._radial import Array
from ..equations import CoupledEquations, Fields
from .matching import Grid
from .problem import EPSILON, Problem
from .refinement import FINER, extrapolated
from .richardson import weights
from .roots import RootFinder
from .search import Search

_MOST_STEPS = 5
_MEMORY = 4


@dataclass(frozen=True)
class Edge:
    """An end of the window of energy, as a reference. With `clipped` it stays at or below the lowest threshold."""

    equations: CoupledEquations
    energy: float
    clipped: bool

    def __call__(self, fields: Fields) -> float:
        moved = self.equations.at(**fields)
        level = moved.reference_energy + self.energy
        return min(level, float(np.linalg.eigvalsh(moved._internal())[0])) if self.clipped else level

    def as_reference(self) -> CoupledEquations:
        changed = copy.copy(self.equations)
        changed._reference = self
        return changed

    def height(self, variable: str, x: float) -> float:
        """Above the equations' own reference."""
        moved = self.equations.at(**{variable: x})
        return self(moved.fields) - moved.reference_energy


@dataclass
class Levels:
    """The states at one field, lowest first.

    tracks: a name for each that follows its slope through crossings, which serves only to predict.
    roots, slopes: its energy and the slope of the residual on each grid; NaN where that grid was not used.
    """

    x: float
    numbers: Array
    tracks: Array
    roots: Array
    slopes: Array
    energies: Array
    errors: Array


class Stepper:
    """search: a search along the field at the top of the window, whose mesh serves every field."""

    def __init__(self, search: Search, top: Edge, width: float, tolerance: float) -> None:
        assert search.problem.variable is not None
        self.search, self.top, self.variable = search, top, search.problem.variable
        self.width, self.tolerance, self.propagations = width, tolerance, 0
        scale = search.problem.kinetic * search.survey.wavevector**2
        self.rounding, self._roughness = 16 * EPSILON * scale + 8 * EPSILON * width, search.roughness * scale
        self._grids: dict[int, Grid] = {}
        self._past: list[Levels] = []
        self._first, self._names = 0, 0

    def at(self, x: float) -> tuple[Problem, float]:
        """The problem in energy at this field, and the highest energy at which it may be sampled."""
        problem = Problem(self.top.equations.at(**{self.variable: x}))
        ceiling = self.top.energy + 0.03 * self.width
        if self.top.clipped:
            ceiling = min(ceiling, float(problem.frame(0.0).thresholds[0].min()) * problem.kinetic)
        return problem, ceiling

    def grid(self, problem: Problem, row: int) -> Grid:
        if row not in self._grids:
            self._grids[row] = self.search.grids.divided(FINER[row])
        return replace(self._grids[row], problem=problem)

    def solve(self, x: float, numbers: Array) -> Levels:
        """The states with these numbers. The error is infinite for any that the grids do not hold."""
        problem, ceiling = self.at(x)
        tracks, expected, guides = self._predicted(x, numbers)
        roots, slopes = np.full((2, len(FINER), len(numbers)), np.nan)
        energies, errors, doubts = np.full(len(numbers), np.nan), np.full(len(numbers), np.inf), np.zeros(len(numbers))
        active, first = np.arange(len(numbers)), self._first
        for row in range(first, len(FINER)):
            if not len(active):
                break
            guess, slope, trust = expected[row], guides[row], np.zeros(len(numbers), bool)
            if row > first:
                guess, slope, trust = _carried(row, first, roots, slopes, expected, guides)
            own = self._roots(
                self.grid(problem, row), ceiling, numbers[active], guess[active], slope[active], trust[active]
            )
            roots[row, active], slopes[row, active] = own[:2]
            doubts[active] = np.fmax(0.3 * doubts[active], own[2])
            if row >= first + 2:
                value, error = extrapolated(FINER[first : row + 1], roots[first : row + 1, active])
                energies[active] = np.where(np.isnan(value), roots[row, active], value)
                errors[active] = np.nan_to_num(error + 2 * doubts[active], nan=np.inf)
                lost = np.isnan(roots[row, active]) & (row >= first + 4)
                active = active[(errors[active] > max(self.tolerance, 3 * self.rounding)) & ~lost]
        self.propagations += problem.propagations
        levels = Levels(x, numbers, tracks, roots, slopes, energies, errors + self.rounding + self._roughness)
        self._past = [*self._past[1 - _MEMORY :], levels]
        if len(numbers) and np.isfinite(roots[first + 4 :]).any(axis=0).mean() > 0.6 and first < 4:
            # Most states went two grids further, so the coarsest is of no use.
            self._first += 1
        return levels

    def _predicted(self, x: float, numbers: Array) -> tuple[Array, Array, Array]:
        """For each number: its track, and its root and slope on each grid, from a polynomial in the field."""
        tracks = np.full(len(numbers), -1)
        expected, slopes = np.full((2, len(FINER), len(numbers)), np.nan)
        if self._past and len(self._past[-1].numbers):
            last = self._past[-1]
            table = np.full((len(self._past), 2 * len(FINER) + 1, len(last.tracks)), np.nan)
            for own, levels in zip(table, self._past[::-1], strict=True):
                mine, theirs = np.nonzero(last.tracks[:, None] == levels.tracks)
                own[:, mine] = np.vstack([levels.energies, levels.roots - levels.energies, levels.slopes])[:, theirs]
            ahead = _continued(np.array([levels.x for levels in self._past[::-1]]), table, x)
            order = np.argsort(np.nan_to_num(ahead[0], nan=np.inf), kind="stable")
            there = np.isin(numbers, last.numbers)
            source = order[numbers[there] - last.numbers[0]]
            tracks[there], expected[:, there] = last.tracks[source], (ahead[0] + ahead[1 : len(FINER) + 1])[:, source]
            slopes[:, there] = table[0, len(FINER) + 1 :][:, source]
        new = tracks < 0
        tracks[new] = self._names + np.arange(new.sum())
        self._names += int(new.sum())
        return tracks, expected, slopes

    def _roots(self, grid: Grid, ceiling: float, numbers: Array, guess: Array, slopes: Array, trust: Array) -> Array:
        """Rows of roots, slopes and errors: by the secant method on the residual, and else by bracketing.

        trust: where the slope is good enough for one step to stand alone.
        """
        x, slopes, enough = np.minimum(guess, ceiling), slopes.copy(), max(0.1 * self.tolerance, self.rounding)
        errors, last = np.full(len(x), np.nan), np.full((2, len(x)), np.nan)
        active = np.flatnonzero(np.isfinite(x) & (slopes < 0))
        for turn in range(_MOST_STEPS):
            if not len(active):
                break
            at, samples = x[active], grid.sample(x[active])
            doubts = np.where(trust[active], 0.5, np.inf)
            with np.errstate(all="ignore"):
                if turn:
                    secants = (samples.residuals - last[1, active]) / (at - last[0, active])
                    doubts = 0.05 + 2 * np.abs(secants / slopes[active] - 1)
                    doubts[doubts > 1], slopes[active] = np.inf, secants
                steps = -samples.residuals / slopes[active]
                # The node count vouches that this is the right root, and on which side it lies.
                sound = (slopes[active] < 0) & (samples.counts == numbers[active] - (steps >= 0))
                sound &= (np.abs(steps) < 0.2 * self.width) & (at + steps < ceiling)
                error = np.abs(steps) * doubts
            done = sound & (error <= enough)
            errors[active[done]] = error[done]
            # A second sample must be far enough away to give a slope.
            steps = np.where(done, steps, np.copysign(np.maximum(np.abs(steps), 0.1 * enough), steps))
            last[:, active], x[active] = (at, samples.residuals), np.minimum(at + np.where(sound, steps, 0), ceiling)
            active = active[sound & ~done]
        found = np.array([x, slopes, errors])
        failed = np.flatnonzero(np.isnan(errors))
        for run in np.split(failed, np.flatnonzero(np.diff(numbers[failed]) > 1) + 1) if len(failed) else ():
            found[:, run] = self.bracketed(grid, ceiling, numbers[run], x[run], enough)
        return found

    def bracketed(self, grid: Grid, ceiling: float, numbers: Array, guess: Array, tolerance: float) -> Array:
        """Rows of roots, slopes and errors for consecutive numbers, by node counts; NaN for those above `ceiling`."""
        known = np.sort(np.minimum(guess[np.isfinite(guess)], ceiling))
        reach = 0.004 * self.width if len(known) == len(guess) else self.width
        low, high = (known[0], known[-1]) if len(known) else (ceiling, ceiling)
        found = np.full((3, len(numbers)), np.nan)
        for _ in range(30):
            window = low - reach, min(high + reach, ceiling)
            finder = RootFinder(grid, window, (int(numbers[0]), int(numbers[-1])), self.rounding)
            finder.add(np.concatenate([np.linspace(*window, 4 if len(known) else 8), known]))
            if finder.counts[0] < numbers[0] and (finder.counts[-1] >= numbers[-1] or window[1] == ceiling):
                roots = finder.refine(tolerance)
                found[:, roots.numbers - numbers[0]] = roots.x, roots.slopes, roots.errors
                break
            reach *= 6
        return found


def _continued(x: Array, table: Array, target: float) -> Array:
    """Newton's polynomial through the rows, latest first, as far as its terms are known and keep falling."""
    value, differences, product = table[0].copy(), table, 1.0
    last, going = np.full(value.shape, math.inf), np.ones(value.shape, bool)
    for order in range(1, len(x)):
        differences = (differences[:-1] - differences[1:]) / (x[:-order] - x[order:])[:, None, None]
        product *= target - x[order - 1]
        term = product * differences[0]
        going &= np.abs(term) <= last
        value, last = value + np.where(going, term, 0), np.abs(term)
    return value


def _carried(row: int, first: int, roots: Array, slopes: Array, expected: Array, guides: Array) -> tuple[Array, ...]:
    """Guesses for a finer grid from the coarser at this field, and whether each slope can be relied on."""
    before = roots[row - 1]
    guess = before + expected[row] - expected[row - 1]
    if row > first + 1:
        # What the last prediction missed shrinks as h⁴.
        factors = weights(FINER[row - 2 : row], FINER[row])
        misses = roots[row - 2 : row] - expected[row - 2 : row]
        guess = expected[row] + factors @ misses
        guess = np.where(np.isnan(guess), factors @ roots[row - 2 : row], guess)
    guess = np.where(np.isnan(guess), before, guess)
    # Levels that are closer than they move between grids may trade their characters, and so their slopes.
    gaps = np.nan_to_num(np.abs(np.diff(before, prepend=np.inf, append=np.inf)), nan=np.inf, posinf=np.inf)
    moves = np.nan_to_num(np.abs(expected[row] - expected[row - 1]), nan=0.0) + np.abs(guess - before)
    trust = np.minimum(gaps[1:], gaps[:-1]) > 10 * np.nanmax(moves, initial=0)
    return guess, slopes[row - 1], trust & (np.abs(guess - before) < 0.1 * np.abs(before))
