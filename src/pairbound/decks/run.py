"""Carries out a plan: one search for each block and point, over threads, with failures kept apart."""

import math
import threading
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from ..equations import CoupledEquations
from ..errors import ConvergenceError, InputError
from ..solvers import searches
from ..solvers.threads import each, thread_count
from .notices import heard_by
from .plan import Plan
from .results import Block, Found, Outcome, Wave
from .search import MAGNETIC, Point


class _Shared:
    """A block's equations: built for the first search that needs them, and let go by the last."""

    def __init__(self, plan: Plan, block: Block, ready: CoupledEquations | None) -> None:
        self.plan, self.block, self._equations = plan, block, ready
        self._built, self._users, self._lock = ready is not None, len(plan.search.points), threading.Lock()

    def take(self) -> CoupledEquations | None:
        with self._lock:
            if not self._built:
                self._equations, self._built = self.plan.build(self.block), True
            equations = self._equations
            self._users -= 1
            if not self._users:
                self._equations = None
            return equations


def run(
    plan: Plan, *, prove: bool = False, done: Callable[[Outcome], object] = lambda _: None
) -> Generator[Outcome, None, None]:
    """The outcome of each search, in the deck's order. Blocks with no channels are left out.

    done: called on any thread as soon as a search ends, for those blocks too.
    """
    blocks = [_Shared(plan, block, None if k else plan.ready) for k, block in enumerate(plan.blocks)]
    plan.ready, abandoned = None, threading.Event()

    def follow(shared: _Shared, points: list[Point]) -> Iterator[Outcome]:
        previous = None
        for point in points:
            if abandoned.is_set():
                return
            outcome, previous = _attempt(plan, shared, point, prove, previous)
            done(outcome)
            if outcome.exists:
                yield outcome

    # Along a chain each search starts from the last. As many chains as links serves one thread and many alike,
    # and keeps the results free of the number of threads.
    points = plan.search.points
    links = math.ceil(math.sqrt(plan.searches))
    chains = [follow(shared, points[k : k + links]) for shared in blocks for k in range(0, len(points), links)]
    try:
        for outcomes in chains if min(thread_count(), len(chains)) == 1 else each(list, chains):
            yield from outcomes
    finally:
        abandoned.set()


def _attempt(plan: Plan, shared: _Shared, point: Point, prove: bool, start: Any) -> tuple[Outcome, Any]:
    """The outcome of one search, and the solver's result if the next can start from it."""
    outcome, states = Outcome(shared.block, point), None
    try:
        if (equations := shared.take()) is not None:
            # A search both issues its warnings and returns them.
            with heard_by(lambda _: None):
                states = _search(plan, plan.at(equations, point), outcome, prove, start)
    except InputError as error:
        outcome.failure, outcome.refused = plan.propagation.explained(str(error)), True
    except Exception as error:  # whatever befalls one block, the others are kept
        outcome.failure = str(error) if isinstance(error, ConvergenceError) else f"{type(error).__name__}: {error}"
    # A contracted basis changes from one field to the next.
    return outcome, None if outcome.failure or plan.control["RCTRCT"] > 0 else states


def _search(plan: Plan, equations: CoupledEquations, outcome: Outcome, prove: bool, start: Any) -> Any:
    search, scale, top = plan.search, plan.scale, plan.top(equations, outcome.point)
    outcome.channels = equations.size
    recipe, outcome.warnings = plan.propagation.settings(equations, top)
    low, high = search.window[0] * scale, top if search.program == "bound" else search.window[1]
    outcome.window = (search.window[0], high / scale if search.stop_at_threshold else search.window[1])
    if search.scan:
        _scan(plan, equations, outcome, recipe.value, top)
        return None
    if high <= low:
        outcome.warnings.append("The lowest threshold is below EMIN, so EMAXBD leaves no window.")
        return None
    common = {
        "numbers": search.numbers,
        "tolerance": (search.tolerance if plan.accuracy is None else plan.accuracy) * scale,
        "settings": recipe.value,
        "start": start,
    }
    try:
        if search.program == "bound":
            states = searches.bound_states(equations, energy=(low, high), **common)
        else:
            states = searches.crossings(
                equations, field=(low, high), variable=search.variable, energy=top, prove=prove, **common
            )
    except ConvergenceError as error:
        outcome.failure, states = str(error), error.found
        if states is None:
            return None
    outcome.states = [_found(plan, equations, outcome.point, state) for state in states]
    outcome.settings, outcome.propagations = states.settings, int(states.propagations)
    outcome.node_counts = (int(states.node_counts[0]), int(states.node_counts[1]))
    outcome.tolerance_met = bool(states.tolerance_met)
    outcome.proved = states.proved
    outcome.unsettled = [(float(start), float(stop)) for start, stop in states.unsettled]
    outcome.warnings += states.warnings
    if outcome.unsettled and not outcome.failure:
        outcome.failure = "States may be missing, since --prove left part of the window unsettled."
    _properties(plan, equations, outcome, states, top)
    return states


