"""Roots on a finer grid from one or two propagations each, given good guesses and their shapes on a coarser grid.

Near a root z, tr ΔY⁻¹ = residue/(x − z) + background, and neither constant depends much on the grid, so one sample
gives z. A state that hardly reaches the matching point is lost in the background. It gets a second sample, and a
secant through the determinant, which has no poles. Whatever is still in doubt is left to the bracketing search.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._radial import Array
from ..propagators.layout import MOST_CHANNELS_IN_LANES
from .roots import HUDDLED, RootFinder, Roots, crowding_of

_MOST_SECANTS = 4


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
        crowding = crowding_of(roots.x, finder.window)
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


def polished(finder: RootFinder, guess: Roots, shapes: Shapes, tolerance: float, *, confirm: bool = False) -> Roots:
    """The roots near a guess, with NaN errors for those that failed.

    confirm: accept none on one sample, since the shapes are those of another problem.
    """
    enough = max(tolerance, 0.1 * finder.rounding)
    roots = replace(guess, x=guess.x.copy(), errors=np.full(len(guess.x), np.nan))
    finder.add(guess.x)
    if not len(guess.x) or not len(finder.x):
        return roots
    crowding = crowding_of(guess.x, finder.window)
    with np.errstate(all="ignore"):
        sides, places = _sides(finder, guess, guess.x)
        # Roots that all but coincide may have changed places since the guess.
        sides *= (crowding * enough < 3e-3) & (crowding_of(guess.x) * finder.spacing(len(sides)) < HUDDLED)
        traces = finder.traces[places]
        steps = np.abs(shapes.residues / (traces - shapes.backgrounds))
        doubts = shapes.doubts + np.abs(shapes.backgrounds / traces) + 2 * steps * crowding
        # As the grid moves the root, it may move a node of the state onto the matching point, or off it.
        doubts += np.abs((guess.x - shapes.x) * shapes.backgrounds / shapes.residues)
        trusted = (doubts < 0.5) & (shapes.residues * traces * sides > 0)
        done = trusted & (2 * steps * doubts <= enough) & (not confirm)
        roots.x[done], roots.errors[done] = (guess.x - sides * steps)[done], (2 * steps * doubts)[done]
        if finder.grid.problem.size > MOST_CHANNELS_IN_LANES:
            # Overshoot, so that the two samples bracket the root.
            steps *= 1 + 0.3 * doubts
        elif confirm:
            trusted = np.isfinite(doubts) & (steps * crowding < 0.3)
        steps = np.where(trusted, steps, np.minimum(guess.errors, 0.3 / crowding))
        second = guess.x - sides * np.maximum(steps, 30 * finder.rounding + enough)
        first = _Point(guess.x, sides, finder.logarithms[places])
        _secants(finder, roots, ~done & (sides != 0), first, second, shapes.bends, crowding, enough)
    return roots


class _Point(NamedTuple):
    x: Array
    sides: Array
    logarithms: Array


def _secants(
    finder: RootFinder,
    roots: Roots,
    active: Array,
    first: _Point,
    x: Array,
    bends: Array,
    crowding: Array,
    enough: float,
) -> None:
    """Fill in the active roots from D = (x − z) exp(a + bx), with b = 0 until there is a third sample to give it."""
    (low, high), oldest = finder.window, None
    active = active & np.isfinite(x)
    for _ in range(_MOST_SECANTS):
        if not active.any():
            return
        x = x.clip(low, high)
        finder.add(x[active])
        sides, places = _sides(finder, roots, x)
        second, tilts = _Point(x, sides, finder.logarithms[places]), np.zeros(len(x))
        for turn in range(1 if oldest is None else 4):
            ratio = first.sides * sides * np.exp(second.logarithms - first.logarithms - tilts * (x - first.x))
            zero = x + (x - first.x) * ratio / (1 - ratio)
            if oldest is not None and turn < 3:
                rise = oldest.logarithms - first.logarithms - np.log(np.abs((oldest.x - zero) / (first.x - zero)))
                tilts, before = rise / (oldest.x - first.x), tilts
        reach = np.abs([zero - first.x, zero - x])
        unknown = 2 * (bends + crowding)
        if oldest is not None:
            curvature = 3 * (crowding + 0.3 * np.abs(tilts)) * crowding
            unknown = np.abs(tilts - before) + curvature * np.abs(oldest.x - zero) + 0.01 * (np.abs(tilts) + crowding)
        doubts = reach.max(axis=0) * unknown
        errors = reach.min(axis=0) * (doubts + finder.rounding / np.abs(x - first.x))
        active &= (sides != 0) & (zero > low) & (zero < high) & (reach.max(axis=0) * crowding < 0.5) & (zero != x)
        done = active & (doubts < 0.5) & (errors <= enough)
        roots.x[active], roots.errors[done] = zero[active], errors[done]
        active &= ~done
        if finder.grid.problem.size > MOST_CHANNELS_IN_LANES:
            # Samples are dear, and from a bracket the general search needs fewer.
            active &= (sides == first.sides) & (oldest is None)
            zero = zero + 0.2 * (zero - x)
        oldest, first, x = first, second, zero


def completed(finder: RootFinder, roots: Roots, tolerance: float) -> Roots:
    """All roots in the window, where some of those that were expected failed or the node count has changed."""
    known = ~np.isnan(roots.errors)
    finder.zeros = np.sort(roots.x)
    if finder.grid.problem.variable is not None:
        # Two crossings may have one number, so each has to show in the counts.
        reach = np.maximum(30 * (roots.errors + finder.rounding), 1e-4 / crowding_of(roots.x, finder.window))[known]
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
