"""States near the ends of narrow windows, starting from the coarse grids that only large problems use."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import random_problems
from solvers.wells import assert_honest, morse, morse_levels

import pairbound as pb
from pairbound.solvers.automatic import Grids


@pytest.fixture
def coarse(monkeypatch):
    monkeypatch.setattr(Grids, "coarsest", 1)


def assert_complete(seed, window, tolerance=None):
    case = random_problems.problem(seed)
    true, doubts = case.answer()
    inside = (true > window[0]) & (true < window[1])
    with warnings.catch_warnings(action="error", category=pb.PhysicsWarning):
        result = replace(case, window=window).solve(tolerance=tolerance)
    found = result.energies if case.energy is None else result.fields
    assert len(found) == inside.sum()
    assert np.all(np.abs(found - true[inside]) <= 3 * result.errors + doubts[inside])


@pytest.mark.parametrize(
    ("seed", "window", "tolerance"),
    [
        pytest.param(70, (-9.6800466, -9.6797104), 3e-7, id="a narrow state in energy"),
        pytest.param(166, (-395.91565, -395.89058), None, id="the coarsest grids agree by chance"),
        pytest.param(245, (0.4374626, 0.4393799), 9e-4, id="a narrow crossing beside a broad one"),
        pytest.param(87, (-0.3320023, -0.3233896), 9e-6, id="a pair that coarse grids lack"),
        pytest.param(103, (-0.7012958, 0.6223484), 1e-2, id="a pair that only coarse grids have"),
        pytest.param(339, (0.3565704, 0.4031831), None, id="a pair that comes in at an end"),
        pytest.param(307, (0.2873688, 0.4038221), None, id="a pair in the last interval"),
        pytest.param(131, (-0.3748219, -0.1282517), None, id="two crossings that pass through each other"),
        pytest.param(599, (0.2910412, 0.2910597), None, id="a crossing that leaves and comes back"),
    ],
)
def test_coarse_grids_lose_and_invent_nothing(coarse, seed, window, tolerance):
    assert_complete(seed, window, tolerance)


def test_a_node_of_the_sweep_beside_a_root_hides_no_pair():
    assert_complete(613, (0.006890251463580445, 0.8502964874565482))


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7])
def test_a_chain_of_small_changes_keeps_honest_errors(tolerance):
    levels, grids = None, []
    for depth in 5.2 + np.cumsum(np.random.default_rng(0).normal(0, 3e-3, 12)):
        levels = pb.bound_states(morse(depth), energy=(-30, -1), tolerance=tolerance, start=levels)
        assert_honest(levels, morse_levels(depth)[:4])
        grids.append(levels.propagations)
    assert np.median(grids[1:]) < 0.7 * grids[0]
