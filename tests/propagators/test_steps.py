"""Fixed propagators as a user names them: kinds of step, and any method with any other."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import pairbound as pb
from pairbound.solvers.settings import ORDERS

WALL = pb.Boundary(closed="wall", open="wall")
WINDOW = (-30.0, -8.0)


def morse(r):
    return np.exp(2 * (4 - r)) - 2 * np.exp(4 - r)


@cache
def problem():
    """Two Morse wells whose eigenvectors stay put would hide errors between channels, so these do not commute."""
    terms = [pb.Term([0.0, 7.0]), pb.Term([[25.0, 3.0], [3.0, 20.0]], radial=morse)]
    equations = pb.CoupledEquations(terms, reduced_mass=pb.units.kinetic)
    box = pb.Settings(r_min=2.5, r_max=9.0, inner=WALL, outer=WALL)
    return equations, pb.bound_states(equations, energy=WINDOW, settings=box, tolerance=1e-11).energies


def error(short, long=None, **options):
    equations, exact = problem()
    options = {"r_min": 2.5, "r_match": 4.5, "r_max": 9.0, "inner": WALL, "outer": WALL} | options
    settings = pb.Settings(short_range=short, long_range=long, **options)
    found = pb.bound_states(equations, energy=WINDOW, settings=settings, tolerance=1e-12)
    assert found.numbers.tolist() == list(range(1, len(exact) + 1))
    assert np.isnan(found.errors).all()
    return np.abs(found.energies - exact).max()


@pytest.mark.parametrize("power", [0, 1, 2])
@pytest.mark.parametrize("method", ORDERS)
def test_energies_converge_with_equal_and_power_law_steps(method, power):
    steps = np.array([0.08, 0.04, 0.02]) / (1 + power)
    errors = [error(pb.Propagator(method, step=step, power=power)) for step in steps]
    slope = np.polyfit(np.log(steps), np.log(errors), 1)[0]
    assert slope > ORDERS[method] - 0.25
    assert errors[-1] < (1e-3 if method == "airy" else 1e-4)


@pytest.mark.parametrize("method", ORDERS)
def test_adaptive_steps_follow_their_tolerance(method):
    loose, tight = (error(pb.Propagator(method, tolerance=tolerance)) for tolerance in (1e-4, 1e-7))
    assert tight < loose / 50
    assert tight < 1e-4


@pytest.mark.parametrize(("short", "long"), list(product(ORDERS, ORDERS)))
def test_any_method_with_any_other_on_either_side_of_the_match(short, long):
    inner, outer = (pb.Propagator(method, step=0.004 if method == "airy" else 0.02) for method in (short, long))
    for r_switch in (3.7, 5.3):
        assert error(inner, outer, r_switch=r_switch) < 3e-5


def test_the_switch_gives_each_method_its_own_part():
    fine, coarse = pb.Propagator("diabatic", step=0.02), pb.Propagator("johnson", step=0.25)
    assert error(fine, coarse, r_switch=7.5) < 1e-4 < error(fine, coarse, r_switch=3.5)


@pytest.mark.parametrize("r_match", [2.5, 3.0, 7.0, 9.0])
@pytest.mark.parametrize("method", ORDERS)
def test_fixed_steps_give_the_same_energies_wherever_they_match(method, r_match):
    propagator = pb.Propagator(method, step=0.05)
    ends = {"inner": pb.Boundary(), "outer": pb.Boundary()}
    # A symplectic step differs from its own reverse, by its truncation error.
    allowed = 2e-7 if method.startswith("symplectic") else 1e-9
    assert error(propagator, r_match=r_match, **ends) == pytest.approx(error(propagator, **ends), abs=allowed)
