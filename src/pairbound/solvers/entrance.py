"""The channels at infinite separation, for a collision with no kinetic energy at the reference threshold."""

from dataclasses import dataclass

import numpy as np

from .._radial import Array
from ..equations import CoupledEquations, Label
from ..errors import InputError
from .problem import EPSILON


@dataclass(frozen=True)
class Channels:
    """The thresholds, lowest first.

    levels: in Å⁻² above the reference; exactly zero for those that are level with it.
    waves: L of each.
    entrance: which is the s wave of the reference threshold, if it has one.
    """

    levels: Array
    vectors: Array
    waves: Array
    labels: list[Label]
    entrance: int | None

    @classmethod
    def of(cls, equations: CoupledEquations, variable: str) -> "Channels":
        levels, vectors, labels = _levels(equations)
        if levels.all():
            raise InputError(
                "The energies of this block are not measured from one of its thresholds. Name the threshold of the "
                "collision, as in block.with_reference(threshold=0) for the lowest."
            )
        l_squared = np.einsum("ij,ij->j", vectors, equations.l_squared @ vectors)
        waves = np.round(np.sqrt(np.maximum(l_squared + 0.25, 0)) - 0.5, 9)
        found = np.flatnonzero((levels == 0) & (waves == 0)).tolist()
        if len(found) > 1:
            # Among thresholds that meet at this field, the reference is the one that it follows away from here.
            value = equations.fields[variable]
            moved, _, names = _levels(equations.at(**{variable: value + 0.01 * max(abs(value), 1.0)}))
            found.sort(key=lambda channel: abs(moved[names.index(labels[channel])]))
        return cls(levels, vectors, waves, labels, found[0] if found else None)

    def outgoing(self, r: float) -> Array:
        """ψ'/ψ of the free waves that leave or die away: R h_L⁽¹⁾(kR), R k_L(κR), or R^(−L) at the threshold."""
        from scipy.special import hankel1e, kve

        slopes = (-self.waves / r).astype(complex)
        for own, function in ((self.levels > 0, kve), (self.levels < 0, hankel1e)):
            k, order = np.sqrt(np.abs(self.levels[own])), self.waves[own] + 0.5
            with np.errstate(all="ignore"):
                ratio = np.nan_to_num(
                    function(order - 1, np.minimum(k * r, 1e8)) / function(order, np.minimum(k * r, 1e8))
                )
            slopes[own] += k * ratio * (-1 if function is kve else 1)
        return slopes


def open_count(equations: CoupledEquations) -> int:
    """How many thresholds lie below the reference."""
    return int(np.count_nonzero(_levels(equations)[0] < 0))


def _levels(equations: CoupledEquations) -> tuple[Array, Array, list[Label]]:
    energies, vectors, labels = equations._asymptote()
    levels = energies - equations.reference_energy
    levels[np.abs(levels) <= 64 * EPSILON * np.abs(energies).max()] = 0.0
    return levels / equations._kinetic, vectors, labels
