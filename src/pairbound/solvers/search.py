"""One search from end to end: survey, range, grids and roots."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import limits
from .._radial import Array
from ..errors import InputError
from .automatic import Grids
from .baseline import Baseline
from .boundaries import WALL
from .cells import choose_mesh, covers
from .diagnostics import coarse_steps, range_warnings, too_coarse, turnover
from .fixed_steps import fixed_grid
from .ladder import DIVISIONS, Ladder
from .matching import Grid
from .polish import completed, polished
from .problem import EPSILON, Problem
from .richardson import History
from .roots import RootFinder
from .settings import Boundary, Settings
from .settling import is_settled
from .survey import Survey

Window = tuple[float, float]


@dataclass
class Found:
    """The roots in the window, in order. `errors` is None for fixed steps, where `doubts` is the roots' own error."""

    numbers: Array
    directions: Array
    x: Array
    errors: Array | None
    doubts: Array
    node_counts: tuple[int, int]
    unsettled: list[Window] = field(default_factory=list)


def usual_tolerance(width: float) -> float:
    """For a window of energy."""
    return min(1e-6, max(1e-10, 1e-6 * width))


def _freed(given: Settings) -> Settings:
    """Without the ends that a record had chosen for itself."""
    mesh = given.mesh
    if mesh is not None and mesh.free_ends[0] and given.r_min == mesh.edges[0]:
        given = replace(given, r_min=None, inner=Boundary() if given.inner == WALL else given.inner)
    if mesh is not None and mesh.free_ends[1] and given.r_max == mesh.edges[-1]:
        given = replace(given, r_max=None, outer=Boundary() if given.outer == WALL else given.outer)
    return given


