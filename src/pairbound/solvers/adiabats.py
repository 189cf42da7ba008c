"""The adiabats of a block, and the nonadiabatic couplings between them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import limits
from .._radial import Array
from ..display import figures
from ..display.tables import Column, Table
from ..display.text import spelled, titled
from ..equations import CoupledEquations, _largest_components
from ..errors import InputError
from .arguments import checked_values
from .encoding import saved
from .problem import EPSILON, Problem
from .results import Result, counted, energy_unit
from .search import Search
from .searches import _settings
from .settings import Settings
from .threads import serial_blas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File

_STEP = 1e-4  # of R, in the differences for dH/dR


@saved("adiabats", "r energies vectors couplings corrections labels")
@dataclass(frozen=True, eq=False, kw_only=True)
class Adiabats(Result):
    """The eigenvalues and eigenvectors φ of H(R), lowest first. The first index of each array is that of `r`.

    energies[k, i]: in cm⁻¹ above the reference, with the centrifugal term.
    vectors[k, :, i]: φ_i in the primitive channels, with a sign that is continuous from each distance to the next.
    couplings[k, i, j]: ⟨φ_i|dφ_j/dR⟩ in Å⁻¹, which is antisymmetric, and zero between degenerate adiabats.
    corrections[k, i]: the diagonal correction (ħ²/2μ) ⟨dφ_i/dR|dφ_i/dR⟩ in cm⁻¹, to add to the energy.
    labels: the threshold that each adiabat is most like at the largest distance.
    """

    r: Array
    energies: Array
    vectors: Array
    couplings: Array
    corrections: Array
    labels: tuple[Mapping[str, Any], ...]

    def _unit(self, unit: str | None) -> tuple[str, float]:
        return energy_unit(unit, self.energies.min(axis=0))

    def _table(self, unit: str | None) -> Table:
        name, size = self._unit(unit)
        curves = zip(self.labels, self.energies.T, strict=True)
        columns = [Column(spelled(label), curve / size, unit=name, digits=8) for label, curve in curves]
        return Table([Column("R", self.r, unit="Å", digits=6), *columns], title=counted(len(columns), "adiabat"))

    def plot(self, file: File | None = None, *, ax: Axes | None = None, unit: str | None = None) -> Axes:
        """The adiabats against R, with the wall cut off."""
        name, size = self._unit(unit)
        frame = figures.Frame(x_label="R (Å)", y_label=titled("Energy", name), file=file, ax=ax)
        order = np.argsort(self.r)
        return figures.adiabats(frame, self.r[order], self.energies[order] / size, labels=[*map(spelled, self.labels)])


def adiabats(equations: CoupledEquations, *, r: ArrayLike | None = None) -> Adiabats:
    """The adiabats at these distances in Å; by default at 300 that span the well.

    The couplings are ⟨φ_i|dφ_j/dR⟩ = ⟨φ_i|dH/dR|φ_j⟩/(U_j − U_i), by the Hellmann-Feynman theorem, so they do not
    depend on how closely the distances are spaced.
    """
    _settings(equations, None)
    with serial_blas:
        points = _across_well(equations) if r is None else checked_values(r, "r", "numpy.linspace(3, 12, 200)")
        low, high = equations.r_range
        if not np.all((points > low) & (points < high)):
            raise InputError(
                f"r runs from {points.min():g} to {points.max():g} Å; keep it above {low:g} and below {high:g}."
            )
        limits._check("matrix_bytes", 40 * len(points) * equations.size**2, "This list of distances")
        slopes = _slopes(equations, points)
        energies, vectors = np.linalg.eigh(equations.hamiltonian(points))
        rounding = 64 * EPSILON * (np.abs(energies).max(axis=1) + abs(equations.reference_energy))
        before = None
        for k in np.argsort(points):
            before = _align(vectors[k], energies[k], rounding[k], slopes[k], before)
        gaps = energies[:, None, :] - energies[:, :, None]
        gaps[np.abs(gaps) <= rounding[:, None, None]] = np.inf
        elements = vectors.transpose(0, 2, 1) @ slopes @ vectors
        couplings = (elements + elements.transpose(0, 2, 1)) / (2 * gaps)
    _, thresholds, labels = equations._asymptote()
    return Adiabats(
        r=points,
        energies=energies,
        vectors=vectors,
        couplings=couplings,
        corrections=equations._kinetic * np.sum(couplings**2, axis=1),
        labels=tuple(labels[i] for i in _largest_components(thresholds.T @ vectors[points.argmax()])),
    )


def _across_well(equations: CoupledEquations) -> Array:
    """From the wall to where the lowest adiabat is within a thousandth of its depth from the threshold."""
    survey = Search(Problem(equations), (-math.inf, math.inf), (1, 10), Settings()).survey
    inner, outer = survey.reach(3.0)
    deep = survey.r[survey.lowest - survey.threshold < 1e-3 * (survey.floor - survey.threshold)]
    high = float(deep[-1]) if len(deep) and not survey.confines else outer or float(survey.r[-1])
    low = 1e-3 * high if inner is None else inner
    return np.geomspace(low, max(high, 2 * low), 300) if low > 0 else np.linspace(low, high, 300)


def _slopes(equations: CoupledEquations, r: Array) -> Array:
    """dH/dR by central differences of fourth order in the radial functions."""
    step = _STEP * (r if equations.r_range[0] >= 0 else np.ones(len(r)))
    near, far = (equations._radial(r + n * step) - equations._radial(r - n * step) for n in (1, 2))
    return np.tensordot((8 * near - far) / (12 * step[:, None]) * equations._coefficients(), equations._matrices, 1)


def _align(vectors: Array, energies: Array, rounding: float, slope: Array, before: Array | None) -> Array:
    """Fix in place what diagonalisation leaves free: mixing among degenerate adiabats, and signs."""
    for group in np.split(np.arange(len(energies)), np.flatnonzero(np.diff(energies) > rounding) + 1):
        if len(group) > 1:
            own = vectors[:, group]
            vectors[:, group] = own @ np.linalg.eigh(own.T @ slope @ own)[1]
    # Through a true crossing an adiabat goes on from its neighbour, so each is compared with the most like it.
    overlaps = vectors if before is None else before.T @ vectors
    likest = overlaps[np.abs(overlaps).argmax(axis=0), np.arange(len(energies))]
    own = np.diag(overlaps)
    vectors *= np.where(np.where((np.abs(own) > 1e-8) & (before is not None), own, likest) < 0, -1, 1)
    return vectors
