"""One bound state, and what comes from its wavefunction."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array, Radial, evaluate
from ..display import figures
from ..display.tables import Column, Table
from ..display.text import printable, spelled
from ..equations import SCALING, CoupledEquations, Fields, finite
from ..errors import InputError
from .encoding import saved
from .results import Result, energy_unit
from .threads import serial_blas
from .wavefunctions import Wave, Waves, quadrature

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..display.canvas import File

Operator = Hashable | ArrayLike | None


@saved("label", "quantum_numbers weight second second_weight")
@dataclass(frozen=True, kw_only=True)
class Label:
    """The channel with the largest weight in a state, and the next one."""

    quantum_numbers: Mapping[str, Any]
    weight: float
    second: Mapping[str, Any] | None = None
    second_weight: float = 0.0

    @property
    def ambiguous(self) -> bool:
        """True unless the channel holds more than half of the state."""
        return self.weight <= 0.5 + 1e-6

    def __str__(self) -> str:
        text = f"{spelled(self.quantum_numbers)} ({self.weight:.0%})"
        if self.ambiguous and self.second is not None:
            text = f"ambiguous: {text} or {spelled(self.second)} ({self.second_weight:.0%})"
        return printable(text)


@saved("wavefunction", "r values labels")
@dataclass(frozen=True, eq=False, kw_only=True)
class Wavefunction(Result):
    """`values[i, j]` is ψ in Å^(−1/2) at `r[i]` in the channel `labels[j]`; Σ_j ∫ ψ_j² dR = 1."""

    r: Array
    values: Array
    labels: tuple[Mapping[str, Any], ...]

    def _table(self, unit: str | None) -> Table:
        channels = [Column(spelled(label), self.values[:, j], digits=5) for j, label in enumerate(self.labels)]
        return Table([Column("R", self.r, unit="Å", digits=6), *channels], title="Wavefunction in Å^(−1/2)")

    def plot(self, file: File | None = None, *, ax: Axes | None = None, channels: int = 6) -> Axes:
        """ψ against R, with the heaviest `channels` in colour and the rest in grey."""
        if not isinstance(channels, int) or channels < 1:
            raise InputError(f"channels is {channels!r}; give a whole number from 1.")
        frame = figures.Frame(x_label="R (Å)", y_label="ψ (1/√Å)", file=file, ax=ax)
        return figures.wavefunction(frame, self.r, self.values, _distinct(self.labels), channels=channels)


@saved("state", "number energy field error fields direction field_units")
@dataclass(frozen=True, eq=False, kw_only=True)
class State(Result):
    """One state.

    number: the larger of the node counts on its two sides; the ground state is 1.
    energy: in cm⁻¹ above the reference.
    field: the value of the variable that was searched along, or None for a search in energy.
    error: the estimated numerical error of whichever was searched for, or None for fixed steps.
    fields, field_units: the value of every field variable, and the names of their units.
    direction: +1 if the node count rises across it, so that the state falls as the field grows; else −1.
    """

    number: int
    energy: float
    field: float | None
    error: float | None
    fields: Fields
    direction: int = 1
    field_units: Mapping[str, str] = dataclasses.field(default_factory=dict)
    _source: tuple[Waves, int] | None = dataclasses.field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self._source is not None and not self.field_units:
            object.__setattr__(self, "field_units", self._source[0].search.problem.equations.field_units)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_source": None}

    def _table(self, unit: str | None) -> Table:
        name, size = energy_unit(unit, self.energy)
        error = None if self.error is None else self.error / (size if self.field is None else 1)
        searched = next((key for key, value in self.fields.items() if value == self.field), None)
        columns = [
            Column("state", [self.number]),
            Column("energy", [self.energy / size], unit=name, errors=[error] if self.field is None else None),
        ]
        columns += [
            Column(key, [value], unit=self.field_units.get(key, ""), errors=[error] if key == searched else None)
            for key, value in self.fields.items()
            if key == searched or (key, value) != (SCALING, 1)
        ]
        own = name if self.field is None else self.field_units.get(searched or "", "")
        return Table([*columns, Column("error", [error], unit=own, digits=2)])

    def plot(self, file: File | None = None, *, ax: Axes | None = None, channels: int = 6) -> Axes:
        """The wavefunction in the threshold channels."""
        return self.wavefunction(basis="thresholds").plot(file, ax=ax, channels=channels)

    @property
    def equations(self) -> CoupledEquations:
        """The equations at this state's fields."""
        return self._waves()[0].search.problem.equations.at(**self.fields)

    def wavefunction(
        self, r: ArrayLike | None = None, *, basis: Literal["primitive", "thresholds"] = "primitive"
    ) -> Wavefunction:
        """The normalised wavefunction at these distances in Å, or on a grid that resolves it."""
        wave = self._wave()
        points = wave.points if r is None else _distances(r)
        values, labels = self._in_basis(wave.values if r is None else wave.at(points), basis)
        return Wavefunction(r=points.copy(), values=values.copy(), labels=labels)

    def weights(self, *, basis: Literal["primitive", "thresholds"] = "thresholds") -> Array:
        """∫ ψ_j² dR for each of `equations.thresholds()`, or of `equations.labels`."""
        return np.sum(self._in_basis(self._wave().nodes[1], basis)[0] ** 2, axis=0)

    @property
    def label(self) -> Label:
        """The threshold channel with the largest weight."""
        values, labels = self._in_basis(self._wave().nodes[1], "thresholds")
        return label_from(np.sum(values**2, axis=0), labels)

    @property
    def closed_channel_fraction(self) -> float:
        """The weight in channels that lie above the first threshold at or above the state."""
        return float(self.weights()[self._closed()].sum())

    def expectation(self, operator: Operator = None, *, r_power: float = 0, radial: Radial | None = None) -> float:
        """⟨operator × R**r_power × radial(R)⟩, with R in Å.

        operator: a matrix in the primitive channels or its diagonal, or the name of a term or operator of the
            equations, which stands for its matrix alone. By default the identity.
        """
        r, values = self._wave().nodes
        return float(self._density(operator, values, values) @ _factor(r, r_power, radial))

    def matrix_element(
        self, other: State, *, operator: Operator = None, r_power: float = 0, radial: Radial | None = None
    ) -> float:
        """⟨self| operator × R**r_power × radial(R) |other⟩. Between blocks, the operator is a rectangular matrix."""
        if not isinstance(other, State):
            raise InputError(f"The other state is a {type(other).__name__}; give one state, such as levels[0].")
        first, second = self._wave(), other._wave()
        edges = np.union1d(first.points[::8], second.points[::8])
        if first.tail is not None and second.tail is not None:
            edges = np.append(
                edges, edges[-1] + np.geomspace(1e-3, 40, 30) / (first.tail[1] + second.tail[1].min()).min()
            )
        r, weights = quadrature(edges)
        return float(self._density(operator, first.at(r), second.at(r)) @ (weights * _factor(r, r_power, radial)))

    def derivative(self, variable: str, *, relative: bool = True) -> float:
        """dE/d(variable) by the Hellmann-Feynman theorem; `relative` to the reference energy, which may move too."""
        equations = self.equations
        value = equations.at(**{variable: self.fields.get(variable, 0.0)}).fields[variable]
        step = 1e-5 * max(abs(value), 1.0)
        above, below = (equations.at(**{variable: value + sign * step}) for sign in (1, -1))
        change = above._coefficients() - below._coefficients()
        rows = np.flatnonzero(change)
        moved = above.reference_energy - below.reference_energy if relative else 0.0
        return float((change[rows] @ self._means(equations, rows) - moved) / (2 * step))

    def gradient(
        self, model: Callable[..., CoupledEquations] | None = None, /, **parameters: float
    ) -> dict[Any, float]:
        """How the energy depends on the potential, from the wavefunction alone.

        With no arguments: dE/dλ for each term of the equations, where λ multiplies that term.
        With `model`, a function that builds the same block from keyword parameters: dE/dp for each, at these values.
        """
        own = self.equations
        if (model is None) == bool(parameters):
            raise InputError("gradient takes a model and the values of its parameters, or neither: gradient(f, c6=1).")
        if model is None:
            means = own._coefficients()[:-1] * self._means(own, np.arange(len(own.term_names)))
            return {name: float(means[own._rows(name)].sum()) for name in own.term_names}
        radial_motion = (self.energy - self._mean_energy(own)) / own._kinetic
        gradient = {}
        for name, value in parameters.items():
            step = 1e-5 * abs(value) or 1e-6
            ends = [model(**parameters | {name: value + sign * step}) for sign in (1, -1)]
            if any(end.size != own.size for end in ends):
                raise InputError(
                    f"The model gives {ends[0].size} channels and the state has {own.size}; keep the basis."
                )
            ends = [end.at(**{k: v for k, v in self.fields.items() if k != name}) for end in ends]
            above, below = (self._mean_energy(end) + radial_motion * end._kinetic for end in ends)
            gradient[name] = (above - below) / (2 * step)
        return gradient

    def _waves(self) -> tuple[Waves, int]:
        if self._source is None:
            raise InputError(
                "This state was loaded from a file or came from a scan, and holds no equations. Repeat the search "
                "with settings=result.settings, or take what you need from the state inside the scan's function."
            )
        return self._source

    def _wave(self) -> Wave:
        waves, index = self._waves()
        with serial_blas:
            return waves[index]

    def _closed(self) -> Array:
        equations = self.equations
        levels = equations._asymptote()[0]
        rounding, levels = 1e-12 * np.abs(levels).max(), levels - equations.reference_energy
        return levels > levels[levels >= self.energy - rounding].min(initial=np.inf) + rounding

    def _in_basis(self, values: Array, basis: str) -> tuple[Array, tuple[Mapping[str, Any], ...]]:
        if basis == "primitive":
            return values, self.equations.labels
        if basis != "thresholds":
            raise InputError(f'basis is {basis!r}; choose "primitive" or "thresholds".')
        _, vectors, labels = self.equations._asymptote()
        return values @ vectors, tuple(labels)

    def _density(self, operator: Operator, left: Array, right: Array) -> Array:
        sizes = left.shape[1], right.shape[1]
        if isinstance(operator, np.ndarray | list):
            matrix = np.asarray(operator, float)
            matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
        else:
            matrix = np.eye(sizes[0]) if operator is None else self.equations.matrix(operator)  # type: ignore[arg-type]
        if matrix.shape != sizes:
            raise InputError(f"The operator has shape {matrix.shape}; between these channels it must be {sizes}.")
        return np.einsum("ri,ri->r", left @ matrix, right)

    def _means(self, equations: CoupledEquations, rows: Array) -> Array:
        """⟨radial × matrix⟩ of these rows."""
        r, values = self._wave().nodes
        radial = (
            np.ones((len(r), len(equations._matrices))) if equations._constant[rows].all() else equations._radial(r)
        )
        return np.array(
            [np.einsum("ri,ri->r", values @ equations._matrices[row], values) @ radial[:, row] for row in rows]
        )

    def _mean_energy(self, equations: CoupledEquations) -> float:
        """⟨H(R)⟩, which is the energy less that of the radial motion."""
        means = self._means(equations, np.arange(len(equations._matrices)))
        return float(equations._coefficients() @ means - equations.reference_energy)


def label_from(weights: Array, labels: tuple[Mapping[str, Any], ...]) -> Label:
    order = np.argsort(-weights, kind="stable")
    second, share = (labels[order[1]], float(weights[order[1]])) if len(order) > 1 else (None, 0.0)
    return Label(quantum_numbers=labels[order[0]], weight=float(weights[order[0]]), second=second, second_weight=share)


def _distinct(labels: tuple[Mapping[str, Any], ...]) -> list[str]:
    """Without the quantum numbers that all channels share, which would only lengthen a key."""
    shared = {key for key, value in labels[0].items() if all(other.get(key) == value for other in labels)}
    return [spelled({key: value for key, value in label.items() if key not in shared}) for label in labels]


def _distances(r: ArrayLike) -> Array:
    try:
        points = np.atleast_1d(np.asarray(r, float))
    except (TypeError, ValueError):
        points = np.array([np.nan])
    if points.ndim != 1 or not points.size or not np.isfinite(points).all():
        raise InputError("r must be a distance in Å or a list of them, all finite.")
    return points


def _factor(r: Array, r_power: float, radial: Radial | None) -> Array:
    return r ** finite(r_power, "r_power") * (1.0 if radial is None else evaluate(radial, r, name="radial function")[0])
