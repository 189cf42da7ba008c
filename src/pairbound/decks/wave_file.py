"""The IWAVE file: formatted for plotting, or as the unformatted records of the manual's section 13.6."""

import math
import struct
from collections.abc import Iterator, Sequence

import numpy as np

from ..equations import SCALING
from .classic import NAMES, named_fields
from .fortran_format import exponential, general
from .plan import Plan
from .results import Outcome
from .search import MAGNETIC


def wave_file(plan: Plan, outcomes: list[Outcome]) -> bytes:
    searched = [outcome for outcome in outcomes if outcome.basis]
    if plan.control["IWAVEF"]:
        return "".join(line + "\n" for line in _lines(plan, searched)).encode()
    # gfortran puts each record's length before and after it.
    return b"".join(struct.pack(f"=i{len(r)}si", len(r), r, len(r)) for r in _records(plan, searched))


def _integer_l(plan: Plan) -> bool:
    basis = plan.data.group("BASIS")
    return not (basis["IBOUND"] and basis["ITYPE"] // 10 == 2)


def _orbital(l_squared: Sequence[float]) -> list[int]:
    return [round(math.sqrt(max(value, 0) + 0.25) - 0.5) for value in l_squared]


def _lines(plan: Plan, outcomes: list[Outcome]) -> Iterator[str]:
    columns, unit = plan.control["NWVCOL"], plan.energy.classic

    def wrapped(first: str, following: str, cells: Sequence[str]) -> Iterator[str]:
        for start in range(0, len(cells), columns):
            yield (following if start else first) + "".join(cells[start : start + columns])

    yield f"# CALCULATION FROM {plan.search.program.upper():7} OUTPUT FORMAT  17"
    yield f"# RUN LABEL: {plan.label}"
    mass = plan.control["URED"] * plan.control["MUNIT"]
    yield f"# ITYPE, REDUCED MASS:{plan.data.group('BASIS')['ITYPE']:3d}{general(mass, 21, 13)}"
    yield f"# LENGTH UNIT: {general(plan.length.size, 20, 13)} ANGSTROM"
    yield f"# ENERGY UNIT: {general(plan.energy.size, 20, 13)} CM-1"
    block = None
    for outcome in outcomes:
        if outcome.block is not block:
            block = outcome.block
            yield f"# JTOT, IBLOCK: {block.jtot:4d}{block.index:4d}"
            yield "# NUMBER OF QUANTUM NUMBERS, NUMBER OF PAIR STATES, NUMBER OF BASIS FUNCTIONS:"
            yield f"# {len(outcome.basis[0]):5d}{plan.system.level_count:5d}{len(outcome.basis):5d}"
            for k, numbers in enumerate(zip(*outcome.basis, strict=True), 1):
                yield from wrapped(f"# QNUM{k:3d}:"[:10], "#".ljust(10), _cells([f"{n:d}" for n in numbers]))
            orbital = [f"{n:d}" for n in _orbital(outcome.l_squared)]
            cells = _cells(orbital if _integer_l(plan) else [f"{value:.6f}" for value in outcome.l_squared])
            yield from wrapped(("# L:" if _integer_l(plan) else "# <L**2>:").ljust(10), "#".ljust(10), cells)
        for state in outcome.states:
            if state.wave is None:
                continue
            yield (
                f"# WAVEFUNCTION FOR NODE {state.number:6d} WITH BINDING ENERGY {general(state.energy, 20, 13)} "
                f"{unit:8} REFERRED TO REFERENCE ENERGY {general(state.reference, 20, 13)} {unit:8}"
            )
            for name, value, own in named_fields(state.fields):
                yield f"# {name} = {general(value, 20, 13)} {own}"
            yield f"# NUMBER OF PROPAGATION SEGMENTS:{len(state.wave.stretches):4d}"
            yield "#          RST                 REND                DR           IPROP"
            for part in state.wave.stretches:
                ends = (part.start, part.stop, (part.stop - part.start) / part.steps)
                yield f"#{' '.join(general(value, 20, 13) for value in ends)}{part.method.code:4d}"
            yield f"# TOTAL NUMBER OF STEPS IS {len(state.wave.r):10d}"
            for r, row in zip(state.wave.r.tolist(), state.wave.values.tolist(), strict=True):
                yield from wrapped(exponential(r, 15, 7), " " * 15, [exponential(value, 16, 7, 3) for value in row])


def _cells(texts: list[str]) -> list[str]:
    """Headings, each above its column of the wavefunction."""
    return [text.rjust(16 if k else 13) for k, text in enumerate(texts)]


def _records(plan: Plan, outcomes: list[Outcome]) -> Iterator[bytes]:
    control, basis = plan.control, plan.data.group("BASIS")
    magnetic = plan.system.zeeman is not None
    width = len(outcomes[0].basis[0]) if outcomes else 0
    yield b"beta20  "
    label = plan.label.encode("ascii", "replace")[:80].ljust(80)
    yield label + struct.pack("=4id", basis["ITYPE"], 0, not _integer_l(plan), width + 1, control["URED"])
    yield struct.pack("=4d", control["MUNIT"], plan.length.size, plan.energy.size, control["CONFRQ"])
    names = "{:20}{:6}".format(*NAMES[MAGNETIC]).encode() if magnetic else b""
    yield struct.pack("=2i", magnetic, plan.search.variable == MAGNETIC) + names
    yield struct.pack("=i", control["IWVSTP"])
    block = None
    for outcome in outcomes:
        if outcome.block is not block:
            block = outcome.block
            yield struct.pack("=3i", block.jtot, block.index, len(outcome.basis))
            yield from (numbers.tobytes() for numbers in np.array(outcome.basis, np.int32).T)
            orbital = np.array(_orbital(outcome.l_squared), np.int32)
            yield (orbital if _integer_l(plan) else np.array(outcome.l_squared)).tobytes()
            yield struct.pack("=i", len(plan.search.points))
        states = sorted((state for state in outcome.states if state.wave), key=lambda state: state.number)
        first = states[0].number if states else 1
        yield struct.pack("=i", outcome.point.number)
        # A reader takes the number of states from these two, whatever numbers the states have.
        yield struct.pack("=2i", first, first + len(states) - 1)
        for state in states:
            assert state.wave is not None
            yield struct.pack("=i2d", state.number, state.energy, state.reference)
            yield np.array([state.fields.get(SCALING, 1.0), state.fields.get(MAGNETIC, 0.0)][: 1 + magnetic]).tobytes()
            yield struct.pack("=i", len(state.wave.stretches))
            yield b"".join(
                struct.pack("=3di", part.start, part.stop, (part.stop - part.start) / part.steps, part.method.code)
                for part in state.wave.stretches
            )
            yield struct.pack("=i", len(state.wave.r))
            yield from (row.tobytes() for row in np.column_stack([state.wave.r, state.wave.values]))
