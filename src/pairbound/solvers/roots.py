"""Every zero on one grid. Node counts say how many there are and where; determinants only make the search quick."""

from dataclasses import dataclass

import numpy as np

from .._radial import Array
from .deflation import locate
from .matching import Grid
from .problem import EPSILON

HUDDLED = 1e3
"""The mean spacing of roots over that of two which count as all but coincident."""
_MOST_ROUNDS = 200
_MOST_AT_ONCE = 4000


@dataclass(frozen=True)
class Roots:
    """In order of x. `numbers` holds the larger node count beside each, and `directions` the sign of its change."""

    numbers: Array
    directions: Array
    x: Array
    errors: Array


class RootFinder:
    """Holds the samples of one grid between the two ends of a window, and adds more until the roots are located."""

    def __init__(
        self, grid: Grid, window: tuple[float, float], numbers: tuple[int, int] | None, rounding: float
    ) -> None:
        self.grid, self.window, self.numbers, self.rounding = grid, window, numbers, rounding
        self.x, self.logarithms, self.traces = np.empty((3, 0))
        self.counts, self.regimes = np.empty(0, int), np.empty(0, int)
        self.spectra: dict[float, tuple[int, Array]] = {}
        self.disordered = False
        """Whether the node count fell as the energy rose, which only coarse steps can cause."""
        self.zeros, self.errors, self.multiplicities = np.empty(0), np.empty(0), np.empty(0, int)
        """The roots of each interval that has any. Guesses put in `zeros` beforehand are used."""
        self._noise = 100 * rounding + 1e-11 * (abs(window[0]) + abs(window[1]))

    def add(self, x: Array, watched: Array | tuple[float, ...] = ()) -> int:
        """Sample at those of `watched` and x that are new and in the window, keeping the spectra of the first."""
        first = [one for one in dict.fromkeys(map(float, watched)) if one not in self.spectra]
        low, high = self.window
        fresh = set(x.tolist()).difference(self.x.tolist(), first)
        x = np.array(first + sorted(one for one in fresh if low <= one <= high))
        if not len(x):
            return 0
        new = self.grid.sample(x, len(first))
        self.spectra |= {float(at): (int(n), e) for at, n, e in zip(x, new.counts, new.eigenvalues, strict=False)}
        self.x, order = np.unique(np.concatenate([self.x, x]), return_index=True)
        self.counts = np.concatenate([self.counts, new.counts])[order]
        self.logarithms = np.concatenate([self.logarithms, new.logarithms])[order]
        self.regimes = np.concatenate([self.regimes, new.regimes])[order]
        self.traces = np.concatenate([self.traces, new.traces])[order]
        self._drop_reversals()
        return len(x)

    def _drop_reversals(self) -> None:
        """Rounding can flip the count back and forth beside a root; that must not make three roots of one."""
        while (self.counts[1:] < self.counts[:-1]).any():
            change = np.diff(self.counts) * (np.diff(self.regimes) == 0)
            at = np.flatnonzero(change)
            if self.grid.problem.variable is None:
                bad = np.flatnonzero(change < 0)
                self.disordered |= bool(np.any(np.diff(self.x)[bad] > 100 * self._noise))
                bad = np.minimum(bad[:1] + 1, len(self.x) - 2)
            else:
                close = self.x[at[1:] + 1] - self.x[at[:-1]] < self._noise
                bad = at[:-1][close & (change[at[1:]] * change[at[:-1]] < 0)][:1] + 1
            if not len(bad) or bad[0] == 0:
                return
            self.x, self.counts, self.logarithms, self.regimes, self.traces = (
                np.delete(a, bad) for a in (self.x, self.counts, self.logarithms, self.regimes, self.traces)
            )

    def refine(
        self, tolerance: float, *, relative: float = 0.0, every: bool = False, known: Array | None = None
    ) -> Roots:
        """Locate each root to `tolerance`, or to `relative` times the distance to its nearest neighbour.

        every: also those outside `numbers`.
        known: state numbers that need not be located.
        """
        before: dict[tuple[int, int], tuple[float, int]] = {}
        for _ in range(_MOST_ROUNDS):
            change, broken = np.diff(self.counts), np.diff(self.regimes) != 0
            left = np.flatnonzero((change != 0) & ~broken)
            low, high, many = self.x[left], self.x[left + 1], np.abs(change[left])
            top = np.maximum(self.counts[left], self.counts[left + 1])
            wanted = np.ones(len(left), bool)
            if self.numbers is not None and not every:
                wanted = (top >= self.numbers[0]) & (top - many < self.numbers[1])
            if known is not None:
                wanted &= np.searchsorted(known, top, "right") - np.searchsorted(known, top - many, "right") < many
            zeros, errors = locate(self.x, self.logarithms, self.regimes, left, many, wanted, self.zeros, self.rounding)
            self.zeros, self.errors, self.multiplicities = zeros, errors, many
            # Roots that all but coincide spoil each other's fits, so only their brackets can be trusted.
            huddled = (many > 1) | (crowding_of(zeros) * self.spacing(len(zeros)) > HUDDLED)
            errors = np.where(huddled, np.maximum(zeros - low, high - zeros), errors)
            enough = np.maximum(max(tolerance, 0.1 * self.rounding), 8 * EPSILON * np.abs(zeros))
            if relative:
                gaps = np.diff(np.concatenate([[self.window[0]], zeros, [self.window[1]]]))
                enough = np.maximum(enough, relative * np.minimum(gaps[1:], gaps[:-1]))
            proposals = [self._split_jumps(np.flatnonzero(broken), tolerance)]
            now = {}
            for i in np.flatnonzero(wanted & ~(errors <= enough)):
                key = int(top[i]), int(change[left[i]])
                last, slow = before.get(key, (np.inf, 0))
                now[key] = errors[i], slow + 1 if errors[i] > 0.4 * last else 0
                proposals.append(_next(low[i], high[i], zeros[i], many[i], enough[i], key in before, now[key][1]))
                if huddled[i] and many[i] == 1:
                    proposals.append(
                        zeros[i] + max(0.4 * enough[i], min(self.errors[i], errors[i] / 4)) * np.array([-1, 1])
                    )
            before = now
            if not (now or broken.any()) or not self.add(np.concatenate(proposals)):
                break
        return self._listed(left, change[left], zeros, errors)

    def spacing(self, count: int) -> float:
        return (self.window[1] - self.window[0]) / (count + 1)

    def _split_jumps(self, broken: Array, tolerance: float) -> Array:
        """A jump in a boundary condition is fenced in, so that no root hides in its interval."""
        wide = broken[self.x[broken + 1] - self.x[broken] > max(tolerance, self._noise)]
        return np.linspace(self.x[wide], self.x[wide + 1], 5)[1:-1].ravel() if len(wide) else np.empty(0)

    def _listed(self, left: Array, change: Array, zeros: Array, errors: Array) -> Roots:
        many = np.abs(change)
        owner = np.repeat(np.arange(len(left)), many)
        step, directions = np.arange(len(owner)) - (np.cumsum(many) - many)[owner], np.sign(change)[owner]
        numbers = self.counts[left][owner] + np.where(directions > 0, step + 1, -step)
        kept = slice(None) if self.numbers is None else (numbers >= self.numbers[0]) & (numbers <= self.numbers[1])
        return Roots(numbers[kept], directions[kept], zeros[owner][kept], errors[owner][kept])


