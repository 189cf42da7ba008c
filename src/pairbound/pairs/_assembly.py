"""What all pairs share in assembling a block: the potential's terms, and symmetrised channels."""

import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._radial import Array, Radial
from ..equations import Term
from ..errors import InputError, PhysicsWarning
from ..potentials.expansion import Expansion

Potential = Expansion | Mapping[Any, Radial] | Callable[..., Any]
Index = tuple[int, ...]

# Distances in Å at which a potential is asked whether it has a symmetry, and the share of it that may lack it.
_PROBES = (1.0, 2.5, 3.5, 5.0, 8.0, 20.0)
_NEGLIGIBLE = 1e-5


def expand(potential: Potential, geometry: str | None, terms: Callable[[], list[Index]] = list) -> Expansion:
    """The potential as an expansion. A function of the angles is projected on `terms()`."""
    if isinstance(potential, Expansion):
        return potential
    if isinstance(potential, Mapping):
        return Expansion(potential)
    if geometry is None or not callable(potential):
        also = "" if geometry is None else ", or a function of the distance and the angles"
        raise InputError(f"The potential is {potential!r}; give an Expansion or a dict of radial functions{also}.")
    from ..potentials.projection import as_expansion

    return as_expansion(potential, geometry=geometry, terms=terms())


def indices(expansion: Expansion, form: str, allowed: Callable[[Index], bool]) -> list[Index]:
    """The labels of the terms, each of which must be a tuple of integers that is `allowed`."""
    labels: list[Any] = list(expansion.terms)
    for label in labels:
        integers = isinstance(label, tuple) and all(isinstance(x, int | np.integer) for x in label)
        if not integers or not allowed(label):
            raise InputError(f"The potential has a term {label!r}; this pair's terms are {form}.")
    return labels


def potential_term(matrices: Array, expansion: Expansion) -> Term:
    """All of the potential as one term."""
    return Term(matrices, radial=expansion, name=list(expansion.terms))


def vanishes(expansion: Expansion, combinations: Array) -> Array:
    """Whether each of some linear combinations of the radial coefficients is negligible at every distance tried."""
    values = expansion(np.array(_PROBES))
    values = values[:, np.isfinite(values).all(axis=0)]
    return (abs(combinations @ values) <= _NEGLIGIBLE * abs(values).max(axis=0)).all(axis=1)


def warn_of_broken_symmetry(expansion: Expansion, reasons: Sequence[str | None], *, depth: int = 1) -> None:
    """Warn of terms that couple the basis to levels it leaves out by symmetry.

    reasons: for each term, the restriction that it breaks, if any.
    depth: how many calls lie between this one and the user's.
    """
    rows = [row for row, reason in enumerate(reasons) if reason]
    if not rows:
        return
    broken = np.array(rows)[~vanishes(expansion, np.eye(len(reasons))[rows])]
    if len(broken):
        terms: list[Hashable] = [expansion.terms[row] for row in broken[:6]]
        warnings.warn(
            f"The potential terms {terms} break the symmetry chosen by {reasons[broken[0]]}, so they couple to levels "
            "that are not in the basis, and that coupling is lost. Drop the restriction or the terms.",
            PhysicsWarning,
            stacklevel=depth + 2,
        )


def batches(count: int, size: int) -> Iterator[slice]:
    """Runs of `count` matrices: long enough to spread NumPy's overhead, short enough to keep temporaries small."""
    length = max(1, 2**19 // size**2)
    return (slice(start, start + length) for start in range(0, count, length))


def between(matrices: Array, rows: Array) -> Array:
    """Spread matrices over the channels, of which each has one of their rows."""
    return matrices.take(rows, axis=-2).take(rows, axis=-1)


@dataclass(frozen=True, eq=False)
class Symmetrised:
    """The normalised functions (1 + P)|i⟩ that do not vanish, where P|i⟩ = sign_i |partner_i⟩ and P² = 1.

    kept: the later of each i and its partner; that one lends its label.
    """

    kept: Array
    partner: Array
    own_weight: Array
    partner_weight: Array

    @classmethod
    def under(cls, partner: Array, sign: Array) -> "Symmetrised":
        index = np.arange(len(partner))
        kept = np.flatnonzero((partner < index) | ((partner == index) & (sign > 0)))
        weight = np.where(partner[kept] == kept, 0.5, np.sqrt(0.5))
        return cls(kept, partner[kept], weight, weight * sign[kept])

    def __call__(self, matrices: Array) -> Array:
        """Matrices between the functions |i⟩, taken between the symmetrised ones."""
        for _ in range(2):
            matrices = (
                matrices.take(self.kept, axis=-1) * self.own_weight
                + matrices.take(self.partner, axis=-1) * self.partner_weight
            ).swapaxes(-1, -2)
        return matrices
