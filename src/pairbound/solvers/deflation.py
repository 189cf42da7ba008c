"""Where the zeros of D(x) lie, from samples of log |D| and the knowledge of how many are in each interval.

With every zero divided out, G = log |D| − Σ m log |x − z| is smooth. The sample nearest to a zero, its *anchor*,
measures the distance to that zero once G there is known, and G is interpolated from the samples that anchor nothing.
One sample for each zero and a few more for G are therefore enough, however dense the zeros are.
"""

import math

import numpy as np

from .._radial import Array
from ..propagators.compiling import kernel, part

_NEIGHBOURS = 24  # zeros further off than this many are left in G
_NODES = 7
_SWEEPS = 30


def deflated(x: Array, logarithms: Array, zeros: Array, multiplicities: Array) -> Array:
    """G at each sample, with every zero divided out."""
    return logarithms - np.log(np.maximum(np.abs(x[:, None] - zeros), 1e-300)) @ multiplicities


def locate(
    x: Array,
    logarithms: Array,
    regimes: Array,
    left: Array,
    multiplicities: Array,
    wanted: Array,
    start: Array,
    rounding: float,
) -> tuple[Array, Array]:
    """The position and error of the zeros between each x[left] and the next sample, by Gauss-Seidel iteration.

    start: positions in order, which are used where they fall in an interval.
    rounding: by how much rounding errors move a zero from one sample to the next.
    """
    zeros, errors = np.empty((2, len(left)))
    work, anchored = np.empty((4, _NODES + 1)), np.empty(len(x), np.bool_)
    _iterate(x, logarithms, regimes, left, multiplicities, wanted, start, zeros, errors, anchored, work, rounding)
    return zeros, errors


@kernel
def _iterate(
    x: Array,
    logarithms: Array,
    regimes: Array,
    left: Array,
    many: Array,
    wanted: Array,
    start: Array,
    zeros: Array,
    errors: Array,
    anchored: Array,
    work: Array,
    rounding: float,
) -> None:
    known = 0
    for i in range(len(left)):
        low, high = x[left[i]], x[left[i] + 1]
        while known < len(start) and start[known] <= low:
            known += 1
        tilt = min(max((logarithms[left[i] + 1] - logarithms[left[i]]) / many[i], -3.0), 3.0) if wanted[i] else 0.0
        inside = known < len(start) and start[known] < high
        zeros[i], errors[i] = start[known] if inside else low + (high - low) / (1 + math.exp(tilt)), high - low
    for sweep in range(_SWEEPS):
        for sample in range(len(x)):
            anchored[sample] = False
        for i in range(len(left)):
            anchored[left[i] + (2 * zeros[i] > x[left[i]] + x[left[i] + 1])] |= wanted[i]
        calm = sweep > 0
        for i in range(len(left)):
            if wanted[i]:
                zero, error = _step(x, logarithms, regimes, left, i, many, zeros, errors, anchored, work, rounding)
                change, bracket = abs(zero - zeros[i]), max(zero - x[left[i]], x[left[i] + 1] - zero)
                # Several zeros in one interval may be anywhere in it.
                error = min(error + 3 * change, bracket) if many[i] == 1 else bracket
                calm &= change <= 0.02 * error and error > 0.8 * errors[i]
                zeros[i], errors[i] = zero, error
        if calm:
            break


