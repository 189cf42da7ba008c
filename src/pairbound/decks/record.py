"""The outcomes of a deck as the plain dict that `--json` writes."""

import dataclasses
import math
from typing import Any

from .._version import __version__
from .plan import Plan
from .results import Found, Outcome
from .search import MAGNETIC

FORMAT = 1


def field_unit(plan: Plan) -> str | None:
    return "G" if plan.search.variable == MAGNETIC else None


def where(plan: Plan, outcome: Outcome) -> str:
    """A search, as a message names it."""
    held = [f"{name} = {value:.10g}" for name, value in outcome.point.fields.items()]
    held += [] if outcome.point.energy is None else [f"energy = {outcome.point.energy:.10g} {plan.energy.name}"]
    return ", ".join([f"run {plan.data.number}", f"JTOT {outcome.block.jtot}", f"block {outcome.block.index}", *held])


def record(results: list[tuple[Plan, list[Outcome]]], *, finished: bool = True) -> dict[str, Any]:
    pairs = [(plan, outcome) for plan, outcomes in results for outcome in outcomes]
    return {
        "format": FORMAT,
        "version": __version__,
        "program": results[0][0].search.program,
        "complete": finished and not any(outcome.failure for _, outcome in pairs),
        "states": [row for plan, outcome in pairs for row in state_rows(plan, outcome)],
        "runs": [_run(plan) for plan, _ in results],
        "searches": [_search(plan, outcome) for plan, outcome in pairs],
        "warnings": [
            *(warning for plan, _ in results for warning in plan.data.warnings),
            *(f"{where(plan, outcome)}: {warning}" for plan, outcome in pairs for warning in outcome.warnings),
        ],
        "failures": [f"{where(plan, outcome)}: {outcome.failure}" for plan, outcome in pairs if outcome.failure],
    }


def state_rows(plan: Plan, outcome: Outcome) -> list[dict[str, Any]]:
    return [
        {
            **_place(plan, outcome),
            "number": state.number,
            "energy": state.energy,
            "field": state.fields.get(plan.search.variable or ""),
            "error": _plain(state.error),
            "expectations": _plain(state.expectations),
            "factored": _plain(factored(plan, state)),
            "extrapolated": state.extrapolated,
            "convergence": state.convergence,
            "fields": state.fields,
        }
        for state in outcome.states
    ]


def factored(plan: Plan, state: Found) -> list[float]:
    """The expectation values with FACTOR applied."""
    return [value * own.factor for own, value in zip(plan.observables, state.expectations, strict=False)]


def _place(plan: Plan, outcome: Outcome) -> dict[str, int]:
    return {"run": plan.data.number, "jtot": outcome.block.jtot, "block": outcome.block.index}


def _run(plan: Plan) -> dict[str, Any]:
    return {
        "run": plan.data.number,
        "label": plan.control["LABEL"].strip(),
        "pair": plan.system.pair.name,
        "energy_unit": plan.energy.name,
        "energy_unit_cm": plan.energy.size,
        "length_unit_angstrom": plan.length.size,
        "variable": plan.search.variable,
        "field_unit": field_unit(plan),
        "tolerance": plan.accuracy,
        "ignored": plan.data.ignored,
    }


def _search(plan: Plan, outcome: Outcome) -> dict[str, Any]:
    settings = None
    if outcome.settings is not None:
        settings = dataclasses.asdict(dataclasses.replace(outcome.settings, mesh=None))
        del settings["mesh"]
    entry = {
        **_place(plan, outcome),
        "energy": outcome.point.energy,
        "fields": outcome.point.fields,
        "channels": outcome.channels,
        "window": outcome.window,
        "node_counts": outcome.node_counts,
        "scan": [{"at": at, "nodes": nodes, "eigenvalue": least} for at, nodes, least in outcome.scan],
        "propagations": outcome.propagations,
        "tolerance_met": outcome.tolerance_met,
        "proved": outcome.proved,
        "unsettled": outcome.unsettled,
        "settings": settings,
        "failure": outcome.failure,
    }
    return {key: _plain(value) for key, value in entry.items()}


def _plain(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
