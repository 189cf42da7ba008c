"""Newton's method with the slope from a coarser grid, which often locates a root with one propagation.

The residual 1/tr ΔY⁻¹ is the vanishing eigenvalue of the matching matrix, to first order, and its slope at a root
hardly depends on the grid. A root that does not behave so is left to the bracketing search.
"""

from dataclasses import replace

import numpy as np

from .._radial import Array
from .roots import RootFinder, Roots

_MOST_STEPS = 4


def polished(finder: RootFinder, guess: Roots, doubts: Array, tolerance: float, watched: tuple[float, ...]) -> Roots:
    """The roots near a guess, with NaN errors for those that failed. `doubts` are the slopes' relative errors."""
    x, slopes, doubts = guess.x.copy(), guess.slopes.copy(), doubts.copy()
    errors, last = np.full(len(x), np.nan), np.full((2, len(x)), np.nan)
    low, high = finder.window
    active = np.flatnonzero((doubts < 0.5) & (x > low) & (x < high))
    # How soon the neighbours, or whatever is beyond the window, bend the residual.
    gaps, sizes = np.abs(np.diff(np.concatenate([[low], x, [high]]))) + 1e-300, np.abs(slopes)
    ratios = np.nan_to_num(sizes[1:] / sizes[:-1], nan=1.0)
    bends = np.append(1, np.maximum(ratios, 1)) / gaps[:-1] + np.append(np.maximum(1 / ratios, 1), 1) / gaps[1:]
    finder.add(x[active], watched)
    for turn in range(_MOST_STEPS):
        if not len(active):
            break
        at = x[active]
        if turn:
            finder.add(at)
        places = np.minimum(np.searchsorted(finder.x, at), len(finder.x) - 1)
        residuals = finder.residuals[places]
        if turn:
            moved = at - last[0, active]
            secants = (residuals - last[1, active]) / moved
            change = np.abs(secants / slopes[active] - 1)
            doubts[active] = change * np.minimum(1, 0.1 + 3 * bends[active] * np.abs(moved)) + 3 * finder.rounding / np.abs(moved)
            doubts[active] += 3 * bends[active] * np.abs(moved)
            slopes[active] = secants
        steps = -residuals / slopes[active]
        beyond = steps * guess.directions[active] < 0
        sound = (finder.x[places] == at) & (finder.counts[places] == guess.numbers[active] - 1 + beyond)
        sound &= (np.abs(steps) * bends[active] < 0.3) & (doubts[active] < 1)
        last[:, active], x[active] = (at, residuals), at + np.where(sound, steps, 0)
        error = np.abs(steps) * (doubts[active] + 3 * bends[active] * np.abs(steps))
        done = sound & (error <= max(tolerance, 0.1 * finder.rounding))
        errors[active[done]] = error[done]
        active = active[sound & ~done & (x[active] != at)]
    return replace(guess, x=x, errors=errors, slopes=slopes)


def completed(finder: RootFinder, roots: Roots, tolerance: float) -> Roots:
    """All roots in the window, where some of those that were expected failed or the node count has changed."""
    failed = np.isnan(roots.errors)
    reach = 1e-3 * (finder.window[1] - finder.window[0]) / max(len(failed), 1)
    finder.zeros = np.sort(roots.x)
    finder.add(np.concatenate([roots.x[failed] - reach, roots.x[failed] + reach]), finder.window)
    if finder.grid.problem.variable is not None:
        finder.add(np.concatenate([roots.x[~failed] - reach, roots.x[~failed] + reach]))
    return finder.refine(tolerance)
