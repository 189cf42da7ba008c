"""Carries out a plan: one search for each block and point, over threads, with failures kept apart."""

import math
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..equations import CoupledEquations
from ..errors import ConvergenceError, InputError
from ..solvers import searches
from ..solvers.threads import each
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


def run(plan: Plan, *, prove: bool = False) -> Iterator[Outcome]:
    """The outcome of each search, in the deck's order. Blocks with no channels are left out."""
    blocks = [_Shared(plan, block, None if k else plan.ready) for k, block in enumerate(plan.blocks)]
    plan.ready = None

    def attempt(task: tuple[_Shared, Point]) -> Outcome:
        shared, point = task
        outcome = Outcome(shared.block, point)
        try:
            if (equations := shared.take()) is not None:
                # A search both issues its warnings and returns them.
                with heard_by(lambda _: None):
                    _search(plan, plan.at(equations, point), outcome, prove)
        except InputError as error:
            outcome.failure, outcome.refused = plan.propagation.explained(str(error)), True
        except Exception as error:  # whatever befalls one block, the others are kept
            outcome.failure = str(error) if isinstance(error, ConvergenceError) else f"{type(error).__name__}: {error}"
        return outcome

    outcomes = each(attempt, [(shared, point) for shared in blocks for point in plan.search.points])
    return (outcome for outcome in outcomes if outcome.channels or outcome.failure)


def _search(plan: Plan, equations: CoupledEquations, outcome: Outcome, prove: bool) -> None:
    search, scale, top = plan.search, plan.scale, plan.top(equations, outcome.point)
    outcome.channels = equations.size
    recipe, outcome.warnings = plan.propagation.settings(equations, top)
    low, high = search.window[0] * scale, top if search.program == "bound" else search.window[1]
    outcome.window = (search.window[0], high / scale if search.stop_at_threshold else search.window[1])
    if search.scan:
        _scan(plan, equations, outcome, recipe.value, top)
        return
    if high <= low:
        outcome.warnings.append("The lowest threshold is below EMIN, so EMAXBD leaves no window.")
        return
    common = {
        "numbers": search.numbers,
        "tolerance": (search.tolerance if plan.accuracy is None else plan.accuracy) * scale,
        "settings": recipe.value,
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
            return
    outcome.states = [_found(plan, equations, outcome.point, state) for state in states]
    outcome.settings, outcome.propagations = states.settings, int(states.propagations)
    outcome.node_counts = (int(states.node_counts[0]), int(states.node_counts[1]))
    outcome.tolerance_met = bool(states.tolerance_met)
    outcome.unsettled = [(float(start), float(stop)) for start, stop in states.unsettled]
    outcome.warnings += states.warnings
    if outcome.unsettled and not outcome.failure:
        outcome.failure = "States may be missing, since --prove left part of the window unsettled."
    _properties(plan, equations, outcome, states, top)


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
            found.convergence = [_number(value / unit) for value in study.values[1:, k]]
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
