"""Legitimate problems far from the usual molecular well."""

import warnings

import numpy as np
import pytest
from scipy.special import jn_zeros
from solvers.wells import assert_honest, channels, morse, morse_levels, shape, single, strict

import pairbound as pb

pytestmark = strict
LINE = (-np.inf, np.inf)


def sech2(x):
    return np.cosh(np.minimum(np.abs(x), 300)) ** -2.0


def assert_right_or_told(search, exact):
    try:
        with warnings.catch_warnings(action="ignore"):
            result = search()
    except pb.InputError:
        return
    if not result.warnings:
        assert_honest(result, np.asarray(exact))


@pytest.mark.parametrize(
    ("radial", "exact"),
    [
        (lambda r: -8.75 * sech2(r), [-6.25, -2.25, -0.25]),
        (lambda r: -20 * sech2(r) + 4 * np.tanh(r), [-16.25, -9 - 4 / 9, -5]),
        (lambda r: -20 * sech2(r) - 4 * np.tanh(r), [-16.25, -9 - 4 / 9, -5]),
        (lambda r: 5.2**2 * shape(-r), morse_levels()),
    ],
    ids=["symmetric", "lower on the left", "lower on the right", "wall on the right"],
)
def test_wells_on_the_whole_line(radial, exact):
    assert_honest(pb.bound_states(single(radial, r_range=LINE)), exact)


@pytest.mark.parametrize(("centre", "width"), [(20, 0.1), (61, 0.2), (200, 1)])
def test_a_narrow_well_far_out(centre, width):
    well = single(lambda r: 2e3 * np.exp(-4 * r) - 6 / width**2 * sech2((r - centre) / width))
    assert_honest(pb.bound_states(well), np.array([-4, -1]) / width**2)


@pytest.mark.parametrize("centre", [30, 100])
def test_a_stiff_trap_far_out(centre):
    levels = pb.bound_states(single(lambda r: 1e8 * (r - centre) ** 2), numbers=(1, 3), tolerance=1e-3)
    assert len(levels.settings.mesh.edges) < 1000
    assert_honest(levels, [1e4, 3e4, 5e4])


@pytest.mark.parametrize("scale", [1e-5, 1e-2, 1e2, 1e4])
def test_other_scales_of_length(scale):
    assert_honest(
        pb.bound_states(single(lambda r: 5.2**2 * shape(r / scale), mass=pb.units.kinetic / scale**2)), morse_levels()
    )


def test_a_finite_domain_is_a_box():
    assert_right_or_told(lambda: pb.bound_states(single(np.zeros_like, r_range=(0, np.pi)), numbers=(1, 3)), [1, 4, 9])


@pytest.mark.parametrize("ell", [-0.5, -0.4, -0.2, 0.5])
def test_fractional_angular_momentum_at_the_origin(ell):
    """Motion in a plane has ℓ = m − 1/2."""
    trap = single(np.square, ell=ell)
    assert_right_or_told(lambda: pb.bound_states(trap, numbers=(1, 3)), 4 * np.arange(3) + 2 * ell + 3)


@pytest.mark.parametrize("ell", [0, 1])
def test_threshold_crossings_of_a_small_well_with_a_tail_in_r_to_the_minus_4(ell):
    exact = (2 * np.arange(4 - ell) + 2 * ell + 2.0) ** 2 - 1
    assert_honest(pb.crossings(single(lambda r: -1 / (1 + r * r) ** 2, ell=ell), field=(1, 70)), exact)


@pytest.mark.parametrize("tolerance", [1e-5, 1e-8])
def test_threshold_crossings_with_a_tail_in_r_to_the_minus_3(tolerance):
    well = single(lambda r: -1 / (1 + r) ** 3)
    assert_right_or_told(lambda: pb.crossings(well, field=(1, 50), tolerance=tolerance), (jn_zeros(1, 4) / 2) ** 2)


def test_a_hundred_crossings_as_a_well_deepens():
    assert_honest(pb.crossings(morse(1.0), field=(0.1, 1e4)), (np.arange(100) + 0.5) ** 2)


def test_a_state_that_crosses_sixty_times():
    terms = pb.Term([1.0], coefficient=lambda fields: np.sin(fields["b"])), pb.Term([5.2**2], radial=shape)
    equations = channels(*terms, fields={"b": 0})
    assert_right_or_told(
        lambda: pb.crossings(equations, field=(1, 200), energy=morse_levels()[0]), np.pi * np.arange(1, 64)
    )


def test_a_trap_that_moves_with_the_field():
    """V = (R − b)² + b/10."""
    terms = [
        pb.Term([1.0], radial=np.square),
        pb.Term([-2.0], radial=np.positive, coefficient="b"),
        pb.Term([1.0], coefficient=lambda fields: fields["b"] ** 2 + fields["b"] / 10),
    ]
    found = pb.crossings(channels(*terms, fields={"b": 0}, r_range=LINE), field=(-45, 25), energy=1.0)
    assert_honest(found, [-40, -20, 0])


def test_the_record_of_a_narrower_window_misleads_nobody():
    record = pb.bound_states(morse(), energy=(None, -10)).settings
    assert_right_or_told(lambda: pb.bound_states(morse(), settings=record), morse_levels())


def test_a_halo_state_that_coarse_grids_send_towards_the_threshold():
    """Its binding energy is near ħ²/2μ(a − ā)², with ā = 79 bohr for rubidium."""
    block = pb.AlkaliPair("Rb85", "Rb85").block(threshold=((2, -2), (2, -2)))
    (state,) = pb.bound_states(block.at(magnetic=156.33166), energy=(-pb.units.MHz, 0))
    length = pb.scattering_length(block, field=[156.33166]).lengths[0] - 79 * pb.units.bohr
    assert -state.energy == pytest.approx(pb.units.kinetic / block.reduced_mass / length**2, rel=0.03)
