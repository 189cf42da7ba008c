"""Warnings for results that are physically wrong, their absence otherwise, and refusals."""

import math

import numpy as np
import pytest
from solvers.wells import WALL, morse, morse_levels, shape, single, strict

import pairbound as pb

pytestmark = strict


def exp_6():
    """Its wall turns over near 0.8 Å."""
    return single(lambda r: 100 * (0.75 * np.exp(14 * (1 - r / 3.8)) - 1.75 * (3.8 / r) ** 6), mass=20.0)


def warned(match, equations, **options):
    with pytest.warns(pb.PhysicsWarning) as caught:
        result = pb.bound_states(equations, **options)
    assert [str(one.message) for one in caught] == list(result.warnings)
    assert {one.filename for one in caught} == {__file__}
    assert any(match in message for message in result.warnings), result.warnings
    return result


def test_box_states():
    settings = pb.Settings(r_max=25.0, outer=WALL)
    levels = warned("states 6 to", morse(), energy=(-30, 2), settings=settings)
    assert "box states" in levels.warnings[0]
    assert not pb.bound_states(morse(), energy=(-30, 0), settings=settings).warnings


def test_states_of_a_trap_are_not_box_states():
    assert not pb.bound_states(morse().with_trap(quantum=0.2), energy=(0, 5), settings=pb.Settings(r_max=60.0)).warnings


def test_a_window_past_the_threshold_ends_there():
    levels = warned("ends at the lowest threshold", morse(), energy=(-30, 5))
    assert levels.energies == pytest.approx(morse_levels(), abs=1e-6)


def test_a_start_inside_the_turnover():
    warned("inside the turnover", exp_6(), energy=(-100, -10), settings=pb.Settings(r_min=0.6))


def test_a_start_outside_the_turnover_is_chosen_and_needs_no_warning():
    chosen = pb.bound_states(exp_6(), energy=(-100, -10))
    given = pb.bound_states(exp_6(), energy=(-100, -10), settings=pb.Settings(r_min=1.0))
    assert chosen.numbers[0] == 1
    assert chosen.energies == pytest.approx(given.energies, abs=2e-6)


@pytest.mark.parametrize(("method", "step"), [("johnson", 0.3), ("symplectic4", 0.3), ("diabatic", 1.5)])
def test_steps_too_coarse_for_the_node_count(method, step):
    def settings(step):
        return pb.Settings(r_min=6.5, r_match=8.0, r_max=14.0, short_range=pb.Propagator(method, step=step))

    warned("too coarse", morse(30.2), energy=(-900, -100), settings=settings(step))
    assert not pb.bound_states(morse(30.2), energy=(-900, -100), settings=settings(0.01)).warnings


@pytest.mark.parametrize(("end", "short", "enough"), [("r_max", 12.8, 22.0), ("r_min", 7.25, 6.3)])
def test_a_range_too_short(end, short, enough):
    levels = warned("too short", morse(), energy=(-30, -0.4), settings=pb.Settings(**{end: short}))
    assert end in levels.warnings[0]
    assert np.abs(levels.energies - morse_levels()).max() > 1e-4
    assert not pb.bound_states(morse(), energy=(-30, -0.4), settings=pb.Settings(**{end: enough})).warnings


def test_a_range_so_short_that_it_loses_a_state():
    assert len(warned("too short", morse(4.6), settings=pb.Settings(r_max=12.0), energy=(-0.5, 0))) == 0


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"energy": (0, -5)}, "empty"),
        ({"energy": -5}, "window"),
        ({"energy": (-5, -3, 0)}, "window"),
        ({"energy": (math.nan, 0)}, "finite"),
        ({"energy": ("low", 0)}, "finite"),
        ({"numbers": (3, 2)}, "numbers"),
        ({"numbers": (1.5, 2)}, "whole"),
        ({"numbers": 3}, "numbers"),
        ({"tolerance": 0}, "positive"),
        ({"tolerance": math.inf}, "finite"),
        ({"settings": {"r_max": 9}}, "Settings"),
        ({"settings": pb.Settings(r_min=-1.0)}, "r_min"),
        ({"settings": pb.Settings(short_range=pb.Propagator("johnson", step=1e-9))}, "limit"),
        ({"start": [1.0]}, "earlier search"),
    ],
)
def test_bad_arguments_of_a_search_in_energy(arguments, match):
    with pytest.raises(pb.InputError, match=match):
        pb.bound_states(morse(), **arguments)


@pytest.mark.parametrize(
    ("attempt", "match"),
    [
        (lambda: pb.crossings(morse(), field=(2, 1)), "empty"),
        (lambda: pb.crossings(morse(), field=(1, math.inf)), "finite"),
        (lambda: pb.crossings(morse(), field=(1, 2), variable="magnetic"), "no field variable"),
        (lambda: pb.crossings(morse(), field=(1, 2), energy=1.0), "not confined"),
        (lambda: pb.count_states(morse(), energy=math.nan), "finite"),
        (lambda: pb.bound_states(pb.AlkaliPair("Li6", "Li6")), "block"),
        (lambda: pb.bound_states(single(np.square)), "infinite in number"),
        (lambda: pb.bound_states(single(lambda r: -1 / r)), "infinite in number"),
        (lambda: pb.bound_states(single(lambda r: -(r**-6.0))), "no inner wall"),
        (lambda: pb.bound_states(single(lambda r: np.full_like(r, np.nan))), "finite"),
        (lambda: pb.bound_states(single(lambda r: np.where(np.abs(r - 9) < 0.5, np.nan, 25 * shape(r)))), "finite"),
        (lambda: pb.Settings(r_min=3.0, r_max=2.0), "empty"),
        (lambda: pb.Settings(r_min=3.0, r_match=2.0), "outside"),
        (lambda: pb.Boundary(closed="hard"), "closed"),
        (lambda: pb.Boundary(open="wkb"), "open"),
        (lambda: pb.Boundary(basis="diabatic"), "basis"),
        (lambda: pb.Propagator("numerov", step=0.1), "choose from"),
        (lambda: pb.Propagator("airy"), "step or a tolerance"),
        (lambda: pb.Propagator("airy", step=-0.1), "positive"),
        (lambda: pb.threads(0).__enter__(), "whole number"),
        (lambda: pb.bound_states(morse()).convergence("mass"), "choose"),
        (lambda: pb.bound_states(morse()).convergence(change=1), "factor"),
        (lambda: pb.bound_states(morse()).basis_convergence(), "cannot enlarge"),
        (lambda: pb.bound_states(morse())[0].wavefunction(basis="local"), "choose"),
        (lambda: pb.bound_states(morse())[0].expectation(np.eye(2)), "shape"),
        (lambda: pb.bound_states(morse())[0].derivative("magnetic"), "no field variable"),
    ],
)
def test_refusals(attempt, match):
    with pytest.raises(pb.InputError, match=match):
        attempt()
