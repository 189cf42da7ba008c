"""Answers that share no numerics with pairbound: dense diagonalisation in a finite-element DVR.

Elements end on kinks and carry Gauss-Lobatto points, so errors fall exponentially with their order. Each answer is
found twice, the second time at a higher order over a longer range, and the difference is its stated uncertainty.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy.linalg
import scipy.sparse.linalg
from numpy.polynomial import legendre
from scipy import constants

import pairbound as pb

KINETIC = constants.hbar**2 / (2 * constants.atomic_mass) / (100 * constants.h * constants.c) * 1e20
"""ħ²/2μ in cm⁻¹ Å² for one dalton."""

_LEVELS = ((13, 15.0), (16, 18.0))  # the order of the elements, and the e-folds of decay at the ends
_EPS = np.finfo(float).eps


@dataclass
class Model:
    """H = Σ radial(R) matrix + x Σ radial(R) matrix + ħ²L²/2μR², for a variable x; a radial of None is constant.

    length: the distance over which the potential changes; limits: between which the states are sure to lie.
    """

    mass: float
    fixed: list[tuple[np.ndarray, Callable | None]]
    varying: list[tuple[np.ndarray, Callable | None]] = field(default_factory=list)
    l_squared: np.ndarray | None = None
    length: float = 1.0
    limits: tuple[float, float] = (0.0, 400.0)

    @property
    def size(self) -> int:
        return len(self.fixed[0][0])

    def equations(self, x: float = 0.0) -> pb.CoupledEquations:
        terms = [pb.Term(matrix, radial=radial) for matrix, radial in self.fixed]
        terms += [pb.Term(matrix, radial=radial, coefficient="x") for matrix, radial in self.varying]
        return pb.CoupledEquations(
            terms,
            reduced_mass=self.mass,
            l_squared=self.l_squared,
            fields={"x": x} if self.varying else None,
            r_range=(0.0 if self.limits[0] >= 0 else -np.inf, np.inf),
        )

    def matrices(self, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """H at x = 0 and dH/dx, at each distance."""
        parts = np.zeros((2, len(r), self.size, self.size))
        for part, terms in zip(parts, (self.fixed, self.varying), strict=True):
            for matrix, radial in terms:
                part += matrix if radial is None else radial(r)[:, None, None] * matrix
        if self.l_squared is not None:
            parts[0] += KINETIC / self.mass / r[:, None, None] ** 2 * np.diag(self.l_squared)
        return parts[0], parts[1]


def _edges(model: Model, top: float, values: tuple[float, ...], folds: float) -> np.ndarray:
    """Elements of a few radians each, from where states of energy `top` have decayed on one side to the other."""
    low, high = model.limits
    r = low + np.geomspace(1e-3, high - low, 2500) if low >= 0 else np.linspace(low, high, 2500)
    base, slope = model.matrices(r)
    lowest = np.min([np.linalg.eigvalsh(base + x * slope)[:, 0] for x in values], axis=0)
    k = np.sqrt(np.abs(top - lowest) * model.mass / KINETIC)
    allowed = np.flatnonzero(lowest <= max(top - 1e-9, lowest.min()))
    action = np.cumsum(np.minimum(k * np.gradient(r), folds))  # capped, or a hard wall would swamp the sum
    decay = np.maximum(np.maximum(action[allowed[0]] - action, action - action[allowed[-1]]), 0)
    kept = decay < folds
    growth = 0.4 * np.maximum(r - r[lowest.argmin()], 0) * (low >= 0)
    density = k * np.exp(-decay / 10) / 7 + 1 / (model.length + growth)
    r, count = r[kept], np.cumsum((density * np.gradient(r))[kept])
    ends = [low if kept[0] else r[0], r[-1]]
    kinks = {kink for _, radial in model.fixed + model.varying for kink in getattr(radial, "kinks", ())}
    breaks = np.array(sorted([*ends, *(kink for kink in kinks if ends[0] < kink < ends[1])]))
    marks, edges = np.interp(breaks, r, count), [breaks[:1]]
    for start, stop, end in zip(marks[:-1], marks[1:], breaks[1:], strict=True):
        edges += [np.interp(np.linspace(start, stop, int(stop - start) + 2)[1:-1], count, r), [end]]
    return np.concatenate(edges)


def discretised(model: Model, edges: np.ndarray, order: int) -> tuple:
    """Points, weights, and sparse H and dH/dx, with ψ = 0 at the first edge and ψ' = 0 at the last."""
    top = legendre.Legendre.basis(order)
    t = np.concatenate([[-1], np.sort(top.deriv().roots()), [1]])
    t[1:-1] -= top.deriv()(t[1:-1]) / top.deriv(2)(t[1:-1])
    w = 2 / (order * (order + 1) * top(t) ** 2)
    derivative = top(t)[:, None] / top(t) / (t[:, None] - t + np.eye(order + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    count = order * (len(edges) - 1) + 1
    r, weights, stiffness = np.zeros(count), np.zeros(count), np.zeros((count, count))
    for i, half in enumerate(np.diff(edges) / 2):
        own = slice(order * i, order * (i + 1) + 1)
        r[own] = edges[i] + half * (1 + t)
        weights[own] += half * w
        stiffness[own, own] += derivative.T * w @ derivative / half
    r, weights = r[1:], weights[1:]
    kinetic = scipy.sparse.csr_array(KINETIC / model.mass * stiffness[1:, 1:] / np.sqrt(np.outer(weights, weights)))
    base, slope = (scipy.sparse.block_diag(part, format="csr") for part in model.matrices(r))
    return r, weights, scipy.sparse.kron(kinetic, np.eye(model.size), format="csr") + base, slope


def _compared(answers: list[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    (coarse, _), (fine, rounding) = answers
    if len(coarse) != len(fine):
        raise ArithmeticError("The two references disagree on the number of states.")
    return fine, np.abs(fine - coarse) + rounding


def _rounding(matrix: scipy.sparse.csr_array, vectors: np.ndarray) -> np.ndarray:
    return _EPS * np.sum(np.abs(vectors) * (abs(matrix) @ np.abs(vectors)), axis=0)


def eigenstates(model: Model, window: tuple[float, float], x: float = 0.0, level: int = 1) -> tuple:
    """Energies, their rounding errors, points, weights and ψ[state, point, channel]."""
    order, folds = _LEVELS[level]
    r, weights, base, slope = discretised(model, _edges(model, window[1], (x,), folds), order)
    matrix = base + x * slope
    vectors = scipy.linalg.eigh(matrix.toarray(), subset_by_value=window, driver="evx")[1]
    # Projecting again removes the rounding error that the largest eigenvalues bring.
    values, mixing = np.linalg.eigh(vectors.T @ (matrix @ vectors))
    vectors = vectors @ mixing
    rounding = _rounding(matrix, vectors) + 8 * _EPS * np.abs(values).max(initial=0)
    return values, rounding, r, weights, vectors.T.reshape(len(values), len(r), model.size) / np.sqrt(weights)[:, None]


def energies(model: Model, window: tuple[float, float], x: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Every energy in the window, and its uncertainty."""
    return _compared([eigenstates(model, window, x, level)[:2] for level in (0, 1)])


def _nearest(shifted: scipy.sparse.csr_array, slope: scipy.sparse.csr_array, reach: float) -> np.ndarray:
    """A basis for the eigenvectors of the pencil with |x| < reach. Large pencils are first projected."""
    solve, size = scipy.sparse.linalg.splu(shifted.tocsc()).solve, shifted.shape[0]
    basis, width = np.eye(size), 48
    while 6 * width < size:
        trial = np.random.default_rng(0).standard_normal((size, width))
        for _ in range(20):
            trial = np.linalg.qr(solve(slope @ trial))[0]
        # Each pass then gains a factor of 3 or more on whatever is left out.
        if np.sort(np.abs(np.linalg.eigvals(trial.T @ solve(slope @ trial))))[width // 8] * reach < 1 / 3:
            basis = trial
            break
        width *= 2
    images = solve(slope @ basis)
    _, vectors, count = scipy.linalg.schur(basis.T @ images, sort=lambda a, b: np.hypot(a, b) * reach > 1)
    return np.linalg.qr(images @ vectors[:, :count])[0]


def crossings(model: Model, window: tuple[float, float], energy: float) -> tuple[np.ndarray, np.ndarray]:
    """Every real x in the window with (H − E + x dH/dx) ψ = 0, and its uncertainty."""
    answers, centre, half = [], 0.5 * (window[0] + window[1]), 0.5 * (window[1] - window[0])
    for order, folds in _LEVELS:
        _, _, base, slope = discretised(model, _edges(model, energy, window, folds), order)
        shifted = base + centre * slope - energy * scipy.sparse.eye_array(base.shape[0])
        vectors = _nearest(shifted, slope, half)
        if not vectors.size:
            answers.append((np.zeros(0), np.zeros(0)))
            continue
        values, mixing = scipy.linalg.eig(vectors.T @ (shifted @ vectors), -vectors.T @ (slope @ vectors))
        real = np.flatnonzero(np.abs(values.imag) < 1e-10 * half)
        real = real[np.argsort(values.real[real])]
        vectors = vectors @ mixing[:, real]
        speeds = np.abs(np.sum(vectors.conj() * (slope @ vectors), axis=0))
        answers.append((centre + values.real[real], _rounding(shifted, vectors) / speeds + 16 * _EPS * half))
    return _compared(answers)
