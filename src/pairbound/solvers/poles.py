"""The poles of the scattering length: each one's place on every grid, its residue and the background under it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._radial import Array
from .collision import Collision
from .richardson import weights

_RESIDUE_TOLERANCE = 6e-3  # on the step of extrapolation, which leaves far less
_FIRST_DIVISION = 2
_NOISE = 1e-16  # of the range times the field: a smaller strength is lost in rounding


@dataclass
class Pole:
    """place: at zero step; complex if the state can decay.

    on_grids: for each division, the pole's place on that grid and the error of that.
    final: whether finer grids would be of no use.
    """

    place: complex
    error: float
    on_grids: dict[int, tuple[complex, float]]
    final: bool = False

    @property
    def divisions(self) -> list[int]:
        """The grids that are fine enough for its properties, coarsest first; at least two if it is on two."""
        own = sorted(self.on_grids)
        return own[min(sum(division < _FIRST_DIVISION for division in own), max(len(own) - 2, 0)) :]


class Laurent(NamedTuple):
    """a(x) = background − strength/(x − pole) + O(x − pole), with the error of the strength."""

    strength: Array
    background: Array
    error: Array


def expansions(collision: Collision, poles: list[Pole]) -> Laurent:
    """The leading terms at each pole, on finer grids until the strength is settled."""
    places = np.array([pole.place for pole in poles], complex)
    gaps = np.abs(places[:, None] - places + np.diag(np.full(len(poles), np.inf))).min(axis=1, initial=np.inf)
    terms, last = np.full((2, len(poles), 2), np.nan, complex)
    errors, used = np.full(len(poles), np.inf), [list[int]() for _ in poles]
    for division in sorted({division for pole in poles for division in pole.divisions}):
        settled = errors <= _RESIDUE_TOLERANCE * np.abs(terms[:, 0]) + _NOISE * collision.scale * np.abs(places)
        own = [i for i, pole in enumerate(poles) if division in pole.divisions and not settled[i]]
        if not own:
            continue
        roots, doubts = map(np.array, zip(*(poles[i].on_grids[division] for i in own), strict=True))
        for i, now in zip(own, _fitted(collision, division, roots + 0j, doubts, gaps[own]), strict=True):
            used[i].append(division)
            terms[i] = now if len(used[i]) == 1 else weights(tuple(used[i][-2:])) @ np.array([last[i], now])
            errors[i], last[i] = abs(terms[i, 0] - now[0]) if len(used[i]) > 1 else np.inf, now
    return Laurent(terms[:, 0], terms[:, 1], errors)


def _fitted(collision: Collision, division: int, roots: Array, doubts: Array, gaps: Array) -> Array:
    """Strength and background from (t − ε) a = c₀ + c₁t + c₂t² at four points t about each root.

    A close pair fixes the residue of the narrowest pole. A wider pair shows the background under the broadest.
    """

    def beside(offsets: Array) -> Array:
        return collision.sample(division, (roots.real[:, None] + offsets).ravel()).lengths.reshape(-1, 2)

    sides = np.array([-1.0, 1.0])
    clear = np.minimum(1e-6 * np.abs(roots), gaps / 300) + 1e-9
    near = np.maximum(np.maximum(5 * doubts, clear), np.abs(roots.imag) / 20)
    inner = beside(near[:, None] * sides)
    height = np.abs(inner[:, 1] - inner[:, 0]) / collision.scale
    far = np.maximum(np.minimum(0.3 * near * np.sqrt(height), gaps / 30), 3 * near)
    t = np.concatenate([near[:, None] * sides, far[:, None] * sides], axis=1) / far[:, None]
    lengths = np.concatenate([inner, beside(far[:, None] * sides)], axis=1)
    powers = t[:, :, None] ** np.arange(3)
    # The third divided difference of (t − ε) a vanishes.
    differences = 1 / np.prod(t[:, :, None] - t[:, None, :] + np.eye(4), axis=2)
    with np.errstate(all="ignore"):
        shift = np.sum(differences * t * lengths, axis=1) / np.sum(differences * lengths, axis=1)
    known = 1j * roots.imag / far
    # Under a pole too weak to show its own place, the search's is better.
    agrees = np.abs(shift - known) * far <= np.minimum(2 * near, 10 * doubts + 1e-8 * np.abs(roots))
    shift = np.where(agrees | (height > 1), shift, known)
    scales = np.abs(t)[:, :, None] ** -1.0
    c0, c1, c2 = (np.linalg.pinv(scales * powers) @ (scales * ((t - shift[:, None]) * lengths)[:, :, None]))[:, :, 0].T
    return np.column_stack([-(c0 + c1 * shift + c2 * shift**2) * far, c1 + 2 * c2 * shift])
