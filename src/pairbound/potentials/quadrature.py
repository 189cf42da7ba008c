"""The angular functions of each geometry, and the quadratures that project on them.

The expansions and rules are those of sections 5.1 and 5.3.2 of the BOUND and FIELD manual (arXiv:1903.06755).
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite import hermgauss
from numpy.polynomial.legendre import leggauss, legvander

from .._radial import Array
from ..angular import three_j

Labels = Sequence[tuple[int, ...]]
Rule = tuple[list[Array], Array]
"""The points on each axis, and weights of shape (terms, points on axis 1, points on axis 2, ...)."""


def least_points(geometry: str, terms: Labels, axis_order: int) -> list[int]:
    """The fewest points on each axis that are exact for a potential made of these terms alone."""
    highest = np.max(terms, axis=0).tolist()
    if geometry == "vibrotor":
        return [highest[0] + 1, 2 * max(highest[1:]) + 1]
    if geometry == "two-rotors":
        return [highest[0] + 1, highest[1] + 1, max(min(term[:2]) for term in terms) + 1]
    if geometry == "top":
        return [highest[0] + 1, math.ceil(highest[1] / axis_order) + 1]
    return [highest[0] + 1]


def rotor(terms: Labels, points: Sequence[int], even: Sequence[bool], axis_order: int) -> Rule:
    """v_λ = (λ + ½) ∫ V P_λ(cos θ) d cos θ."""
    c, w = _polar(points[0], even[0])
    orders = np.array([term[0] for term in terms])
    weights = legvander(c, orders.max()).T[orders] * w * (orders[:, None] + 0.5)
    weights[even[0] & (orders % 2 == 1)] = 0
    return [np.arccos(c)], weights


def vibrotor(terms: Labels, points: Sequence[int], even: Sequence[bool], axis_order: int) -> Rule:
    """v_λvv' = (λ + ½) ∫ V P_λ(cos θ) φ_v(q) φ_v'(q) d cos θ dq, with harmonic φ_v ∝ H_v(q) exp(−q²/2)."""
    (theta,), angular = rotor(terms, points, even, axis_order)
    q, w = hermgauss(points[1])
    states = [np.zeros_like(q), np.sqrt(w) / math.pi**0.25]
    for v in range(1, max(max(term[1:]) for term in terms) + 1):
        states.append(math.sqrt(2 / v) * q * states[-1] - math.sqrt((v - 1) / v) * states[-2])
    stretch = np.array([states[v + 1] * states[other + 1] for _, v, other in terms])
    return [theta, q], angular[:, :, None] * stretch[:, None, :]


def top(terms: Labels, points: Sequence[int], even: Sequence[bool], axis_order: int) -> Rule:
    """v_λκ = ∫ V Y_λκ(θ, χ)* dΩ, for V = Σ v_λκ [Y_λκ + (−1)^κ Y_λ−κ]/(1 + δ_κ0)."""
    c, w = _polar(points[0], even[0])
    chi = _azimuths(points[1]) / axis_order
    polar = _harmonics(max(term[0] for term in terms), c) * w
    weights = np.zeros((len(terms), len(c), len(chi)))
    for row, (order, kappa) in enumerate(terms):
        if kappa % axis_order == 0 and not (even[0] and (order + kappa) % 2):
            weights[row] = np.outer(polar[order, kappa], np.cos(kappa * chi) * (2 * math.pi / len(chi)))
    return [np.arccos(c), chi], weights


def two_rotors(terms: Labels, points: Sequence[int], even: Sequence[bool], axis_order: int) -> Rule:
    """v_λ₁λ₂λ = √(4π/(2λ + 1)) Σ_μ ⟨λ₁ μ λ₂ −μ|λ 0⟩ ∫ V Y_λ₁μ* Y_λ₂−μ* dΩ₁ dΩ₂."""
    (c1, w1), (c2, w2) = _polar(points[0], even[0]), _polar(points[1], even[1])
    phi = _azimuths(points[2])
    first = _harmonics(max(term[0] for term in terms), c1) * w1
    second = _harmonics(max(term[1] for term in terms), c2) * w2
    weights = np.zeros((len(terms), len(c1), len(c2), len(phi)))
    for row, (l1, l2, total) in enumerate(terms):
        # An odd sum changes sign under inversion, so no potential holds it.
        if (l1 + l2 + total) % 2 or (even[0] and l1 % 2) or (even[1] and l2 % 2):
            continue
        mu = np.arange(min(l1, l2) + 1)
        coupling = three_j(l1, l2, total, mu, -mu, 0)
        factor = (-1.0) ** (l1 + l2 + mu) * np.where(mu == 0, 1, 2) * coupling * math.sqrt(4 * math.pi)
        twist = factor[:, None] * np.cos(mu[:, None] * phi) * (4 * math.pi**2 / len(phi))
        weights[row] = np.tensordot(first[l1, mu, :, None] * second[l2, mu, None, :], twist, (0, 0))
    return [np.arccos(c1), np.arccos(c2), phi], weights


@lru_cache(maxsize=64)
def _polar(count: int, even: bool) -> tuple[Array, Array]:
    """Gauss-Legendre points and weights in cos θ; for an even function, only those with θ ≥ 90°."""
    c, w = leggauss(count)
    if even:
        half = (count + 1) // 2
        return c[:half], (w * np.where(np.arange(count) < count // 2, 2, 1))[:half]
    return c, w


def _azimuths(count: int) -> Array:
    return (np.arange(count) + 0.5) * math.pi / count


def _harmonics(highest: int, c: Array) -> Array:
    """Y_λμ(θ, 0) at [λ, μ] for μ ≥ 0, with the phases of Condon and Shortley."""
    y = np.zeros((highest + 1, highest + 1, len(c)))
    y[0, 0] = 1 / math.sqrt(4 * math.pi)
    for n in range(1, highest + 1):
        m = np.arange(n)[:, None]
        below = np.sqrt(((n - 1) ** 2 - m**2) / abs(4 * (n - 1) ** 2 - 1)) * y[max(n - 2, 0), :n]
        y[n, :n] = np.sqrt((4 * n**2 - 1) / (n**2 - m**2)) * (c * y[n - 1, :n] - below)
        y[n, n] = -np.sqrt((1 + 0.5 / n) * (1 - c**2)) * y[n - 1, n - 1]
    return y
