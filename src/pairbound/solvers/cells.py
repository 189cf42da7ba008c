"""Cells of about two radians, which every automatic grid divides into equal sectors."""

import math

import numpy as np

from .. import limits
from .._radial import Array
from .settings import Mesh, Settings
from .survey import DECAY, Survey, phase_along

_PHASE = 2.0
_SPAN = 0.4  # of R
_ORDER = 12
_NODES = (1 - np.cos(np.pi * np.arange(_ORDER + 1) / _ORDER)) / 2
_TAILS = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, _ORDER))[[6, 7, 11, 12]]


def choose_mesh(
    survey: Survey, settings: Settings, precision: float = 1e-10, deepest: float | None = None
) -> tuple[Mesh, float, float]:
    """The cells, the matching point, and the phase error that roughness of the potential may still cause.

    precision: the phase error that is negligible.
    deepest: the lowest energy of interest, in Å⁻²; all states should reach the matching point.
    """
    low, high = _reached(survey, settings, DECAY)
    r = np.concatenate([[low], survey.r[(survey.r > low) & (survey.r < high)], [high]])
    excess, decay = np.interp(r, survey.r, survey.lowest) - survey.top, np.interp(r, survey.r, survey.decay)
    phase = phase_along(r, excess)
    # Near the origin, and above a surface, distances have no scale but the first wavelength.
    core = 0.0 if low > 0 else float(np.interp(min(1.0, phase[-1] / 2), phase, r)) - low or (high - low) / 10
    if survey.problem.equations.r_range[0] < 0:
        core = max(core, 1.0)
    elif low < 1e-3 * high and excess[0] < 0:
        core = float(np.interp(min(1.0, phase[-1] / 2), phase, r))
    marks = {*survey.problem.equations.kinks, *[settings.r_match or low]}
    breaks = [low, *sorted(mark for mark in marks if low < mark < high), high]
    edges = _spread(r, _density(r, excess, decay, core), breaks)
    vanishes = low == 0 and (settings.inner.open == "wall" or float(settings.inner.open or 0) * core > 1e5)
    edges, roughness = _split_rough(survey, edges, core if vanishes else 0.0, precision)
    bottom = float(r[np.argmin(excess + (0.25 / (r + 1e-100) ** 2 if low == 0 else 0))])
    deep = phase if deepest is None else phase_along(r, excess + survey.top - deepest)
    turn, match = (np.interp(0.85 * own[-1], own, r) if own[-1] else bottom for own in (phase, deep))
    if settings.r_match is not None:
        match = settings.r_match
    r_diagonal, r_match = (float(edges[1:-1][np.abs(edges[1:-1] - one).argmin()]) for one in (turn, match))
    return Mesh(edges=tuple(edges.tolist()), divisions=(), r_basis=bottom, r_diagonal=r_diagonal), r_match, roughness


def covers(mesh: Mesh, survey: Survey, settings: Settings) -> bool:
    """Whether an earlier mesh spans what these states need, and no more than the range allows."""
    (low, high), first, last = _reached(survey, settings, DECAY - 3), mesh.edges[0], mesh.edges[-1]
    r_min, r_max = survey.settings.r_min, survey.settings.r_max
    return first <= low and high <= last and (r_min is None or first >= r_min) and (r_max is None or last <= r_max)


def _reached(survey: Survey, settings: Settings, decay: float) -> tuple[float, float]:
    assert settings.r_min is not None and settings.r_max is not None
    inner, outer = survey.reach(decay)
    low = settings.r_min if inner is None else max(settings.r_min, inner)
    high = settings.r_max if outer is None else min(settings.r_max, outer)
    return (low, high) if low < high else (settings.r_min, settings.r_max)


def _density(r: Array, excess: Array, decay: Array, core: float) -> Array:
    """Cells for each Å in each interval: by the wavelength, the Airy length and R, thinning as wavefunctions die."""
    span = np.diff(r)
    wave = (np.abs(excess[1:]) + np.abs(excess[:-1])) / (2 * _PHASE**2)
    airy = (np.abs(np.diff(excess)) / span) ** (2 / 3) / 2
    fading = np.exp(-(decay[1:] + decay[:-1]) / 6)
    geometric = 1 / (_SPAN * (np.abs(r[1:] + r[:-1]) / 2 + core))
    return np.sqrt((wave + airy) * fading**2 + geometric**2)


def _spread(r: Array, density: Array, breaks: list[float]) -> Array:
    total = np.concatenate([[0], np.cumsum(density * np.diff(r))])
    limits._check("steps", 8 * total[-1], f"The range from {r[0]:.6g} to {r[-1]:.6g} Å")
    marks = np.interp(breaks, r, total)
    pieces = [np.array(breaks[:1])]
    for start, stop, end in zip(marks[:-1], marks[1:], breaks[1:], strict=True):
        count = math.ceil((stop - start) * max(1, 4 / total[-1]))
        pieces += [np.interp(start + (stop - start) * np.arange(1, count) / max(count, 1), total, r), np.array([end])]
    return np.unique(np.concatenate(pieces))


def _split_rough(survey: Survey, edges: Array, core: float, precision: float) -> tuple[Array, float]:
    """Halve cells in which the Chebyshev series of the potential falls slowly, until what is left does not matter.

    This closes in on kinks that were not declared and on a singular origin, which would spoil the extrapolation.
    """
    most = 4 * len(edges) + 600
    length = 1 / survey.wavevector
    low, high, left = edges[:-1], edges[1:], 0.0
    # ψ² vanishes at the origin as this power of R, which an attraction in R⁻² lowers.
    power = 1 + 2 * math.sqrt(min(max(0.25 + survey.lowest[0] * survey.r[0] ** 2, 0.0), 0.25))
    for turn in range(60):
        points = low[:, None] + (high - low)[:, None] * _NODES
        points[:, 0], points[:, -1] = beside(low, +1), beside(high, -1)
        radial = survey.problem.radial(points.ravel()).reshape(len(low), _ORDER + 1, -1)
        tails = np.abs(_TAILS @ radial) @ survey.norms
        body, tail = tails[:, :2].max(axis=1), tails[:, 2:].max(axis=1)
        decay = np.interp(points[:, :: _ORDER // 2], survey.r, survey.decay).min(axis=1)
        effect = (
            tail * (high - low) * length * np.exp(-2 * decay) * (np.minimum(high / core, 1) ** power if core else 1)
        )
        rounding = 1e-13 * np.abs(radial).max(axis=1) @ survey.norms
        effect *= (tail > 0.02 * body) & (tail > rounding)
        # At the origin each halving costs one cell and gains much, and the estimate is far too cautious.
        rough = (effect > precision * np.where(low == 0, 1e-4, 1.0)) & (high - low > 1e-11 * np.abs(high))
        rough &= len(edges) + rough.sum() <= most and turn < 59
        left = math.hypot(left, np.linalg.norm(effect[~rough]))
        if not rough.any():
            break
        middle = (low[rough] + high[rough]) / 2
        edges = np.sort(np.concatenate([edges, middle]))
        low, high = np.concatenate([low[rough], middle]), np.concatenate([middle, high[rough]])
    # Every grid has at least six steps in a cell, and a kink spoils only one.
    return edges, left / 6


def beside(r: Array, side: int) -> Array:
    """Just to one side of each distance, where a potential with a step has that side's value."""
    return r + side * 1e-14 * np.abs(r)
