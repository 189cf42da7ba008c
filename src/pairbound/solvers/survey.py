"""The lie of the land: where the wells are, and how far wavefunctions reach beyond them."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array
from ..errors import InputError
from .adiabat import LowestAdiabat
from .boundaries import WALL
from .problem import EPSILON, Frame, Problem
from .settings import Boundary, Settings

DECAY = 15.0
"""The range ends where every wavefunction has fallen by exp(−DECAY), so that no level feels the end."""

_PROBES = np.concatenate([np.geomspace(1e-5, 0.5, 32)[:-1], np.geomspace(0.5, 40, 76)[:-1], np.geomspace(40, 1e6, 36)])


def decay_from(seeds: Array, r: Array, excess: Array) -> Array:
    """∫ κ dR from the nearest seed, where κ² = `excess`; a little low where the points are too far apart."""
    kappa = np.sqrt(np.maximum(excess, 0))
    steps = np.diff(r) * (2 * np.minimum(kappa[1:], kappa[:-1]) + np.maximum(kappa[1:], kappa[:-1])) / 3
    total = np.concatenate([[0], np.cumsum(np.minimum(steps, 10 * DECAY))])
    behind = total - np.maximum.accumulate(np.where(seeds, total, -np.inf))
    ahead = np.minimum.accumulate(np.where(seeds, total, np.inf)[::-1])[::-1] - total
    return np.minimum(behind, ahead)


def phase_along(r: Array, excess: Array) -> Array:
    """∫ k dR from the first point, where k² = −`excess`."""
    k = np.sqrt(np.maximum(-excess, 0))
    return np.concatenate([[0], np.cumsum(np.diff(r) * (k[1:] + k[:-1]) / 2)])


class Survey:
    """The lowest adiabat `lowest` at the distances `r`, in Å⁻², over the frames that a search will pass through."""

    def __init__(self, problem: Problem, frames: list[Frame], settings: Settings, known: ArrayLike = ()) -> None:
        """`known` are distances that a similar problem needed, and that save looking for them again."""
        least, most = problem.equations.r_range
        if settings.r_min is None and least not in (0, -math.inf):
            settings = replace(settings, r_min=least, inner=WALL)
        if settings.r_max is None and most < math.inf:
            settings = replace(settings, r_max=most, outer=WALL)
        self.problem, self.frames, self.settings = problem, frames, settings
        self.warnings: list[str] = []
        self.threshold = min(float(frame.thresholds[0].min()) for frame in frames)
        self.norms = np.concatenate([[0], problem.norms * np.abs([frame.factors for frame in frames]).max(axis=0)])
        self._adiabat = LowestAdiabat([frame.stack("primitive") for frame in frames])
        self._probe(np.asarray(known, float))
        self._adiabat.anchor(self.radial[-1:], everywhere=True)
        self.lowest = self._adiabat(self.radial)
        self._close_in()
        self.top = math.nan
        self.decay = np.empty(0)

    def _probe(self, known: Array) -> None:
        given, (least, most) = self.settings, self.problem.equations.r_range
        r = _PROBES if least >= 0 else np.concatenate([-_PROBES[::-1], _PROBES])
        low = given.r_min if given.r_min is not None else least
        high = given.r_max if given.r_max is not None else most
        start = low
        if given.inner_digits and low and math.isfinite(low):
            start = low / 4 if least >= 0 else low - 5
        marks = [one for one in (start, low, high, given.r_match) if one is not None and math.isfinite(one)]
        even = np.linspace(low, high, 25) if math.isfinite(high - low) else np.empty(0)
        kinks = np.array(self.problem.equations.kinks[:200])
        r = np.unique(
            np.concatenate([r, known[known <= _PROBES[-1]], marks, even, kinks, (kinks[1:] + kinks[:-1]) / 2])
        )
        r = r[(r >= start) & (r <= high) & ((r != 0) | (least < 0))]
        for turn in range(6):
            radial = self.problem.radial(r, strict=False)
            with np.errstate(all="ignore"):
                sizes = np.abs(radial) @ self.norms
            sound = sizes < 1e150
            if given.r_min is not None and given.r_max is not None:
                self.problem.radial(r[~sound & (r >= low)][:1])
            edges = np.flatnonzero(np.diff(np.concatenate([[0], sound, [0]]))).reshape(-1, 2)
            first, last = edges[np.diff(edges).argmax()] if len(edges) else (0, 0)
            if last - first < 2:
                self.problem.radial(r[np.abs(r - 4).argmin() :][:1])
                raise InputError(
                    "The potential is not finite over any range of distances. Check its units and formula."
                )
            if not first or turn == 5 or sizes[first] * (r[first] - r[first - 1]) ** 2 > 1e6:
                break
            # The wall, and the well too, may lie between an overflow and the next point.
            r = np.union1d(r, np.linspace(r[first - 1], r[first], 17))
        self._undefined = r[max(first - 1, 0) : first], r[last : last + 1]
        self._from_origin = start == 0 and not first and least >= 0
        self.r, self.radial = r[first:last], radial[first:last]

    def _close_in(self) -> None:
        """Look more closely at each dip that may be the edge of a narrow well."""
        for _ in range(12):
            r, height = self.r, self.lowest - self.threshold
            middle, span = height[1:-1], r[2:] - r[:-2]
            lower, higher = np.sort([height[2:], height[:-2]], axis=0) - middle
            sharp = (lower >= 0) & ((lower > 0.5 * np.abs(middle)) | (higher > 2 * np.abs(middle)))
            spike = (middle < -self._rounding - 1e-290) & (lower > 0.5 * np.abs(middle))
            dips = 1 + np.flatnonzero(sharp & (spike | (higher * span**2 > 4)) & (span > 1e-9 * np.abs(r[1:-1])))
            if not len(dips) or len(r) > 2000:
                return
            cells = np.union1d(dips - 1, dips)
            self._insert((r[cells, None] + np.diff(r)[cells, None] * np.arange(1, 4) / 4).ravel())

    @property
    def _rounding(self) -> float:
        return 1e3 * EPSILON * max(float(np.abs(frame.internal).max()) for frame in self.frames)

    @property
    def _open_ends(self) -> list[tuple[int, int]]:
        """The indices of the last point and of one well before it, on each side where the range is unlimited."""
        back = min(8, len(self.r))
        left = self.problem.equations.r_range[0] == -math.inf and self.settings.r_min is None
        return [(-1, -back)] * (self.settings.r_max is None) + [(0, back - 1)] * left

    def _level(self, last: int, before: int) -> float:
        beyond, within = np.abs(self.radial[[last, before]]) @ self.norms
        return self.threshold if beyond <= 0.7 * within else float(self.lowest[last])

    @property
    def ceiling(self) -> float:
        """The highest energy at which states are confined."""
        return min((self._level(*end) for end in self._open_ends), default=math.inf)

    @property
    def confines(self) -> bool:
        """Whether the potential is still rising far above the threshold at the last points, as in a trap."""
        height = self.lowest - self.threshold
        return all(height[last] > 2 * max(height[before], 1e-12) for last, before in self._open_ends or [(-1, -2)])

    @property
    def floor_is_sure(self) -> bool:
        return self._adiabat.exact and not self._from_origin and not any(self._pulls())

    @property
    def floor(self) -> float:
        """An energy below every state, but for the error of the adiabat."""
        least = float(np.min(self.lowest + 0.25 / (self.r + (0 if self._from_origin else np.inf)) ** 2))
        return least - 4 * sum(pull**2 for pull in self._pulls())

    def energy_of(self, number: float) -> float:
        """An energy below which the lowest adiabat alone has about `number` states."""
        self._leave_turnover(min(self.ceiling, max(self.threshold, float(self.lowest[-1]))))
        floor, ceiling = self.floor, self.ceiling
        trials = floor + np.geomspace(1e-8, 1e12, 200)
        if math.isfinite(ceiling):
            trials = np.sort(np.append(trials[trials < ceiling], ceiling - (ceiling - floor) * 0.6 ** np.arange(1, 60)))
        k = np.sqrt(np.maximum(trials[:, None] - self.lowest, 0))
        reached = np.minimum(k[:, 1:], k[:, :-1]) @ np.diff(self.r) > math.pi * number
        return float(trials[reached][0]) if reached.any() else ceiling

    def _pulls(self) -> tuple[float, float]:
        """How strongly the condition at each end attracts, which can bind a state to the end itself."""
        pulls = []
        for boundary, sign in ((self.settings.inner, -1), (self.settings.outer, 1)):
            values = [sign * v for v in (boundary.closed, boundary.open) if isinstance(v, int | float)]
            pulls.append(max([0.0, *values]))
        return pulls[0], pulls[1]

    def _leave_turnover(self, top: float) -> None:
        """Drop the bottomless hole that a fitted potential may have inside its wall."""
        if self.settings.r_min is not None and not self.settings.inner_digits:
            return
        r, excess = self.r, self.lowest - top
        walls = np.flatnonzero(
            (excess[:-1] > 0) & (excess[1:] < excess[:-1]) & (excess[:-1] >= np.roll(excess, 1)[:-1])
        )
        for peak in walls[walls > 0]:
            hole = int(excess[:peak].argmin())
            depth = max(np.ptp(self.lowest[peak + int(excess[peak:].argmin()) :][[0, -1]]), -excess[peak:].min())
            # A barrier with no well outside it, such as a centrifugal one, is not the wall of anything.
            outside = phase_along(r[peak:], excess[peak:] - max(excess[-1], 0) * (not self.confines) + self._rounding)
            unbounded = (hole == 0 or 0 < r[hole] < 0.5) and outside[-1] > 0.5
            collapses = hole == 0 and excess[0] * r[0] ** 2 < -0.25 and excess[0] * r[0] ** 2 < excess[1] * r[1] ** 2
            if collapses or (unbounded and -excess[hole] > 100 * min(depth, max(excess[peak], depth / 1e3))):
                if not collapses:
                    self.warnings.append(
                        f"The potential has a deep hole inside its wall at {r[peak]:.3g} Å, which is taken to be "
                        "unphysical and left out. Give r_min to include it."
                    )
                self.r, self.radial, self.lowest = r[peak:], self.radial[peak:], self.lowest[peak:]
                self._from_origin, self._undefined = False, (np.empty(0), self._undefined[1])
                return

    def resolve(self, top: float) -> None:
        """Look closely wherever states up to the energy `top` can reach."""
        self.top = top
        self._leave_turnover(top)
        pull = (top - self.lowest[-1] - self._rounding) * self.r[-1] ** 2
        if self.settings.r_max is None and self.r[-1] == _PROBES[-1] and 1e-10 < pull < 0.25:
            # A tail in R⁻³ still turns the phase of a state at threshold.
            self._insert(np.geomspace(_PROBES[-1], 1e13, 41)[1:])
        for turn in range(12):
            r, excess = self.r, self.lowest - top
            self.decay = decay_from(self._seeds(excess), r, excess)
            if turn < 2 and not self._adiabat.exact and self._anchor(turn):
                continue
            span, change = np.diff(r), np.abs(np.diff(excess))
            larger = np.maximum(np.abs(excess[1:]), np.abs(excess[:-1]))
            live = np.minimum(self.decay[1:], self.decay[:-1]) < DECAY + 10
            walled = np.maximum(excess[1:], excess[:-1]) * span**2 > 25
            coarse = np.flatnonzero(live & (walled | ((change * span**2 > 1) & (change > 0.5 * larger))))
            coarse = coarse[span[coarse] > 1e-9 * np.abs(r[coarse])]
            if not len(coarse) or len(r) > 5000 or turn == 11:
                break
            self._insert((r[coarse, None] + span[coarse, None] * np.arange(1, 4) / 4).ravel())

    def _seeds(self, excess: Array) -> Array:
        """Where states may live: allowed points, and dips that may hide some."""
        seeds = excess < 0
        middle = excess[1:-1]
        seeds[1:-1] |= (middle <= np.minimum(excess[2:], excess[:-2])) & (
            2 * middle < np.maximum(excess[2:], excess[:-2])
        )
        seeds[[0, -1]] |= np.array(self._pulls()) > 0
        if not seeds.any():
            seeds[excess.argmin()] = True
        return seeds

    def _anchor(self, turn: int) -> bool:
        live = np.flatnonzero(self.decay < DECAY)
        first, bottom = max(live[0] - 1, 0), live[self.lowest[live].argmin()]
        last = min(live[-1], np.searchsorted(self.r, 2.5 * abs(self.r[bottom]) + 1))
        places = [bottom, (first + bottom) // 2, (2 * bottom + last) // 3, last] if not turn else [first]
        changed = self._adiabat.anchor(self.radial[sorted(set(places))])
        if changed:
            self.lowest = self._adiabat(self.radial)
        return changed or not turn

    def _insert(self, r: Array) -> None:
        radial = self.problem.radial(r)
        order = np.argsort(np.concatenate([self.r, r]))
        self.lowest = np.concatenate([self.lowest, self._adiabat(radial)])[order]
        self.r, self.radial = np.concatenate([self.r, r])[order], np.concatenate([self.radial, radial])[order]

    @property
    def wavevector(self) -> float:
        """Its mean over the phase of the highest state, or for no state the inverse size of the well."""
        phase = phase_along(self.r, self.lowest - self.top)
        turns = np.diff(phase)
        least = 1 / (np.ptp(self.r[self.decay < DECAY]) or 1.0)
        return max(float(np.sum(turns**2 / np.diff(self.r)) / (phase[-1] or 1.0)), least)

    def tail(self, settings: Settings) -> float:
        """Beyond this distance no solution that comes inwards has a node."""
        if self._pulls()[1]:
            return math.inf
        inside = self.r <= settings.r_max
        r = self.r[inside]
        # Bargmann's bound: with ∫ (R − R₀) k² dR below 1, nothing can be bound outside R₀.
        pull = np.maximum(self.top - self.lowest[inside] - 1e3 * EPSILON * np.abs(self.frames[0].internal).max(), 0)
        slope = np.cumsum((np.diff(r) * (pull[1:] + pull[:-1]) / 2)[::-1])[::-1]
        moment = np.cumsum((np.diff(r) * slope)[::-1])
        return float(r[::-1][np.searchsorted(moment, 0.8)]) if len(r) > 1 else math.inf

    def reach(self, decay: float) -> tuple[float | None, float | None]:
        """Where wavefunctions have fallen by exp(−decay) on each side; None where they have not by the last point."""
        live = np.flatnonzero(self.decay < decay)

        def between(inside: int, outside: int) -> float | None:
            if not 0 <= outside < len(self.r):
                return None
            return float(np.interp(decay, self.decay[[inside, outside]], self.r[[inside, outside]]))

        return between(live[0], live[0] - 1), between(live[-1], live[-1] + 1)

    def completed(self) -> Settings:
        """The settings with both ends of the range and their conditions filled in."""
        given = self.settings
        low, high = self.reach(DECAY)
        r_min, inner, r_max, outer = given.r_min, given.inner, given.r_max, given.outer
        if given.inner_digits and r_min != 0:
            moved = self.reach(min(given.inner_digits * math.log(10), DECAY + 10))[0]
            if moved is None and r_min is not None and self.decay[0] > np.interp(r_min, self.r, self.decay):
                moved = float(self.r[0])
            if moved is not None and (given.r_match is None or moved < given.r_match):
                r_min = moved
        if r_min is None:
            r_min, inner = (low, WALL) if low is not None else self._innermost()
        elif r_min == 0 and inner.open is None and self.problem.equations.r_range[0] == 0:
            inner = replace(inner, open="wall", closed="wall" if inner.closed == "wkb" else inner.closed)
        if r_max is None:
            r_max, outer = (high, WALL) if high is not None else (self._outermost(), outer)
        if given.r_match is not None:
            r_min, r_max = min(r_min, given.r_match), max(r_max, given.r_match)
        if r_min >= r_max:
            r_min, r_max = (r_min, r_min + 1.0) if given.r_max is None else (r_max / 2, r_max)
        return replace(given, r_min=r_min, inner=inner, r_max=r_max, outer=outer, inner_digits=None)

    def _innermost(self) -> tuple[float, Boundary]:
        if self._from_origin and (self.lowest[0] - self.top) * self.r[0] ** 2 > -0.25:
            return 0.0, WALL
        if self.r[0] == -_PROBES[-1] and (self.lowest[0] - self.top + self._rounding) * self.r[0] ** 2 > -0.25:
            felt = np.abs(self.radial - self.radial[0]) @ self.norms * (1 + np.abs(self.r)) > 1e-12
            return float(self.r[max(int(felt.argmax()) - 1, 0)]), Boundary(open=0.0)
        if self.decay[0] < DECAY / 2:
            self.problem.radial(self._undefined[0])
        if self.lowest[0] <= self.top:
            raise InputError(
                f"The potential has no inner wall: it is still attractive at R = {self.r[0]:.3g} Å. "
                "Give r_min and the boundary condition there."
            )
        if self.decay[0] < 0.8 * DECAY:
            self.warnings.append(
                f"The potential turns over at {self.r[0]:.4g} Å, and its barrier is too low to confine the states "
                "fully. A hard wall stands there, and the errors leave out its effect."
            )
        return float(self.r[0]), WALL

    def _outermost(self) -> float:
        """At a threshold, where what is left of the potential no longer turns the phase."""
        self.problem.radial(self._undefined[1])
        excess, rounding = self.lowest - self.top, self._rounding
        if (excess[-1] + rounding) * self.r[-1] ** 2 < -0.25:
            raise InputError(
                "States at this energy are not confined: a channel is open, or the potential falls so slowly that "
                "they are infinite in number. Stay below the lowest threshold, or give r_max to put them in a box."
            )
        norms = self.norms * np.append(0, self.problem.rows != len(self.problem.equations._matrices) - 1)
        left = np.abs(self.radial - self.radial[-1]) @ norms * np.abs(self.r)
        size = np.abs(self.r[left * np.abs(self.r) > 1]).max(initial=1.0)
        felt = (left * size > 1e-12) | ((excess - rounding) * self.r**2 > 0.1)
        return float(self.r[min(np.flatnonzero(felt).max(initial=0) + 1, len(self.r) - 1)])
