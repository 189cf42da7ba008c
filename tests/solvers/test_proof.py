"""The proof that a list of crossings is complete: it must succeed on true lists, and never on false ones."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

import pairbound as pb
from pairbound import units
from pairbound.solvers import enclosure, proof
from pairbound.solvers.problem import Problem
from pairbound.solvers.search import Search
from pairbound.solvers.settings import Boundary, Propagator, Settings

WALL = Boundary(closed="wall", open="wall")
BOX = Settings(r_min=1.0, r_max=5.0, inner=WALL, outer=WALL)
MASS = units.kinetic  # so that ħ²/2μ = 1
TOLERANCE = 1e-6


def searched(equations, window, *, variable="b", energy=0.0, numbers=None, settings=BOX, tolerance=TOLERANCE):
    search = Search(Problem(equations, variable, energy), window, numbers, settings)
    return search, search.run(tolerance)


def without(found, dropped):
    kept = np.setdiff1d(np.arange(len(found.x)), dropped)
    arrays = {name: getattr(found, name) for name in ("numbers", "directions", "x", "errors", "doubts")}
    return replace(found, **{name: array[kept] for name, array in arrays.items() if array is not None})


def opposite_pairs(found):
    """Successive crossings of one state, which the node counts on either side do not show."""
    own = [np.flatnonzero(found.numbers == number) for number in np.unique(found.numbers)]
    return [places[k : k + 2] for places in own for k in range(len(places) - 1)]


def assert_names(intervals, missing, slack):
    """The intervals lie at the missing crossings, and nowhere else."""
    ends = np.array(intervals).reshape(-1, 2)
    close = np.abs(ends[:, :, None] - np.asarray(missing)).max(axis=1) < slack
    assert close.any(axis=0).all() and close.any(axis=1).all(), (intervals, missing)


def random_equations(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 5)

    def symmetric(scale):
        matrix = rng.normal(size=(size, size))
        return scale * (matrix + matrix.T) / 2

    slopes = np.linspace(-3, 3, size) + rng.normal(size=size) / 2
    terms = [
        pb.Term(symmetric(1.0) - 4 * np.eye(size)),
        pb.Term(np.diag(slopes) + symmetric(0.5), coefficient="b"),
        pb.Term(symmetric(4.0), radial=lambda r: np.exp(-((r - 2.5) ** 2))),
        pb.Term(symmetric(2.0), radial=lambda r: np.cos(2 * r)),
    ]
    return pb.CoupledEquations(terms, reduced_mass=MASS, fields={"b": 0.0})


def dense_crossings(equations, variable, window, functions=50):
    """The eigenvalues x of H(0) + x H' in a basis of sines."""
    t, weights = np.polynomial.legendre.leggauss(4 * functions)
    k = np.arange(1, functions + 1) * math.pi / 4
    sines = np.sin(np.outer(2 * (t + 1), k)) * np.sqrt(weights)[:, None]

    def matrix(x):
        potential = equations.at(**{variable: x}).hamiltonian(3 + 2 * t)
        blocks = np.einsum("pm,pij,pn->minj", sines, potential, sines, optimize=True)
        return blocks.reshape(functions * equations.size, -1) + np.diag(np.repeat(k**2, equations.size))

    x = scipy.linalg.eigvals(matrix(0.0), matrix(0.0) - matrix(1.0))
    x = np.sort(x[np.abs(x.imag) < 1e-9].real)
    return x[(x > window[0]) & (x < window[1])]


def one_level(coefficient):
    """A box whose lowest state lies at the energy coefficient(b)."""
    terms = [pb.Term([-((math.pi / 4) ** 2)]), pb.Term([1.0], coefficient=lambda fields: coefficient(fields["b"]))]
    return pb.CoupledEquations(terms, reduced_mass=MASS, fields={"b": 0.0})


@pytest.mark.parametrize(("variable", "window"), [("b", (-3.0, 3.0)), ("scaling", (-4.0, 4.0))])
def test_random_lists_are_proved_and_deleted_pairs_are_named(variable, window):
    deleted = 0
    for seed in range(4):
        equations = random_equations(seed)
        exact = dense_crossings(equations, variable, window)
        search, found = searched(equations, window, variable=variable)
        np.testing.assert_allclose(found.x, exact, atol=1e-4)
        assert proof.unsettled_intervals(search, found, TOLERANCE) == []
        for pair in opposite_pairs(found)[:2]:
            assert_names(proof.unsettled_intervals(search, without(found, pair), TOLERANCE), exact[pair], 1e-3)
            deleted += 1
    assert deleted >= 3


def test_an_empty_list_gets_every_crossing_named():
    equations = random_equations(1)
    search, found = searched(equations, (-3.0, 3.0))
    intervals = proof.unsettled_intervals(search, without(found, np.arange(len(found.x))), TOLERANCE)
    assert_names(intervals, dense_crossings(equations, "b", (-3, 3)), 1e-3)


def test_an_invented_crossing_is_named():
    search, _ = searched(one_level(lambda b: b * b + 0.1), (-1.0, 1.0))
    _, found = searched(one_level(lambda b: b * b - 0.25), (-1.0, 1.0))
    assert_names(proof.unsettled_intervals(search, found, TOLERANCE), [-0.5, 0.5], 1e-4)


