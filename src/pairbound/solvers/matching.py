"""Propagation from both ends to the matching point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._radial import Array
from ..errors import ConvergenceError
from ..propagators.front import Front, Stretch
from ..propagators.kick_drift import inertia
from ..propagators.layout import group_size
from .boundaries import End
from .problem import Basis, Frame, Problem
from .threads import each, thread_count

_WORK_FOR_THREADS = 3e7  # floating-point operations, about 2 ms


class Leg(NamedTuple):
    """`nodeless` marks a long tail. Its factor in the determinant is positive and steep, and is better left out."""

    stretch: Stretch
    basis: Basis
    nodeless: bool = False


class Samples(NamedTuple):
    """For each x: the node count, log |D| of a smooth D(x) that vanishes at each state, and the boundaries' regime.

    traces: tr ΔY⁻¹, which has a pole at each state.
    eigenvalues: those of the matching matrix, for as many of the first samples as they were asked for.
    """

    x: Array
    counts: Array
    logarithms: Array
    regimes: Array
    traces: Array
    eigenvalues: Array


@dataclass
class Grid:
    """Fixed steps from each end to the matching point, in the order of travel."""

    problem: Problem
    inner: End
    outward: list[Leg]
    outer: End
    inward: list[Leg]
    growth: Callable[[Array], Array] | None = None
    """A smooth term of log |D| that the legs leave out, as a function of the energy in Å⁻²."""

    @cached_property
    def inversions(self) -> int:
        return sum(leg.stretch.inversions for leg in self.outward + self.inward)

    def sample(self, x: Array, spectra: int = 0) -> Samples:
        """Match at each x. No sample depends on the others, so any division among threads gives the same result."""
        size, width = self.problem.size, group_size(self.problem.size)
        self.problem.propagations += len(x)
        if len(x) <= 128 and self.inversions * len(x) * size**3 <= _WORK_FOR_THREADS:
            return self._sample(x, spectra)
        workers = thread_count() if self.inversions * len(x) * size**3 > _WORK_FOR_THREADS else 1
        most = min(128, max(4, 2**19 // size**2))
        pieces = -(-len(x) // (most * workers)) * workers
        step = -(-len(x) // (pieces * width)) * width
        with_threads = each if workers > 1 else map
        parts = list(
            with_threads(lambda at: self._sample(x[at : at + step], max(spectra - at, 0)), range(0, len(x), step))
        )
        return parts[0] if len(parts) == 1 else Samples(*map(np.concatenate, zip(*parts, strict=True)))

    def _sample(self, x: Array, spectra: int) -> Samples:
        frames, energies = self.problem.frames(x), self.problem.energies(x)
        basis = (self.inward or self.outward)[-1].basis
        sides = [(self.inner, self.outward), (self.outer, self.inward)]
        with_threads = each if self.inversions * len(x) * self.problem.size**3 > _WORK_FOR_THREADS else map
        (out, inner), (back, outer) = with_threads(
            lambda side: travel(side[0], side[1], frames, energies, basis), sides
        )
        matching = out.y + back.y
        if not np.isfinite(matching).all():
            raise ConvergenceError("The propagation overflowed. Start it further out, where the potential is lower.")
        negatives, logarithms, traces = inertia(matching)
        return Samples(
            x,
            np.rint(out.nodes + back.nodes + negatives).astype(int),
            out.logarithm + back.logarithm + logarithms + (self.growth(energies) if self.growth else 0.0),
            inner * (self.problem.size + 1) + outer,
            traces,
            np.linalg.eigvalsh(matching[:spectra]) if spectra else np.empty((0, self.problem.size)),
        )


def travel(end: End, legs: list[Leg], frames: list[Frame], energies: Array, wanted: Basis) -> tuple[Front, Array]:
    """The front after the legs, in the wanted basis, and the regime of the boundary."""
    basis = legs[0].basis if legs else wanted
    y, regime = end.start(frames, basis, energies)
    front = Front(y, np.zeros(len(energies)), np.zeros(len(energies)))
    for leg in legs:
        front.y, basis = turned(front.y, frames, basis, leg.basis), leg.basis
        leg.stretch.advance(front, [frame.stack(basis) for frame in frames], energies)
        if leg.nodeless:
            front.logarithm = np.zeros(len(energies))
    front.y = turned(front.y, frames, basis, wanted)
    return front, regime


def overlap(frame: Frame, old: Basis, new: Basis) -> Array | None:
    """The new basis in the old one, or None if they are the same."""
    if old == new:
        return None
    before, after = frame.vectors(old), frame.vectors(new)
    if before is None:
        return after
    return before.T if after is None else before.T @ after


def turned(y: Array, frames: list[Frame], old: Basis, new: Basis) -> Array:
    if old == new:
        return y
    overlaps = [overlap(frame, old, new) for frame in frames]
    if all(matrix is None for matrix in overlaps):
        return y
    rotation = np.array([np.eye(y.shape[1]) if matrix is None else matrix for matrix in overlaps])
    return rotation.transpose(0, 2, 1) @ y @ rotation
