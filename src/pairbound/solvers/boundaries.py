"""The log-derivative matrix at the ends of the range."""

from dataclasses import dataclass

import numpy as np

from .._radial import Array
from ..errors import InputError
from ..propagators.layout import Stack
from .problem import Basis, Frame
from .settings import Boundary

WALL = Boundary(closed="wall", open="wall")
NEAR_ORIGIN = 1e-10
"""Where, in Å, channels are told open or closed for a start at R = 0."""

_HARD = 1e30
_HARD_AMONG_OTHERS = 1e8  # any harder, and its rounding error would swamp the other channels


@dataclass(frozen=True)
class End:
    """One end of the range. `sign` is +1 at the inner end and −1 at the outer; `radial` holds f_k(r)."""

    r: float
    boundary: Boundary
    sign: int
    radial: Array

    @property
    def jumps(self) -> bool:
        """Whether the condition changes abruptly as a channel opens, so that node counts can jump with no state."""
        closed, opened = self.boundary.closed, self.boundary.open
        return not (opened is None and self.sign > 0) and (0.0 if closed == "wkb" else closed) != (opened or 0.0)

    def start(self, frames: list[Frame], basis: Basis, energies: Array) -> tuple[Array, Array]:
        """Y along the direction of travel for each sample, and how many of its channels are open if that `jumps`."""
        size, boundary = len(frames[0].internal), self.boundary
        regime = np.zeros(len(energies), int)
        if boundary.closed == boundary.open:
            return np.broadcast_to(
                self._value(boundary.open, _HARD) * np.eye(size), (len(energies), size, size)
            ), regime
        levels, vectors = zip(*(self.channels(frame, basis) for frame in frames), strict=True)
        excess = np.array(levels) - energies[:, None]
        is_open = excess < 0
        if self.sign > 0 and boundary.open is None and is_open.any():
            raise InputError(
                f"A channel is open at the inner end of the range, R = {self.r:.6g} Å. Start further into the wall, "
                "or give the boundary condition for open channels there."
            )
        hard = _HARD_AMONG_OTHERS if size > 1 else _HARD
        closed = np.sqrt(np.abs(excess)) if boundary.closed == "wkb" else self._value(boundary.closed, hard)
        diagonal = np.where(is_open, self._value(boundary.open or 0.0, hard), closed)
        turned = np.array(vectors)
        return (turned * diagonal[:, None, :]) @ turned.transpose(0, 2, 1), is_open.sum(axis=1) * self.jumps

    def _value(self, value: float | str | None, hard: float) -> float:
        return hard if value == "wall" else self.sign * float(value or 0.0)

    def channels(self, frame: Frame, basis: Basis) -> tuple[Array, Array]:
        """The local energies and vectors of the channels in which the condition is diagonal."""
        if self.boundary.basis == "primitive":
            vectors = frame.vectors(basis)
            levels = self.radial @ frame.stack("primitive").diagonals
            return levels, np.eye(len(levels)) if vectors is None else vectors.T
        return _adiabatic(frame.stack(basis), self.radial)


def _adiabatic(stack: Stack, radial: Array) -> tuple[Array, Array]:
    key = radial.tobytes()
    if key not in stack.kept:
        matrix = stack.at(radial[None])[0]
        vectors = np.linalg.eigh(matrix)[1]
        # Rayleigh quotients keep the digits of a level that is tiny beside the others.
        stack.kept[key] = np.einsum("ij,ij->j", vectors, matrix @ vectors), vectors
    return stack.kept[key]