@part
def _step(
    x: Array,
    logarithms: Array,
    regimes: Array,
    lefts: Array,
    own: int,
    many: Array,
    zeros: Array,
    errors: Array,
    anchored: Array,
    work: Array,
    rounding: float,
) -> tuple[float, float]:
    """A secant step through the anchor and the nearest other sample, with the change of G between them allowed for."""
    left = lefts[own]
    low, high, zero = x[left], x[left + 1], zeros[own]
    anchor = left + (2 * zero > low + high)
    offsets, smooth, terms, unknown = work[0], work[1], work[2], work[3]
    offsets[0], smooth[0] = 0.0, logarithms[anchor]
    below, above, count = anchor - 1, anchor + 1, 0
    while count < _NODES and (below >= 0 or above < len(x)):
        if above == len(x) or (below >= 0 and x[anchor] - x[below] < x[above] - x[anchor]):
            node, below = below, below - 1
        else:
            node, above = above, above + 1
        # Samples that are close together say little of a slope, and would magnify each other's errors.
        offset = x[node] - x[anchor]
        if count > 1 and abs(offset) > 50 * abs(offsets[count]):
            # So far out, a node adds a tiny term whatever the errors of the others, which would pass for convergence.
            break
        apart = abs(offset) > max(rounding, 0.01 * abs(zero - x[anchor]))
        for t in range(1, count + 1):
            apart &= abs(offset - offsets[t]) > 0.03 * abs(offset)
        if apart and not anchored[node] and regimes[node] == regimes[anchor]:
            count += 1
            offsets[count], smooth[count] = offset, logarithms[node]
    if count == 0:
        other = 2 * left + 1 - anchor
        count, offsets[1], smooth[1] = 1, x[other] - x[anchor], logarithms[other]
    first, last, pull = max(own - _NEIGHBOURS, 0), min(own + _NEIGHBOURS + 1, len(zeros)), 0.0
    for j in range(first, last):
        away = zeros[j] - x[anchor]
        for t in range(1, count + 1):
            smooth[t] -= many[j] * math.log((abs(away - offsets[t]) + 1e-300) / (abs(away) + 1e-300))
        if j != own:
            # An uncertain neighbour shifts G by different amounts at the anchor and at the nearest node.
            nearest = max(zeros[j] - errors[j], x[lefts[j]]), min(zeros[j] + errors[j], x[lefts[j] + 1])
            node_at = x[anchor] + offsets[1]
            a = max(nearest[0] - x[anchor], x[anchor] - nearest[1], 0.0) + 1e-150
            b = max(nearest[0] - node_at, node_at - nearest[1], 0.0) + 1e-150
            pull += many[j] * abs(offsets[1]) * min(errors[j] / max(a, b), 1.0) / min(a, b)
            if abs(j - own) == 1 and lefts[j] + (2 * zeros[j] > x[lefts[j]] + x[lefts[j] + 1]) == anchor:
                pull = math.inf
    # A zero may lie just outside the window, or just beyond the neighbours.
    start, stop = zeros[first - 1] if first else x[0], zeros[last] if last < len(zeros) else x[len(x) - 1]
    room, product, reach = min(x[anchor] - start, stop - x[anchor]), 1.0, 0.5
    for k in range(1, count + 1):
        # Newton's form of the polynomial through the nodes, at the anchor.
        terms[k], product = smooth[k] * product, -product * offsets[k]
        reach *= abs(offsets[k]) / (abs(offsets[k]) + room)
        unknown[k] = reach
        for t in range(k + 1, count + 1):
            smooth[t] = (smooth[t] - smooth[k]) / (offsets[t] - offsets[k])
    total = best = terms[1]
    doubt = 1.0 + (abs(terms[2]) if count > 1 else 1.0)
    away, node_at = zero - x[anchor], offsets[1]
    # The polynomial also absorbs a part of this zero's own logarithm, which leaves less to locate it by.
    gain = best_gain = 1.0
    for k in range(2, count + 1):
        total, gain = total + terms[k], gain * abs(1 - away / offsets[k])
        this = unknown[k] + 0.3 * abs(terms[k]) + 2 * (abs(terms[min(k + 1, count)]) + abs(terms[min(k + 2, count)]))
        if this * gain < doubt:
            best, doubt, best_gain = total, this * gain, gain
    # Where G is steep, or at an end, which may be a threshold, a low sample need not be near a zero.
    steepness = terms[2] / 12 if count > 1 else 0.0
    doubt += best_gain * (pull + 1e-14 * abs(smooth[0])) + steepness**4
    doubt += 0.0 if 0 < anchor < len(x) - 1 else math.inf
    ratio = abs(away / (away - node_at)) * math.exp(min(max(best_gain * (smooth[0] - best) / many[own], -60.0), 60.0))
    if (node_at > 0) != (anchor == left):
        ratio = -ratio
    moved = node_at * ratio / (1 + ratio)
    if not (ratio > -1 and abs(moved) < high - low):
        return (zero + low + high - x[anchor]) / 2, high - low
    error = abs(moved * (moved - node_at) / node_at) * math.expm1(doubt) if doubt < 1.5 else high - low
    # However well the polynomial seems to fit, a zero is known only when a sample has come near it.
    gap = min(
        zero - (zeros[own - 1] if own else x[0]), (zeros[own + 1] if own + 1 < len(zeros) else x[len(x) - 1]) - zero
    )
    error += abs(moved) * (0.003 + 0.5 * abs(moved) / (abs(moved) + abs(gap) + 1e-300))
    error += rounding * max(moved / -node_at, 0.0)
    # Keep clear of the samples, where the logarithm of the distance would be infinite.
    least = 2.3e-16 * abs(x[anchor]) + 1e-30 * (high - low)
    moved = min(max(abs(moved), least), max(high - low - least, (high - low) / 2))
    return x[anchor] + (moved if anchor == left else -moved), error + least
