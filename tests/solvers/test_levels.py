"""Searches in energy, against exact levels and dense diagonalisation."""

import warnings

import numpy as np
import pytest
import reference_solvers as dense
import scipy.special
from scipy.optimize import brentq
from solvers.wells import KINETIC, assert_honest, bump, channels, coupled, morse, morse_levels, shape, single, strict

import pairbound as pb
from pairbound import units

pytestmark = strict


@pytest.mark.parametrize("relative", [1e-5, 1e-8, 1e-11])
@pytest.mark.parametrize("strength", [0.9, 5.2, 100.3])
def test_morse(strength, relative):
    levels = pb.bound_states(morse(strength), tolerance=relative * strength**2)
    assert_honest(levels, morse_levels(strength))
    assert levels.numbers.tolist() == list(range(1, len(levels) + 1))
    assert levels.node_counts == (0, len(levels))


@pytest.mark.parametrize("ell", [0, 1, 12])
def test_hydrogen_to_n_30(ell):
    hydrogen = single(lambda r: -units.hartree * units.bohr / r, ell=ell, mass=units.electron_mass)
    exact = -units.hartree / 2 / np.arange(ell + 1, 31) ** 2
    # The constants agree among themselves to about a part in 10¹¹.
    for window in ({"numbers": (1, 30 - ell)}, {"energy": (None, -units.hartree / 2 / 30.5**2)}):
        assert_honest(pb.bound_states(hydrogen, tolerance=1e-5, **window), exact, slack=2e-11 * np.abs(exact))


@pytest.mark.parametrize("quantum", [20 * units.kHz, 1.0, 3000.0])
@pytest.mark.parametrize("ell", [0, 3])
def test_harmonic_trap(ell, quantum):
    trap = single(np.zeros_like, ell=ell, mass=40.0).with_trap(quantum=quantum)
    levels = pb.bound_states(trap, numbers=(1, 12), tolerance=1e-9 * quantum)
    assert_honest(levels, quantum * (2 * np.arange(12) + ell + 1.5))


def test_oscillator_on_the_whole_line():
    oscillator = single(np.square, r_range=(-np.inf, np.inf))
    assert_honest(pb.bound_states(oscillator, energy=(0, 20), tolerance=1e-9), 2 * np.arange(10) + 1.0)


@pytest.mark.parametrize("declared", [True, False])
def test_a_kink(declared):
    def vee(r):
        return np.abs(r - 20.3)

    vee.kinks = (20.3,) if declared else ()
    odd, even, _, _ = scipy.special.ai_zeros(4)
    assert_honest(pb.bound_states(single(vee), numbers=(1, 8), tolerance=1e-8), np.sort(-np.append(odd, even)), 1e-11)


@pytest.mark.parametrize("declared", [True, False])
def test_a_square_well(declared):
    def well(r):
        return np.where(r < 3.1, -30.0, 0.0)

    well.kinks = (3.1,) if declared else ()
    k = [
        brentq(lambda k, n=n: 3.1 * k + np.arcsin(k / 30**0.5) - n * np.pi, 0, 30**0.5, xtol=1e-15) for n in range(1, 6)
    ]
    # A step that is not declared may cost accuracy, but the estimates must show it.
    with warnings.catch_warnings(action="error" if declared else "ignore"):
        levels = pb.bound_states(single(well), tolerance=1e-7)
    assert np.all(np.abs(levels.energies + 30 - np.square(k)) <= 3 * levels.errors + 1e-13)
    assert levels.tolerance_met == (not levels.warnings)


@pytest.mark.parametrize("x", [0.0, 0.8])
def test_dense_diagonalisation(x):
    exact, doubts = dense.energies(coupled(), (-40, -0.2), x)
    assert len(exact) > 6
    assert_honest(pb.bound_states(coupled().equations(x), energy=(-40, -0.2), tolerance=1e-9), exact, doubts)


@pytest.mark.parametrize("size", [13, 30])
def test_many_channels_in_a_rotated_basis(size):
    rotation = np.linalg.qr(np.random.default_rng(size).standard_normal((size, size)))[0]
    thresholds = np.sqrt(np.arange(size)) * 3
    equations = channels(pb.Term(rotation * thresholds @ rotation.T), pb.Term(np.full(size, 5.2**2), radial=shape))
    exact = np.sort(np.add.outer(thresholds, morse_levels()).ravel())
    assert_honest(pb.bound_states(equations, energy=(-30, -5), tolerance=1e-7), exact[exact < -5])


@pytest.mark.parametrize("r_match", [6.5, 7.3, 8.0, 10.0, 16.0])
def test_the_matching_point_does_not_matter(r_match):
    search = {"equations": coupled().equations(), "energy": (-40, -0.2), "tolerance": 1e-8}
    usual = pb.bound_states(**search)
    assert_honest(pb.bound_states(**search, settings=pb.Settings(r_match=r_match)), usual.energies, usual.errors)


def test_a_halo_state_feels_one_part_in_a_million():
    """From BOUND (Hutson and Le Sueur) with converged steps. It stops at 2000 Å, and so differs by 0.01 Hz or less."""
    halo = single(lambda r: 5.83e10 / r**12 - 1.5e7 / r**6, mass=42.95)
    for scaling, megahertz in ((1.0, -0.044394564397), (1.000001, -0.044501435698)):
        (state,) = pb.bound_states(halo.at(scaling=scaling), energy=(-20 * units.MHz, 0), tolerance=units.Hz)
        assert state.number == 53
        assert state.energy / units.MHz == pytest.approx(megahertz, abs=2e-6)


