"""`CoupledEquations`: the one thing that solvers see, and the interface for users' own pairs."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import limits, units
from ._radial import Array, Radial, evaluate
from .errors import InputError

Fields = Mapping[str, float]
Label = Mapping[str, Any]
SCALING = "scaling"


@dataclass(frozen=True, eq=False)
class Term:
    """One term of the Hamiltonian in cm⁻¹: coefficient(fields) × radial(R) × matrix.

    matrix: real and symmetric, or a vector for its diagonal. A stack of K matrices goes with a `radial` that
        returns K rows at once.
    radial: a function of R in Å, of arrays or of single numbers. With none, the term is part of the internal
        Hamiltonian. An attribute `kinks` on it lists the radii where it is not smooth.
    coefficient: the name of a field variable that multiplies the term, or a function of the dict of them all.
    name: what expectation values and gradients call the term; for a stack, a list with a name for each matrix.
    scaled: whether the variable "scaling" multiplies it (radial terms only); for a stack, one flag or one each.
    """

    matrix: ArrayLike
    _: KW_ONLY
    radial: Radial | None = None
    coefficient: str | Callable[[Fields], float] | None = None
    name: Hashable | list[Hashable] = None
    scaled: bool | Sequence[bool] = True


@dataclass(frozen=True)
class Threshold:
    """A channel at infinite separation: its energy above the reference in cm⁻¹, and its quantum numbers."""

    energy: float
    label: Label


class CoupledEquations:
    """ψ'' = (2μ/ħ²) [H(R) − E] ψ for one symmetry block, with H(R) = Σ terms + ħ² L²/(2μR²).

    terms: the internal Hamiltonian and the potential, as `Term`s.
    reduced_mass: in dalton.
    l_squared: the matrix of L², or its diagonal; zero if omitted.
    labels: a dict of quantum numbers for each channel.
    fields: the field variables and their present values. "scaling", which multiplies the potential, is always one.
    field_units: the name of each variable's unit, for tables and figures.
    reference: the zero of all energies, or a function of the dict of fields that gives it.
    dressed: a function of the dict of fields that returns (vectors, labels) of the channels at infinite separation,
        one to a column. Needed only where the largest component of an eigenvector would mislabel it.
    operators: further named matrices, for expectation values.
    larger: a function of no arguments that returns the same block in a larger basis.
    r_range: where R is defined: (0, inf) for a distance, (-inf, inf) for a height above a surface.

    Instances do not change; `at` and the `with_` methods return new ones.
    """

    def __init__(
        self,
        terms: Iterable[Term],
        *,
        reduced_mass: float,
        l_squared: ArrayLike | None = None,
        labels: Sequence[Label] | None = None,
        fields: Fields | None = None,
        field_units: Mapping[str, str] | None = None,
        reference: float | Callable[[Fields], float] = 0.0,
        dressed: Callable[[Fields], tuple[Array, Sequence[Label]]] | None = None,
        operators: Mapping[str, ArrayLike] | None = None,
        larger: Callable[[], CoupledEquations] | None = None,
        r_range: tuple[float, float] = (0.0, math.inf),
    ) -> None:
        self.reduced_mass = finite(reduced_mass, "reduced_mass")
        if self.reduced_mass <= 0:
            raise InputError(f"reduced_mass is {reduced_mass}; give a positive mass in dalton.")
        self._fields = {name: finite(value, name) for name, value in (fields or {}).items()}
        self._fields.setdefault(SCALING, 1.0)
        self.field_units = dict(field_units or {})
        self.r_range = r_range
        self._reference, self._dressed, self._larger = reference, dressed, larger
        self._changes: tuple[tuple[str, dict[str, Any]], ...] = ()
        self._set_terms(list(terms), l_squared)
        self.labels: tuple[Label, ...] = tuple(labels if labels is not None else _numbered(self.size))
        if len(self.labels) != self.size:
            raise InputError(f"There are {len(self.labels)} labels for {self.size} channels; give one for each.")
        self.operators = {name: _stack(m, name, self.size)[0] for name, m in (operators or {}).items()}

    def _set_terms(self, terms: list[Term], l_squared: ArrayLike | None) -> None:
        if not terms or not all(isinstance(term, Term) for term in terms):
            raise InputError("CoupledEquations needs a list of pairbound.Term, with at least one in it.")
        size = np.shape(terms[0].matrix)[-1] if np.ndim(terms[0].matrix) else 1
        if size == 0:
            raise InputError("The block has no channels. Enlarge the basis or choose another symmetry.")
        counts = [np.shape(term.matrix)[0] if np.ndim(term.matrix) == 3 else 1 for term in terms]
        limits._check("channels", size, "This block")
        limits._check("matrix_bytes", 8 * size**2 * (sum(counts) + 1), "This block")
        # The last matrix is L², so that H(R) is one sum over rows.
        self._matrices = np.empty((sum(counts) + 1, size, size))
        self._matrices[-1] = 0.0 if l_squared is None else _stack(l_squared, "l_squared", size)[0]
        self._terms: list[tuple[Term, slice]] = []
        names: list[Hashable] = []
        self._scaled = np.zeros(len(self._matrices), bool)
        self._constant = np.zeros(len(self._matrices), bool)
        for term, count in zip(terms, counts, strict=True):
            rows = slice(len(names), len(names) + count)
            own = term.name if isinstance(term.name, list) else [term.name] * count
            if len(own) != count:
                raise InputError(f"The term {term.name} has {count} matrices; give a name for each.")
            names += [rows.start + k if name is None else name for k, name in enumerate(own)]
            if isinstance(term.coefficient, str) and term.coefficient not in self._fields:
                raise InputError(f"A term depends on {term.coefficient!r}; give it a value in fields={{...}}.")
            self._matrices[rows] = _stack(term.matrix, f"The matrix of term {own[:1]}", size)
            self._constant[rows] = term.radial is None
            self._scaled[rows] = False if term.radial is None else term.scaled
            self._terms.append((replace(term, matrix=()), rows))
        self._matrices.flags.writeable = False
        self.term_names = tuple(names)

    @property
    def size(self) -> int:
        """The number of channels."""
        return int(self._matrices.shape[1])

    @property
    def fields(self) -> Fields:
        """The present value of each field variable."""
        return MappingProxyType(self._fields)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The terms, from which changed equations can be built."""
        return tuple(
            replace(term, matrix=self._matrices[rows], name=list(self.term_names[rows]), scaled=self._scaled[rows])  # type: ignore[arg-type]
            for term, rows in self._terms
        )

    @property
    def l_squared(self) -> Array:
        """The matrix of L²."""
        return self._matrices[-1]

    @property
    def kinks(self) -> tuple[float, ...]:
        """The radii at which some radial function says that it is not smooth."""
        return tuple(sorted({float(r) for term, _ in self._terms for r in getattr(term.radial, "kinks", ())}))

    @property
    def reference_energy(self) -> float:
        """The zero of energy at the present fields, on the scale of the internal Hamiltonian."""
        if callable(self._reference):
            return finite(self._reference(self.fields), "The reference energy")
        return self._reference

    def matrix(self, name: Hashable) -> Array:
        """The matrix of a named term or operator."""
        if isinstance(name, str) and name in self.operators:
            return self.operators[name]
        return self._matrices[self._rows(name)[0]]

    def at(self, **fields: float) -> CoupledEquations:
        """The same equations at other values of the field variables, such as `at(magnetic=800)`."""
        for name in fields.keys() - self._fields.keys():
            raise InputError(f"These equations have no field variable {name!r}; they have {list(self._fields)}.")
        moved = copy.copy(self)
        moved._fields = self._fields | {name: finite(value, name) for name, value in fields.items()}
        return moved

    def with_reference(self, *, energy: float | None = None, threshold: int | Label | None = None) -> CoupledEquations:
        """Measure energies from a value, or from a threshold, which moves with the fields.

        threshold: its index in `thresholds()`, from 0 at the lowest, or a dict of some of its quantum numbers.
        """
        if (energy is None) == (threshold is None):
            raise InputError("with_reference takes one of energy and threshold.")
        changed = self._changed("with_reference", energy=energy, threshold=threshold)
        if threshold is None:
            changed._reference = finite(energy, "energy")
        else:
            changed._reference = _ThresholdEnergy(self, threshold)
            changed._reference(self.fields)
        return changed

    def with_trap(self, *, quantum: float | None = None, length: float | None = None) -> CoupledEquations:
        """Add the harmonic trap ½μω²R², given by its quantum ħω in cm⁻¹ or its length √(ħ/μω) in Å."""
        if (quantum is None) == (length is None) or not finite(quantum or length or 0, "The trap") > 0:
            raise InputError("with_trap takes one of quantum and length, and it must be positive.")
        stiffness = quantum**2 / (4 * self._kinetic) if quantum else self._kinetic / (length or 0) ** 4
        trap = Term(np.full(self.size, stiffness), radial=np.square, name="trap", scaled=False)
        changed = self._changed("with_trap", quantum=quantum, length=length)
        changed._set_terms([*self.terms, trap], self.l_squared)
        return changed

    def with_scaling(self, *, terms: Iterable[Hashable]) -> CoupledEquations:
        """Let the variable "scaling" multiply only the named terms."""
        terms = list(terms)
        changed = self._changed("with_scaling", terms=terms)
        changed._scaled = np.zeros_like(self._scaled)
        changed._scaled[[row for name in terms for row in self._rows(name)]] = True
        return changed

    def with_contraction(self, *, r: float, energy: float) -> CoupledEquations:
        """Keep as the basis the eigenvectors of H(r) that lie below `energy`."""
        levels, vectors = np.linalg.eigh(self.hamiltonian(r))
        kept = vectors[:, levels <= energy]
        if not kept.size:
            raise InputError(f"The contraction keeps no channel: the lowest lies at {levels[0]:.6g} cm⁻¹; go higher.")
        changed = self._changed("with_contraction", r=r, energy=energy)
        terms = [replace(term, matrix=kept.T @ np.asarray(term.matrix) @ kept) for term in self.terms]
        changed._set_terms(terms, kept.T @ self.l_squared @ kept)
        changed.labels = tuple(self.labels[i] for i in np.abs(kept).argmax(axis=0))
        changed.operators = {name: kept.T @ matrix @ kept for name, matrix in self.operators.items()}
        changed._dressed = None
        return changed

    def enlarged(self) -> CoupledEquations:
        """The same block in a larger basis, at the same fields, with the same reference and trap."""
        if self._larger is None:
            raise InputError("These equations cannot enlarge their basis; build the larger ones and pass them in.")
        larger = self._larger().at(**self._fields)
        for method, arguments in self._changes:
            larger = getattr(larger, method)(**arguments)
        return larger

    def hamiltonian(self, r: ArrayLike) -> Array:
        """H(R) minus the reference energy, in cm⁻¹: one matrix for each distance."""
        weights = self._radial(np.atleast_1d(np.asarray(r, float))) * self._coefficients()
        matrices = np.tensordot(weights, self._matrices, 1) - self.reference_energy * np.eye(self.size)
        return matrices if np.ndim(r) else matrices[0]

    def thresholds(self) -> tuple[Threshold, ...]:
        """The channels at infinite separation, lowest first."""
        energies, _, labels = self._asymptote()
        zero = self.reference_energy
        return tuple(Threshold(float(e - zero), label) for e, label in zip(energies, labels, strict=True))

    def __repr__(self) -> str:
        return f"<CoupledEquations: {self.size} channels, {len(self.term_names)} terms, at {self._fields}>"

    @property
    def _kinetic(self) -> float:
        """ħ²/2μ in cm⁻¹ Å²."""
        return units.kinetic / self.reduced_mass

    def _rows(self, name: Hashable) -> list[int]:
        rows = [row for row, own in enumerate(self.term_names) if own in (name, (name,))]
        if not rows:
            raise InputError(f"There is no term {name!r}; choose from {[*self.term_names, *self.operators]}.")
        return rows

    def _changed(self, method: str, **arguments: Any) -> CoupledEquations:
        changed = copy.copy(self)
        changed._changes = (*self._changes, (method, arguments))
        return changed

    def _coefficients(self) -> Array:
        """The factor that the fields give to each matrix."""
        factors = np.where(self._scaled, self._fields[SCALING], 1.0)
        for term, rows in self._terms:
            if isinstance(term.coefficient, str):
                factors[rows] *= self._fields[term.coefficient]
            elif term.coefficient is not None:
                factors[rows] *= finite(term.coefficient(self.fields), f"The coefficient of term {term.name!r}")
        return factors

    def _radial(self, r: Array, *, strict: bool = True) -> Array:
        """The radial factor of each matrix, of shape (len(r), matrices)."""
        values = np.ones((len(r), len(self._matrices)))
        # At the origin a singular term meets a vanishing wavefunction, so it counts as zero there.
        origin = r == 0
        for term, rows in self._terms:
            if term.radial is not None and len(r):
                count = rows.stop - rows.start
                if origin.any():
                    at_origin = evaluate(term.radial, r[origin], rows=count, strict=False)
                    values[origin, rows] = np.nan_to_num(at_origin.T, posinf=0, neginf=0)
                if not origin.all():
                    values[~origin, rows] = evaluate(term.radial, r[~origin], rows=count, strict=strict).T
        values[:, -1] = self._kinetic / np.where(origin, np.inf, r) ** 2
        return values

    def _internal(self) -> Array:
        """The internal Hamiltonian."""
        return np.tensordot(self._coefficients()[self._constant], self._matrices[self._constant], 1)

    def _asymptote(self) -> tuple[Array, Array, list[Label]]:
        """Energies, vectors and labels of the thresholds, lowest first."""
        internal = self._internal()
        if self._dressed is not None:
            vectors, labels = self._dressed(self.fields)
        else:
            vectors = common_eigenvectors(internal, self.l_squared)
            labels = [self.labels[i] for i in _largest_components(vectors)]
        energies = np.einsum("ij,ij->j", vectors, internal @ vectors)
        order = np.argsort(energies, kind="stable")
        return energies[order], vectors[:, order], [labels[i] for i in order]