class Search:
    """Sets up the automatic grids for a window, which may be clipped to where states can be.

    numbers: for a window with no upper end, the highest state number tells how far to look.
    """

    def __init__(
        self,
        problem: Problem,
        window: Window,
        numbers: tuple[int, int] | None,
        given: Settings,
        earlier: "Search | None" = None,
        tolerance: float | None = None,
    ) -> None:
        self._recorded, given = given, _freed(given)
        self.problem, self.numbers, self.given, self.asked = problem, numbers, given, window
        self.warnings: list[str] = []
        self._tolerance = tolerance
        self.history: History | None = None
        self.divisions: tuple[int, ...] = ()
        """The grids that the result rests on, some perhaps through a baseline."""
        earlier = earlier if earlier and earlier.problem.variable == problem.variable else None
        self._guesses = earlier.history if earlier else None
        self.baseline: Baseline | None = earlier.baseline if earlier else None
        self._change: float | None = None
        self.survey = survey = Survey(
            problem, problem.frames(problem.extremes(window)), given, self.baseline.r if self.baseline else ()
        )
        self.frame = survey.frames[len(survey.frames) // 2]
        self.top = problem.energy / problem.kinetic if problem.variable else self._highest(window[1])
        survey.resolve(self.top)
        self.window = window if problem.variable else self._energies(window)
        self.settings, self.roughness = self._completed()
        self.warnings += survey.warnings
        likely = self._guesses.divisions[-2:] if self._guesses and self._change is not None else (3, 4)
        self.grids = Grids(
            problem,
            self.settings,
            self.frame,
            self.top,
            survey.tail(self.settings),
            likely,
            self.window[0] / problem.kinetic,
        )

    def _highest(self, energy: float) -> float:
        survey, kinetic = self.survey, self.problem.kinetic
        ceiling = survey.ceiling
        if energy == math.inf:
            if self.numbers is not None and self.numbers[1] < limits.states:
                return survey.energy_of(1.1 * self.numbers[1] + 1.5)
            if survey.confines:
                raise InputError("The states are infinite in number. Give the highest energy or state number.")
            if ceiling == math.inf:
                return survey.threshold
        elif energy / kinetic > ceiling + 1e-9 * (ceiling - survey.floor):
            self.warnings.append(
                f"The window ends at the lowest threshold, {ceiling * kinetic:.10g} cm⁻¹, since no state above it is "
                "bound. Give r_max to see states of a box there."
            )
        return min(energy / kinetic, ceiling)

    def _energies(self, window: Window) -> Window:
        kinetic, floor = self.problem.kinetic, self.survey.floor
        high = window[1] if window[1] / kinetic == self.top else self.top * kinetic
        lowest = min(floor, self.top) - 0.05 * max(abs(self.top - floor), 1e-6 * abs(floor), 1e-12)
        return (max(window[0], lowest * kinetic) if window[0] < high else high - 1e-6 * (high - lowest * kinetic), high)

    def _completed(self) -> tuple[Settings, float]:
        given = self.given
        settings = self.survey.completed()
        assert settings.r_min is not None
        if given.r_min is not None and (barrier := turnover(self.survey, settings.r_min)) is not None:
            self.warnings.append(
                f"r_min = {settings.r_min:.6g} Å is inside the turnover of the potential, where it falls again and "
                f"can hold false states. Start near the top of the wall, at {barrier:.3g} Å."
            )
            if settings.inner.open is None:
                settings = replace(settings, inner=replace(settings.inner, open="wall"))
        if given.mesh is not None and given.r_match is not None and covers(given.mesh, self.survey, settings):
            ends = {name: getattr(self._recorded, name) for name in ("r_min", "inner", "r_max", "outer")}
            return replace(settings, **{name: v for name, v in ends.items() if getattr(given, name) != v}), 0.0
        self._change = self.baseline.change(self.survey, settings) if self.baseline else None
        if self.baseline and self._change is not None:
            before = self.baseline.settings
            ends = {name: getattr(before, name) for name in ("r_min", "inner", "r_max", "outer", "r_match", "mesh")}
            return replace(settings, **ends), 0.0
        precision, bottom = 1e-10, self.top
        if self.problem.variable is None:
            bottom = self.window[0] / self.problem.kinetic
            width = self.window[1] - self.window[0]
            allowed = 1e-5 * width if self.fixed else self._tolerance or usual_tolerance(width)
            precision = min(1e-6, 0.02 * allowed / (self.problem.kinetic * self.survey.wavevector**2))
        mesh, r_match, roughness = choose_mesh(self.survey, settings, max(precision, 1e-14), bottom)
        mesh = replace(mesh, free_ends=(given.r_min is None, given.r_max is None))
        return replace(settings, mesh=mesh, r_match=r_match), roughness

    @property
    def fixed(self) -> bool:
        return bool(self.given.short_range or self.given.long_range)

    @property
    def can_rise(self) -> bool:
        """Whether the window has an open top that could be set higher."""
        return self.asked[1] == math.inf and self.top < self.survey.ceiling

    @property
    def record(self) -> Settings:
        """The settings that repeat this search."""
        if self.fixed:
            match = self.settings.r_match if self.given.r_match is None else self.given.r_match
            return replace(self.settings, mesh=None, r_match=match)
        assert self.settings.mesh is not None
        return replace(self.settings, mesh=replace(self.settings.mesh, divisions=self.divisions))

    def fixed_grid(self) -> Grid:
        grid, steps = fixed_grid(self.problem, self.record, self.frame, self.top, self.grids.r_tail)
        self.warnings += coarse_steps(self.survey, steps)
        return grid

    def ladder(self, tolerance: float) -> Ladder:
        """The search on the automatic grids, ready to climb."""
        low, high = self.window
        rounding = 24 * EPSILON * max(abs(low), abs(high))
        if self.problem.variable is None:
            rounding += self.problem.kinetic * 32 * EPSILON * self.survey.wavevector**2
            if low > self.asked[0] and self.asked[0] < high:
                self._reach_bottom()
        else:
            rounding += (high - low) * 1e-12
        baseline = (self.baseline, self._change) if self.baseline and self._change is not None else None
        return Ladder(
            self.grids, self.window, self.numbers, tolerance, rounding, earlier=self._guesses, baseline=baseline
        )

    def _climbed(self, tolerance: float, most: int = len(DIVISIONS), least: int = 4) -> Ladder:
        ladder, first = self.ladder(tolerance), self.grids.coarsest
        recorded = self.settings.mesh.divisions if self.settings.mesh else ()
        if ladder.baseline:
            first = ladder.baseline[0].first_division(ladder.baseline[1], tolerance, cheap=first > 2)
        divisions = (*recorded, *(d for d in DIVISIONS if d > max(recorded, default=first - 1)))
        ladder.climb(divisions[:most], max(len(recorded), 3) if recorded else least)
        self.history, self.divisions = ladder.history, ladder.history.divisions
        if self.baseline and ladder.shortened:
            self.divisions = self.baseline.history.divisions
        elif self.problem.variable is None and not self.roughness and not recorded:
            self.baseline = Baseline.of(self.survey, self.settings, ladder.history)
        else:
            self.baseline = None
        return ladder

    def _reach_bottom(self) -> None:
        """The floor is an estimate unless the adiabat is exact and bounded, so check that no state is below it."""
        if self.survey.floor_is_sure:
            return
        grid, (low, high) = self.grids.divided(2), self.window
        for _ in range(40):
            if low <= self.asked[0] or not grid.sample(np.array([low])).counts[0]:
                break
            low -= 2 * (high - low)
        self.window = max(low, self.asked[0]), high

    def count(self) -> int:
        """The node count at the top of the window, on grids that grow finer until it cannot change."""
        top = self.window[1]
        if self.fixed:
            return int(self.fixed_grid().sample(np.array([top])).counts[0])
        before = None
        for division in DIVISIONS[1:10]:
            sample = self.grids.divided(division).sample(np.array([top]), 1)
            now = division, int(sample.counts[0]), sample.eigenvalues[0]
            if before is not None and division > 3 and is_settled(self.grids, before, now):
                break
            before = now
        else:
            self.warnings.append(f"A state is within its error of {top:.10g} cm⁻¹, so the count may be off by one.")
        return now[1]

    def run(self, tolerance: float) -> Found:
        found = self._as_written(tolerance) if self.fixed else self._automatic(tolerance)
        self.problem.forget()
        energies = self.problem.energies(found.x)
        self.warnings += range_warnings(self.survey, self.given, self.settings, found.numbers, energies)
        return found

    def _automatic(self, tolerance: float) -> Found:
        ladder = self._climbed(tolerance)
        history, (low, high) = ladder.history, self.window
        inside = (ladder.values >= low) & (ladder.values <= high)
        near = np.minimum(np.abs(ladder.values - low), np.abs(ladder.values - high)) <= ladder.errors
        for x in ladder.watch.places or ladder.values[near & np.isfinite(ladder.errors)][:1].tolist():
            place = "an end of the window; widen it to be sure" if near.any() or x in self.window else "touching"
            self.warnings.append(f"Near {x:.10g}, a state is within its error of {place}.")
        for start, stop in ladder.watch.unswept[:1]:
            self.warnings.append(f"Crossings may hide from {start:.8g} to {stop:.8g}; search smaller windows there.")
        counts = np.array([ladder.watch.counts[low], ladder.watch.counts[high]])
        counts += history.directions[ladder.values < low].sum(), -history.directions[ladder.values > high].sum()
        order = np.flatnonzero(inside)
        values, errors = ladder.values[order], ladder.errors[order]
        if self.problem.variable is None:
            # Extrapolation may swap levels that are closer than their errors; sorted bounds still hold.
            lower, upper, values = np.sort(values - errors), np.sort(values + errors), np.sort(values)
            errors = np.maximum(upper - values, values - lower) if np.isfinite(errors).all() else errors
        else:
            order = order[np.argsort(values, kind="stable")]
            values, errors = ladder.values[order], ladder.errors[order]
        scale = high - low if self.problem.variable else self.problem.kinetic * self.survey.wavevector**2
        errors = errors + self.roughness * scale
        doubts = np.abs(history.x[-1][order] - values) + errors
        return Found(
            history.numbers[order], history.directions[order], values, errors, doubts, (int(counts[0]), int(counts[1]))
        )

    def _as_written(self, tolerance: float) -> Found:
        """A few automatic grids cost less than one of the user's, and tell where to sample it and what to expect."""
        grid = self.fixed_grid()
        width = self.window[1] - self.window[0]
        guide = self._climbed(max(tolerance, 1e-5 * width), most=5, least=3)
        finder = RootFinder(grid, self.window, self.numbers, 30 * guide.rounding)
        expected = replace(
            guide.history.expected(math.inf), x=guide.values, errors=np.full(len(guide.values), 1e-4 * width)
        )
        finder.add(expected.x, (*self.window, *guide.watch.places))
        # Residues carry over only to the same matching point.
        shapes, alike = guide.history.shapes, self.record.r_match == self.settings.r_match
        roots = polished(
            finder, expected, shapes._replace(doubts=shapes.doubts + (0.1 if alike else math.inf)), tolerance
        )
        if (
            np.isnan(roots.errors).any()
            or guide.watch.places
            or any(finder.spectra[x][0] != guide.watch.counts[x] for x in self.window)
        ):
            roots = completed(finder, roots, tolerance)
        if not self.warnings or "too coarse" not in self.warnings[-1]:
            self.warnings += self._disagreement(finder, roots.numbers, roots.x, guide)
        counts = int(finder.counts[0]), int(finder.counts[-1])
        doubts = np.maximum(roots.errors, tolerance)
        return Found(roots.numbers, roots.directions, roots.x, None, doubts, counts)

    def _disagreement(self, finder: RootFinder, numbers: Array, x: Array, guide: Ladder) -> list[str]:
        if finder.disordered:
            return [too_coarse("it falls as the energy rises")]
        if guide.watch.places:
            return []
        mine, theirs = finder.counts[[0, -1]].tolist(), [guide.watch.counts[x] for x in self.window]
        if self.numbers is None and mine != theirs:
            return [too_coarse(f"at the ends of the window it is {mine}, and with finer steps {theirs}")]
        if not np.array_equal(numbers, guide.history.numbers):
            return [too_coarse(f"they give {len(x)} states, and finer steps {len(guide.values)}")]
        spacing = (self.window[1] - self.window[0]) / max(len(x), 1)
        if len(x) and np.any((miss := np.abs(x - guide.values)) > 0.1 * spacing + 3 * guide.errors):
            return [too_coarse(f"finer steps move state {numbers[miss.argmax()]} by {miss.max():.3g}")]
        return []
