"""Exact propagation of one channel across a linear potential, for a step of any length.

The results (y₁, y₂, y₄) relate slopes to values at the two ends: ψ'(0) = −y₁ψ(0) + y₂ψ(h) and
ψ'(h) = −y₂ψ(0) + y₄ψ(h). They come with log(1/|y₂|), which stays finite when y₂ underflows, and with the nodes of
the solution that starts from zero, which a long step would otherwise miss. Airy functions lose their precision
as the slope vanishes, so a Taylor series serves short steps and the WKB series serves the rest.
"""

import math

import numpy as np

from .compiling import part

Step = tuple[float, float, float, float, float]

_TAYLOR_PHASE = 3.0  # below π, so that there is no node inside
_WKB_ARGUMENT = 17.0  # of the Airy functions; the first neglected term is then 3e-13
# 1/(2π Ai Bi) = √z Σ c_n z^(−3n), from DLMF 9.8.20.
_WKB = np.array([1.0, -5 / 32, -1105 / 2048, -414125 / 65536])
_RECIPROCALS = np.array([1 / (n * (n - 1)) if n > 1 else 0.0 for n in range(48)])


@part
def _taylor(w: float, slope: float, h: float) -> Step:
    a, b = w * h * h, slope * h * h * h
    u0, u1, u2, v0, v1, v2 = 0.0, 1.0, 0.0, 0.0, 0.0, 1.0
    u = v = derivative = 1.0
    for n in range(2, len(_RECIPROCALS)):
        u0, u1, u2 = u1, u2, (a * u1 + b * u0) * _RECIPROCALS[n]
        v0, v1, v2 = v1, v2, (a * v1 + b * v0) * _RECIPROCALS[n]
        u, v, derivative = u + u2, v + v2, derivative + n * v2
        if abs(u0) + abs(u1) + abs(u2) + abs(v0) + abs(v1) + abs(v2) < 1e-16:
            break
    return u / (v * h), 1 / (v * h), derivative / (v * h), math.log(v * h), 0.0


@part
def _wkb_end(w: float, slope: float) -> tuple[float, float, float]:
    """The wavevector Q, the log-derivative of the amplitude Q^(−1/2), and the correction to the phase."""
    x, power = slope * slope / (w * w * w), 1.0
    series, change, phase = 1.0, 0.5, 0.0
    for n in range(1, len(_WKB)):
        phase += _WKB[n] * power / (1.5 - 3 * n)
        power *= x
        series, change = series + _WKB[n] * power, change + _WKB[n] * power * (0.5 - 3 * n)
    k = math.sqrt(abs(w))
    return k * series, -slope * change / (2 * w * series), k * slope / (w * w) * phase


@part
def _wkb(w: float, slope: float, h: float) -> Step:
    end = w + slope * h
    (q0, g0, p0), (q1, g1, p1) = _wkb_end(w, slope), _wkb_end(end, slope)
    k0, k1, mean = math.sqrt(abs(w)), math.sqrt(abs(end)), math.sqrt(q0 * q1)
    phase = 2 * h * (k0 * k0 + k0 * k1 + k1 * k1) / (3 * (k0 + k1)) + p1 - p0
    if w < 0:
        sine = math.sin(phase)
        cotangent = math.cos(phase) / sine
        nodes = float(math.floor(phase / math.pi))
        return q0 * cotangent - g0, mean / sine, q1 * cotangent + g1, math.log(abs(sine) / mean), nodes
    rest = -math.expm1(-2 * phase)
    coth, decay = (2 - rest) / rest, math.exp(-phase) if phase < 100 else 0.0
    return q0 * coth - g0, 2 * mean * decay / rest, q1 * coth + g1, phase + math.log(rest / (2 * mean)), 0.0


@part
def linear_step(w: float, slope: float, h: float) -> Step:
    """Cross ψ'' = (w + slope × x) ψ from x = 0 to h, in as many pieces as the two series need."""
    if max(abs(w), abs(w + slope * h)) * h * h <= _TAYLOR_PHASE**2:
        return _taylor(w, slope, h)
    turning = _WKB_ARGUMENT * abs(slope) ** (2 / 3)
    y1 = y2 = y4 = logarithm = nodes = 0.0
    left = h
    while left > 0:
        if abs(w) > 1.1 * turning:
            piece = left if w * slope >= 0 else min(left, (abs(w) - turning) / abs(slope))
            b1, b2, b4, growth, passed = _wkb(w, slope, piece)
        else:
            piece = min(left, _TAYLOR_PHASE / math.sqrt(1.2 * turning))
            b1, b2, b4, growth, passed = _taylor(w, slope, piece)
        if left == h:
            y1, y2, y4 = b1, b2, b4
        else:
            joint = y4 + b1
            y1, y2, y4 = y1 - y2 * y2 / joint, y2 * b2 / joint, b4 - b2 * b2 / joint
            growth, passed = growth + math.log(abs(joint)), passed + (joint < 0)
        logarithm, nodes = logarithm + growth, nodes + passed
        w, left = w + slope * piece, left - piece
    return y1, y2, y4, logarithm, nodes
