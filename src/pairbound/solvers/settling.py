"""Whether a node count is final, or a state could still change sides on a finer grid.

A broad state shows in the eigenvalues of the matching matrix. A narrow one shows only in the determinant: with the
known zeros divided out, log |D| is bent by each zero just outside the window and by each near miss within it, and
the bend grows quickly as finer grids bring that nearer.
"""

import numpy as np

from .._radial import Array
from .automatic import Grids
from .deflation import deflated
from .roots import RootFinder, Roots
from .sweep import misfit

Searched = tuple[RootFinder, Roots]
_RELATIVE = 0.35
_ABSOLUTE = 0.05  # the bend from a zero three intervals away


def is_settled(grids: Grids, before: tuple[int, int, Array], now: tuple[int, int, Array]) -> bool:
    """From (division, count, eigenvalues of the matching matrix) on two grids.

    The eigenphases nearest zero, which are smooth through poles, must be further from it than they could still move
    if they converged only as h².
    """
    wavevector = 2 / np.diff(grids.edges)[min(grids.match, len(grids.edges) - 2)]
    phases = np.arctan(np.array([before[2], now[2]]) / wavevector)
    margins = np.array([np.min(-phases % np.pi, axis=1), np.min(phases % np.pi, axis=1)])
    drift = np.abs(margins[:, 1] - margins[:, 0]) / ((now[0] / before[0]) ** 2 - 1)
    return before[1] == now[1] and bool(np.all(margins[:, 1] > drift))


def end_is_restless(nodes: Array, before: Searched, now: Searched, division: int) -> bool:
    """Whether the bend of log |D| over the three nodes at an end differs between two grids."""
    x, new, change, noise = _compared(nodes, before, now)
    if len(x) < 3:
        return True
    share = (x[1] - x[0]) / (x[2] - x[0])
    bend, bent = (abs(own[1] - own[0] - share * (own[2] - own[0])) for own in (new, change))
    rise, risen, blur = np.ptp(new), np.ptp(change), 2 * noise.max()
    return bool(
        bent > min((_RELATIVE if division < 3 else _RELATIVE / 3) * bend, _ABSOLUTE) + blur
        # A zero is plain to see close by, and the two coarsest grids may agree by chance.
        or (division < 3 and bend > _ABSOLUTE / 2 + blur and rise < 3)
        # In a very narrow window a far zero has no bend to speak of, but still a slope.
        or (rise < 1e-3 and risen > _RELATIVE * rise + blur)
        # Nodes of a sweep crowd together only beside a zero, and there the background cannot change this much.
        or (
            now[0].grid.problem.variable is not None
            and np.ptp(x) < 0.005 * np.ptp(now[0].window)
            and risen > _ABSOLUTE + blur
        )
    )


def restless(nodes: Array, before: Searched, now: Searched) -> Array:
    """Those of a sweep's nodes around which log |D| has changed by more than a smooth background."""
    x, _, change, noise = _compared(nodes, before, now)
    if len(x) < 5:
        return nodes
    rough = misfit(x, change, 5) > _ABSOLUTE + 3 * np.convolve(noise, np.ones(4))[2:-2]
    return nodes[np.interp(nodes, x, np.convolve(rough, [1, 1])) > 0]


def closing(roots: Roots, moves: Array) -> list[float]:
    """Where two opposite crossings are closer than their last moves allow, so that a finer grid may lose both."""
    opposite = roots.directions[1:] != roots.directions[:-1]
    near = np.diff(roots.x) < 5 * np.minimum(moves[1:], moves[:-1])
    return ((roots.x[1:] + roots.x[:-1]) / 2)[opposite & near].tolist()


def _compared(nodes: Array, before: Searched, now: Searched) -> tuple[Array, Array, Array, Array]:
    """The nodes that can be compared; and at each the deflated log |D|, its change, and the error of that."""
    (old, old_noise), (new, noise) = (_smooth(nodes, *grid) for grid in (before, now))
    usable = noise + old_noise < _ABSOLUTE
    return nodes[usable], new[usable], (new - old)[usable], (noise + old_noise)[usable]


def _smooth(nodes: Array, finder: RootFinder, roots: Roots) -> tuple[Array, Array]:
    """log |D| with the roots divided out, and its error, which is NaN where the grid has no sample."""
    places = np.minimum(np.searchsorted(finder.x, nodes), len(finder.x) - 1)
    smooth = deflated(nodes, finder.logarithms[places], roots.x, np.ones(len(roots.x)))
    noise = (1 / (np.abs(nodes[:, None] - roots.x) + 1e-300)) @ (roots.errors + finder.rounding)
    noise += 1e-9 + 1e-13 * np.abs(smooth)
    return smooth, np.where(finder.x[places] == nodes, noise, np.nan)
