"""The molecular state behind a resonance: its wavefunction at the pole, without the waves of the free atoms."""

import math
from typing import NamedTuple

import numpy as np

from .._radial import Array
from ..propagators.following import Following
from ..propagators.front import Front, Trail
from .collision import Collision
from .entrance import Channels
from .matching import turned
from .poles import Pole
from .problem import Frame
from .state import Label, label_from
from .wavefunctions import _solved


class Molecule(NamedTuple):
    """Its partial wave, largest channels, dE/dx above the threshold in cm⁻¹, and the mean of each operator."""

    wave: float
    label: Label
    moment: float | None
    expectations: dict[str, float]


def molecule(collision: Collision, pole: Pole) -> Molecule:
    """Hellmann-Feynman's dE/dx and other means, over all channels but the s wave of the entrance channel.

    That wave cannot be normalised at the pole, where it would hide the rest.
    """
    problem, division = collision.problem, pole.divisions[:2][-1]
    x = pole.on_grids[division][0].real
    frame, r = problem.frame(x), collision.grids.points(division)
    channels, values = _solution(collision, frame, division, r)
    values = values * np.sqrt(np.gradient(r))[:, None]
    weights = np.sum(values**2, axis=0)
    if not weights.sum() > 0:
        assert channels.entrance is not None
        return Molecule(0, label_from(np.ones(1), (channels.labels[channels.entrance],)), None, {})
    values, weights = values @ channels.vectors.T / math.sqrt(weights.sum()), weights / weights.sum()
    step = 1e-5 * max(abs(x), 1.0)
    above, below = (problem.frame(x + side * step).stack("primitive").dense for side in (1, -1))
    changes, density = (above - below) * problem.kinetic / (2 * step), values.T @ values
    moment = float(np.vdot(changes[0], density))
    for row in 1 + np.flatnonzero(changes[1:].any(axis=(1, 2))):
        moment += float(np.einsum("ri,ri->r", values @ changes[row], values) @ problem.radial(r)[:, row])
    waves, kinds = np.unique(channels.waves, return_inverse=True)
    wave = float(waves[np.bincount(kinds, weights).argmax()])
    means = {name: float(np.vdot(matrix, density)) for name, matrix in frame.equations.operators.items()}
    return Molecule(wave if wave % 1 else int(wave), label_from(weights, tuple(channels.labels)), moment, means)


def _solution(collision: Collision, frame: Frame, division: int, r: Array) -> tuple[Channels, Array]:
    """ψ in the threshold channels by inverse iteration, with the free waves set to zero."""
    legs, trails, zero = collision.legs(division), [], np.zeros(1)
    basis = legs[0].basis
    front = Front(collision.grids.ends[0].start([frame], basis, zero)[0], zero, zero)
    for leg in legs:
        front.y, basis = turned(front.y, [frame], basis, leg.basis), leg.basis
        trails.append(Trail())
        assert isinstance(leg.stretch, Following)
        leg.stretch.advance(front, [frame.stack(basis)], zero, trails[-1])
    channels, turn, matrix = collision.matching(frame, turned(front.y, [frame], basis, "thresholds")[0])
    closure = turn @ np.linalg.inv(matrix + 1e-30 * np.eye(len(matrix))) @ turn.T
    closure = turned(closure[None], [frame], "thresholds", basis)[0]
    near, is_open = (r < 2 * collision.scale)[:, None], channels.levels < 0
    held = (near | ~is_open) & (np.arange(len(matrix)) != channels.entrance)
    values = np.random.default_rng(0).standard_normal(held.shape) * held
    for _ in range(3 if is_open.any() else 1):
        source = values @ channels.vectors.T * np.gradient(r)[:, None] * near
        values = _solved(frame, legs, trails, closure.real, source)
        if is_open.any():
            # The solution is linear in the closure, and at a pole it is a real function times a phase.
            imaginary = _solved(frame, legs, trails, closure.imag, source)
            values = values + 1j * (imaginary - _solved(frame, legs, trails, 0 * closure.real, source))
            values = (values * np.exp(-0.5j * np.angle(np.sum((values @ channels.vectors * held) ** 2)))).real
        values = values @ channels.vectors
        # Rounding leaks the entrance channel into others to which nothing couples it.
        values = values * held * (np.abs(values * held).max() > 1e-12 * np.abs(values).max())
        values /= np.abs(values).max() or 1.0
    return channels, values
