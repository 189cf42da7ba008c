"""What the resonances command does."""

import sys
from collections.abc import Mapping
from contextlib import nullcontext
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from .._version import __version__
from ..errors import InputError
from .output import Outputs, json_text
from .status import FAILED

if TYPE_CHECKING:
    from ..pairs import AlkaliPair
    from ..solvers.resonance_list import Resonance, Resonances

States = tuple[tuple[float, float], ...]


class Request(NamedTuple):
    atoms: tuple[str, str]
    states: tuple[str | None, str | None]
    field: tuple[float, float]
    l_max: int | None
    m_l: int
    tolerance: float | None
    catalogue: str | None
    prove: bool


def run_resonances(
    request: Request, *, threads: int | None, json: str | None, csv: str | None, plot: str | None
) -> None:
    outputs = Outputs([json, csv, plot], inputs=[request.catalogue])
    given = [_state(text, f"--state-{which}") for text, which in zip(request.states, "ab", strict=True)]

    from dataclasses import replace

    from ..display.canvas import check_figure
    from ..solvers.resonances import resonances
    from ..solvers.threads import threads as thread_limit

    if plot is not None:
        check_figure(plot)
    pair, states = _pair(request, given)
    block = pair.block(states[0][1] + states[1][1] + request.m_l, threshold=states)
    with thread_limit(threads) if threads else nullcontext():
        found = resonances(block, field=request.field, tolerance=request.tolerance, prove=request.prove)
        remarks = _remarks(pair, request, found)
        if outputs.stdout_taken:
            for note in found._notes:
                print(f"note: {note}", file=sys.stderr)
        else:
            # Warnings have gone to standard error already.
            table = replace(found, warnings=()).table()
            atoms = " + ".join(f"{name} ({f:g}, {m:g})" for name, (f, m) in zip(request.atoms, states, strict=True))
            title = f"{atoms}, L ≤ {pair.l_max}: {table.title[0].lower()}{table.title[1:]}"
            outputs.show(str(replace(table, title=title, notes=[*table.notes, *remarks])))
        if json is not None:
            outputs.write(json, json_text(_record(request, pair, states, found, remarks)))
        if csv is not None:
            outputs.write(csv, found.to_csv(unit="MHz"))
        if plot is not None:
            found.plot(plot)
    if outputs.failed:
        raise typer.Exit(FAILED)


def _state(text: str | None, option: str) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        parts = text.replace("−", "-").strip("() ").split(",")
        f, m = (float(Fraction(part) if "/" in part else part) for part in parts)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise InputError(f"{option} is {text!r}. Give f and m_f, as in {option}=1,-1 or {option}=9/2,-9/2.") from None
    return f, m


def _pair(request: Request, given: list[tuple[float, float] | None]) -> "tuple[AlkaliPair, States]":
    """The pair, in the fewest partial waves that hold the states unless more were asked for, and those states."""
    from ..pairs import AlkaliPair, Atom

    atoms = [Atom.named(name, catalogue=request.catalogue) for name in request.atoms]
    states = tuple(
        state or min(atom._levels.states, key=lambda one: atom.energy(one, magnetic=1.0))
        for state, atom in zip(given, atoms, strict=True)
    )
    l_max = request.l_max
    if l_max is None:
        l_max = abs(request.m_l)
        if atoms[0] == atoms[1] and states[0] == states[1]:
            l_max += (l_max + round(2 * (atoms[0].spin + atoms[0].nuclear_spin))) % 2
    return AlkaliPair(*atoms, l_max=l_max, catalogue=request.catalogue), states


def _remarks(pair: "AlkaliPair", request: Request, found: "Resonances") -> list[str]:
    remarks = [f"Potential: {pair.source}" if pair.source else "", pair.caveats]
    if not found.has_s_wave:
        remarks.insert(0, f"These are for m_L = {request.m_l}; --m-l gives the other components.")
    return [remark for remark in remarks if remark]


def _record(
    request: Request, pair: "AlkaliPair", states: States, found: "Resonances", remarks: list[str]
) -> dict[str, Any]:
    lengths = dict.fromkeys(("strength", "strength_error"), "bohr G") | {"background": "bohr"}
    return {
        "format": 1,
        "version": __version__,
        "atoms": request.atoms,
        "threshold": states,
        "l_max": pair.l_max,
        "m_l": request.m_l,
        "window": found.window,
        "channels": found.channels,
        "units": dict.fromkeys(("field", "error", "width", "decay_width"), "G") | lengths | {"moment": "MHz/G"},
        "can_decay": found.can_decay,
        "has_s_wave": found.has_s_wave,
        "tolerance": found.tolerance,
        "tolerance_met": found.tolerance_met,
        "proved": found.proved,
        "unsettled": found.unsettled,
        "states": [_row(one) for one in found],
        "notes": [*found._notes, *remarks],
        "warnings": list(found.warnings),
        "versions": dict(found.versions),
    }


def _row(one: "Resonance") -> Mapping[str, Any]:
    from ..units import MHz, bohr

    def in_units(value: float | None, unit: float) -> float | None:
        return None if value is None else value / unit

    return {
        "field": one.field,
        "error": one.error,
        "strength": in_units(one.strength, bohr),
        "strength_error": in_units(one.strength_error, bohr),
        "background": in_units(one.background, bohr),
        "width": one.width,
        "decay_width": one.decay_width,
        "partial_wave": one.partial_wave,
        "moment": in_units(one.moment, MHz),
        "quantum_numbers": dict(one.label.quantum_numbers),
        "weight": one.label.weight,
        "expectations": dict(one.expectations),
    }
