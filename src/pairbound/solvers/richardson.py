"""Each root followed from grid to grid, and extrapolated to zero step in h⁴, h⁶, h⁸."""

from functools import cache

import numpy as np

from .._radial import Array
from .roots import Roots


@cache
def weights(divisions: tuple[int, ...], target: float = np.inf) -> Array:
    """What multiplies the value on each grid, to give the value on the grid `target`."""
    powers = np.array([0, 4, 6, 8, 10][: len(divisions)])
    steps = divisions[-1] / np.array(divisions, float)
    return np.linalg.solve((steps[:, None] ** powers).T, (divisions[-1] / target) ** powers)


class History:
    """The roots of the last grid. `x`, `errors` and `slopes` have a row for each grid, with NaN where a root was not there."""

    def __init__(self) -> None:
        self.divisions: tuple[int, ...] = ()
        self.numbers, self.directions = np.empty(0, int), np.empty(0, int)
        self.x, self.errors, self.slopes = np.empty((3, 0, 0))

    def record(self, division: int, roots: Roots) -> bool:
        """Add a grid, and tell whether it has the same roots as the last."""
        same = np.array_equal(self.numbers, roots.numbers) and np.array_equal(self.directions, roots.directions)
        earlier = np.arange(len(roots.x)) if same else self._earlier(roots)
        table = np.full((3, len(self.divisions) + 1, len(self.numbers) + 1), np.nan)
        table[:, :-1, :-1] = self.x, self.errors, self.slopes
        table = table[:, :, earlier]
        table[:, -1] = roots.x, roots.errors, roots.slopes
        self.x, self.errors, self.slopes = table
        self.divisions, self.numbers, self.directions = (*self.divisions, division), roots.numbers, roots.directions
        return same

    def _earlier(self, roots: Roots) -> Array:
        """For each new root the nearest old one with its number and direction, or −1."""
        old: dict[tuple[int, int], list[int]] = {}
        for index, key in enumerate(zip(self.numbers.tolist(), self.directions.tolist(), strict=True)):
            old.setdefault(key, []).append(index)
        keys = zip(roots.numbers.tolist(), roots.directions.tolist(), strict=True)
        pairs = [(abs(self.x[-1, i] - roots.x[j]), i, j) for j, key in enumerate(keys) for i in old.get(key, ())]
        earlier, taken = np.full(len(roots.x), -1), set()
        for _, i, j in sorted(pairs):
            if i not in taken and earlier[j] < 0:
                earlier[j] = i
                taken.add(i)
        return earlier

    def fit(self, count: int, target: float = np.inf, back: int = 0) -> Array:
        """From `count` grids that end `back` before the last; NaN for roots that are not on all of them."""
        stop = len(self.divisions) - back
        if count > stop:
            return np.full(len(self.numbers), np.nan)
        changes = self.x[stop - count : stop] - self.x[stop - 1]
        return self.x[stop - 1] + weights(self.divisions[stop - count : stop], target) @ changes

    def best(self, target: float = np.inf, back: int = 0) -> Array:
        return _first_known(self.fit(3, target, back), self.fit(2, target, back), self.x[-1 - back])

    def expected(self, target: float) -> tuple[Roots, Array]:
        """The roots on a finer grid, and the relative error of their slopes, from the last change in each."""
        doubts = np.full(len(self.numbers), 0.3)
        for before, after in zip(self.slopes[:-1], self.slopes[1:], strict=True):
            change = np.abs(after / before - 1)
            doubts = np.where(change > 0, 0.005 + change, doubts)
        doubts[np.isnan(self.slopes[-1])] = np.inf
        return Roots(self.numbers, self.directions, self.best(target), self.errors[-1], self.slopes[-1]), doubts

    def estimate(self) -> tuple[Array, Array]:
        """The value at zero step and its error, which is infinite for a root that is on fewer than three grids."""
        value = self.best()
        if len(self.divisions) < 3:
            return value, np.full(len(value), np.inf)
        two, three = self.fit(2), self.fit(3)
        correction, second = np.abs(three - self.x[-1]), np.abs(three - two)
        # Either difference can vanish by chance, but hardly both; the ratio of terms is about (kh)².
        ratio = 1 / self.divisions[-2] ** 2
        steps = np.where(
            np.isnan(third := np.abs(three - self.fit(3, back=1))),
            2 * second + 0.2 * ratio * correction,
            np.maximum(third, 0.3 * second) + 0.1 * ratio**2 * correction,
        )
        roots = np.abs(weights(self.divisions[-3:])) @ self.errors[-3:]
        return value, np.nan_to_num(steps + roots, nan=np.inf)


def _first_known(*choices: Array) -> Array:
    value = choices[0]
    for choice in choices[1:]:
        value = np.where(np.isnan(value), choice, value)
    return value
