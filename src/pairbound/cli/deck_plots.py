"""A deck's results as one figure: levels by block, levels against field, bands of a surface, or a scan."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ..decks.plan import Plan
from ..decks.record import field_unit
from ..decks.results import Outcome
from ..display import figures
from .status import say

Results = list[tuple[Plan, list[Outcome]]]
_AXES = {"wavevector": "Parallel wavevector (Å⁻¹)", "azimuth": "Azimuth (degrees)"}


def draw(results: Results, file: str) -> None:
    """Data sets share the figure if they suit the axes of the first. Energies are in its unit."""
    first = results[0][0]
    kind, across = _layout(first)
    for plan, _ in results:
        if _layout(plan) != (kind, across):
            say("warning", f"Run {plan.data.number} is not drawn, as it needs other axes than run 1. Run it alone.")
    results = [(plan, outcomes) for plan, outcomes in results if _layout(plan) == (kind, across)]
    energy = f"Energy ({first.energy.name.replace('cm-1', 'cm⁻¹')})"
    x_label = {"": "", "energy": energy, **_AXES}.get(across, "Magnetic field (G)" if field_unit(first) else "Scaling")
    frame = figures.Frame(
        x_label=x_label,
        y_label="Node count" if kind == "scan" else energy,
        title=first.label if len(results) == 1 else "",
        x_range=first.search.window if kind == "crossings" and len(results) == 1 else None,
        file=file,
    )
    searches = list(_searches(results, across))
    if kind == "ladder":
        columns = [(name, [unit * state.energy for state in own.states]) for name, _, own, unit in searches]
        numbers = [[state.number for state in own.states] for _, _, own, _ in searches]
        figures.ladder(frame, columns, numbers=numbers)
    elif kind == "scan":
        curves = []
        for name, _, own, unit in searches:
            at, nodes = [row[0] * (unit if across == "energy" else 1) for row in own.scan], [row[1] for row in own.scan]
            curves.append(figures.Curve(at, nodes, name))
        figures.changes(frame, curves)
    elif kind == "crossings":
        curves = [
            figures.Curve([s.fields[across] for s in own.states], [unit * s.energy for s in own.states], name)
            for name, _, own, unit in searches
        ]
        figures.level_diagram(frame, curves, joined=False)
    elif across == "wavevector":
        figures.bands(frame, _levels(searches))
    else:
        # Along a mirror plane only the even states are numbered, so numbers do not join up across azimuths.
        figures.level_diagram(frame, _levels(searches), joined=across != "azimuth")


def _layout(plan: Plan) -> tuple[str, str]:
    """The kind of figure, and what runs across it."""
    search = plan.search
    if search.scan:
        return "scan", "energy" if search.program == "bound" else search.variable or ""
    if search.program == "field":
        return "crossings", search.variable or ""
    if len(search.points) > 1 and search.variable:
        return "levels", search.variable
    varied = [name for name in _AXES if len({block.keywords.get(name) for block in plan.blocks}) > 1]
    return ("levels", varied[0]) if varied else ("ladder", "")


def _searches(results: Results, across: str) -> Iterator[tuple[str, float, Outcome, float]]:
    """Each search with the name of its curves, its place across the figure, and the size of its unit of energy."""
    for plan, outcomes in results:
        run = f"run={plan.data.number} " * (len(results) > 1)
        for outcome in outcomes:
            block, keywords = outcome.block, outcome.block.keywords
            name, x = f"JTOT={block.jtot} block={block.index}", outcome.point.fields.get(across, math.nan)
            if across == "wavevector":
                name, x = f"azimuth {math.degrees(keywords['azimuth']):.6g}°", keywords[across]
            elif across == "azimuth":
                name, x = "", math.degrees(keywords[across])
            yield (run + name).rstrip(), x, outcome, plan.energy.size / results[0][0].energy.size


def _levels(searches: list[tuple[str, float, Outcome, float]]) -> list[figures.Curve]:
    """One curve for each state number of each block, broken where that state is outside the window."""
    groups: dict[str, list[tuple[float, dict[int, float]]]] = defaultdict(list)
    for name, x, outcome, unit in searches:
        groups[name].append((x, {state.number: unit * state.energy for state in outcome.states}))
    curves = []
    for name, rows in groups.items():
        rows.sort(key=lambda row: row[0])
        for number in sorted({number for _, levels in rows for number in levels}):
            energies = [levels.get(number, math.nan) for _, levels in rows]
            curves.append(figures.Curve([x for x, _ in rows], energies, name))
    return curves
