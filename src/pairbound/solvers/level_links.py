"""Which state at one field is which at the next: neighbours change places only where they truly cross."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._radial import Array
from .level_steps import Levels, Stepper

_MOST_TRIALS = 8


class Passage(NamedTuple):
    """Where a state enters or leaves the window."""

    x: float
    number: int
    energy: float


def linked(stepper: Stepper, steps: list[Levels], events: list[Passage]) -> tuple[list[Array], list[int]]:
    """The curve of each state at each field, and of each event."""
    curves = {int(number): index for index, number in enumerate(steps[0].numbers)}
    count, owners, at_events = len(curves), [np.arange(len(curves))], [-1] * len(events)
    for before, after in pairwise(steps):
        own = [(x, number, index) for index, (x, number, _) in enumerate(events) if before.x < x <= after.x]
        passing = [events[index] for _, _, index in own]
        swaps = [(x, number, -1) for x, number in _true_crossings(stepper, before, after, passing)]
        for _, number, index in sorted(own + swaps):
            if index < 0:
                if number in curves and number + 1 in curves:
                    curves[number], curves[number + 1] = curves[number + 1], curves[number]
            elif number in curves:
                at_events[index] = curves.pop(number)
            else:
                at_events[index] = curves[number] = count
                count += 1
        for number in after.numbers.tolist():
            if number not in curves:
                curves[number], count = count, count + 1
        curves = {number: curves[number] for number in after.numbers.tolist()}
        owners.append(np.array(list(curves.values()), int))
    return owners, at_events


def _extended(levels: Levels, other: Levels, events: list[Passage]) -> tuple[Array, Array, Array]:
    """Numbers, tracks and energies, with the states that only `other` has continued in a line beyond the window."""
    rows = list(zip(levels.numbers.tolist(), levels.tracks.tolist(), levels.energies.tolist(), strict=True))
    missing = np.flatnonzero(~np.isin(other.tracks, levels.tracks))
    exits = {one.number: one for one in events if one.number in other.numbers and one.number not in levels.numbers}
    for i, number in zip(missing, sorted(exits), strict=True) if len(missing) == len(exits) else ():
        slope = (exits[number].energy - other.energies[i]) / (exits[number].x - other.x or np.inf)
        rows.append((number, other.tracks[i], other.energies[i] + slope * (levels.x - other.x)))
    numbers, tracks, energies = np.reshape(sorted(rows), (-1, 3)).T
    return numbers, tracks, energies


def _true_crossings(stepper: Stepper, before: Levels, after: Levels, events: list[Passage]) -> list[tuple[float, int]]:
    """The field and lower state number of each. Tracks that change places are only candidates."""
    if np.array_equal(before.tracks, after.tracks):
        return []
    (numbers, tracks, starts), (_, later, stops) = _extended(before, after, events), _extended(after, before, events)
    old, new = np.nonzero(tracks[:, None] == later)
    candidates = []
    for i, j in zip(*np.nonzero((old[:, None] < old) & (new[:, None] > new)), strict=True):
        first, second = starts[old[[i, j]]], stops[new[[i, j]]]
        gaps = abs(first[1] - first[0]), abs(second[1] - second[0])
        fraction = gaps[0] / (gaps[0] + gaps[1] or 1.0)
        energy = first[0] + fraction * (second[0] - first[0])
        candidates.append((fraction, int(old[i]), int(old[j]), gaps, energy))
    order, found = list(range(len(tracks))), list[tuple[float, int]]()
    while candidates:
        # Where several meet at one point, neighbours go first.
        chosen = min(candidates, key=lambda one: (abs(order.index(one[1]) - order.index(one[2])) > 1, one[0]))
        candidates.remove(chosen)
        fraction, i, j, gaps, energy = chosen
        low, high = sorted((order.index(i), order.index(j)))
        order[low], order[high] = order[high], order[low]
        number, x = int(numbers[low]), before.x + fraction * (after.x - before.x)
        if _meet(stepper, number, (before.x, after.x), gaps, x, energy):
            found.append((max(x, np.nextafter(found[-1][0], np.inf)) if found else x, number))
    return found


def _meet(
    stepper: Stepper, number: int, ends: tuple[float, float], gaps: tuple[float, float], x: float, energy: float
) -> bool:
    """Whether the gap above a state closes to within the tolerance, by parabolas through its square.

    A coarse grid moves a crossing but keeps its symmetry, so one is enough.
    """
    if min(gaps) <= stepper.tolerance:
        return True
    step, points = ends[1] - ends[0], list(zip(ends, gaps, strict=True))
    guess, span = np.full(2, energy), (gaps[0] + gaps[1]) / (ends[1] - ends[0])
    for _ in range(_MOST_TRIALS):
        problem, ceiling = stepper.at(x)
        grid, reach = stepper.grid(problem, 2), np.full(2, min(gaps) / 2)
        roots = stepper.bracketed(grid, ceiling, number + np.arange(2), guess, reach, 0.1 * stepper.tolerance)[0]
        stepper.propagations += problem.propagations
        guess, gap = roots, float(roots[1] - roots[0])
        if not gap > stepper.tolerance:
            return gap == gap
        # The ends are of another grid, so they give way to the new points.
        points = [*points[-2:], (x, gap)]
        places, sizes = np.array(points).T
        curvature, slope, here = np.polyfit((places - x) / step, sizes**2, 2)
        if not curvature > 0:
            return False
        move = -slope / (2 * curvature) * step
        if span * abs(move) < 0.3 * gap and places[0] not in ends and here - slope**2 / (4 * curvature) > 0.8 * gap**2:
            return False
        x += float(
            np.copysign(np.clip(abs(move), 0.3 * gap / span if places[0] in ends else 0.05 * gap / span, step), move)
        )
    return False
