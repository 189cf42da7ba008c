"""Resonances against closed forms, against FIELD and MOLSCAT, and against measurements."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from solvers.square_wells import RADIUS, Wells, feshbach, inside, leaky

import pairbound as pb
from pairbound.units import bohr, bohr_magneton, kinetic


def bare_crossings(depth):
    """The thresholds at which a lone square well has a state at zero energy."""

    def mismatch(level):
        k = np.sqrt(depth - level)
        return np.cos(k * RADIUS) + np.sqrt(level) * np.sin(k * RADIUS) / k

    x = np.linspace(1e-6, depth - 1e-6, 200)
    return np.array([brentq(mismatch, x[i], x[i + 1]) for i in np.flatnonzero(np.diff(np.sign(mismatch(x))))])


@pytest.mark.parametrize("coupling", [1.0, 1e-2, 1e-4])
def test_two_channels_from_broad_to_very_narrow(coupling):
    wells = feshbach(coupling)
    found = pb.resonances(wells.block, field=(0, 8.5))
    assert_allclose(found.fields, bare_crossings(12) - 3, atol=coupling**2 + 1e-5)
    for one in found:
        pole = wells.pole(one.field).real
        strength, background = (x.real for x in wells.laurent(pole))
        assert abs(one.field - pole) <= 2 * one.error + 1e-12
        assert one.strength == pytest.approx(strength, rel=2e-3)
        assert one.background == pytest.approx(background, rel=2e-3)
        assert one.width == pytest.approx(strength / background, rel=4e-3)
        assert one.moment == pytest.approx(1.0)
        assert (one.label.quantum_numbers, one.partial_wave, one.decay_width) == ({"channel": 1}, 0, None)


def test_one_channel_has_poles_in_its_depth():
    """a = R − tan(kR)/k has a pole of strength −2/R in the depth k², wherever kR is an odd multiple of π/2."""
    found = pb.resonances(pb.CoupledEquations([pb.Term([-1.0], radial=inside)], reduced_mass=kinetic), field=(0.1, 9))
    assert_allclose(found.fields, (np.array([1, 3]) * np.pi / (2 * RADIUS)) ** 2, atol=1e-5)
    assert_allclose([one.strength for one in found], -2 / RADIUS, rtol=1e-3)
    assert [one.moment for one in found] == [None, None]


@pytest.mark.parametrize("leak", [1e-3, 1.0])
def test_decay_gives_the_complex_poles_and_no_states_of_a_box(leak):
    """The two states pass in opposite directions, so that they cancel in any count."""
    wells, level = leaky(leak), bare_crossings(12)[0]
    found = pb.resonances(wells.block, field=(0.5, 5))
    poles = np.array([wells.pole(x) for x in sorted([level - 3, 8 - level])])
    assert_allclose(found.fields, poles.real, atol=1e-5)
    assert np.all(np.abs(found.fields - poles.real) <= 2 * found.errors)
    assert_allclose([one.decay_width for one in found], 2 * np.abs(poles.imag), atol=1e-5)
    assert_allclose([one.background for one in found], [wells.laurent(z)[1].real for z in poles], rtol=1e-2)
    assert {one.label.quantum_numbers["channel"]: np.sign(one.moment) for one in found} == {1: 1, 2: -1}
    assert found.can_decay and [one.strength for one in found] == [None, None]
    assert "can decay" in str(found)


def test_strength_is_given_until_a_channel_opens():
    wells = Wells([[-3, 0.3, 0.3], [0.3, -12, 0.3], [0.3, 0.3, -0.1]], [0, 3, 4], [0, 1, -1])
    stable, decaying = found = pb.resonances(wells.block, field=(0, 8.5))
    assert_allclose(found.fields, [wells.pole(x).real for x in bare_crossings(12) - 3], atol=2e-5)
    assert stable.strength == pytest.approx(wells.laurent(wells.pole(stable.field))[0].real, rel=2e-3)
    assert decaying.strength is None and decaying.decay_width > 0
    assert any(low < 4 < high for low, high in found.unsettled)


@pytest.mark.parametrize(
    ("atoms", "states", "l_max", "window", "field", "strength"),
    [
        (("Rb85", "Rb85"), ((2, -2), (2, -2)), 0, (150, 160), 154.7238, -4973),
        (("Rb87", "Rb87"), ((1, 1), (1, 1)), 0, (1005, 1010), 1007.8557, 20.12),
        (("Rb87", "Rb87"), ((1, 1), (1, 1)), 2, (1005, 1010), 1007.8589, 20.12),
        (("K39", "K39"), ((1, 1), (1, 1)), 0, (20, 30), 25.8797, None),
        (("K40", "K40"), ((4.5, -4.5), (4.5, -3.5)), 0, (200, 205), 202.1065, None),
        (("K41", "Rb87"), ((1, 1), (1, 1)), 0, (28, 48), 39.1479, None),
        (("K40", "Rb87"), ((4.5, -4.5), (1, 1)), 0, (546.3, 547.2), 546.7713, None),
        (("Na23", "Na23"), ((1, 1), (1, 1)), 0, (848, 855), 851.081, None),
        (("Na23", "Rb87"), ((1, 1), (1, 1)), 0, (345, 350), 347.6485, None),
        (("Li6", "Li6"), ((0.5, 0.5), (0.5, -0.5)), 0, (800, 860), 832.817, None),
    ],
)
def test_alkali_pairs_agree_with_field_and_molscat(atoms, states, l_max, window, field, strength):
    """Positions from FIELD 2025.0 and strengths from MOLSCAT 2025.0, with the catalogue's constants."""
    (one,) = pb.resonances(pb.AlkaliPair(*atoms, l_max=l_max).block(threshold=states), field=window)
    assert one.field == pytest.approx(field, abs=3e-3)
    assert strength is None or one.strength / bohr == pytest.approx(strength, rel=2e-3)