@dataclass(frozen=True)
class _ThresholdEnergy:
    equations: CoupledEquations
    which: int | Label

    def __call__(self, fields: Fields) -> float:
        energies, _, labels = self.equations.at(**fields)._asymptote()
        if not isinstance(self.which, Mapping):
            if not 0 <= self.which < len(energies):
                raise InputError(f"There is no threshold {self.which}: this block has 0 to {len(energies) - 1}.")
            return float(energies[self.which])
        for energy, label in zip(energies, labels, strict=True):
            if all(label.get(key) == value for key, value in self.which.items()):
                return float(energy)
        raise InputError(f"The threshold {dict(self.which)} is not in this block, whose lowest are {labels[:4]}.")


def finite(value: Any, name: str) -> float:
    """`value` as a float, or a refusal that names it."""
    try:
        if math.isfinite(value):
            return float(value)
    except TypeError:
        pass
    raise InputError(f"{name} is {value!r}; it must be a finite real number.")


def common_eigenvectors(internal: Array, l_squared: Array) -> Array:
    """Eigenvectors of the internal Hamiltonian that also diagonalise L² among degenerate thresholds."""
    if not np.any(internal - np.diag(np.diag(internal))) and not np.any(l_squared - np.diag(np.diag(l_squared))):
        return np.eye(len(internal))
    energies, vectors = np.linalg.eigh(internal)
    breaks = np.flatnonzero(np.diff(energies) > 1e-13 * np.abs(energies).max()) + 1
    for group in np.split(np.arange(len(energies)), breaks):
        if len(group) > 1:
            own = vectors[:, group]
            # The ramp keeps channels apart that share L too, so that each vector has one label.
            ramp = np.linspace(0, 1e-9, len(internal))[:, None]
            vectors[:, group] = own @ np.linalg.eigh(own.T @ (l_squared @ own + ramp * own))[1]
    return vectors


