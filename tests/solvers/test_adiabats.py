"""Adiabats and couplings against the linear crossing of two states, and against differences of the vectors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pairbound as pb
from pairbound.units import kinetic


def crossing(coupling):
    terms = [pb.Term([1.0, -1.0], radial=lambda r: r - 5), pb.Term([[0, coupling], [coupling, 0]])]
    return pb.CoupledEquations(terms, reduced_mass=kinetic / 2)


def test_linear_crossing_has_a_lorentzian_coupling():
    r = np.linspace(3, 7, 21)
    found = pb.adiabats(crossing(0.3), r=r)
    lorentzian = 0.15 / ((r - 5) ** 2 + 0.09)
    assert_allclose(found.energies, np.outer(np.hypot(r - 5, 0.3), [-1, 1]))
    assert_allclose(found.couplings[:, 0, 1] * np.sign(found.couplings[0, 0, 1]), lorentzian, rtol=1e-9)
    assert_allclose(found.couplings, -found.couplings.transpose(0, 2, 1))
    assert_allclose(found.corrections, np.outer(2 * lorentzian**2, [1, 1]), rtol=1e-9)


def test_true_crossing_has_no_coupling():
    found = pb.adiabats(crossing(0.0), r=[4, 5, 6])
    assert_allclose(found.energies, [[-1, 1], [0, 0], [-1, 1]])
    assert not found.couplings.any()


def test_couplings_are_the_slopes_of_the_vectors():
    block = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1))).at(magnetic=500)
    found = pb.adiabats(block, r=[12.001, 12, 11.999, 5000])
    above, here, below, _ = found.vectors
    assert_allclose(found.couplings[1], here.T @ (above - below) / 0.002, atol=1e-5)
    assert np.abs(found.couplings[1]).max() > 0.1
    assert_allclose(found.energies[-1], [one.energy for one in block.thresholds()], atol=1e-12)
    assert list(found.labels) == [one.label for one in block.thresholds()]


def test_default_range_spans_the_well_and_is_saved_and_drawn(tmp_path):
    well = pb.Term([1.0], radial=pb.potentials.Series({-12: 1, -6: -2}, length=4.0, energy=100))
    pb.adiabats(pb.CoupledEquations([well], reduced_mass=20)).save(tmp_path / "a.jsonl")
    found = pb.load(tmp_path / "a.jsonl")
    curve = found.energies[:, 0]
    assert curve[0] > 0 and curve.min() == pytest.approx(-100, abs=0.1) and -0.2 < curve[-1] < 0
    assert len(found.to_pandas()) == len(found.r)
    assert_allclose(found.plot(tmp_path / "a.png").lines[0].get_ydata(), curve)


@pytest.mark.parametrize(("r", "message"), [([0, 1], "above 0"), ([], "finite numbers"), ([np.inf], "finite numbers")])
def test_refusals(r, message):
    with pytest.raises(pb.InputError, match=message):
        pb.adiabats(crossing(0.3), r=r)
