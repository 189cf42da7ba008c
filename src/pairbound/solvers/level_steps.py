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
from .settings import Settings, with_grids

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
    shapes: the residue and background of its pole in tr ΔY⁻¹, and the gaps beside it when those were measured.
    """

    x: float
    numbers: Array
    tracks: Array
    roots: Array
    shapes: Array
    energies: Array
    errors: Array


class Stepper:
    """search: a search along the field at the top of the window, whose mesh serves every field.

    Its reference is that top, and so is that of every energy here.
    """

    def __init__(self, search: Search, clipped: bool, width: float, tolerance: float) -> None:
        assert search.problem.variable is not None
        self.search, self.clipped, self.variable = search, clipped, search.problem.variable
        self.width, self.tolerance, self.propagations = width, tolerance, 0
        scale = search.problem.kinetic * search.survey.wavevector**2
        self.rounding, self._roughness = 16 * EPSILON * scale + 8 * EPSILON * width, search.roughness * scale
        self._grids: dict[int, Grid] = {}
        self._past: list[Levels] = []
        self._first, self._names, self._solved = 0, 0, 0

    @property
    def settings(self) -> Settings:
        """The range and the mesh, with every grid that has been used so far."""
        return with_grids(self.search.record, (_DIVISIONS[row] for row in self._grids))

    def at(self, x: float) -> tuple[Problem, float]:
        """The problem in energy at this field, and the highest energy at which it may be sampled."""
        problem, ceiling = Problem(self.search.problem.equations.at(**{self.variable: x})), 0.03 * self.width
        if self.clipped:
            ceiling = min(ceiling, float(problem.frame(0.0).thresholds[0].min()) * problem.kinetic)
        return problem, ceiling

    def grid(self, problem: Problem, row: int) -> Grid:
        if row not in self._grids:
            self._grids[row] = self.search.grids.divided(_DIVISIONS[row])
        return replace(self._grids[row], problem=problem)

    def solve(self, x: float, numbers: Array) -> Levels:
        """The states with these numbers. The error is infinite for any that the grids do not hold."""
        problem, ceiling = self.at(x)
        tracks, predicted, reach, shapes = self._predicted(x, numbers)
        guessed, expected = predicted[0], predicted[1:]
        roots = np.full((len(_DIVISIONS), len(numbers)), np.nan)
        energies, errors, doubts = np.full(len(numbers), np.nan), np.full(len(numbers), np.inf), np.zeros(len(numbers))
        active, first = np.arange(len(numbers)), self._first
        for row in range(first, len(_DIVISIONS)):
            if not len(active):
                break
            grid = self.grid(problem, row)
            guess, reach = (expected[row], reach) if row == first else _carried(row, first, roots, expected)
            # The coarsest grid has little weight in the extrapolation.
            enough = max((0.5 if row == first else 0.1) * self.tolerance, self.rounding)
            # A shape holds while the state keeps about the same distance from its neighbours.
            now, kept = _gaps(guess, ceiling), shapes[2:]
            alike = np.all((now > 10 * reach) & (now < 1.6 * kept) & (kept < 1.6 * now), axis=0)
            single = active[(alike & np.isfinite(shapes[0]))[active]]
            sides = np.clip(2 * reach, 0.3 * enough, 4.9 * enough)
            close = (reach < 30 * enough) & np.all(now > 20 * sides, axis=0)
            # Only bracketing measures shapes, so now and then every state goes that way.
            paired = np.setdiff1d(active[close[active]], single) if row > first or self._solved % _FRESH else single[:0]
            found = _confirmed(grid, numbers, guess, single, shapes[:2, single], paired, sides[paired])
            left = active[~(found[1, active] <= enough)]
            if len(left):
                guess = np.where(np.abs(found[0] - guess) < 10 * reach, found[0], guess)
                own = self.bracketed(grid, ceiling, numbers[left], guess[left], reach[left], enough)
                found[:, left], shapes[:2, left] = own[:2], own[2:]
                shapes[2:, left] = _gaps(np.where(np.isnan(found[0]), guess, found[0]), ceiling)[:, left]
            roots[row, active], doubts[active] = found[0, active], np.fmax(0.4 * doubts, found[1])[active]
            if row >= first + 2:
                value, error = extrapolated(_DIVISIONS[first : row + 1], roots[first : row + 1, active])
                # The very coarsest grid is hardly in the range where errors follow their series.
                error *= 2 if row == 2 else 1
                energies[active] = np.where(np.isnan(value), roots[row, active], value)
                errors[active] = np.where(np.isnan(error), np.inf, error + 2 * doubts[active])
                lost = np.isnan(roots[row, active]) & (row >= first + 4)
                active = active[(errors[active] > max(self.tolerance, 3 * self.rounding)) & ~lost]
        self.propagations += problem.propagations
        tracks = _rematched(tracks, guessed, energies)
        levels = Levels(x, numbers, tracks, roots, shapes, energies, errors + self.rounding + self._roughness)
        self._past = [*self._past[1 - _MEMORY :], levels]
        self._solved += 1
        self._first += _is_wasted(roots[first:], first)
        return levels

    def _predicted(self, x: float, numbers: Array) -> tuple[Array, Array, Array, Array]:
        """For each number: its track, its energy and roots by extrapolation, their likely miss, and its shape."""
        tracks, reach = np.full(len(numbers), -1), np.full(len(numbers), np.inf)
        expected, shapes = np.full((len(_DIVISIONS) + 1, len(numbers)), np.nan), np.full((4, len(numbers)), np.nan)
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
            expected[:, there] = np.vstack([ahead[0], ahead[0] + ahead[1:]])[:, source]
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


def _rematched(tracks: Array, guessed: Array, energies: Array) -> Array:
    """A state that has just come in need not be at the end of the list: it is whichever no old track fits."""
    old = np.isfinite(guessed)
    if old.all() or not np.isfinite(energies).all():
        return tracks
    from scipy.optimize import linear_sum_assignment

    places = linear_sum_assignment((guessed[old, None] - energies) ** 2)[1]
    matched = np.empty_like(tracks)
    matched[np.sort(places)], matched[np.setdiff1d(np.arange(len(tracks)), places)] = tracks[old], tracks[~old]
    return matched


def _is_wasted(roots: Array, first: int) -> bool:
    """Whether the coarsest grid is of no use: most states went on to further grids, or it shuffles them."""
    if not roots.shape[1] or first > 4:
        return False
    shifts = np.abs(np.diff(roots[1] - roots[0]))
    shuffled = not first and np.sum(shifts > 0.2 * np.diff(roots[1])) > 0.2 * roots.shape[1]
    return bool(shuffled or np.isfinite(roots[4 if first else 3]).mean() > 0.6)


def _gaps(roots: Array, ceiling: float) -> Array:
    """Rows of the distances to the next state below and above; the lowest state has none below."""
    gaps = np.diff(roots, prepend=-1e100, append=ceiling)
    return np.array([gaps[:-1], gaps[1:]])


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


def _confirmed(
    grid: Grid, numbers: Array, guess: Array, single: Array, shapes: Array, paired: Array, sides: Array
) -> Array:
    """Rows of roots and errors from one round of samples, with NaN wherever the node counts do not vouch for them.

    single: the states that get one sample, and a step from their known `shapes`.
    paired: those that get one on each side, and a secant through the determinant.
    """
    found = np.full((2, len(guess)), np.nan)
    x = np.concatenate([guess[single], guess[paired] - sides, guess[paired] + sides])
    if not len(x):
        return found
    samples, (residues, backgrounds) = grid.sample(x), shapes
    traces, counts = samples.traces[: len(single)], samples.counts[len(single) :].reshape(2, -1)
    with np.errstate(all="ignore"):
        steps = -residues / (traces - backgrounds)
    sound = samples.counts[: len(single)] == numbers[single] - (steps >= 0)
    sound &= np.abs(backgrounds) < 0.2 * np.abs(traces)
    found[:, single] = np.where(sound, [guess[single] + steps, 0.5 * np.abs(steps)], np.nan)
    below, above = samples.logarithms[len(single) :].reshape(2, -1)
    sound = (counts[0] == numbers[paired] - 1) & (counts[1] == numbers[paired])
    found[:, paired] = np.where(sound, [guess[paired] + sides * np.tanh((below - above) / 2), 0.2 * sides], np.nan)
    return found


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
    return np.where(np.isnan(guess), before, guess), 0.03 * np.abs(guess - before)
