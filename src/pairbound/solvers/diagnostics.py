"""Warnings for results that are numerically right and physically wrong."""

import math

import numpy as np

from .._radial import Array
from .settings import Boundary, Propagator, Settings
from .survey import Survey, decay_from

_FELT = 1e-4  # of the spacing of levels
_CUT_OFF = 0.1  # radians, where states are π apart


def _listed(numbers: Array) -> str:
    ordered = sorted(set(numbers.tolist()))
    if len(ordered) == 1:
        return f"state {ordered[0]}"
    return f"states {ordered[0]} to {ordered[-1]}" if len(ordered) > 4 else f"states {', '.join(map(str, ordered))}"


def turnover(survey: Survey, r_min: float) -> float | None:
    """The top of the barrier, if the range starts inside a wall that has turned over."""
    inside = np.flatnonzero(survey.r >= r_min)
    if r_min <= 0 or len(inside) < 3:
        return None
    lowest = survey.lowest[inside]
    peak = int(np.argmax(np.append(np.diff(lowest) <= 0, True)))
    well = lowest[peak:].min()
    # A wall is far higher than the well outside it is deep; a barrier between two wells is not.
    is_wall = lowest[peak] > survey.top and lowest[peak] - lowest[-1] > 2 * (lowest[-1] - well) > 0
    rises = lowest[peak] - lowest[0] > 0.01 * (lowest[peak] - survey.top)
    return float(survey.r[inside[peak]]) if rises and is_wall else None


def range_warnings(survey: Survey, given: Settings, used: Settings, numbers: Array, energies: Array) -> list[str]:
    """Box states, and states that feel an end which the user chose. `energies` are in Å⁻²."""
    assert used.r_min is not None and used.r_max is not None
    inside = (survey.r >= used.r_min) & (survey.r <= used.r_max)
    r, lowest = survey.r[inside], survey.lowest[inside]
    found: list[str] = []
    if len(r) < 3:
        return found
    rounding = 1e-12 * np.abs(survey.frames[0].internal).max()
    boxed = (energies > survey.threshold + rounding) & (energies > lowest[-1])
    if given.r_max is not None and boxed.any():
        found.append(
            f"A channel is open at r_max = {used.r_max:.6g} Å, so {_listed(numbers[boxed])} may be box states, which "
            "move when r_max does. Stay below the lowest threshold, or vary r_max to tell them from quasibound states."
        )
    for name, end, beside, boundary in (("r_min", 0, 1, given.inner), ("r_max", -1, -2, given.outer)):
        if getattr(given, name) is None or boundary.closed != "wkb" or getattr(used, name) == 0:
            continue
        feels = np.zeros(len(numbers), bool)
        for state in np.argsort(-energies):
            if end and boxed[state]:
                continue
            excess = lowest - energies[state]
            # The WKB condition fails by about κ'/κ², and not at all where the potential has died away.
            slope = abs((lowest[end] - lowest[beside]) / (r[end] - r[beside]))
            fault = min(1.0, slope / (4 * abs(excess[end]) ** 1.5 + 1e-300), slope * abs(r[end]) ** 3 / 30)
            if excess[end] < 0 and boundary.open is not None:
                continue
            feels[state] = fault * math.exp(-2 * decay_from(excess <= max(excess.min(), 0), r, excess)[end]) > _FELT
            if not feels[state]:
                break
        if feels.any():
            found.append(
                f"The range is too short for {_listed(numbers[feels])}: the wavefunction has not died away at "
                f"{name} = {getattr(used, name):.6g} Å, and the errors leave that out. Extend the range."
            )
    if (
        not found
        and given.r_max is not None
        and given.outer == Boundary()
        and survey.top <= survey.threshold + rounding
    ):
        # A state that the range has lost cannot be asked how it feels, so ask how much of the well is cut off.
        depth, slope = survey.top - lowest[-1], (lowest[-1] - lowest[-2]) / (r[-1] - r[-2])
        if depth > rounding and slope > 0 and min(2 * depth / slope, abs(r[-1])) * math.sqrt(depth) > _CUT_OFF:
            found.append(
                f"The range is too short for the top of the window: the well goes on beyond r_max = {used.r_max:.6g} "
                "Å, and may hold states that are missing here. Extend the range."
            )
    return found


def coarse_steps(survey: Survey, steps: list[tuple[Propagator, Array]]) -> list[str]:
    """Methods with no reference potential lose nodes when a step is not short beside the wavelength."""
    for propagator, edges in steps:
        if propagator.method in ("johnson", "symplectic4", "symplectic5"):
            depth = survey.top - np.interp((edges[1:] + edges[:-1]) / 2, survey.r, survey.lowest)
            if (phase := float(np.max(np.sqrt(np.maximum(depth, 0)) * np.diff(edges)))) > 1.5:
                return [too_coarse(f"one step of the {propagator.method} propagator spans {phase:.2g} radians")]
    return []


def too_coarse(sign: str) -> str:
    return (
        f"The steps are too coarse for the node count: {sign}. States may be missing, false or misnumbered. "
        "Take shorter steps, or let them be chosen for a tolerance."
    )
