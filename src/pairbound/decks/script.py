"""A deck as a Python script. It is written from the same recipes that run the deck, and its text goes through repr."""

import dataclasses
from textwrap import indent
from typing import Any

from .. import potentials
from ..potentials.supply import Request
from .plan import Plan
from .potential import Origin
from .recipe import Call, Code, call_source, source
from .search import MAGNETIC
from .unit_files import units_written

_PLAIN = {"rb2": "rb2", "h2-h2": "h2_h2", "mg-nh": "mg_nh"}
_SETTINGS = Code(None, "settings")


def script(plans: list[Plan]) -> str:
    """A script that prints the states, and leaves the result of each search in the list `results`."""
    imports: set[str] = set()
    sets = [_data_set(plan, imports) for plan in plans]
    parts = sets[0]
    if len(sets) > 1:
        # Each keeps its names to itself, since a result may call its potential later.
        parts = [f"def data_set_{k}():\n" + indent("\n\n".join(own), "    ") for k, own in enumerate(sets, 1)]
        parts.append("\n".join(f"data_set_{k + 1}()" for k in range(len(sets))))
    head = [
        f'"""A {plans[0].search.program.upper()} deck, converted. Units are cm-1, angstrom, dalton and gauss."""',
        *sorted(imports & {"import math"}),
        "\n".join(["import pairbound as pb", *sorted(imports - {"import math"})]),
        "results = []",
    ]
    text = ""
    for before, part in zip(["", *head, *parts], [*head, *parts], strict=False):
        text += "\n" * (bool(before) + any(own.startswith("def ") for own in (before, part))) + part + "\n"
    return text


def _data_set(plan: Plan, imports: set[str]) -> list[str]:
    potential, pair = plan.system.potential, plan.system.pair
    imports.update(potential.imports)
    if units_written(plan):
        plan.data.warn("The script writes no fort.n file. Take energies and wavefunctions from its list `results`.")
    keywords = pair.keywords | {"potential": Code(None, "potential")}
    parts = [
        f"print({source(plan.label)})" * bool(plan.label),
        *(_given(potential.origin, imports) if potential.origin else ()),
        *potential.setup,
        _assigned("potential", potential.recipe)
        + "\n"
        + _assigned("pair", Call(pair.name, *pair.arguments, **keywords)),
        *_loops(plan, imports),
    ]
    return [part for part in parts if part]


def _assigned(name: str, recipe: Any, depth: int = 0) -> str:
    return f"{name} = {source(recipe, taken=depth + len(name) + 3)}"


def _called(name: str, function: str, keywords: dict[str, Any], *arguments: str) -> str:
    kept = {key: value for key, value in keywords.items() if value is not None}
    return f"{name} = " + call_source(function, [Code(None, own) for own in arguments], kept, taken=len(name) + 11)


def _given(origin: Origin, imports: set[str]) -> list[str]:
    """Statements that make `given`, which is what `--potential` supplied."""
    chosen, request = origin.chosen, origin.request
    surface: Any = origin.supplied.surface
    if chosen.named and dataclasses.is_dataclass(surface) and type(surface).__name__ in potentials._HOMES:
        constants = {own.name: getattr(surface, own.name) for own in dataclasses.fields(surface) if own.init}
        return [_assigned("given", Call(f"potentials.{type(surface).__name__}", **constants))]
    if chosen.named and chosen.source.name in _PLAIN:
        whole = Call(f"potentials.{_PLAIN[chosen.source.name]}")
        if len(request.wanted) == len(whole.value.terms):
            return [_assigned("given", whole)]
        rows = Code(None, f"lambda r: whole(r)[{source(list(request.wanted))}]")
        part = Call("Expansion", rows, terms=list(request.wanted), kinks=Code(None, "whole.kinks"))
        return [_assigned("whole", whole) + "\n" + _assigned("given", part)]
    blank = Request()
    asked = {own.name: getattr(request, own.name) for own in dataclasses.fields(request) if own.name != "records"}
    asked = {name: value for name, value in asked.items() if value != getattr(blank, name)}
    imports.add("from pairbound.potentials.sources import Request, load_source")
    lines = []
    if origin.text.strip():
        imports.add("from pairbound.potentials.records import Records")
        lines.append(_assigned("numbers", [line.rstrip() for line in origin.text.rstrip().split("\n")]))
        asked["records"] = Code(None, 'Records("\\n".join(numbers), name="numbers")')
    form = next(name for name in ("expansion", "surface", "numbered") if getattr(origin.supplied, name) is not None)
    lines += [
        _called("request", "Request", asked),
        f"given = load_source({source(chosen.argument)}).start(request).{form}",
    ]
    return ["\n".join(lines)]


