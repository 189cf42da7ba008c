"""The lines of the Fortran's output that users' scripts match, and its summary file, in its layout."""

from collections.abc import Iterator

from .._version import __version__
from ..equations import SCALING
from .fortran_format import exponential, general
from .plan import Plan
from .results import Found, Outcome
from .search import MAGNETIC

NAMES = {SCALING: ("POTL SCALING FACTOR", ""), MAGNETIC: ("MAGNETIC Z FIELD", "GAUSS")}


def heading(plan: Plan) -> list[str]:
    return ["", f"  pairbound {__version__}", "", "  " + f" {plan.label} ".center(118, "=")]


def ending(seconds: float) -> list[str]:
    return ["", f" |                      This run used {seconds:10.2f} cpu secs                     |"]


def report(plan: Plan, outcome: Outcome) -> Iterator[str]:
    """The lines for one search."""
    block, point, unit = outcome.block, outcome.point, plan.energy.classic
    if point.number == 1:
        yield ""
        title = f"ANGULAR MOMENTUM JTOT  ={block.jtot:4d}   AND SYMMETRY BLOCK  = {block.index:4d}"
        yield f"  {'*' * 29}  {title}  {'*' * 28}"
    yield ""
    if point.energy is not None:
        yield f"  ENERGY {point.number:6d} = {general(point.energy, 17, 10)} {unit:8}"
    elif point.fields:
        values = [f"{name} = {general(value, 17, 10)} {own}" for name, value, own in named_fields(point.fields)]
        yield f"  EFV SET {point.number:5d}:  {';  '.join(values)}"
    name, unit = ("ENERGY", unit) if point.energy is None else NAMES[plan.search.variable or SCALING]
    for count, (at, nodes, least) in enumerate(outcome.scan, 1):
        dashes = (" -" * 30)[: (52 - len(name)) // 2 * 2]
        yield f"  PROPAGATION{count:4d}:{dashes}{name:>{54 - len(dashes)}} = {general(at, 17, 10)} {unit:6}"
        yield f"  NODE COUNT IS{nodes:6d} AND SMALLEST EIGENVALUE OF MATCHING MATRIX IS {general(least, 12, 5)}"
    yield from _node_counts(outcome, name, unit)
    for state in outcome.states:
        value = state.energy if point.energy is None else state.fields[plan.search.variable or SCALING]
        yield ""
        yield f"  CONVERGED ON STATE NUMBER{state.number:6d} AT{name:>36} = {general(value, 17, 10)} {unit:6}"
        yield from _properties(plan, state)
    if outcome.failure:
        yield "  *** ERROR: THIS SEARCH FAILED, AND STATES MAY BE MISSING"


def _node_counts(outcome: Outcome, name: str, unit: str) -> Iterator[str]:
    if outcome.node_counts is None or outcome.window is None:
        return
    for end, count, at in zip(("MINIMUM", "MAXIMUM"), outcome.node_counts, outcome.window, strict=True):
        below = f"{end} ENERGY" if name == "ENERGY" else f"SPECIFIED ENERGY AT {name}"
        at = max(-1e30, min(at, 1e30))
        yield f"  NODE COUNT IMPLIES{count:6d} STATES BELOW {below} = {general(at, 17, 10)} {unit:6}"
    if name == "ENERGY":
        return
    change, found = outcome.node_counts[1] - outcome.node_counts[0], len(outcome.states)
    if change:
        yield f"  NODE COUNT {'INCREASES' if change > 0 else 'DECREASES'} BETWEEN FLDMIN AND FLDMAX"
    if change or found:
        # Scripts read this many states, so it counts crossings that cancel in the node count too.
        yield f"  PROGRAM WILL ASSUME MONOTONIC BEHAVIOUR AND SEEK{found:4d} STATE{' S'[found != 1]} IN THIS INTERVAL"
    else:
        yield "  NO NODES BETWEEN FLDMAX AND FLDMIN."


def _properties(plan: Plan, state: Found) -> Iterator[str]:
    unit = plan.energy.classic
    if state.extrapolated is not None:
        yield f"{'  GIVES EXTRAPOLATED ENERGY =':75}{general(state.extrapolated, 17, 10)} {unit}"
    for observable, value in zip(plan.observables, state.expectations, strict=False):
        if observable.term is None and state.slopes:
            absolute, relative = state.slopes
            yield f"  FOR NODE{state.number:5d},       MU = -DE/DFIELD = {-absolute:13.6E} {unit}/GAUSS (ABSOLUTE)"
            yield f"  DELTA MU = MU(THRESHOLD) - MU(BOUND) = {relative:13.6E} {unit}/GAUSS (RELATIVE TO THRESHOLD)"
            if observable.factor != 1:
                yield f"  BARE BOUND-STATE FRACTION            = {general(value * observable.factor, 13, 6)}"
        else:
            operator = f"<POT({observable.index:3d})/R**{-observable.r_power:2d}>"
            yield f"  CALCULATED EXPECTATION VALUE {operator} FOR NODE{state.number:5d} IS {general(value, 13, 6)}"
            if observable.factor != 1:
                product = general(value * observable.factor, 13, 6)
                yield f"  MULTIPLIED BY FACTOR {exponential(observable.factor, 12, 5)}{'':22} GIVES {product}"


def named_fields(fields: dict[str, float]) -> list[tuple[str, float, str]]:
    return [(name, fields[key], unit) for key, (name, unit) in NAMES.items() if key in fields]


def summary(plan: Plan, outcome: Outcome) -> Iterator[str]:
    """The lines of the IBDSUM file for one search, in order of state number."""
    states = sorted(outcome.states, key=lambda state: state.number)
    for state in states:
        fields = "".join(f"{name} {general(value, 17, 10)} " for name, value, _ in named_fields(state.fields))
        yield (
            f"  STATE{state.number:6d}, {fields}: BINDING ENERGY {general(state.energy * plan.energy.size, 17, 10)} "
            f"CM-1 = {general(state.energy, 20, 13)} {plan.energy.classic:8}"
        )
    for state in states:
        for start in range(0, len(state.expectations), 6):
            values = "".join(general(value, 17, 6) for value in state.expectations[start : start + 6])
            yield values if start else f"{state.number:13d} EXP VALS:{values}"