def crowding_of(x: Array, window: tuple[float, float] = (-np.inf, np.inf)) -> Array:
    """The sum of the inverse distances to the two neighbours. A root may lie just beyond each end of a window."""
    order = np.argsort(x)
    inverse = 1 / (np.abs(np.diff(np.concatenate([window[:1], x[order], window[1:]]))) + 1e-300)
    sums = np.empty(len(x))
    sums[order] = inverse[1:] + inverse[:-1]
    return sums


def _next(low: float, high: float, zero: float, many: int, enough: float, again: bool, slow: int) -> Array:
    """Where to sample an interval whose roots are not yet located."""
    if many > 1 and not again:
        return np.linspace(low, high, min(many + many // 8 - (many == 2), _MOST_AT_ONCE) + 2)[1:-1]
    margin = min(0.3 * enough, (high - low) / 2)
    points = [min(max(zero, low + margin), high - margin)]
    if many > 1:
        reach = max(0.4 * enough, 0.02 * min(zero - low, high - zero))
        points = [max(zero - reach, (low + zero) / 2), min(zero + reach, (high + zero) / 2)]
    if slow:
        # Step as far beyond the estimate as the nearer end is short of it, to bring in the far end.
        near = low if zero - low < high - zero else high
        points.append(zero + (zero - near) * 2 if abs(zero - near) < (high - low) / 4 else (low + high) / 2)
    if slow > 1:
        points.append((low + high) / 2)
    return np.array(points)
