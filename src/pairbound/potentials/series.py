"""`Series`: a radial function that is a sum of powers and exponentials."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..equations import finite
from ..errors import InputError


class Series:
    """v(R) = energy × [Σ aₙ xⁿ + Σ a exp(rate × x)], with x = R/length.

    powers: a dict from n to aₙ, such as {-12: 1, -6: -2}.
    exponentials: pairs (a, rate). A rate is negative for a term that decays.
    length, energy: the units of those numbers, in Å and cm⁻¹.
    """

    def __init__(
        self,
        powers: Mapping[Any, float] | None = None,
        *,
        exponentials: Iterable[tuple[float, float]] = (),
        length: float = 1.0,
        energy: float = 1.0,
    ) -> None:
        try:
            by_power = dict(powers or {})
            pairs = [(a, rate) for a, rate in exponentials]
        except (TypeError, ValueError):
            raise InputError("Series takes powers={n: a, ...} and exponentials=[(a, rate), ...].") from None
        self.powers = {finite(n, "A power"): finite(a, f"The coefficient of power {n}") for n, a in by_power.items()}
        self.exponentials = [(finite(a, "An exponential's size"), finite(b, "An exponential's rate")) for a, b in pairs]
        self.length, self.energy = finite(length, "length"), finite(energy, "energy")
        if self.length <= 0:
            raise InputError(f"length is {length}; give a positive unit in Å.")

    def __call__(self, r: ArrayLike) -> Any:
        x = np.asarray(r, float) / self.length
        total = np.zeros_like(x)
        for n, a in self.powers.items():
            if a:
                total += a * x**n
        for a, rate in self.exponentials:
            if a:
                total += a * np.exp(rate * x)
        return self.energy * total

    def __repr__(self) -> str:
        parts = [f"powers={{{', '.join(f'{n:.15g}: {a!r}' for n, a in self.powers.items())}}}"] if self.powers else []
        parts += [f"exponentials={self.exponentials}"] if self.exponentials else []
        parts += [f"{name}={getattr(self, name)!r}" for name in ("length", "energy") if getattr(self, name) != 1]
        return f"Series({', '.join(parts)})"
