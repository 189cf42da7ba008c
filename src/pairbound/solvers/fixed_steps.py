"""The grid of propagators and steps that the user named."""

import math
from itertools import pairwise

import numpy as np

from .. import limits
from .._radial import Array
from ..errors import InputError
from ..propagators.front import Stretch
from .automatic import ends_of
from .matching import Grid, Leg
from .problem import Frame, Problem
from .settings import Propagator, Settings


def fixed_grid(
    problem: Problem, settings: Settings, frame: Frame, top: float, r_tail: float
) -> tuple[Grid, list[tuple[Propagator, Array]]]:
    """The grid, and the edges of each propagator's steps. Adaptive steps suit `frame` and the energy `top`."""
    low, match, high = settings.r_min, settings.r_match, settings.r_max
    short, long = settings.short_range or settings.long_range, settings.long_range or settings.short_range
    assert low is not None and match is not None and high is not None and short and long
    switch = match if settings.r_switch is None else min(max(settings.r_switch, low), high)
    marks = sorted({low, match, switch, high})
    inward: list[Leg] = []
    outward, steps = [], []
    for start, stop in pairwise(marks):
        propagator = short if stop <= switch else long
        edges = _edges(problem, propagator, start, stop, frame, top)
        steps.append((propagator, edges))
        if stop <= match:
            outward.append(Leg(_stretch(propagator.method, edges, problem), "primitive"))
        else:
            tail = int(np.searchsorted(edges, r_tail)) if high > 3 * r_tail > 0 else len(edges)
            for own, nodeless in ((edges[: tail + 1], False), (edges[tail:], True)):
                if len(own) > 1:
                    inward.insert(0, Leg(_stretch(propagator.method, own[::-1], problem), "primitive", nodeless))
    inner, outer = ends_of(problem, settings, low, high)
    return Grid(problem, inner, outward, outer, inward), steps


def _stretch(method: str, edges: Array, problem: Problem) -> Stretch:
    # Each method is imported when it is named, so that a run loads only the kernels that it needs.
    if method == "airy":
        from ..propagators.airy import Airy

        return Airy(edges, problem.radial)
    if method == "quasiadiabatic":
        from ..propagators.quasiadiabatic import Quasiadiabatic

        return Quasiadiabatic(edges, problem.radial)
    from ..propagators.diabatic import Diabatic
    from ..propagators.johnson import Johnson
    from ..propagators.symplectic import Symplectic4, Symplectic5

    methods = {"johnson": Johnson, "diabatic": Diabatic, "symplectic4": Symplectic4, "symplectic5": Symplectic5}
    return methods[method](edges, problem.radial)


def _edges(problem: Problem, propagator: Propagator, low: float, high: float, frame: Frame, top: float) -> Array:
    what = f"The {propagator.method} propagator from {low:.6g} to {high:.6g} Å"
    if propagator.tolerance is not None:
        r, density = _adaptive_density(problem, propagator.tolerance, low, high, frame, top)
        total = np.concatenate([[0], np.cumsum(np.diff(r) * (density[1:] + density[:-1]) / 2)])
        limits._check("steps", total[-1], what)
        return np.interp(np.linspace(0, total[-1], math.ceil(total[-1]) + 1), total, r)
    assert propagator.step is not None
    power = propagator.power
    if power and low <= 0:
        raise InputError(f"{what} has steps that go as a power of R, where R is not positive. Use equal steps there.")
    start, second, stop = (_stretched(r, power) for r in (low, low + propagator.step, high))
    count = (stop - start) / (second - start) if second != start else math.inf
    limits._check("steps", count, what)
    even = np.linspace(start, stop, max(math.floor(count + 0.5), 1) + 1)
    edges = np.exp(even) if power == 1 else even ** (1 / (1 - power))
    edges[[0, -1]] = low, high
    return edges


def _stretched(r: float, power: float) -> float:
    """The variable in which steps that grow as R**power are equal."""
    return math.log(r) if power == 1 else r ** (1 - power)


def _adaptive_density(
    problem: Problem, tolerance: float, low: float, high: float, frame: Frame, top: float
) -> tuple[Array, Array]:
    """Steps for each Å. They are laid out beforehand and for all samples, so none can jump a well or jitter.

    The two error measures are those of M. H. Alexander, J. Chem. Phys. 81, 4510 (1984), as BOUND and FIELD use them.
    """
    shift = 0.0 if low > 0 else (high - low) / 1000 - low
    count = min(400, math.ceil(math.log((high + shift) / (low + shift)) * max(10, 400 / problem.size)) + 3)
    scale = np.geomspace(low + shift, high + shift, 2 * count + 1)
    probes, reach = scale[1::2] - shift, np.minimum(1e-3 * scale[1::2], 0.2 * np.diff(scale[::2]))
    before, at, after = np.split(problem.radial(np.concatenate([probes - reach, probes, probes + reach])), 3)
    stack, density = frame.stack("primitive"), np.empty(count)
    for i in range(count):
        rows = [at[i], (after[i] - before[i]) / (2 * reach[i]), (after[i] - 2 * at[i] + before[i]) / reach[i] ** 2]
        matrix, slope, curvature = stack.at(np.array(rows))
        levels, vectors = np.linalg.eigh(matrix)
        coupling, gaps = (vectors.T @ slope @ vectors) * (1 - np.eye(len(levels))), levels[:, None] - levels
        between = np.sqrt(np.abs(levels - top)).mean() * np.abs(coupling).max()
        # Adiabats repel each other, but a crossing narrower than a step is not seen.
        repulsion = 2 * coupling**2 * gaps / (gaps**2 + (20 * reach[i] * coupling) ** 2 + 1e-300)
        within = np.abs(np.einsum("ij,ij->j", vectors, curvature @ vectors) + repulsion.sum(axis=1)).mean()
        density[i] = (max(between, within) / (12 * tolerance)) ** (1 / 3)
    # A curvature that passes through zero is no reason for a long step.
    density[1:-1] = np.maximum(density[1:-1], np.minimum(density[2:], density[:-2]))
    fine = np.geomspace(low + shift, high + shift, 16 * count)
    r = np.concatenate([[low], fine[1:-1] - shift, [high]])
    return r, np.maximum(np.exp(np.interp(np.log(fine), np.log(scale[1::2]), np.log(density + 1e-300))), 5 / fine)
