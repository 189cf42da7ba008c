"""What a state and a search offer beyond their energies, against the exact oscillator."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from results.oscillators import COUPLING, QUANTUM, SPLITTING, block, exact, levels

import pairbound as pb
from pairbound import units

LENGTH_SQUARED = 2 * units.kinetic / QUANTUM
MIXTURE = np.linalg.eigh([[0, COUPLING], [COUPLING, SPLITTING]])[1][:, 0]


def test_the_wavefunction_and_its_label():
    state, r = levels()[0], np.linspace(0.2, 4, 9)
    radial = 2 * r * np.exp(-(r**2) / (2 * LENGTH_SQUARED)) / (np.pi * LENGTH_SQUARED**3) ** 0.25
    assert_allclose(np.abs(state.wavefunction(r).values), np.abs(np.outer(radial, MIXTURE)), atol=1e-5)
    assert_allclose(state.weights(basis="primitive"), MIXTURE**2, atol=1e-7)
    assert (str(state.label), state.label.ambiguous) == ("spin=0.5 (100%)", False)


def test_means_and_derivatives():
    states = levels()
    assert states[0].expectation(r_power=2) == pytest.approx(1.5 * LENGTH_SQUARED, rel=1e-5)
    assert states[0].derivative("magnetic") == pytest.approx(0.01 * (MIXTURE[0] ** 2 - MIXTURE[1] ** 2), rel=1e-6)
    assert states[0].gradient()["trap"] == pytest.approx(0.75 * QUANTUM, rel=1e-5)
    assert abs(states[0].matrix_element(states[2], r_power=2)) == pytest.approx(1.5**0.5 * LENGTH_SQUARED, rel=1e-5)
    assert states[0].matrix_element(states[1]) == pytest.approx(0, abs=1e-6)


def test_fixed_steps_extrapolate():
    settings = pb.Settings(r_min=0, r_match=2, r_max=12, short_range=pb.Propagator("johnson", step=0.1))
    runs = pb.bound_states(block(), energy=(10, 45), settings=settings, tolerance=1e-10).convergence()
    assert np.abs(runs.extrapolated - exact()).max() < 0.1 * np.abs(runs.positions[1] - exact()).max()
    assert list(runs.to_pandas())[2:] == ["shift at step factor 0.5 (cm-1)", "extrapolated (cm-1)"]


def test_a_larger_basis_shifts_states_and_brings_new_ones():
    trap = pb.Term([QUANTUM**2 / (4 * units.kinetic)], radial=np.square)
    change = pb.bound_states(pb.CoupledEquations([trap], reduced_mass=1), energy=(10, 45)).basis_convergence(block())
    assert_allclose(change.shifts, exact()[::2] - [15, 35], atol=1e-6)
    assert change.entered == (1, 3)
    assert "State 2 of the larger basis enters at 18.05" in str(change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s[0].wavefunction([1, np.nan]), "all finite"),
        (lambda s: s[0].wavefunction("far"), "distance in Å"),
        (lambda s: s[0].wavefunction(basis="other"), "choose"),
        (lambda s: s[0].expectation(r_power="2"), "r_power"),
        (lambda s: s[0].expectation(np.eye(3)), "shape"),
        (lambda s: s[0].matrix_element(s), "one state"),
        (lambda s: s[0].gradient(depth=1), "takes a model"),
        (lambda s: s[0].derivative("electric"), "no field variable"),
        (lambda s: s.convergence("mass"), "choose"),
        (lambda s: s.convergence(runs=0), "whole number"),
        (lambda s: s.table(unit="furlong"), "MHz"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pb.InputError, match=message):
        call(levels())
