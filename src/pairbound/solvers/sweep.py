"""The search for crossings that node counts cannot see.

Two crossings in opposite directions leave the count unchanged, but not the determinant: with the known zeros
divided out, log |D| still has a logarithmic dip at each hidden one, which shows from far away. So the field is
sampled until polynomials fit what is left. A dip then either yields its crossings or proves to be a near miss.
"""

import numpy as np

from .._radial import Array
from .deflation import deflated
from .problem import Problem
from .roots import RootFinder

_FIRST_NODES = 13
_MOST_NODES = 4000
_MOST_UNEVEN = 10
_SMOOTH = 0.08  # in log |D|; well below the misfit of a hidden pair between evenly graded nodes


def _usual_nodes(window: tuple[float, float]) -> Array:
    fractions = np.linspace(0, 1, _FIRST_NODES)
    nodes = window[0] + (window[1] - window[0]) * (fractions + np.sin(np.pi * fractions / 2) ** 2) / 2
    nodes[[0, -1]] = window
    return nodes


def thinned(nodes: Array, window: tuple[float, float]) -> Array:
    """Where a sweep found nothing to look into, finer grids need only half its nodes to show what has changed."""
    usual = _usual_nodes(window)
    calm = np.diff(np.searchsorted(nodes, usual[::2])) == 2
    return np.setdiff1d(nodes, usual[1::2][calm])


def first_nodes(problem: Problem, window: tuple[float, float]) -> Array:
    nodes = _usual_nodes(window)
    if problem.is_linear:
        return nodes
    # A coefficient may swing between any two nodes, and costs little to look at closely.
    x, values = problem.coefficients(window)
    scale = np.ptp(values, axis=0) + 1e-9 * np.abs(values).max(axis=0) + 1e-300
    for _ in range(12):
        places = np.unique(np.searchsorted(x, nodes).clip(0, len(x) - 1))
        chords = np.column_stack([np.interp(x, x[places], own[places]) for own in values.T])
        missed = np.unique(np.searchsorted(nodes, x[(np.abs(values - chords) / scale).max(axis=1) > 0.03]))
        if not len(missed):
            break
        nodes = np.union1d(nodes, (nodes[missed - 1] + nodes[missed]) / 2)
    return nodes


def sweep(finder: RootFinder, nodes: Array, tolerance: float) -> tuple[Array, list[tuple[float, float]]]:
    """Add to `nodes` until nothing can hide between them. Also returns the intervals where that took too many."""
    width = finder.window[1] - finder.window[0]
    # A loose tolerance is no reason to lose two crossings that lie within it.
    resolution = min(max(tolerance, 1e-9 * width), 1e-7 * width)
    while True:
        finder.add(np.empty(0), nodes)
        finder.refine(0.01 * resolution, relative=1e-3, every=True)
        places = np.minimum(np.searchsorted(finder.x, nodes), len(finder.x) - 1)
        # Beside a root, the error of its position would look like a dip.
        clear = (np.abs(nodes[:, None] - finder.zeros) > 300 * finder.errors).all(axis=1) & (finder.x[places] == nodes)
        finder.add(finder.zeros[(np.abs(nodes[:, None] - finder.zeros) <= 300 * finder.errors).any(axis=0)])
        places = np.searchsorted(finder.x, nodes[clear])
        x, regimes = finder.x[places], finder.regimes[places]
        smooth = deflated(x, finder.logarithms[places], finder.zeros, finder.multiplicities)
        rough = np.ones(max(len(x) - 1, 0), bool)
        for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(regimes)) + 1):
            if len(run) >= 7:
                rough[run[:-1]] = np.maximum(*(misfit(x[run], smooth[run], count) for count in (6, 7))) > _SMOOTH
                # A pair in the last interval can put the last value right on the polynomial, but not the ones before.
                rough[run[0]] |= misfit(x[run[1:6]], smooth[run[1:6]], 5)[0] > _SMOOTH
                rough[run[-2]] |= misfit(x[run[-6:-1]], smooth[run[-6:-1]], 5)[-1] > _SMOOTH
        # The ends of the window bound an interval even when a root beside them keeps them out of the fit.
        gaps = np.diff(x)
        # Beside a much shorter interval the fit is blind, since it can bend through the two close nodes at no cost.
        rough[1:] |= gaps[1:] > _MOST_UNEVEN * gaps[:-1]
        rough[:-1] |= gaps[:-1] > _MOST_UNEVEN * gaps[1:]
        rough &= gaps > resolution
        low, high = x[:-1][rough], x[1:][rough]
        if len(x) < 2:
            low, high = nodes[:-1], nodes[1:]
        # The middle of an interval may be a node that was too near a root to use; then take a third.
        taken = np.abs((low + high)[:, None] / 2 - nodes).min(axis=1, initial=np.inf) < 0.05 * (high - low)
        new = np.setdiff1d(low + (high - low) * np.where(taken, 0.35, 0.5), nodes)
        if not len(new):
            return nodes, []
        if len(nodes) + len(new) > _MOST_NODES + 20 * len(finder.zeros):
            return nodes, list(zip(low.tolist(), high.tolist(), strict=True))
        nodes = np.union1d(nodes, new)


def misfit(x: Array, values: Array, count: int) -> Array:
    """For each interval, by how much the values at its ends would have to move to put `count` on a polynomial."""
    intervals = np.arange(len(x) - 1)
    first = np.clip(intervals + 1 - count // 2, 0, len(x) - count)
    stencil = first[:, None] + np.arange(count)
    scaled = (x[stencil] - x[:-1, None]) / np.diff(x)[:, None]
    weights = 1 / np.prod(scaled[:, :, None] - scaled[:, None, :] + np.eye(count), axis=2)
    own = np.sqrt(np.abs(weights[intervals, intervals - first] * weights[intervals, intervals - first + 1]))
    return np.abs((weights * (values[stencil] - values[:-1, None])).sum(axis=1)) / own