def test_only_the_wanted_numbers_count():
    equations = random_equations(0)
    _, every = searched(equations, (-3.0, 3.0))
    number = int(every.numbers[opposite_pairs(every)[0][0]])
    search, found = searched(equations, (-3.0, 3.0), numbers=(number, number))
    assert 2 <= len(found.x) < len(every.x)
    assert proof.unsettled_intervals(search, found, TOLERANCE) == []
    assert_names(proof.unsettled_intervals(search, without(found, [0, 1]), TOLERANCE), found.x[:2], 1e-3)


def test_fixed_steps():
    settings = replace(BOX, r_match=2.8, short_range=Propagator("johnson", step=0.02))
    search, found = searched(random_equations(1), (-3.0, 3.0), settings=settings)
    assert proof.unsettled_intervals(search, found, TOLERANCE) == []
    pair = opposite_pairs(found)[0]
    assert_names(proof.unsettled_intervals(search, without(found, pair), TOLERANCE), found.x[pair], 1e-2)


@pytest.mark.parametrize("gap", [1e-2, 1e-5, 1e-8])
def test_a_state_that_turns_back_is_told_from_one_that_crosses_twice(gap):
    search, nothing = searched(one_level(lambda b: (b - 0.3137) ** 2 + gap), (-1.0, 1.0))
    assert len(nothing.x) == 0
    assert proof.unsettled_intervals(search, nothing, TOLERANCE) == []
    search, _ = searched(one_level(lambda b: (b - 0.3137) ** 2 - gap), (-1.0, 1.0))
    missing = 0.3137 + math.sqrt(gap) * np.array([-1, 1])
    assert_names(proof.unsettled_intervals(search, nothing, TOLERANCE), missing, 2e-5)


@pytest.mark.parametrize("gap", [0.0, -1e-11])
@pytest.mark.parametrize("centre", [0.3137, -0.52, 0.125])
def test_a_pair_within_the_error_of_the_grid_is_not_proved_absent(gap, centre):
    search, found = searched(one_level(lambda b: (b - centre) ** 2 + gap), (-1.0, 1.0))
    intervals = proof.unsettled_intervals(search, without(found, np.arange(len(found.x))), TOLERANCE)
    assert_names(intervals, [centre], 1e-4)


def test_a_narrow_dip_in_a_coefficient_is_seen():
    search, found = searched(one_level(lambda b: 0.1 - 0.2 * math.exp(-(((b - 0.4321) / 0.002) ** 2))), (-1.0, 1.0))
    intervals = proof.unsettled_intervals(search, without(found, np.arange(len(found.x))), TOLERANCE)
    assert_names(intervals, 0.4321 + 0.002 * math.sqrt(math.log(2)) * np.array([-1, 1]), 1e-5)


def test_degenerate_crossings_are_each_needed():
    terms = [pb.Term([-1.0, -1.0]), pb.Term([1.0, 1.0], coefficient="b")]
    search, found = searched(pb.CoupledEquations(terms, reduced_mass=MASS, fields={"b": 0.0}), (0.0, 1.0))
    assert proof.unsettled_intervals(search, found, TOLERANCE) == []
    assert_names(proof.unsettled_intervals(search, without(found, [0]), TOLERANCE), [1 - (math.pi / 4) ** 2], 1e-5)


@pytest.mark.filterwarnings("ignore:A channel is open")
def test_a_spent_budget_is_not_a_proof(monkeypatch):
    monkeypatch.setattr(proof, "_BUDGET", 4)
    monkeypatch.setattr(proof, "_BUDGET_FOR_EACH", 0)
    with pytest.warns(pb.PhysicsWarning, match="could not be proved"):
        result = pb.crossings(random_equations(1), field=(-3, 3), settings=BOX, prove=True)
    assert result.unsettled and not result.proved


def test_resonances_at_a_moving_threshold_that_starts_degenerate():
    block = pb.AlkaliPair("K40", "Rb87").block(threshold=((4.5, -4.5), (1, 1)))
    result = pb.crossings(block, field=(0, 1000), prove=True)
    assert len(result) == 6
    assert result.proved and not result.unsettled


def test_opposite_crossings_of_a_moving_threshold():
    block = pb.AlkaliPair("Rb85", "Rb85").block(threshold=((2, -2), (2, -2)))
    search, found = searched(block, (400.0, 1400.0), variable="magnetic", settings=Settings(), tolerance=1e-3)
    pair = opposite_pairs(found)[0]
    assert proof.unsettled_intervals(search, found, 1e-3) == []
    assert_names(proof.unsettled_intervals(search, without(found, pair), 1e-3), found.x[pair], 0.5)


@pytest.mark.parametrize("softness", [0.0, 0.01, 100.0])
def test_matrix_bounds_hold_between_the_points(softness):
    a, b, c = (m + m.T for m in np.random.default_rng(3).normal(size=(3, 4, 4)))

    def function(t):
        return a + b * math.sin(t) + c * math.exp(-0.7 * t)

    values = np.array([[function(t)] * 2 for t in enclosure.points(-1, 1)])
    above, below = enclosure.bound(values, np.array([1.0, -1.0]), softness, 1e-3)
    for t in np.linspace(-1, 1, 41):
        assert np.linalg.eigvalsh([above - function(t), function(t) - below]).min() > 0
