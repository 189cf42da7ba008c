"""Level diagrams against oscillators, square wells, and searches from nothing."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from solvers.square_wells import RADIUS, inside

import pairbound as pb
from pairbound.units import MHz, kinetic


def oscillators(coupling, moments=(1.0, -1.0)):
    """Ladders of levels 3, 7, 11 ... that move with the field, joined by a constant coupling."""
    size = len(moments)
    terms = [
        pb.Term(np.ones(size), radial=np.square),
        pb.Term(np.array(moments), coefficient="magnetic"),
        pb.Term(coupling * (1 - np.eye(size))),
    ]
    return pb.CoupledEquations(terms, reduced_mass=kinetic, fields={"magnetic": 0.0})


def assert_curves(diagram, exact):
    """`exact` has a row for each curve, in any order."""
    low, high = diagram.window
    exact = [np.where((row > low) & (row < high), row, np.nan) for row in exact]
    assert diagram.energies.shape[1] == len(exact)
    for energies, errors in zip(diagram.energies.T, diagram.errors.T, strict=True):
        same = [
            np.array_equal(np.isnan(row), np.isnan(energies)) and not np.any(abs(row - energies) > 2 * errors)
            for row in exact
        ]
        exact.pop(same.index(True))
    assert np.nanmax(diagram.errors) <= diagram.tolerance


def test_true_crossings_are_passed_straight_through():
    x = np.linspace(-2.53, 2.71, 30)
    diagram = pb.level_diagram(oscillators(0.0), field=x, energy=(0.1, 9.03))
    assert_curves(diagram, [level + sign * x for level in (3, 7, 11) for sign in (1, -1)])
    assert_allclose([end.field for end in diagram.ends], [-2.03, -1.97, 1.97, 2.03], atol=1e-4)
    assert not any(end.at_threshold for end in diagram.ends)


@pytest.mark.parametrize("coupling", [0.3, 0.003])
def test_avoided_crossings_are_followed_even_between_the_fields(coupling):
    """Only equal rungs are coupled, so the crossings at ±2 stay true."""
    x = np.linspace(-2.53, 2.71, 30)
    diagram = pb.level_diagram(oscillators(coupling), field=x, energy=(0.1, 8))
    assert_curves(diagram, [level + sign * np.hypot(x, coupling) for level in (3, 7) for sign in (1, -1)])


@pytest.mark.parametrize("side", [1, -1])
def test_true_crossing_in_the_step_in_which_a_state_enters_or_leaves(side):
    x = np.linspace(-1.9, 2.1, 9)
    diagram = pb.level_diagram(oscillators(0.0, (0.0, side)), field=x, energy=(1.5, 3.05))
    assert_curves(diagram, [3 + 0 * x, 3 + side * x])


def test_degenerate_levels_cross_a_third():
    x = np.linspace(-0.53, 0.71, 9)
    assert_curves(pb.level_diagram(oscillators(0.0, (1.0, 1.0, -1.0)), field=x, energy=(1, 5)), [3 + x, 3 + x, 3 - x])


def test_states_end_at_the_threshold():
    def level(depth, number):
        def mismatch(k):
            return k * RADIUS + np.arcsin(k / np.sqrt(depth)) - number * np.pi

        return (
            brentq(mismatch, 0, np.sqrt(depth)) ** 2 - depth if mismatch(np.sqrt(depth) * (1 - 1e-15)) > 0 else np.nan
        )

    depths = np.linspace(0.3, 9, 40)
    diagram = pb.level_diagram(
        pb.CoupledEquations([pb.Term([-1.0], radial=inside)], reduced_mass=kinetic), field=depths
    )
    assert_curves(diagram, [np.array([level(depth, number) for depth in depths]) for number in (1, 2)])
    assert_allclose([end.field for end in diagram.ends], (np.array([1, 3]) * np.pi / (2 * RADIUS)) ** 2, atol=1e-4)
    assert [(end.curve, end.at_threshold) for end in diagram.ends] == [(0, True), (1, True)]


@pytest.mark.filterwarnings("error")
def test_moving_thresholds_and_searches_from_nothing():
    pair = pb.AlkaliPair("Li6", "Li6")
    block, x, window = pair.block(0, parity=1), np.linspace(0, 1000, 21), (-4000 * MHz, None)
    diagram = pb.level_diagram(block, field=x, energy=window)
    for row in (0, 7, 11, 16, 17):
        states = pb.bound_states(block.at(magnetic=x[row]), energy=window)
        own = np.argsort(diagram.energies[row])[: len(states)]
        assert np.count_nonzero(diagram.numbers[row]) == len(states)
        assert np.array_equal(diagram.numbers[row, own], states.numbers)
        assert np.all(
            np.abs(diagram.energies[row, own] - states.energies) <= 2 * (diagram.errors[row, own] + states.errors)
        )
    for label, curve in zip(diagram.threshold_labels, diagram.thresholds.T, strict=True):
        states = (label["f_a"], label["m_a"]), (label["f_b"], label["m_b"])
        assert_allclose(curve, [sum(pair.atom_a.energy(s, magnetic=b) for s in states) for b in x], atol=1e-12)
    assert [end.field for end in diagram.ends if end.at_threshold][-1] == pytest.approx(832.817, abs=0.05)


def test_each_field_starts_from_the_last():
    """Then a state needs one or two propagations on each of three grids."""
    diagram = pb.level_diagram(oscillators(0.3), field=np.linspace(1, 2, 60), energy=(0.1, 30))
    assert diagram.propagations < 6 * np.count_nonzero(diagram.numbers)


def test_example_ends_at_the_resonances():
    """The field is that of FIELD 2025.0."""
    diagram = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "level_diagram.py"))["diagram"]
    ends = np.array([end.field for end in diagram.ends if end.at_threshold])
    assert len(ends) == 6 and np.abs(ends - 546.7713).min() < 0.01


def test_result_is_saved_and_drawn(tmp_path):
    diagram = pb.level_diagram(oscillators(0.3), field=[1, 0, 0.5], energy=(1, 5))
    diagram.save(tmp_path / "d.jsonl")
    again = pb.load(tmp_path / "d.jsonl")
    assert again.to_csv() == diagram.to_csv()
    assert list(again.to_pandas()["field"]) == [0, 0.5, 1] * 2
    assert_allclose(again.plot(tmp_path / "d.png").lines[0].get_ydata(), diagram.energies[:, 0])


def test_empty_window(tmp_path):
    diagram = pb.level_diagram(oscillators(0.0), field=[0, 0.1], energy=(4, 6))
    assert diagram.energies.shape == (2, 0) and "No curves" in str(diagram)
    assert diagram.plot(tmp_path / "d.png").get_ylim()[0] == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"field": [1, 1]}, "two or more"),
        ({"field": [[0, 1]]}, "finite numbers"),
        ({"energy": (5, 1)}, "lower end first"),
        ({"energy": None}, "highest energy"),
        ({"tolerance": -1}, "positive"),
        ({"settings": pb.Settings(short_range=pb.Propagator("johnson", step=0.1))}, "own steps"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(pb.InputError, match=message):
        pb.level_diagram(oscillators(0.0), **{"field": [0, 1], "energy": (1, 5)} | arguments)
