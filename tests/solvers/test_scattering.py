"""Scattering lengths against closed forms and against MOLSCAT."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gamma
from solvers.square_wells import RADIUS, Wells, feshbach, inside, leaky

import pairbound as pb
from pairbound.potentials import Series
from pairbound.units import bohr, kinetic


def assert_honest(found, exact, rtol=1e-5):
    assert_allclose(found.lengths, exact, rtol=rtol)
    assert np.all(np.abs(found.lengths - exact) <= 2 * found.errors + 1e-12)


def test_square_well_against_its_depth():
    block = pb.CoupledEquations([pb.Term([-1.0], radial=inside)], reduced_mass=kinetic)
    depths = np.array([0.2, 0.6, 0.63, 3.0, 9.0])
    found = pb.scattering_length(block, field=depths)
    assert_honest(found, RADIUS - np.tan(np.sqrt(depths) * RADIUS) / np.sqrt(depths), rtol=1e-4)
    assert found.variable == "scaling" and not found.can_decay


def test_van_der_waals_tail_with_a_soft_core():
    """For W = α/R¹⁰ − β/R⁶ the zero-energy solution is a Whittaker function."""
    alpha, beta = 4000.0, 3000.0
    block = pb.CoupledEquations([pb.Term([1.0], radial=Series({-10: alpha, -6: -beta}))], reduced_mass=kinetic)
    x = beta / (8 * math.sqrt(alpha))
    exact = (math.sqrt(alpha) / 2) ** 0.25 * gamma(0.75) / gamma(1.25) * gamma(0.625 - x) / gamma(0.375 - x)
    assert_honest(pb.scattering_length(block), [exact])


def test_slow_tail():
    """W = β²/R⁴ has the solution R exp(−β/R), so that a = β."""
    block = pb.CoupledEquations([pb.Term([1.0], radial=Series({-4: 25.0}))], reduced_mass=kinetic)
    assert_honest(pb.scattering_length(block), [5.0], rtol=1e-4)


def test_two_channels():
    wells, fields = feshbach(0.5), [5.0, 0.0, 1.25, 3.0]
    found = pb.scattering_length(wells.block, field=fields)
    assert_honest(found, [wells.length(x).real for x in fields])
    assert found.lengths.dtype == float


def test_open_channel_makes_the_length_complex():
    wells, fields = leaky(1.0), np.linspace(0, 4, 9)
    found = pb.scattering_length(wells.block, field=fields)
    assert_honest(found, [wells.length(x) for x in fields])
    assert found.can_decay and np.all(found.lengths.imag < 0)
    assert "can decay" in str(found)


def test_channel_that_opens_on_the_way():
    wells, fields = Wells([[-3, 0.5], [0.5, -1]], [0, 1], [0, -1]), [0.0, 0.9, 1.0, 1.1, 2.0]
    assert_honest(pb.scattering_length(wells.block, field=fields), [wells.length(x) for x in fields])


@pytest.mark.parametrize(
    ("atom", "state", "fields", "molscat"),
    [("Rb85", (2, -2), [140, 160, 200], [-790.8, 487.3, -350.8]), ("Rb87", (1, 1), [500], [100.09])],
)
def test_rubidium_agrees_with_molscat(atom, state, fields, molscat):
    """MOLSCAT 2025.0 with the same potential and s waves only."""
    block = pb.AlkaliPair(atom, atom).block(threshold=(state, state))
    assert_allclose(pb.scattering_length(block, field=fields).lengths / bohr, molscat, rtol=2e-4)


def test_open_channels_that_nothing_couples_change_nothing():
    """The range then ends early and the tail is a perturbation, so this compares the two methods."""
    threshold, fields = ((2, -2), (2, -2)), [140, 200]
    alone = pb.scattering_length(pb.AlkaliPair("Rb85", "Rb85").block(threshold=threshold), field=fields)
    pair = pb.AlkaliPair("Rb85", "Rb85", l_max=2, spin_spin=False, partial_waves=[(0, None), (2, -3)])
    beside = pb.scattering_length(pair.block(threshold=threshold), field=fields)
    assert beside.can_decay
    assert np.all(np.abs(beside.lengths - alone.lengths) <= 2 * (beside.errors + alone.errors))


def test_thresholds_that_meet_at_zero_field_keep_their_identity():
    lengths = [
        pb.scattering_length(pb.AlkaliPair("K39", "K39").block(threshold=states), field=[0, 1e-4]).lengths.real
        for states in (((1, 0), (1, 0)), ((1, 1), (1, -1)))
    ]
    for at_zero, beside in lengths:
        assert at_zero == pytest.approx(beside, rel=1e-3)
    assert abs(lengths[0][0] - lengths[1][0]) > 1


def test_result_is_saved_and_drawn(tmp_path):
    found = pb.scattering_length(leaky(1.0).block, field=[0, 1, 2])
    found.save(tmp_path / "a.jsonl")
    again = pb.load(tmp_path / "a.jsonl")
    assert np.array_equal(again.lengths, found.lengths)
    assert "Im a" in again.to_csv()
    assert_allclose(again.plot(tmp_path / "a.png").lines[0].get_ydata(), found.lengths.real / bohr)


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda block: block.with_reference(energy=-1), {}, "with_reference"),
        (lambda block: block.with_trap(quantum=1), {}, "trap"),
        (lambda block: block, {"field": []}, "finite numbers"),
        (lambda block: block, {"field": [1, math.nan]}, "finite numbers"),
        (lambda block: block, {"field": "100"}, "finite numbers"),
        (lambda block: block, {"tolerance": 0}, "positive"),
        (lambda block: block, {"variable": "electric"}, "no field variable"),
        (lambda _: pb.AlkaliPair("K40", "K40", l_max=1).block(threshold=((4.5, -4.5),) * 2), {}, "no s wave"),
    ],
)
def test_refusals(change, arguments, message):
    with pytest.raises(pb.InputError, match=message):
        pb.scattering_length(change(feshbach(0.5).block), **arguments)
