"""Roots on a finer grid from one or two propagations each, given good guesses and their shapes on a coarser grid.

Near a root z, tr ΔY⁻¹ = residue/(x − z) + background, and neither constant depends much on the grid, so one sample
gives z. A state that hardly reaches the matching point is lost in the background. It gets a second sample, and a
secant through the determinant, which has no poles. Whatever is still in doubt is left to the bracketing search.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._radial import Array
from .roots import RootFinder, Roots


class Shapes(NamedTuple):
    """For each root, or NaN. `doubts` are the residues' relative errors; `bends` bound |D''/2D'|.

    x: where the root was on the grid that gave the residue.
    """

    x: Array
    residues: Array
    backgrounds: Array
    doubts: Array
    bends: Array


def measured(finder: RootFinder, roots: Roots, before: Shapes) -> Shapes:
    """The shapes from the two nearest samples that are well clear of each root's own error, or else as before."""
    if len(finder.x) < 2 or not len(roots.x):
        return before
    near = np.searchsorted(finder.x, roots.x)[:, None] + np.arange(-4, 4)
    offsets = finder.x[near.clip(0, len(finder.x) - 1)] - roots.x[:, None]
    blur = roots.errors + finder.rounding
    offsets[(near < 0) | (near >= len(finder.x)) | (np.abs(offsets) <= 100 * blur[:, None])] = np.inf
    chosen = np.arange(len(near))[:, None], np.abs(offsets).argsort(axis=1)[:, :2]
    near, (first, second) = near[chosen].clip(0, len(finder.x) - 1).T, offsets[chosen].T
    with np.errstate(all="ignore"):
        products = finder.traces[near] * (first, second)
        backgrounds = (products[1] - products[0]) / (second - first)
        residues = products[0] - backgrounds * first
        crowding = _crowding(roots.x, finder.window)
        doubts = np.abs(backgrounds * first / residues) + np.abs(first) * crowding
        doubts += blur * (1 / np.abs(first) + 1 / np.abs(second - first))
        smooth = finder.logarithms[near] - np.log(np.abs([first, second]))
        bends = np.abs((smooth[1] - smooth[0]) / (second - first))
        # A residue may change with the grid by a third, until two grids have shown by how much it does.
        change = np.abs(residues / before.residues - 1)
        doubts = np.where(np.isfinite(change), doubts + 0.01 + 0.5 * change, doubts + 0.3)
    bends = np.where(np.isfinite(bends) & (np.abs(second) * crowding < 3), bends, before.bends)
    # Samples far from the root measure its shape badly, but that is no evidence against an earlier measurement.
    local = np.isfinite(doubts) & ((np.abs(second) * crowding < 0.3) | np.isnan(before.doubts))
    doubts = np.where(residues * roots.directions < 0, doubts, np.inf)
    return Shapes._make([*np.where(local, (roots.x, residues, backgrounds, doubts), before[:4]), bends])


def polished(finder: RootFinder, guess: Roots, shapes: Shapes, tolerance: float) -> Roots:
    """The roots near a guess, with NaN errors for those that failed."""
    (low, high), enough = finder.window, max(tolerance, 0.1 * finder.rounding)
    x, errors = guess.x.copy(), np.full(len(guess.x), np.nan)
    crowding = _crowding(x, finder.window)
    finder.add(x)
    if not len(x) or not len(finder.x):
        return replace(guess, errors=errors)
    with np.errstate(all="ignore"):
        sides, places = _sides(finder, guess, x)
        traces = finder.traces[places]
        steps = np.abs(shapes.residues / (traces - shapes.backgrounds))
        doubts = shapes.doubts + np.abs(shapes.backgrounds / traces) + 2 * steps * crowding
        # As the grid moves the root, it may move a node of the state onto the matching point, or off it.
        doubts += np.abs((x - shapes.x) * shapes.backgrounds / shapes.residues)
        trusted = (doubts < 0.5) & (shapes.residues * traces * sides > 0)
        done = trusted & (2 * steps * doubts <= enough)
        x[done], errors[done] = (x - sides * steps)[done], (2 * steps * doubts)[done]
        # Overshoot, so that the two samples bracket the root.
        steps = np.where(trusted, steps * (1 + 0.5 * doubts), np.minimum(guess.errors, 0.3 / crowding))
        second = (guess.x - sides * np.maximum(steps, 30 * finder.rounding + enough)).clip(low, high)
        first, logarithms = guess.x, finder.logarithms[places]
        active = ~done & (sides != 0) & np.isfinite(second)
        for _ in range(2):
            if not active.any():
                break
            finder.add(second[active])
            other_sides, places = _sides(finder, guess, second)
            ratio = sides * other_sides * np.exp(finder.logarithms[places] - logarithms)
            zero = second + (second - first) * ratio / (1 - ratio)
            reach = np.abs([zero - first, zero - second])
            doubts = reach.max(axis=0) * 2 * (shapes.bends + crowding)
            error = reach.min(axis=0) * (doubts + finder.rounding / np.abs(second - first))
            active &= (other_sides != 0) & (zero > low) & (zero < high) & (reach.max(axis=0) * crowding < 0.5)
            done = active & (doubts < 0.5) & (error <= enough)
            x[active], errors[done] = zero[active], error[done]
            # A third sample is of use only beside an extrapolation; from a bracket the general search does better.
            active &= ~done & (sides == other_sides)
            first, sides, logarithms = second, other_sides, finder.logarithms[places]
            second = (zero + 0.2 * (zero - second)).clip(low, high)
    return replace(guess, x=x, errors=errors)


def completed(finder: RootFinder, roots: Roots, tolerance: float) -> Roots:
    """All roots in the window, where some of those that were expected failed or the node count has changed."""
    known = ~np.isnan(roots.errors)
    finder.zeros = np.sort(roots.x)
    if finder.grid.problem.variable is not None:
        # Two crossings may have one number, so each has to show in the counts.
        reach = np.maximum(30 * (roots.errors + finder.rounding), 1e-4 / _crowding(roots.x, finder.window))[known]
        finder.add(np.concatenate([roots.x[known] - reach, roots.x[known] + reach]), finder.window)
        return finder.refine(tolerance)
    finder.add(np.empty(0), finder.window)
    found = finder.refine(tolerance, known=roots.numbers[known])
    own, theirs = np.intersect1d(found.numbers, np.where(known, roots.numbers, -1), return_indices=True)[1:]
    found.x[own], found.errors[own] = roots.x[theirs], roots.errors[theirs]
    return found


def _sides(finder: RootFinder, roots: Roots, x: Array) -> tuple[Array, Array]:
    """−1 or +1 where the sample at x is below or above its root with no other between, else 0; and its index."""
    places = np.minimum(np.searchsorted(finder.x, x), len(finder.x) - 1)
    short = roots.numbers - finder.counts[places]
    sound = (finder.x[places] == x) & ((short == 0) | (short == 1))
    return sound * (1 - 2 * short) * roots.directions, places


def _crowding(x: Array, window: tuple[float, float]) -> Array:
    """The inverse distances to the neighbours; a root may lie just beyond each end."""
    order = np.argsort(x)
    inverse = 1 / (np.abs(np.diff(np.concatenate([window[:1], x[order], window[1:]]))) + 1e-300)
    crowding = np.empty(len(x))
    crowding[order] = inverse[1:] + inverse[:-1]
    return crowding
