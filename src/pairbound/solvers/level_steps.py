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

_DIVISIONS = (1, *FINER)
_MEMORY = 4
_FRESH = 8  # fields after which a residue is measured again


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
    roots: its energy on each grid; NaN where that grid was not used.
    shapes: the residue and background of its pole in tr ΔY⁻¹.
    """

    x: float
    numbers: Array
    tracks: Array
    roots: Array
    shapes: Array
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
        self._first, self._names, self._solved = 0, 0, 0

    def at(self, x: float) -> tuple[Problem, float]:
        """The problem in energy at this field, and the highest energy at which it may be sampled."""
        problem = Problem(self.top.equations.at(**{self.variable: x}))
        ceiling = self.top.energy + 0.03 * self.width
        if self.top.clipped:
            ceiling = min(ceiling, float(problem.frame(0.0).thresholds[0].min()) * problem.kinetic)
        return problem, ceiling

    def grid(self, problem: Problem, row: int) -> Grid:
        if row not in self._grids:
            self._grids[row] = self.search.grids.divided(_DIVISIONS[row])
        return replace(self._grids[row], problem=problem)

    def solve(self, x: float, numbers: Array) -> Levels:
        """The states with these numbers. The error is infinite for any that the grids do not hold."""
        problem, ceiling = self.at(x)
        tracks, expected, reach, shapes = self._predicted(x, numbers)
        roots = np.full((len(_DIVISIONS), len(numbers)), np.nan)
        energies, errors, doubts = np.full(len(numbers), np.nan), np.full(len(numbers), np.inf), np.zeros(len(numbers))
        active, first = np.arange(len(numbers)), self._first
        for row in range(first, len(_DIVISIONS)):
            if not len(active):
                break
            grid, found = self.grid(problem, row), np.full((2, len(numbers)), np.nan)
            guess, reach = (expected[row], reach) if row == first else _carried(row, first, roots, expected)
            # The coarsest grid has little weight in the extrapolation.
            enough = max((0.5 if row == first else 0.1) * self.tolerance, self.rounding)
            gaps = np.abs(np.diff(guess, prepend=np.inf, append=ceiling))
            own = active[((np.minimum(gaps[1:], gaps[:-1]) > 30 * reach) & np.isfinite(shapes[0]))[active]]
            own = own[guess[own] < ceiling]
            found[:, own] = _from_one_sample(grid, numbers[own], guess[own], shapes[:, own])
            left = active[~(found[1, active] <= enough)]
            if len(left):
                guess = np.where(np.abs(found[0] - guess) < 10 * reach, found[0], guess)
                own = self.bracketed(grid, ceiling, numbers[left], guess[left], reach[left], enough)
                found[:, left], shapes[:, left] = own[:2], own[2:]
            roots[row, active], doubts[active] = found[0, active], np.fmax(0.4 * doubts, found[1])[active]
            if row >= first + 2:
                value, error = extrapolated(_DIVISIONS[first : row + 1], roots[first : row + 1, active])
                energies[active] = np.where(np.isnan(value), roots[row, active], value)
                errors[active] = np.where(np.isnan(error), np.inf, error + 2 * doubts[active])
                lost = np.isnan(roots[row, active]) & (row >= first + 4)
                active = active[(errors[active] > max(self.tolerance, 3 * self.rounding)) & ~lost]
        self.propagations += problem.propagations
        levels = Levels(x, numbers, tracks, roots, shapes, energies, errors + self.rounding + self._roughness)
        self._past = [*self._past[1 - _MEMORY :], levels]
        self._solved += 1
        if len(numbers) and np.isfinite(roots[first + (4 if first else 3) :]).any(axis=0).mean() > 0.6 and first < 5:
            # Most states went on to further grids, so the coarsest is of no use.
            self._first += 1
        return levels

    def _predicted(self, x: float, numbers: Array) -> tuple[Array, Array, Array, Array]:
        """For each number: its track, its root on each grid from a polynomial in the field, the likely miss, its shape."""
        tracks, reach = np.full(len(numbers), -1), np.full(len(numbers), np.inf)
        expected, shapes = np.full((len(_DIVISIONS), len(numbers)), np.nan), np.full((2, len(numbers)), np.nan)
        if self._past and len(self._past[-1].numbers):
            last = self._past[-1]
            table = np.full((len(self._past), len(_DIVISIONS) + 1, len(last.tracks)), np.nan)
            for own, levels in zip(table, self._past[::-1], strict=True):
                mine, theirs = np.nonzero(last.tracks[:, None] == levels.tracks)
                own[:, mine] = np.vstack([levels.energies, levels.roots - levels.energies])[:, theirs]
            ahead, misses = _continued(np.array([levels.x for levels in self._past[::-1]]), table, x)
            order = np.argsort(np.nan_to_num(ahead[0], nan=np.inf), kind="stable")
            there = (numbers >= last.numbers[0]) & (numbers <= last.numbers[-1])
            source = order[numbers[there] - last.numbers[0]]
            tracks[there], reach[there] = last.tracks[source], misses[0, source]
            expected[:, there] = (ahead[0] + ahead[1:])[:, source]
            if self._solved % _FRESH:
                shapes[:, there] = last.shapes[:, source]
        new = tracks < 0
        tracks[new] = self._names + np.arange(new.sum())
        self._names += int(new.sum())
        return tracks, expected, reach, shapes

    def bracketed(self, grid: Grid, ceiling: float, numbers: Array, guess: Array, reach: Array, enough: float) -> Array:
        """Rows of roots, errors, residues and backgrounds, by node counts; NaN for states above `ceiling`."""
        known = np.isfinite(guess)
        sides = np.clip(np.nan_to_num(reach[known], nan=np.inf), 3 * enough, 0.01 * self.width)
        x = np.minimum(guess[known], ceiling - sides) + sides * np.array([[-1], [1]])
        low, high = (x.min(), x.max()) if x.size else (ceiling - self.width, ceiling)
        margin, found = 0.01 * self.width, np.full((4, len(numbers)), np.nan)
        others = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers)
        for _ in range(30):
            window = low - margin, min(high + margin, ceiling) if known[-1] else ceiling
            finder = RootFinder(grid, window, (int(numbers[0]), int(numbers[-1])), self.rounding)
            finder.add(np.append(x, np.linspace(*window, 2 if known.all() else 6)))
            if finder.counts[0] < numbers[0] and (finder.counts[-1] >= numbers[-1] or window[1] == ceiling):
                roots = finder.refine(enough, known=others if len(others) else None)
                mine, theirs = np.nonzero(numbers[:, None] == roots.numbers)
                places, errors = roots.x[theirs], roots.errors[theirs]
                found[:, mine] = places, errors, *_shapes(finder.x, finder.traces, places, errors + self.rounding)
                break
            margin *= 6
        return found


def _shapes(x: Array, traces: Array, roots: Array, errors: Array) -> tuple[Array, Array]:
    """tr ΔY⁻¹ = residue/(E − root) + background, from the two nearest samples that are clear of the root's error."""
    offsets = x - roots[:, None]
    offsets[np.abs(offsets) <= 10 * errors[:, None]] = np.inf
    near = np.abs(offsets).argsort(axis=1)[:, :2]
    first, second = np.take_along_axis(offsets, near, axis=1).T
    with np.errstate(all="ignore"):
        backgrounds = (traces[near[:, 1]] * second - traces[near[:, 0]] * first) / (second - first)
        residues = (traces[near[:, 0]] - backgrounds) * first
        # A state that hardly reaches the matching point is lost in the background.
        return np.where(np.abs(backgrounds * first) < -0.3 * residues, residues, np.nan), backgrounds