@pytest.mark.parametrize("strength", [2.5, 100.5])
def test_a_state_bound_by_one_kilohertz(strength):
    strength += units.kHz**0.5
    levels = pb.bound_states(morse(strength), energy=(-0.5, 0), tolerance=5 * units.Hz)
    assert_honest(levels, [-units.kHz], slack=1e-17)
    assert levels[0].expectation(r_power=1) == pytest.approx(0.5 / units.kHz**0.5, rel=0.02)


@pytest.mark.parametrize(("excess", "count"), [(-1e-6, 3), (1e-6, 4)])
def test_a_state_only_just_on_either_side_of_threshold(excess, count):
    assert pb.count_states(morse(3.5 + excess)) == count


def test_a_state_exactly_at_threshold_is_found_or_warned_of():
    with warnings.catch_warnings(action="ignore"):
        levels = pb.bound_states(morse(3.5))
    assert levels.energies[:3] == pytest.approx([-9, -4, -1], abs=1e-6)
    assert levels.warnings or levels.energies[3:] == pytest.approx([0], abs=1e-6)


@pytest.mark.parametrize("splitting", [0.0, 1e-12, 1e-8, 1e-4])
@pytest.mark.parametrize("copies", [2, 5])
def test_degenerate_states_come_once_each(copies, splitting):
    thresholds = splitting * np.arange(copies)
    equations = channels(pb.Term(thresholds), pb.Term(np.full(copies, 5.2**2), radial=shape))
    levels = pb.bound_states(equations, tolerance=1e-9)
    assert_honest(levels, np.add.outer(morse_levels(), thresholds).ravel())
    assert levels.numbers.tolist() == list(range(1, 5 * copies + 1))


def test_a_second_well_far_away_is_not_overlooked():
    wells = single(lambda r: 5.2**2 * shape(r) - 6 / np.cosh(np.minimum(np.abs(r - 60), 300)) ** 2)
    assert_honest(pb.bound_states(wells, energy=(None, -0.1)), np.sort([*morse_levels(), -4, -1]), 1e-12)


@pytest.mark.parametrize(
    ("window", "numbers"),
    [
        ({"numbers": (2, 4)}, [2, 3, 4]),
        ({"numbers": (5, 5)}, [5]),
        ({"numbers": (4, 90)}, [4, 5]),
        ({"numbers": (7, 9)}, []),
        ({"energy": (-15, -2)}, [2, 3, 4]),
        ({"energy": (-15, None), "numbers": (1, 3)}, [2, 3]),
        ({"energy": (None, -10)}, [1, 2]),
        ({"energy": (-12, -8)}, []),
        ({"energy": (-900, -800)}, []),
        ({"energy": (-1e9, -10)}, [1, 2]),
        ({"energy": (-7.29 - 1e-7, -7.29 + 1e-7)}, [3]),
    ],
)
def test_windows(window, numbers):
    levels = pb.bound_states(morse(), **window)
    assert levels.numbers.tolist() == numbers
    assert_honest(levels, morse_levels()[np.array(numbers, int) - 1])


def test_no_well_holds_no_state():
    assert len(pb.bound_states(single(bump))) == pb.count_states(single(bump)) == 0


def test_counting():
    exact = dense.energies(coupled(), (-40, -0.2))[0]
    middles = [-40, *(exact[1:] + exact[:-1]) / 2]
    assert [pb.count_states(coupled().equations(), energy=energy) for energy in middles] == list(range(len(exact)))
    assert [pb.count_states(morse(), energy=-7.29 + side) for side in (-1e-5, 1e-5)] == [2, 3]
    assert pb.count_states(morse(700.2)) == 700
    assert pb.count_states(morse(), settings=pb.Settings(short_range=pb.Propagator("diabatic", step=0.05))) == 5


@pytest.mark.parametrize(
    ("reference", "zero"), [({"energy": -3.0}, -3.0), ({"threshold": 0}, 100.0), ({"threshold": {"j": 1}}, 107.0)]
)
def test_references(reference, zero):
    terms = pb.Term([107.0, 100.0]), pb.Term([5.2**2] * 2, radial=shape)
    equations = pb.CoupledEquations(terms, reduced_mass=KINETIC, labels=[{"j": 1}, {"j": 0}])
    exact = np.sort(np.add.outer([100, 107], morse_levels()).ravel())
    assert_honest(pb.bound_states(equations.with_reference(**reference)), exact[exact < 100] - zero)


def test_rubidium_states_parallel_to_the_threshold():
    """From BOUND (Hutson and Le Sueur) with converged steps, on the curves of Strauss et al. (2010)."""
    block = pb.AlkaliPair("Rb85", "Rb85", l_max=2).block(threshold=((2, 2), (2, 2))).at(magnetic=800)
    levels = pb.bound_states(block, energy=(-250 * units.MHz, -10 * units.MHz), tolerance=units.kHz)
    assert levels.numbers.tolist() == [1467, 1468, 1469, 1470, 1471]
    expected = [-218.7225419, -142.072158, -140.7611037, -51.64946913, -29.18188636]
    assert levels.energies / units.MHz == pytest.approx(expected, abs=0.063)