def _largest_components(vectors: Array) -> Array:
    """A different channel for each vector, with the largest total weight."""
    best = np.abs(vectors).argmax(axis=0)
    if len(set(best)) == len(best):
        return best
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(vectors.T**2, maximize=True)[1]


def _numbered(size: int) -> list[Label]:
    return [{"channel": i} for i in range(size)]


def _stack(matrix: ArrayLike, name: str, size: int) -> Array:
    """A diagonal, a matrix or a stack of matrices, as a checked stack."""
    array = np.atleast_1d(np.asarray(matrix))
    if np.iscomplexobj(array) and np.abs(array.imag).max(initial=0) > 1e-12 * np.abs(array).max(initial=0):
        raise InputError(f"{name} is complex. Choose phases that make the Hamiltonian real.")
    array = np.asarray(np.diag(array.real) if array.ndim == 1 else array.real, dtype=float)
    if array.ndim > 3 or array.shape[-2:] != (size, size):
        raise InputError(f"{name} has shape {np.shape(matrix)}; with {size} channels it must be {size} by {size}.")
    stack = array.reshape(-1, size, size)
    for one in stack:
        if not np.isfinite(one).all():
            raise InputError(f"{name} has an element that is not finite.")
        if np.abs(one - one.T).max() > 1e-10 * np.abs(one).max() + 1e-14:
            raise InputError(f"{name} is not symmetric. Add its transpose, or check its phases.")
    return stack
