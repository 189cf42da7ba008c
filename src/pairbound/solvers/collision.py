"""Outward propagation at a threshold, matched to free waves: the scattering length and the Jost determinant."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._radial import Array
from ..equations import CoupledEquations
from ..errors import ConvergenceError, InputError
from ..propagators.following import Following
from ..propagators.layout import Stack, group_size
from .entrance import Channels
from .matching import Leg, travel
from .problem import Frame, Problem
from .search import Search, Window
from .settings import Settings, with_grids
from .threads import each

# With channels open, the range ends where R² W is below these on the entrance channel's diagonal and in its row.
_DIAGONAL, _ROW = 1e-3, 5e-3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Outcome(NamedTuple):
    """For each field: the length in Å, NaN with no s wave; log D, where D vanishes at its poles; and the error in
    the length from the end of the range."""

    lengths: Array
    logarithms: Array
    truncation: Array


class _OwnThresholds(Following):
    """Each channel drifts on its own threshold plus the mean potential.

    A reference shared with an open channel would leave the entrance channel an error that grows as R³.
    """

    def __init__(self, edges: Array, radial: Array, potential: Array) -> None:
        leaving, middle, arriving = (
            radial[:, k : radial.shape[1] - 1 + k : 2].reshape(len(edges) - 1, -1) for k in range(3)
        )
        super().__init__(edges, leaving, middle, arriving, np.zeros((len(middle), 1)))
        self._potential = middle * potential

    def levels(self, stack: Stack) -> Array:
        return stack.diagonals[0] + self._potential @ stack.diagonals.mean(axis=1, keepdims=True)


class Collision:
    """The grids of a search along a field at the reference threshold, run outwards to their end.

    decays: whether lower thresholds are open, so that the grids end early. What lies beyond is a perturbation.
    """

    def __init__(self, search: Search, *, decays: bool = False) -> None:
        assert search.problem.variable is not None
        self.problem, self.grids, self.variable = search.problem, search.grids, search.problem.variable
        self.decays, self.end = decays, float(search.grids.edges[-1])
        self._potential = _potential_rows(self.problem)
        self.warnings = [] if decays else list(search.warnings)
        self.scale = _range_of(self.problem, search.frame)
        """The range of the potential, in Å."""
        self.rounding = 1e-10 + 1e-14 * self.end / self.scale + search.roughness * search.survey.wavevector * self.scale
        """The error of the phase, in radians, that no grid can beat."""
        self._legs: dict[int, list[Leg]] = {}
        self._record = search.record
        # Gauss-Legendre quadrature in 1/R over what lies beyond the grids.
        r = 2 * self.end / (1 + _NODES)
        radial = np.nan_to_num(self.problem.radial(r, strict=False)) * self._potential
        self._moments = (r ** np.arange(3)[:, None] * _WEIGHTS * r**2 / (2 * self.end)) @ radial
        self._at_end = radial[-1]
        channels = Channels.of(search.frame.equations, self.variable)
        if channels.entrance is not None:
            vector = channels.vectors[:, channels.entrance]
            far, near = np.abs(radial @ (search.frame.stack("primitive").dense @ vector @ vector) * r**3)[[0, -1]]
            if far > max(0.5 * near, 1e-8):
                raise InputError("The s-wave potential falls no faster than 1/R³, so there is no scattering length.")

    @classmethod
    def over(cls, equations: CoupledEquations, variable: str, window: Window, *, decays: bool) -> "Collision":
        problem, settings = Problem(equations, variable), Settings()
        if decays:
            settings = replace(settings, r_max=_free_beyond(problem, window))
        return cls(Search(problem, window, None, settings), decays=decays)

    @property
    def settings(self) -> Settings:
        """The range and the mesh, with every grid that has been used so far."""
        return with_grids(self._record, self._legs)

    def legs(self, division: int) -> list[Leg]:
        if division not in self._legs:
            grids = self.grids
            last = len(grids.edges) - 1
            legs = grids.legs(division, 0, grids.match if self.decays else last)
            if self.decays:
                edges, radial = grids.points(division)[grids.match * division :], grids.radial(division)[grids.match :]
                legs.append(Leg(_OwnThresholds(edges, radial, self._potential), "thresholds"))
            self._legs[division] = legs
        return self._legs[division]

    def sample(self, division: int, x: Array) -> Outcome:
        legs, width = self.legs(division), group_size(self.problem.size)
        step = 4 * width
        parts = each(lambda at: self._sample(legs, x[at : at + step]), range(0, len(x), step))
        self.problem.propagations += len(x)
        return Outcome(*map(np.concatenate, zip(*parts, strict=True)))

    def _sample(self, legs: list[Leg], x: Array) -> Outcome:
        frames = self.problem.frames(x)
        front = travel(self.grids.ends[0], legs, frames, np.zeros(len(x)), "thresholds")[0]
        if not np.isfinite(front.y).all():
            raise ConvergenceError("The propagation overflowed. Check that the potential is finite at long range.")
        lengths, logarithms, truncation = map(np.array, zip(*map(self._matched, frames, front.y), strict=True))
        return Outcome(lengths, logarithms + front.logarithm + 1j * math.pi * np.rint(front.nodes), truncation)

    def matching(self, frame: Frame, y: Array) -> tuple[Channels, Array, Array]:
        """The channels, their vectors in the basis of Y, and in those channels Y less that of the outer solutions."""
        channels = Channels.of(frame.equations, self.variable)
        basis = frame.vectors("thresholds")
        turn = channels.vectors if basis is None else basis.T @ channels.vectors
        slopes = channels.outgoing(self.end)
        if channels.entrance is not None:
            slopes[channels.entrance] = self._tail(frame, channels)[0]
        return channels, turn, turn.T @ y @ turn - np.diag(slopes)

    def _tail(self, frame: Frame, channels: Channels) -> tuple[float, float, float]:
        """For the solutions that tend to 1 and R: ψ'/ψ of the first, its value, and their ratio, to first order."""
        vector, r = channels.vectors[:, channels.entrance], self.end
        zeroth, first, second = self._moments @ (frame.stack("primitive").dense @ vector @ vector)
        constant = 1 + first - r * zeroth
        return -zeroth / constant, constant, (r + second - r * first) / constant

    def _matched(self, frame: Frame, y: Array) -> tuple[complex, complex, float]:
        """With u and v the solutions that tend to 1 and R, a = v/u − [M⁻¹]_ss/u² for the matching matrix M."""
        channels, _, matrix = self.matching(frame, y)
        sign, size = np.linalg.slogdet(matrix)
        # The free growth and phase are steep in the field, and say nothing of the poles.
        logarithm = size + 1j * np.angle(sign) - self.end * np.sqrt(channels.levels + 0j).conj().sum()
        if (s := channels.entrance) is None:
            return complex(math.nan), logarithm, 0.0
        _, constant, ratio = self._tail(frame, channels)
        length = ratio - np.linalg.solve(matrix, np.eye(len(matrix))[s])[s] / constant**2
        row = channels.vectors.T @ frame.stack("primitive").at(self._at_end[None])[0] @ channels.vectors[:, s]
        stiffness = 1 + channels.waves * (channels.waves + 1) + np.abs(channels.levels) * self.end**2
        second_order = np.sum((row * self.end**2) ** 2 / stiffness)
        return length, logarithm, 2 * second_order * self.end * (1 + abs(length) / self.end) ** 2