def _found(plan: Plan, equations: CoupledEquations, point: Point, state: Any) -> Found:
    fields = dict(point.fields)
    if point.energy is not None and plan.search.variable:
        fields[plan.search.variable] = float(state.field)
    return Found(
        number=int(state.number),
        energy=float(state.energy) / plan.energy.size if point.energy is None else point.energy,
        fields=fields,
        error=None if state.error is None else float(state.error) / plan.scale,
        reference=equations.at(**fields).reference_energy / plan.energy.size,
    )


def _scan(plan: Plan, equations: CoupledEquations, outcome: Outcome, settings: Any, top: float) -> None:
    values = np.array(plan.search.scan)
    if plan.search.program == "bound":
        values = values[values * plan.scale <= top + 1e-9 * abs(top)] if plan.search.stop_at_threshold else values
        where: dict[str, Any] = {"energy": values * plan.scale}
    else:
        where = {"energy": top, "field": values, "variable": plan.search.variable}
    outcome.settings, outcome.propagations = settings, len(values)
    if len(values):
        counts, smallest = searches.matching_scan(equations, settings=settings, **where)
        rows = zip(values, counts, smallest, strict=True)
        outcome.scan = [(float(at), int(count), float(least) * plan.length.size) for at, count, least in rows]


def _properties(plan: Plan, equations: CoupledEquations, outcome: Outcome, states: Any, top: float) -> None:
    """Expectation values, wavefunctions and tests of convergence."""
    unit = plan.energy.size
    for found, state in zip(outcome.states, states, strict=True):
        for observable in plan.observables:
            if observable.term is None:
                value = state.derivative(MAGNETIC)
                found.slopes = (state.derivative(MAGNETIC, relative=False) / unit, value / unit)
            else:
                value = state.expectation(observable.term, r_power=observable.r_power)
            found.expectations.append(float(value * observable.scale))
    if plan.control["IWAVE"]:
        outcome.basis = [plan.system.quantum_numbers(label) for label in equations.labels]
        outcome.l_squared = np.diag(equations.l_squared).tolist()
        for found, state in zip(outcome.states, states, strict=True):
            found.wave = _wave(plan, equations, state, states.settings, top)
    if plan.convergence and len(states):
        study = states.convergence(**plan.convergence)
        for k, found in enumerate(outcome.states):
            found.convergence = [_number(value / unit) for value in study.positions[1:, k]]
            found.extrapolated = None if study.extrapolated is None else _number(study.extrapolated[k] / unit)


def _wave(plan: Plan, equations: CoupledEquations, state: Any, settings: Any, top: float) -> Wave:
    length, every = plan.length.size, plan.control["IWVSTP"]
    r_min = settings.r_min / length if plan.control["IRMSET"] > 0 else plan.propagation.r_min
    stretches = [stretch for stretch in plan.propagation.stretches(equations, top, r_min)[0] if stretch.steps]
    r = np.unique(np.concatenate([stretch.radii() for stretch in stretches]))
    r = r[-1:] if every < 0 else r[::every]
    values = state.wavefunction(np.clip(r * length, settings.r_min, settings.r_max)).values
    return Wave(stretches, r, values * math.sqrt(length))


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
