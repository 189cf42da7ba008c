"""The files that a deck names by unit number, which gfortran calls fort.n."""

from collections import defaultdict

from .classic import summary
from .plan import Plan
from .results import Outcome
from .wave_file import wave_file

STANDARD_OUTPUT = 6


def units_written(plan: Plan) -> list[int]:
    return [unit for unit in (plan.control["IBDSUM"], plan.control["IWAVE"], *dict(plan.system.files)) if unit]


def contents(results: list[tuple[Plan, list[Outcome]]]) -> dict[int, bytes]:
    """What each unit holds. Data sets that share a unit follow one another in it."""
    parts = defaultdict(list)
    for plan, outcomes in results:
        for unit, text in plan.system.files:
            parts[unit].append(text.encode())
        if unit := plan.control["IBDSUM"]:
            parts[unit].append("".join(f"{line}\n" for outcome in outcomes for line in summary(plan, outcome)).encode())
        if unit := plan.control["IWAVE"]:
            parts[unit].append(wave_file(plan, outcomes))
    return {unit: b"".join(pieces) for unit, pieces in parts.items()}
