"""Potential curves of alkali pairs, in cm⁻¹ with R in Å, and the catalogue that holds their constants."""

from __future__ import annotations

import decimal
import functools
import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from .. import units
from .._radial import Array, Radial
from .._text import read_text
from ..errors import InputError

Source = str | os.PathLike[str] | None
_MOST_POWERS = 200


def _chebyshev(coefficients: Sequence[float], lowest: float, highest: float) -> Chebyshev:
    """Σ aᵢ xⁱ as a Chebyshev series over a range of x, by Horner's rule in 50 digits."""
    with decimal.localcontext(decimal.Context(prec=50)):
        zero, low, high = decimal.Decimal(0), decimal.Decimal(lowest), decimal.Decimal(highest)
        centre, quarter = (high + low) / 2, (high - low) / 4
        series = [zero] * (len(coefficients) + 1)
        for coefficient in reversed(coefficients):
            # 2t Tₙ = Tₙ₊₁ + Tₙ₋₁, and 2t T₀ = 2 T₁.
            below, above = [zero, 2 * series[0], *series[1:-1]], [*series[1:], zero]
            series = [centre * x + quarter * (y + z) for x, y, z in zip(series, below, above, strict=True)]
            series[0] += decimal.Decimal(float(coefficient))
    return Chebyshev([float(x) for x in series], domain=[lowest, highest])


def _powers(dispersion: Mapping[Any, float]) -> dict[int, float]:
    return {int(n): float(c) for n, c in dispersion.items()}


class Hannover:
    """The piecewise form of Tiemann's group.

    Below r_sr it is a_sr + b_sr/R^n_sr. Up to r_lr it is Σ aᵢ ξⁱ with ξ = (R − r_m)/(R + b r_m). Beyond, it is
    −Σ Cₙ/Rⁿ + exchange R^γ exp(−βR), with `dispersion` = {n: Cₙ} and `exchange` negative for a singlet.
    `match` names the constants that are replaced, in this order: "gamma" by 7/(β bohr) − 1, "a0" from the value at
    r_lr, "b_sr" from the slope at r_sr, and "a_sr" from the value at r_sr.
    """

    def __init__(
        self,
        *,
        a: Sequence[float],
        r_m: float,
        b: float,
        r_sr: float,
        r_lr: float,
        n_sr: float,
        a_sr: float,
        b_sr: float,
        dispersion: Mapping[Any, float],
        exchange: float,
        gamma: float,
        beta: float,
        match: Sequence[str] = (),
    ) -> None:
        if not set(match) <= {"gamma", "a0", "b_sr", "a_sr"}:
            raise InputError(f"match is {match!r}; give a list of some of 'gamma', 'a0', 'b_sr' and 'a_sr'.")
        if not 0 < r_sr < r_lr:
            raise InputError(f"r_sr is {r_sr} and r_lr is {r_lr}; they must be positive and in that order.")
        self.kinks = (float(r_sr), float(r_lr))
        if len(a) > _MOST_POWERS:
            raise InputError(f"a has {len(a)} coefficients; give at most {_MOST_POWERS}.")
        self._r_m, self._b = r_m, b
        # As published, the series cancels terms of up to 10¹¹ cm⁻¹, and its rounding would be noise to the solver.
        self._series = _chebyshev(a, self._xi(r_sr), self._xi(r_lr))
        self._dispersion, self._exchange, self._beta = _powers(dispersion), exchange, beta
        self._gamma = 7 / (beta * units.bohr) - 1 if "gamma" in match else gamma
        if "a0" in match:
            # Here Horner's rule in doubles is the convention: its rounding, like that of the published aᵢ, moves
            # NaRb resonances by 5 mG.
            self._series += float(self._outer(r_lr) - polyval(self._xi(r_lr), np.array(a, float)))
        if "b_sr" in match:
            slope = self._series.deriv()(self._xi(r_sr)) * r_m * (1 + b) / (r_sr + b * r_m) ** 2
            b_sr = -slope * r_sr ** (n_sr + 1) / n_sr
        if "a_sr" in match:
            a_sr = self._well(r_sr) - b_sr / r_sr**n_sr
        self._wall = (a_sr, b_sr, n_sr)

    def __call__(self, r: ArrayLike) -> Array:
        r = np.asarray(r, float)
        inner, outer = r < self.kinks[0], r > self.kinks[1]
        return np.piecewise(r, [inner, outer], [self._inner, self._outer, self._well])

    def _xi(self, r: Any) -> Any:
        return (r - self._r_m) / (r + self._b * self._r_m)

    def _inner(self, r: Any) -> Any:
        offset, height, power = self._wall
        return offset + height / r**power

    def _well(self, r: Any) -> Any:
        return self._series(self._xi(r))

    def _outer(self, r: Any) -> Any:
        exchange = self._exchange * np.exp(self._gamma * np.log(r) - self._beta * r)
        return exchange - sum(c * (1 / r) ** n for n, c in self._dispersion.items())


