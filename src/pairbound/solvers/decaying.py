"""The poles of the scattering length where lower thresholds are open, and node counts see only states of a box.

They are the complex zeros of the Jost determinant D(x), which is analytic between the fields at which channels open.
So the window is cut into pieces until a Chebyshev series fits D in each, and the zeros are the eigenvalues of its
colleague matrix (Boyd, SIAM J. Numer. Anal. 40, 1666 (2002)).
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from .._radial import Array
from ..equations import CoupledEquations
from .collision import Collision
from .entrance import open_count
from .poles import Pole
from .refinement import FINER, extrapolated
from .search import Window

_ORDER = 24
_NODES = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_FITS = 1e-5  # the last terms of a series, against the size of D between its zeros
_GRADING = 5.0
_SLIVER = 1e-5  # of the window
_MOST_PIECES = 2000


def openings(equations: CoupledEquations, variable: str, window: Window) -> tuple[bool, list[float]]:
    """Whether a lower threshold is open anywhere in the window, and the fields at which one opens or closes."""

    def count(x: float) -> int:
        return open_count(equations.at(**{variable: x}))

    x = np.linspace(*window, 65).tolist()
    counts = [count(one) for one in x]
    brackets, found = list(zip(pairwise(x), pairwise(counts), strict=True)), []
    while brackets:
        (low, high), (before, after) = brackets.pop()
        middle = (low + high) / 2
        if before != after and high - low < 0.1 * _SLIVER * (window[1] - window[0]):
            found.append(middle)
        elif before != after:
            between = count(middle)
            brackets += [((low, middle), (before, between)), ((middle, high), (between, after))]
    return any(counts), sorted(found)


class DecayingSearch:
    """branches: the fields at which a channel opens.

    slivers: the intervals about those, which are not searched.
    unfitted: any others in which no series would fit.
    """

    def __init__(self, collision: Collision, window: Window, branches: list[float], tolerance: float) -> None:
        self.collision, self.window, self.tolerance = collision, window, tolerance
        self._least = _SLIVER * (window[1] - window[0])
        self.unfitted: list[Window] = []
        # Zeeman thresholds meet at zero field, whether or not any opens there.
        branches = [*branches, *[0.0] * (window[0] <= 0 <= window[1])]
        self._pieces, self.slivers = _graded(window, branches, self._least)

    def run(self) -> list[Pole]:
        """Follow each zero to finer grids until its place meets the tolerance."""
        poles: list[Pole] = []
        for turn, division in enumerate(FINER):
            unsettled = [pole for pole in poles if pole.error > self.tolerance and not pole.final]
            unsettled = [pole for pole in unsettled if FINER[turn - 1] in pole.on_grids]
            if turn > 2 and not unsettled:
                break
            chosen = [piece for piece in self._pieces if not turn or self._needed(piece, unsettled, ends=turn < 3)]
            self._join(poles, division, self._zeros(division, chosen))
        # What is not on three grids in a row is noise far from the real axis, or has left the window.
        return sorted((pole for pole in poles if np.isfinite(pole.error)), key=lambda pole: pole.place.real)

    def _needed(self, piece: Window, poles: list[Pole], *, ends: bool) -> bool:
        low, high = piece
        margin = 0.1 * (high - low)
        near = any(low - margin <= pole.place.real <= high + margin for pole in poles)
        return near or (ends and (low == self.window[0] or high == self.window[1]))

    def _zeros(self, division: int, pieces: list[Window]) -> list[tuple[complex, float]]:
        """The zeros in these pieces on one grid, with their errors. Pieces are halved as needed, and stay so."""
        zeros: list[tuple[complex, float]] = []
        while pieces:
            middles, halves = np.mean(pieces, axis=1), np.diff(pieces)[:, 0] / 2
            logarithms = self.collision.sample(
                division, (middles[:, None] + halves[:, None] * _NODES).ravel()
            ).logarithms
            again = []
            for piece, middle, half, own in zip(pieces, middles, halves, logarithms.reshape(-1, _ORDER), strict=True):
                misfit, roots, errors = _roots(own)
                sharp = np.abs(roots.imag) < 0.05
                if misfit < _FITS and half * errors[sharp].max(initial=0) < max(
                    0.1 * self.tolerance, 1e-8 * abs(middle)
                ):
                    found = zip((middle + half * roots).tolist(), (half * errors).tolist(), strict=True)
                    zeros = _merged(zeros, list(found))
                    continue
                self._pieces.remove(piece)
                if half < self._least or len(self._pieces) > _MOST_PIECES:
                    self.unfitted.append(piece)
                else:
                    again += [(piece[0], float(middle)), (float(middle), piece[1])]
            self._pieces += again
            pieces = again
        return zeros

    def _join(self, poles: list[Pole], division: int, zeros: list[tuple[complex, float]]) -> None:
        """Give each zero to the nearest pole of the coarser grids, or start a new one."""
        from scipy.optimize import linear_sum_assignment

        reach = 0.02 * max(self.window[1] - self.window[0], *np.abs(self.window))
        last = np.array([pole.on_grids[max(pole.on_grids)][0] for pole in poles], complex)
        distances = np.abs(np.array([zero for zero, _ in zeros], complex)[:, None] - last)
        # Squares keep the order of close poles that move together.
        rows, columns = linear_sum_assignment(np.minimum(distances, reach) ** 2)
        owners = {i: poles[j] for i, j in zip(rows, columns, strict=True) if distances[i, j] < reach}
        for i, (zero, doubt) in enumerate(zeros):
            if i not in owners:
                poles.append(Pole(zero, np.inf, {division: (zero, doubt)}))
                continue
            pole = owners[i]
            pole.on_grids[division] = zero, doubt
            places, doubts = map(np.array, zip(*pole.on_grids.values(), strict=True))
            if len(places) < 3:
                pole.place = zero
                continue
            place, error = extrapolated(tuple(pole.on_grids), places[:, None])
            pole.place, pole.error = complex(place[0]), float(error[0] + 2 * doubts[-3:].max())
            if doubts[-1] > 0.3 * self.tolerance and error[0] < 10 * doubts[-3:].max():
                # The fit limits a broad pole, and finer grids cannot help.
                pole.final = True


def _roots(logarithms: Array) -> tuple[float, Array, Array]:
    """How badly a series fits D, and its zeros on or near [−1, 1] with their errors."""
    best: tuple[float, Array, float] | None = None
    for degree in range(1, 6):
        # Dividing by the exponential of a polynomial moves no zero.
        trend = chebyshev.chebval(_NODES, (_TO_SERIES @ logarithms.real)[: degree + 1])
        values = np.exp(logarithms - trend - (logarithms.real - trend).max())
        series = _TO_SERIES @ values
        tail = float(np.abs(series[-3:]).sum() + 1e-13)
        misfit = tail / max(float(np.sort(np.abs(values))[_ORDER // 6]), 1e-300)
        if best is None or misfit < best[0]:
            best = misfit, series, tail
    assert best is not None
    misfit, series, tail = best
    if misfit >= _FITS:
        return misfit, np.empty(0, complex), np.empty(0)
    # Off the axis the error grows as the last term does, so terms that are only noise are best left out.
    series = chebyshev.chebtrim(series, tail / 2)
    roots = chebyshev.chebroots(series) + 0j
    roots = roots[(np.abs(roots.real) < 1.1) & (np.abs(roots.imag) < 2)]
    growth = np.abs(roots + np.sqrt(roots - 1 + 0j) * np.sqrt(roots + 1 + 0j)) ** len(series)
    errors = 2 * tail * growth / np.abs(chebyshev.chebval(roots, chebyshev.chebder(series)))
    kept = (errors < 0.015) & (np.abs(roots.real) <= 1 + np.maximum(3 * errors, 0.02 * (np.abs(roots.imag) < 0.05)))
    return misfit, roots[kept], errors[kept]


def _merged(zeros: list[tuple[complex, float]], more: list[tuple[complex, float]]) -> list[tuple[complex, float]]:
    """Neighbouring pieces both see a zero near their common end; keep the better value."""
    for index, (zero, error) in enumerate(zeros):
        twins = [one for one in more if abs(one[0] - zero) <= 3 * (one[1] + error) + 1e-9 * abs(zero)]
        if twins:
            more.remove(twin := min(twins, key=lambda one: abs(one[0] - zero)))
            zeros[index] = min(twin, (zero, error), key=lambda one: one[1])
    return zeros + more


def _graded(window: Window, branches: list[float], least: float) -> tuple[list[Window], list[Window]]:
    """Pieces that shrink towards each branch point, and the slivers that are left about those."""
    steps = least * _GRADING ** np.arange(np.log(1 / _SLIVER) / np.log(_GRADING))
    points, cuts = np.sort(branches), set(window)
    for branch in points[np.diff(points, prepend=-np.inf) > 0.5 * least]:
        own = np.concatenate([branch - steps, branch + steps])
        nearest = np.abs(own[:, None] - points).min(axis=1) > 0.5 * np.abs(own - branch)
        cuts |= set(own[nearest & (own > window[0]) & (own < window[1])].tolist())
    parts = list(pairwise(sorted(cuts)))
    slivers = [(a, b) for a, b in parts if b - a < 6 * least and np.any((points >= a) & (points <= b))]
    return [part for part in parts if part not in slivers], slivers
