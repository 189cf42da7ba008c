"""Each method converges at its order to the solution of the differential equation, and counts its nodes."""

from functools import cache

import numpy as np
import pytest
from propagators.plain import METHODS, airy_step, matrices, propagated, radial
from scipy.integrate import solve_ivp

from pairbound.propagators.front import Front
from pairbound.propagators.layout import Stack
from pairbound.solvers.settings import ORDERS

ENDS = {"outwards": (1.0, 4.0), "inwards": (4.0, 1.0)}


@cache
def integrated(size, start, stop):
    """Y and the zeros of det ψ by Runge-Kutta, from ψ = ψ' = 1 along the direction of travel."""
    dense, sign = matrices(size), np.sign(stop - start)

    def rate(x, state):
        psi, slope = state.reshape(2, size, size)
        return np.ravel([slope, np.tensordot(radial(np.array([start + sign * x]))[0], dense, 1) @ psi])

    x = np.linspace(0, abs(stop - start), 2001)
    path = solve_ivp(rate, x[[0, -1]], np.ravel([np.eye(size)] * 2), "DOP853", x, rtol=3e-14, atol=1e-15).y
    psi, slope = path.T.reshape(-1, 2, size, size).transpose(1, 0, 2, 3)
    return slope[-1] @ np.linalg.inv(psi[-1]), np.count_nonzero(np.diff(np.sign(np.linalg.det(psi))))


@pytest.mark.parametrize("spacing", [np.linspace, np.geomspace])
@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("direction", ENDS)
@pytest.mark.parametrize("method", METHODS)
def test_order_and_node_count(method, direction, size, spacing):
    exact, nodes = integrated(size, *ENDS[direction])
    steps = np.array([40, 56, 80, 112]) * (1 if method == "symplectic5" else 3)
    fronts = [propagated(method, spacing(*ENDS[direction], n + 1), [matrices(size)], [0], np.eye(size)) for n in steps]
    errors = [np.abs(front.y[0] - exact).max() for front in fronts]
    slope = -np.polyfit(np.log(steps), np.log(errors), 1)[0]
    order = 4 if method == "following" or (method, size) == ("airy", 1) else ORDERS[method]
    assert slope == pytest.approx(order, abs=0.15)
    assert nodes >= 3
    assert [front.nodes[0] for front in fronts] == [nodes] * len(steps)


@pytest.mark.parametrize("method", ["diabatic", "quasiadiabatic", "airy"])
@pytest.mark.parametrize("k", [0.3, 2.0, 7.0, 151.0])
def test_a_reference_is_exact_for_a_constant_potential_however_long_the_step(method, k):
    dense = np.zeros((3, 2, 2))
    dense[0] = np.diag([-(k**2), k**2])
    front = propagated(method, np.array([0.0, 1.0, 3.0]), [dense], [0], np.zeros((2, 2)))
    assert front.y[0] == pytest.approx(np.diag([-k * np.tan(3 * k), k * np.tanh(3 * k)]), rel=1e-10, abs=1e-12)
    assert front.nodes[0] == int(3 * k / np.pi + 0.5)


@pytest.mark.parametrize("w", [-900.0, -60.0, -1.0, 0.0, 8.0, 200.0])
@pytest.mark.parametrize("slope", [-300.0, -25.0, 20.0, 400.0])
def test_airy_is_exact_for_a_linear_potential_in_one_step(w, slope):
    front = Front(np.full((1, 1, 1), 0.7), np.zeros(1), np.zeros(1))
    stretch = METHODS["airy"](np.array([0.0, 3.0]), lambda r: (w + slope * r)[:, None])
    stretch.advance(front, [Stack(np.ones((1, 1, 1)))], np.zeros(1))
    y, nodes = airy_step(w, slope, 3.0, 0.7)
    assert front.y.item() == pytest.approx(y, rel=1e-8)
    assert front.nodes[0] == nodes


@pytest.mark.parametrize("method", ["johnson", "diabatic", "quasiadiabatic", "airy", "following"])
def test_a_steep_wall_adds_no_node(method):
    dense = matrices(3)
    dense[0] += 1e5 * np.eye(3)
    assert propagated(method, np.linspace(1, 4, 11), [dense], [0], np.eye(3)).nodes[0] == 0