def test_moment_is_the_slope_of_the_bound_state():
    block = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1)))
    (one,) = pb.resonances(block, field=(1000, 1010))
    energy = -30 * one.moment
    (state,) = pb.bound_states(block.at(magnetic=one.field - 30), energy=(1.2 * energy, 0.8 * energy))
    assert one.moment == pytest.approx(state.derivative("magnetic"), rel=0.03)
    assert 2 < one.moment / bohr_magneton < 4
    assert one.expectations["m_f"] == pytest.approx(2)


def test_identical_fermions_have_a_p_wave_resonance_and_no_strength():
    """The threshold can decay too, but the pole is where the state crosses it when the open channels are left out."""
    states = ((4.5, -3.5), (4.5, -3.5))
    found = pb.resonances(pb.AlkaliPair("K40", "K40", l_max=1).block(threshold=states), field=(190, 210))
    (stable,) = pb.resonances(
        pb.AlkaliPair("K40", "K40", l_max=1, partial_waves=[(1, -7)]).block(threshold=states), field=(190, 210)
    )
    (one,) = found
    assert one.field == pytest.approx(stable.field, abs=0.02)
    assert found.can_decay and not found.has_s_wave and "no s wave" in str(found)
    for each in (one, stable):
        assert (each.partial_wave, each.strength, each.background, each.width) == (1, None, None, None)


def test_background_under_a_broad_pole_that_hardly_decays():
    """The pole's term cancels in the mean of two fields on either side."""
    block = pb.AlkaliPair("K39", "K39", l_max=2).block(threshold=((1, -1), (1, -1)))
    (one,) = pb.resonances(block, field=(30, 40))
    beside = pb.scattering_length(block, field=[one.field - 1, one.field + 1])
    assert one.background == pytest.approx(beside.lengths.mean().real, rel=2e-3)


def test_proof_and_empty_window():
    assert pb.resonances(feshbach(0.5).block, field=(0, 4), prove=True).proved
    assert "No resonances" in str(pb.resonances(feshbach(0.5).block, field=(3, 4)))
    with pytest.warns(pb.PhysicsWarning, match="cannot be proved"):
        assert not pb.resonances(leaky(1.0).block, field=(2, 2.2), prove=True).proved


def test_result_is_saved_and_drawn(tmp_path):
    wells = feshbach(1.0)
    found = pb.resonances(wells.block, field=(0, 4))
    found.save(tmp_path / "r.jsonl")
    for again in (pb.load(tmp_path / "r.jsonl"), pickle.loads(pickle.dumps(found))):
        assert list(again) == list(found)
        assert again.plot(tmp_path / "ladder.png").has_data()
    x, y = found.plot(tmp_path / "r.png").lines[0].get_data()
    assert y[0] * bohr == pytest.approx(wells.length(x[0]).real, rel=3e-3)
    assert np.isnan(x).sum() == len(found) == len(found.to_pandas()) == 1