class MorseLongRange:
    """Le Roy's Morse/long-range form: V = d_e x (x − 2), with x = [u(R)/u(r_e)] exp[−B(R) y_p(r_e)].

    Here y_n(ρ) = (Rⁿ − ρⁿ)/(Rⁿ + ρⁿ), B = β_∞ y_p(r_ref) + [1 − y_p(r_ref)] Σ βᵢ y_q(r_ref)ⁱ, and u = Σ Dₙ Cₙ/Rⁿ with
    `dispersion` = {n: Cₙ}. β_∞ defaults to ln[2 d_e/u(r_e)]. Dₙ is 1 with no `rho`, and else
    [1 − exp(−3.30 ρR/n − 0.423 (ρR)²/√n)]ⁿ⁻¹. Inside r_e, inner_shift (R − r_e)² is added.
    """

    def __init__(
        self,
        *,
        d_e: float,
        r_e: float,
        r_ref: float,
        p: int,
        q: int,
        beta: Sequence[float],
        dispersion: Mapping[Any, float],
        rho: float | None = None,
        beta_inf: float | None = None,
        inner_shift: float = 0.0,
    ) -> None:
        self.kinks = (float(r_e),) if inner_shift else ()
        self._d_e, self._r_e, self._r_ref, self._p, self._q = d_e, r_e, r_ref, p, q
        self._beta, self._dispersion, self._rho, self._shift = tuple(beta), _powers(dispersion), rho, inner_shift
        self._u_e = float(self._tail(r_e))
        self._beta_inf = math.log(2 * d_e / self._u_e) if beta_inf is None else beta_inf

    def __call__(self, r: ArrayLike) -> Array:
        r = np.asarray(r, float)

        def y(n: int, centre: float) -> Array:
            return (r**n - centre**n) / (r**n + centre**n)

        switch = y(self._p, self._r_ref)
        exponent = self._beta_inf * switch + (1 - switch) * polyval(y(self._q, self._r_ref), self._beta)
        x = self._tail(r) / self._u_e * np.exp(-exponent * y(self._p, self._r_e))
        return self._d_e * x * (x - 2) + self._shift * np.minimum(r - self._r_e, 0) ** 2

    def _tail(self, r: Any) -> Any:
        return sum(self._damping(n, r) * c / r**n for n, c in self._dispersion.items())

    def _damping(self, n: int, r: Any) -> Any:
        if self._rho is None:
            return 1.0
        x = self._rho * r
        return (-np.expm1(-3.30 * x / n - 0.423 * x**2 / math.sqrt(n))) ** (n - 1)


@dataclass(frozen=True, kw_only=True)
class SpinSpin:
    """λ(R) = E_h α² [g_a g_b/(4x³) + amplitude exp(−exponent (x − r0))], with x, r0 and 1/exponent in bohr.

    It multiplies s_a·s_b − 3 (s_a·e)(s_b·e). The first part is the magnetic dipoles; the second is spin-orbit
    coupling in second order.
    """

    g_a: float = units.electron_g
    g_b: float = units.electron_g
    amplitude: float = 0.0
    exponent: float = 0.0
    r0: float = 0.0

    def __call__(self, r: ArrayLike) -> Array:
        x = np.asarray(r, float) / units.bohr
        spin_orbit = self.amplitude * np.exp(-self.exponent * (x - self.r0))
        return units.hartree * units.fine_structure**2 * (self.g_a * self.g_b / (4 * x**3) + spin_orbit)


_FORMS: dict[str, Any] = {"hannover": Hannover, "morse-long-range": MorseLongRange}
_DESCRIPTION = ("atoms", "form", "source", "caveats", "spin_orbit", "singlet", "triplet")


def read_catalogue(catalogue: Source = None) -> dict[str, dict[str, Any]]:
    """The tables "atoms" and "potentials" that come with the package, after those of a user's file, which prevail."""
    if not isinstance(catalogue, str | os.PathLike | None):
        raise InputError(f"catalogue is {catalogue!r}; give the path of a TOML file.")
    own = {} if catalogue is None else _read(Path(catalogue))
    return {
        table: own.get(table, {}) | {name: entry for name, entry in entries.items() if name not in own.get(table, {})}
        for table, entries in _built_in().items()
    }


def catalogue_curves(name: str, *, catalogue: Source = None) -> tuple[Radial, Radial]:
    """The singlet and triplet curves of a catalogue entry such as "Rb2"."""
    potentials = read_catalogue(catalogue)["potentials"]
    if name not in potentials:
        raise InputError(f"The catalogue has no potential {name!r}; it has {', '.join(potentials)}.")
    entry = potentials[name]
    if not isinstance(entry.get("form"), str) or entry["form"] not in _FORMS:
        raise InputError(f"The potential {name} has form = {entry.get('form')!r}; choose from {list(_FORMS)}.")
    shared = {key: value for key, value in entry.items() if key not in _DESCRIPTION}
    try:
        singlet, triplet = (_FORMS[entry["form"]](**shared | entry[spin]) for spin in ("singlet", "triplet"))
        # A constant that is text or NaN would otherwise show only in the middle of a search.
        with np.errstate(all="ignore"):
            if not all(np.isfinite(curve(np.geomspace(1, 100, 24))).all() for curve in (singlet, triplet)):
                raise ValueError("it is not finite everywhere between 1 and 100 Å")
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError, IndexError) as error:
        raise InputError(
            f"The potential {name} cannot be built ({type(error).__name__}: {error}). It needs tables singlet and "
            "triplet with the constants of its form, as docs/alkali.md lists them."
        ) from None
    return singlet, triplet


@functools.cache
def _built_in() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _read(path: Path) -> dict[str, Any]:
    try:
        tables = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"Cannot read the catalogue {path}: {error}. It must be a TOML file.") from None
    for table, entries in tables.items():
        tabular = isinstance(entries, dict) and all(isinstance(entry, dict) for entry in entries.values())
        if table not in ("atoms", "potentials") or not tabular:
            raise InputError(f"The catalogue {path} has {table!r}; use only [atoms.NAME] and [potentials.NAME].")
    return tables
