"""Which state at one field is which at the next: neighbours change places only where they truly cross."""

from itertools import pairwise

import numpy as np

from .._radial import Array
from .level_steps import Levels, Stepper

_MOST_TRIALS = 8


def linked(stepper: Stepper, steps: list[Levels], events: list[tuple[float, int]]) -> tuple[list[Array], list[int]]:
    """The curve of each state at each field, and of each event.

    events: the field and state number at which a curve enters or leaves the window.
    """
    curves = {int(number): index for index, number in enumerate(steps[0].numbers)}
    count, owners, at_events = len(curves), [np.arange(len(curves))], [-1] * len(events)
    for before, after in pairwise(steps):
        own = [(x, number, index) for index, (x, number) in enumerate(events) if before.x < x <= after.x]
        swaps = [(x, number, -1) for x, number in _true_crossings(stepper, before, after)]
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


def _true_crossings(stepper: Stepper, before: Levels, after: Levels) -> list[tuple[float, int]]:
    """The field and lower state number of each. Tracks that change places are only candidates."""
    old, new = np.nonzero(before.tracks[:, None] == after.tracks)
    candidates = []
    for i, j in zip(*np.nonzero((old[:, None] < old) & (new[:, None] > new)), strict=True):
        first, second = before.energies[old[[i, j]]], after.energies[new[[i, j]]]
        gaps = abs(first[1] - first[0]), abs(second[1] - second[0])
        fraction = gaps[0] / (gaps[0] + gaps[1] or 1.0)
        energy = first[0] + fraction * (second[0] - first[0])
        candidates.append((fraction, int(old[i]), int(old[j]), gaps, energy))
    order, found = list(range(len(before.tracks))), []
    while candidates:
        # Where several meet at one point, neighbours go first.
        chosen = min(candidates, key=lambda one: (abs(order.index(one[1]) - order.index(one[2])) > 1, one[0]))
        candidates.remove(chosen)
        fraction, i, j, gaps, energy = chosen
        low, high = sorted((order.index(i), order.index(j)))
        order[low], order[high] = order[high], order[low]
        number, x = int(before.numbers[low]), before.x + fraction * (after.x - before.x)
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
