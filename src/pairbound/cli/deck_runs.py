"""The commands that read a deck."""

import sys
import time
from collections.abc import Generator
from contextlib import closing, nullcontext
from typing import TYPE_CHECKING, NamedTuple

from .. import limits
from .._text import decode, read_text
from ..decks.fortran_format import file_name
from ..display.progress import Bar
from ..errors import InputError
from .output import STREAM, Outputs, csv_text, json_text
from .status import FAILED, say

if TYPE_CHECKING:
    from ..decks.plan import Plan
    from ..decks.results import Outcome

Results = list[tuple["Plan", list["Outcome"]]]


class _Files(NamedTuple):
    """Where the options send the results."""

    json: str | None
    csv: str | None
    plot: str | None


def read_deck(path: str | None) -> str:
    if path not in (None, STREAM):
        return read_text(path)
    if sys.stdin is None or (path is None and sys.stdin.isatty()):
        raise InputError("No deck was given. Name its file, or send it to standard input with <.")
    data = bytearray()
    while piece := sys.stdin.buffer.read(2**20):
        data += piece
        limits._check("file_bytes", len(data), "The deck on standard input")
    return decode(bytes(data), "The deck on standard input")


def run_deck(
    program: str,
    deck: str | None = None,
    potential: str | None = None,
    tolerance: float | None = None,
    *,
    threads: int | None = None,
    json: str | None = None,
    csv: str | None = None,
    plot: str | None = None,
    classic: bool = False,
    prove: bool = False,
) -> None:
    files = _Files(json, csv, plot)
    if plot is not None:
        from ..display.canvas import check_figure

        check_figure(plot)
    outputs = Outputs(files, inputs=[deck, potential])
    text = read_deck(deck)

    from ..decks import classic as fortran, unit_files
    from ..decks.plan import read_plans

    with outputs.guarded():
        plans = read_plans(text, program, potential=potential, tolerance=tolerance)
    units = {unit for plan in plans for unit in unit_files.units_written(plan)} - {unit_files.STANDARD_OUTPUT}
    Outputs([*files, *map(file_name, units)], inputs=[deck, potential])
    results: Results = []
    try:
        with outputs.guarded():
            _calculate(plans, results, outputs, threads, classic=classic, prove=prove)
    except KeyboardInterrupt:
        if any(outcomes for _, outcomes in results):
            _write(results, outputs, files, finished=False)
        raise
    _write(results, outputs, files, finished=True)
    if outputs.failed or any(outcome.failure for _, outcomes in results for outcome in outcomes):
        raise SystemExit(FAILED)
    if classic:
        outputs.show("\n".join(fortran.ending(time.process_time())))


def _write(results: Results, outputs: Outputs, files: _Files, *, finished: bool) -> None:
    from ..decks import unit_files
    from ..decks.record import record
    from .deck_tables import csv_rows

    if files.json is not None:
        outputs.write(files.json, json_text(record(results, finished=finished)))
    if files.csv is not None:
        outputs.write(files.csv, csv_text(*csv_rows(results)))
    for unit, content in unit_files.contents(results).items():
        if unit == unit_files.STANDARD_OUTPUT:
            outputs.show(content.decode().removesuffix("\n"))
        else:
            outputs.write(file_name(unit), content)
    if files.plot is not None:
        from .deck_plots import draw

        try:
            draw(results, files.plot)
        except InputError as error:
            say("error", str(error))
            outputs.failed = True


def _calculate(
    plans: "list[Plan]", results: Results, outputs: Outputs, threads: int | None, *, classic: bool, prove: bool
) -> None:
    """Run every plan. Outcomes are shown and added to `results` as they come."""
    from ..decks import classic as fortran
    from ..decks.record import where
    from ..solvers.threads import threads as thread_limit
    from .deck_tables import Table

    for warning in (warning for plan in plans for warning in plan.data.warnings):
        say("warning", warning)
    # While nothing has worked, a refusal is held back: if nothing ever does, the input is at fault as a whole.
    held: list[str] | None = []
    bar = Bar("Searches", sum(plan.searches for plan in plans))
    with thread_limit(threads) if threads else nullcontext(), bar:
        for plan in plans:
            results.append((plan, []))
            table, readable = Table(plan), not classic and not outputs.stdout_taken
            if classic:
                with bar.hidden():
                    outputs.show("\n".join(fortran.heading(plan)))
            with closing(_outcomes(plan, results[-1][1], bar, prove)) as outcomes:
                for outcome in outcomes:
                    lines = list(fortran.report(plan, outcome)) if classic else table.lines(outcome) if readable else []
                    failures = [f"{where(plan, outcome)}: {outcome.failure}"] if outcome.failure else []
                    if held is not None and outcome.refused and not outcome.states:
                        held, failures = held + failures, []
                    else:
                        held, failures = None, [*(held or ()), *failures]
                    with bar.hidden():
                        if lines:
                            outputs.show("\n".join(lines))
                        for warning in outcome.warnings:
                            say("warning", f"{where(plan, outcome)}: {warning}")
                        for failure in failures:
                            say("error", failure)
            if readable and held is None:
                with bar.hidden():
                    outputs.show("\n".join(table.ending()))
    if held:
        raise InputError(held[0])


def _outcomes(plan: "Plan", kept: "list[Outcome]", bar: Bar, prove: bool) -> "Generator[Outcome, None, None]":
    """A plan's outcomes. After an interrupt, all that are finished still come, and `kept` gets them in any case."""
    from ..decks.run import run

    finished: list[Outcome] = []
    order = {(block.jtot, block.index): k for k, block in enumerate(plan.blocks)}

    def done(outcome: "Outcome") -> None:
        finished.append(outcome)
        bar.advance()

    def in_order() -> "list[Outcome]":
        real = [outcome for outcome in finished if outcome.exists]
        return sorted(real, key=lambda outcome: (order[outcome.block.jtot, outcome.block.index], outcome.point.number))

    shown = 0
    try:
        with closing(run(plan, prove=prove, done=done)) as outcomes:
            for outcome in outcomes:
                shown += 1
                yield outcome
    except KeyboardInterrupt:
        yield from in_order()[shown:]
        raise
    finally:
        kept += in_order()


def convert_deck(
    program: str | None, deck: str | None, potential: str | None, tolerance: float | None, to: str
) -> None:
    if program not in (None, "bound", "field"):
        raise InputError(f"--program is {program!r}. Give bound or field.")
    outputs = Outputs([to], inputs=[deck, potential])
    text = read_deck(deck)

    from ..decks.plan import read_plans
    from ..decks.script import script

    with outputs.guarded():
        plans = read_plans(text, program, potential=potential, tolerance=tolerance)
        content = script(plans)
    for warning in (warning for plan in plans for warning in plan.data.warnings):
        say("warning", warning)
    outputs.write(to, content)
    if outputs.failed:
        raise SystemExit(FAILED)