def _potential_rows(problem: Problem) -> Array:
    """1 for each term of W but the internal Hamiltonian and the centrifugal term."""
    return np.append(0.0, problem.rows != len(problem.equations._matrices) - 1)


def _range_of(problem: Problem, frame: Frame) -> float:
    """Half the last distance at which R² W reaches 1, or its greatest size: for −C₆/R⁶, the van der Waals length."""
    r = np.geomspace(0.05, 1e5, 200)
    sizes = np.abs(frame.stack("primitive").dense).max(axis=(1, 2)) * _potential_rows(problem)
    with np.errstate(all="ignore"):
        strength = np.nan_to_num(np.abs(problem.radial(r, strict=False)) @ sizes * r**2)
    return float(r[strength >= min(1.0, strength.max())][-1]) / 2


def _free_beyond(problem: Problem, window: Window) -> float:
    """The distance beyond which the potential is a small perturbation of the channels at the threshold."""
    assert problem.variable is not None
    r = np.geomspace(0.5, 1e6, 300)
    radial = np.nan_to_num(problem.radial(r, strict=False) * _potential_rows(problem), nan=1e100).clip(-1e100, 1e100)
    felt = np.zeros(len(r), bool)
    for frame in problem.frames(np.linspace(*window, 3)):
        channels = Channels.of(frame.equations, problem.variable)
        level = np.flatnonzero(channels.levels == 0)
        vector = channels.vectors[:, level[channels.waves[level].argmin()]]
        rows = radial @ (frame.stack("primitive").dense @ vector) * r[:, None] ** 2
        whole = np.abs(radial) @ np.abs(frame.stack("primitive").dense).max(axis=(1, 2)) * r**2
        felt |= (np.abs(rows @ vector) > _DIAGONAL) | (np.linalg.norm(rows, axis=1) > _ROW) | (whole > 10 * _ROW)
    if felt[-1]:
        raise InputError("The potential does not die away faster than 1/R², so there is no scattering length.")
    return float(r[min(np.flatnonzero(felt).max(initial=0) + 3, len(r) - 1)])


def check_free(equations: CoupledEquations) -> None:
    """Refuse equations whose particles never part."""
    if equations.r_range != (0, math.inf):
        raise InputError(f"A collision needs R from 0 to infinity, and these equations have {equations.r_range}.")
    problem = Problem(equations)
    r = np.array([1e4, 1e6])
    near, far = np.abs(problem.radial(r, strict=False) * _potential_rows(problem))[:, 1:] @ problem.norms * r**2
    if far > 0.5 * near > 0:
        raise InputError(
            "The potential does not die away faster than 1/R², so there is no scattering length. Leave out any trap, "
            "and put constant terms in the internal Hamiltonian."
        )