def _loops(plan: Plan, imports: set[str]) -> list[str]:
    """The loops over blocks and over fields or energies."""
    search, points = plan.search, plan.search.points
    blocks: list[dict[str, Any]] = []
    settings: list[Call] = []
    for block in plan.blocks:
        if (equations := plan.build(block)) is not None:
            blocks.append(block.keywords)
            # Only steps that are counted by the wavelength differ from one search to another.
            for point in points if plan.propagation.follows_wavelength or not settings else ():
                moved = plan.at(equations, point)
                settings.append(plan.propagation.settings(moved, plan.top(moved, point))[0])
    shared = len({source(own) for own in settings}) == 1
    opening, choosing = (_assigned("settings", settings[0]), []) if shared else _varying_steps(settings)
    before = [opening, _assigned("blocks", blocks)]
    common = "".join(f", {name}={source(value, taken=-100)}" for name, value in plan.system.common.items())
    outer = [f"equations = pair.block(**block{common})"]
    outer += [_called("equations", f"equations.{method}", arguments) for method, arguments in plan.changes]
    held = [point.fields for point in points]
    inner, heading, loop = [], "print(block)", None
    if search.program == "field":
        loop, heading = f"for energy in {source([point.energy for point in points], taken=20)}:", "print(block, energy)"
    elif len(points) > 1:
        loop, heading = f"for fields in {source(held, taken=20)}:", "print(block, fields)"
    here = "at_fields" if loop and search.program == "bound" else "equations"
    if here == "at_fields":
        inner.append("at_fields = equations.at(**fields)")
    elif held[0]:
        outer.append(_called("equations", "equations.at", held[0]))
    if plan.control["RCTRCT"] > 0:
        cutoff = Code(None, f"{source(plan.energy.times(plan.control['ECTRCT']))} - {here}.reference_energy")
        contraction = {"r": plan.control["RCTRCT"] * plan.length.size, "energy": cutoff}
        inner.append(_called(here, f"{here}.with_contraction", contraction))
    inner += [*choosing, heading, *(_scan(plan, here, imports) if search.scan else _search(plan, here))]
    body = outer + ([loop, indent("\n".join(inner), "    ")] if loop else inner)
    return ["\n".join(before), "for block in blocks:\n" + indent("\n".join(body), "    ")]


def _varying_steps(settings: list[Call]) -> tuple[str, list[str]]:
    """A list of the two steps of each search, and the statements that make its settings from the next of them."""
    pairs = [
        (own.keywords["short_range"], own.keywords.get("long_range", own.keywords["short_range"])) for own in settings
    ]
    steps = [tuple(propagator.keywords.get("step") for propagator in pair) for pair in pairs]
    keywords = dict(settings[0].keywords)
    for name, own in zip(("short", "long"), pairs[0], strict=True):
        step = {"step": Code(None, name)} if "step" in own.keywords else {}
        keywords[f"{name}_range"] = Call(own.name, *own.arguments, **own.keywords | step)
    return _assigned("steps", steps), [
        "short, long = steps.pop(0)",
        _assigned("settings", Call("Settings", **keywords), 8),
    ]


def _in_unit(plan: Plan, operator: str, text: str) -> str:
    unit = plan.energy
    size = f"pb.units.{unit.symbol}" if unit.symbol else source(unit.size)
    return text if unit.size == 1 else f"{text} {operator} {size}"


def _scan(plan: Plan, here: str, imports: set[str]) -> list[str]:
    imports.add("from pairbound.solvers.searches import matching_scan")
    lines = [_assigned("values", plan.search.scan, 8)]
    if plan.search.program == "field":
        where = {"energy": Code(None, _in_unit(plan, "*", "energy")), "field": Code(None, "values")}
        where["variable"] = Code(None, source(plan.search.variable))
    else:
        scaled = _in_unit(plan, "*", "value")
        if plan.search.stop_at_threshold:
            lines.append(f"values = [value for value in values if {scaled} <= {here}.thresholds()[0].energy]")
        where = {"energy": Code(None, "values" if scaled == "value" else f"[{scaled} for value in values]")}
    return [
        *lines,
        _called("counts, smallest", "matching_scan", where | {"settings": _SETTINGS}, here),
        "results.append(counts)",
        "for row in zip(values, counts, smallest, strict=True):\n    print(*row)",
    ]


def _search(plan: Plan, here: str) -> list[str]:
    search, unit = plan.search, plan.energy
    tolerance = search.tolerance if plan.accuracy is None else plan.accuracy
    lines = []
    if search.program == "field":
        function, value = "pb.crossings", "state.field"
        name = "G" if search.variable == MAGNETIC else "scaling"
        keywords: dict[str, Any] = {"field": search.window, "variable": search.variable}
        keywords |= {"energy": Code(None, _in_unit(plan, "*", "energy")), "tolerance": tolerance}
    else:
        function, value, name = "pb.bound_states", _in_unit(plan, "/", "state.energy"), unit.name
        low, high = map(unit.times, search.window)
        if search.stop_at_threshold:
            lines += [
                f"top = min({source(high)}, {here}.thresholds()[0].energy)",
                f"if top <= {source(low)}:\n    continue",
            ]
            high = Code(None, "top")
        keywords = {"energy": (low, high), "tolerance": unit.times(tolerance)}
    lines += [_called("states", function, keywords | {"numbers": search.numbers, "settings": _SETTINGS}, here)]
    lines += ["results.append(states)", "for state in states:", f"    print(state.number, {value}, {source(name)})"]
    for observable in plan.observables:
        if observable.term is None:
            call = f"state.derivative({source(MAGNETIC)})"
        else:
            call = f"state.expectation({source(observable.term)}, r_power={observable.r_power})"
        factor = "".join(f"{source(own)} * " for own in (observable.factor, observable.scale) if own != 1)
        lines.append(f'    print("  expectation", {factor}{call})')
    if plan.convergence:
        lines += ["if len(states):", indent(_called("study", "states.convergence", plan.convergence), "    ")]
        lines.append(f'    print("convergence", {_in_unit(plan, "/", "study.positions")})')
        if plan.convergence["vary"] == "step":
            lines.append(f'    print("extrapolated", {_in_unit(plan, "/", "study.extrapolated")})')
    return lines
