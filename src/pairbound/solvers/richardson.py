"""Each root followed from grid to grid, and extrapolated to zero step in h⁴, h⁶, h⁸."""

from functools import cache

import numpy as np

from .._radial import Array
from .polish import Shapes
from .roots import Roots


@cache
def weights(divisions: tuple[int, ...], target: float = np.inf) -> Array:
    """What multiplies the value on each grid, to give the value on the grid `target`."""
    powers = np.array([0, 4, 6, 8, 10][: len(divisions)])
    steps = divisions[-1] / np.array(divisions, float)
    return np.linalg.solve((steps[:, None] ** powers).T, (divisions[-1] / target) ** powers)


class History:
    """The roots of the last grid. `x` and `errors` have a row for each grid, with NaN where a root was not there."""

    def __init__(self) -> None:
        self.divisions: tuple[int, ...] = ()
        self.numbers, self.directions = np.empty(0, int), np.empty(0, int)
        self.x, self.errors = np.empty((2, 0, 0))
        self.shapes = Shapes(*np.empty((5, 0)))

    def record(self, division: int, roots: Roots) -> None:
        """Add a grid."""
        if not (np.array_equal(self.numbers, roots.numbers) and np.array_equal(self.directions, roots.directions)):
            earlier = self._earlier(roots)
            self.x, self.errors, shapes = (
                np.column_stack([rows, np.full(len(rows), np.nan)])[:, earlier]
                for rows in (self.x, self.errors, np.array(self.shapes))
            )
            self.shapes = Shapes(*shapes)
        self.x, self.errors = np.concatenate([self.x, [roots.x]]), np.concatenate([self.errors, [roots.errors]])
        self.divisions, self.numbers, self.directions = (*self.divisions, division), roots.numbers, roots.directions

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

    def expected(self, target: float) -> Roots:
        """The roots on a finer grid, with the likely size of the miss as their errors."""
        x = self.best(target)
        miss = np.abs(x - self.x[-1]) * 0.3 / self.divisions[-1] ** 2
        return Roots(self.numbers, self.directions, x, np.where(np.isnan(self.fit(2)), np.inf, miss))

    def estimate(self) -> tuple[Array, Array]:
        """The value at zero step and its error, which is infinite for a root that is on fewer than three grids.

        Three differences measure the error. Each can vanish by chance, but hardly all at once. Their factors come
        from the study in `benchmarks/accuracy.py`, and are larger while the series is young.
        """
        value = self.best()
        if len(self.divisions) < 3 or not len(value):
            return value, np.full(len(value), np.inf)
        three, ratio = self.fit(3), 1 / self.divisions[-2] ** 2  # of successive terms, about (kh)²
        first, second, third = (np.abs(three - other) for other in (self.x[-1], self.fit(2), self.fit(3, back=1)))
        # Each extrapolation is about ten times better than the last, so an earlier change is a second witness.
        earlier = np.abs(self.fit(3, back=1) - self.fit(3, back=2))
        change = np.where(np.isnan(earlier), 0.9 * third, np.clip(0.04 * earlier, 0.5 * third, 0.9 * third))
        steps = change + second + 6 * ratio**2 * first
        if np.isnan(third).any():
            usual = np.median(np.nan_to_num(second / (first + 1e-300)))
            steps = np.where(np.isnan(third), 8 * second + (2.5 * ratio + 3 * usual) * first, steps)
        young = {3: 12.0, 4: 8.0}.get(self.divisions[-1], 1.0)
        roots = np.abs(weights(self.divisions[-3:])) @ self.errors[-3:]
        return value, np.nan_to_num(young * steps + roots, nan=np.inf)


def _first_known(*choices: Array) -> Array:
    value = choices[0]
    for choice in choices[1:]:
        value = np.where(np.isnan(value), choice, value)
    return value