def _from_one_sample(grid: Grid, numbers: Array, guess: Array, shapes: Array) -> Array:
    """Rows of roots and errors, from the shapes on a coarser grid; NaN where those cannot be relied on."""
    if not len(guess):
        return np.empty((2, 0))
    samples, (residues, backgrounds) = grid.sample(guess), shapes
    with np.errstate(all="ignore"):
        steps = -residues / (samples.traces - backgrounds)
    # The node count vouches that this is the right root, and on which side it lies.
    sound = (samples.counts == numbers - (steps >= 0)) & (np.abs(backgrounds) < 0.2 * np.abs(samples.traces))
    return np.where(sound, [guess + steps, 0.5 * np.abs(steps)], np.nan)


def _continued(x: Array, table: Array, target: float) -> tuple[Array, Array]:
    """Newton's polynomial through the rows, latest first, while its terms are known and fall; and the last term."""
    value, differences, product = table[0].copy(), table, 1.0
    last, going = np.full(value.shape, math.inf), np.ones(value.shape, bool)
    for order in range(1, len(x)):
        differences = (differences[:-1] - differences[1:]) / (x[:-order] - x[order:])[:, None, None]
        product *= target - x[order - 1]
        term = product * differences[0]
        going &= np.abs(term) <= last
        value, last = value + np.where(going, term, 0), np.where(going, np.abs(term), last)
    return value, last


def _carried(row: int, first: int, roots: Array, expected: Array) -> tuple[Array, Array]:
    """Guesses for a finer grid from the coarser at this field, and their likely misses."""
    before = roots[row - 1]
    guess = before + expected[row] - expected[row - 1]
    if row > first + 1:
        # What the prediction missed shrinks as h⁴.
        factors, own = weights(_DIVISIONS[row - 2 : row], _DIVISIONS[row]), slice(row - 2, row)
        guess = expected[row] + factors @ (roots[own] - expected[own])
        guess = np.where(np.isnan(guess), factors @ roots[own], guess)
    # Levels that are closer than they move between grids may trade their characters, so all share the largest move.
    moves = np.abs(guess - before)
    return np.where(np.isnan(guess), before, guess), 0.05 * np.maximum(moves, np.nanmax(moves, initial=0))
