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

_RELATIVE = 0.5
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


def restless(nodes: Array, before: tuple[RootFinder, Roots], now: tuple[RootFinder, Roots]) -> Array:
    """Those of the nodes at which the bend of log |D| differs between two grids."""
    (old, old_noise), (new, noise) = (_smooth(nodes, *grid) for grid in (before, now))
    noise = np.nan_to_num(noise + old_noise, nan=np.inf)
    usable = noise < _ABSOLUTE
    x, old, new, noise = nodes[usable], old[usable], new[usable], noise[usable]
    if len(x) < 3:
        return nodes
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    bends = [np.abs(own[1:-1] - own[:-2] - share * (own[2:] - own[:-2])) for own in (new, new - old)]
    allowed = min(_RELATIVE * bends[0].max(), _ABSOLUTE)
    changed = bends[1] > allowed + noise[1:-1] + np.maximum(noise[2:], noise[:-2])
    # In a very narrow window a far zero has no bend to speak of, but still a slope.
    rise, change = np.ptp(new), np.ptp(new - old)
    if rise < 1e-3 and change > _RELATIVE * rise + 2 * noise.max():
        return nodes
    # Nodes crowd together only beside a zero, and there the background cannot change this much.
    if change > _ABSOLUTE + 2 * noise.max() and np.ptp(x) < 0.005 * np.ptp(now[0].window):
        return nodes
    marked = np.convolve(changed, [1, 1, 1]) > 0
    return nodes[np.interp(nodes, x, marked) > 0]


def closing(roots: Roots, moves: Array) -> list[float]:
    """Where two opposite crossings are closer than their last moves allow, so that a finer grid may lose both."""
    opposite = roots.directions[1:] != roots.directions[:-1]
    near = np.diff(roots.x) < 5 * np.minimum(moves[1:], moves[:-1])
    return ((roots.x[1:] + roots.x[:-1]) / 2)[opposite & near].tolist()


def _smooth(nodes: Array, finder: RootFinder, roots: Roots) -> tuple[Array, Array]:
    """log |D| with the roots divided out, and its error, which is NaN where the grid has no sample."""
    places = np.minimum(np.searchsorted(finder.x, nodes), len(finder.x) - 1)
    smooth = deflated(nodes, finder.logarithms[places], roots.x, np.ones(len(roots.x)))
    noise = (1 / (np.abs(nodes[:, None] - roots.x) + 1e-300)) @ (roots.errors + finder.rounding)
    noise += 1e-9 + 1e-13 * np.abs(smooth)
    return smooth, np.where(finder.x[places] == nodes, noise, np.nan)
