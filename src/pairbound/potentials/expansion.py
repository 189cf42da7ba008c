"""`Expansion`: a potential as radial coefficients of a pair's angular functions."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._radial import Array, Radial, evaluate
from ..errors import InputError


class Expansion:
    """V = Σ v_Λ(R) × (angular function Λ), in cm⁻¹ with R in Å.

    radial: a dict from each label Λ to its function v_Λ(R); or one function that returns all terms at once, a row
        for each of `terms`.
    terms: the labels Λ, with one function for all. A label is a tuple of integers as the pair defines it; a single
        integer stands for a tuple of one.
    kinks: radii where the potential is not smooth, in addition to any that the functions declare.
    """

    def __init__(
        self,
        radial: Mapping[Hashable, Radial] | Radial,
        *,
        terms: Iterable[Hashable] | None = None,
        kinks: Iterable[float] = (),
    ) -> None:
        if isinstance(radial, Mapping) == (terms is not None):
            raise InputError("Give a dict of radial functions, or one function for all terms together with terms=.")
        labels = list(radial if isinstance(radial, Mapping) else terms or ())
        self.terms = tuple((int(label),) if isinstance(label, int | np.integer) else label for label in labels)
        if isinstance(radial, Mapping):
            self._parts = [(function, 1, f"potential term {label}") for label, function in radial.items()]
        else:
            self._parts = [(radial, len(labels), "potential")]
        if not labels or not all(callable(function) for function, _, _ in self._parts):
            raise InputError("A potential needs at least one term, and each must be a function of R.")
        declared = [r for function, _, _ in self._parts for r in getattr(function, "kinks", ())]
        self.kinks = tuple(sorted({*kinks, *declared}))

    def __call__(self, r: ArrayLike) -> Array:
        """The coefficients, a row for each term. Where a function fails they are not finite."""
        grid = np.atleast_1d(np.asarray(r, float))
        # A single distance is evaluated strictly, which is how a failure on a grid gets its message.
        strict = np.ndim(r) == 0
        values = np.vstack([evaluate(f, grid, rows=rows, name=name, strict=strict) for f, rows, name in self._parts])
        return values[:, 0] if strict else values
