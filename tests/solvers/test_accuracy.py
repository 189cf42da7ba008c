"""A sample of the accuracy study, and checks of the study itself."""

import warnings

import accuracy
import numpy as np
import pytest
import random_problems
import reference_solvers as dense
from solvers.wells import morse_levels, shape

import pairbound as pb


def test_a_problem_of_each_family():
    total = accuracy.summary(accuracy.study(list(range(len(random_problems.FAMILIES)))))
    assert total["states"] > 150
    assert (total["missed"], total["invented"], total["failed"]) == (0, 0, 0)
    assert total["within"] >= accuracy.WITHIN
    assert total["worst"] <= accuracy.WORST


def test_the_dense_solvers_give_the_morse_levels():
    model = dense.Model(dense.KINETIC, [(np.eye(1) * 5.2**2, shape)])
    energies, doubts = dense.energies(model, (-30, -0.1))
    assert energies == pytest.approx(morse_levels(), abs=1e-11)
    assert doubts.max() < 1e-9


@pytest.mark.parametrize("size", [1, 3])
def test_the_dense_solvers_give_the_depths_at_which_morse_levels_cross(size):
    model = dense.Model(dense.KINETIC, [(np.zeros((size, size)), None)], [(np.eye(size), shape)])
    depths, doubts = dense.crossings(model, (1, 35), -1.0)
    assert depths == pytest.approx(np.repeat((np.arange(5) + 1.5) ** 2, size), abs=1e-10)
    assert doubts.max() < 1e-8


def test_the_study_notices_faults():
    case = random_problems.problem(random_problems.FAMILIES.index(random_problems.morse_levels))
    true, doubts = case.answer()
    assert accuracy.judge(0, case, (true[1:], doubts[1:])).invented == pytest.approx(true[:1], abs=case.tolerance)
    assert accuracy.judge(0, case, (true + 4 * case.tolerance, doubts)).ratios.min() > accuracy.WORST
    extra = np.insert(true, 1, (true[0] + true[1]) / 2)
    assert accuracy.judge(0, case, (extra, np.zeros(len(extra)))).missed == (extra[1],)


@pytest.mark.parametrize(("seed", "share"), [(32, None), (236, None), (116, 1e-2), (3, 1e-3), (71, 1e-2)])
def test_other_tolerances(seed, share):
    """The default, and ones so loose that neighbouring states lie within them."""
    case = random_problems.problem(seed)
    true, doubts = case.answer()
    with warnings.catch_warnings(action="ignore", category=pb.PhysicsWarning):
        result = case.solve(tolerance=share and share * np.ptp(case.window))
    found = result.energies if case.energy is None else result.fields
    if len(found) == len(true):
        assert np.all(np.abs(found - true) <= accuracy.WORST * result.errors + doubts)
    else:
        assert result.warnings


@pytest.mark.parametrize("seed", [35, 68, 553, 568])
def test_problems_that_have_proved_hard(seed):
    total = accuracy.summary(accuracy.study([seed]))
    assert (total["missed"], total["invented"], total["failed"]) == (0, 0, 0)
    assert total["worst"] <= accuracy.WORST
