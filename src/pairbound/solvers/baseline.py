"""What a search in energy leaves for the next one on a slightly different problem.

On the same mesh, the two problems have nearly the same step errors. So only the *shift* of each level needs
extrapolating, and for a small change two grids are enough where the levels themselves took four or more.
"""

from dataclasses import dataclass

import numpy as np

from .._radial import Array
from .cells import covers
from .richardson import History, weights
from .settings import Settings
from .survey import DECAY, Survey

_MOST_CHANGE = 0.1


@dataclass(frozen=True)
class Baseline:
    """A search that went through all its grids. `excess` is its lowest adiabat less its top, at the distances `r`."""

    settings: Settings
    history: History
    values: Array
    errors: Array
    r: Array
    excess: Array
    signature: tuple[object, ...]

    @classmethod
    def of(cls, survey: Survey, settings: Settings, history: History) -> "Baseline":
        return cls(settings, history, *history.estimate(), survey.r, survey.lowest - survey.top, _signature(survey))

    def change(self, survey: Survey, settings: Settings) -> float | None:
        """The relative change of the local kinetic energy, or None if the mesh does not suit the new problem."""
        assert self.settings.mesh is not None
        if _signature(survey) != self.signature or not covers(self.settings.mesh, survey, settings):
            return None
        places = np.minimum(np.searchsorted(self.r, survey.r), len(self.r) - 1)
        shared = (self.r[places] == survey.r) & (survey.decay < DECAY / 3)
        before, now = self.excess[places[shared]], survey.lowest[shared] - survey.top
        change = float(np.max(np.abs(now - before) / (np.abs(before) + survey.wavevector**2), initial=0))
        return change if shared.sum() > 3 and change < _MOST_CHANGE else None

    def first_division(self, change: float, tolerance: float, *, cheap: bool) -> int:
        """The coarser of two grids that should meet the tolerance; failing that, the first that is of any use."""
        divisions, misses = self.history.divisions, np.abs(self.history.x - self.values).max(axis=1, initial=0)
        useful = [i for i in range(len(divisions) - 1) if divisions[i] > 1 and np.isfinite(misses[i:]).all()]
        # A wrong guess wastes two fine grids, which matters only where they are dear.
        room = (tolerance - self.errors.max(initial=0)) / (4 * change + 1e-300 if cheap else 10 * change + 0.05)
        enough = [i for i in useful if misses[i + 1] < room]
        if not useful or not len(self.values):
            return divisions[0]
        return divisions[enough[0] if enough else useful[-1 if cheap else 0]]

    def estimate(self, history: History, change: float) -> tuple[Array, Array] | None:
        """Values and errors from the shifts on the last two grids, if the same states are on both in both searches."""
        pair, before = history.divisions[-2:], self.history
        if (
            len(pair) < 2
            or not set(pair) <= set(before.divisions)
            or not np.array_equal(history.numbers, before.numbers)
        ):
            return None
        rows, factors = [before.divisions.index(division) for division in pair], weights(pair)
        shifts = history.x[-2:] - before.x[rows]
        correction = factors[0] * (shifts[0] - shifts[1])
        # The whole correction counts as error. It may vanish by chance, but not for every state at once.
        own = np.abs(self.values - before.x[rows[1]])
        share = max(0.5 * change, np.abs(correction).sum() / (own.sum() + 1e-300))
        roots = np.abs(factors) @ (history.errors[-2:] + before.errors[rows])
        errors = self.errors + np.abs(correction) + share * own + roots
        return (self.values + shifts[1] + correction, errors) if np.isfinite(errors).all() else None


def _signature(survey: Survey) -> tuple[object, ...]:
    equations, given = survey.problem.equations, survey.settings
    return equations.size, equations.kinks, equations.reduced_mass, given
