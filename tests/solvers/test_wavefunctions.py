"""Wavefunctions and what comes from them."""

import numpy as np
import pytest
import reference_solvers as dense
from scipy.special import eval_genlaguerre, gammaln
from solvers.wells import CENTRE, KINETIC, WALL, bump, channels, coupled, morse, morse_levels, shape, single, strict

import pairbound as pb
from pairbound.solvers.settings import ORDERS

pytestmark = strict
WINDOW = (-40, -0.2)


def morse_function(r, v, strength=5.2):
    z, s = 2 * strength * np.exp(CENTRE - r), 2 * (strength - v - 0.5)
    logarithm = (np.log(s) + gammaln(v + 1) - gammaln(s + v + 1) + s * np.log(z) - z) / 2
    return (-1) ** v * np.exp(logarithm) * eval_genlaguerre(v, s, z)


def overlaps(states):
    return np.array([[one.matrix_element(other) for other in states] for one in states])


def energies(equations, **options):
    return pb.bound_states(equations, **{"energy": WINDOW, "tolerance": 1e-10} | options).energies


@pytest.fixture(scope="module")
def levels():
    return pb.bound_states(coupled().equations(0.3), energy=WINDOW, tolerance=1e-9)


@pytest.mark.parametrize("method", [None, *ORDERS])
def test_morse_functions_from_every_propagator(method):
    settings = method and pb.Settings(short_range=pb.Propagator(method, step=0.02))
    r = np.linspace(5, 40, 500)
    for v, state in enumerate(pb.bound_states(morse(), settings=settings)):
        assert state.wavefunction(r).values[:, 0] == pytest.approx(morse_function(r, v), abs=2e-5)
        own = state.wavefunction()
        assert own.values[:, 0] == pytest.approx(morse_function(own.r, v), abs=2e-5)


def test_functions_from_a_field_search():
    r = np.linspace(5, 25, 200)
    found = pb.crossings(morse(1.0), field=(2, 30), energy=-1.0)
    assert len(found) == 4
    for v, state in enumerate(found):
        assert state.wavefunction(r).values[:, 0] == pytest.approx(morse_function(r, v, v + 1.5), abs=2e-5)


def test_the_tail_beyond_the_range_counts():
    r = np.linspace(6, 400, 300)
    (state,) = pb.bound_states(morse(3.53), energy=(-0.5, 0), settings=pb.Settings(r_max=30.0), tolerance=1e-10)
    assert state.wavefunction(r).values[:, 0] == pytest.approx(morse_function(r, 3, 3.53), abs=1e-5)
    assert state.matrix_element(state) == pytest.approx(1, abs=1e-6)
    free = pb.bound_states(morse(3.53), energy=(-0.5, 0), tolerance=1e-10)[0]
    assert state.expectation(r_power=1) == pytest.approx(free.expectation(r_power=1), rel=1e-5)


def test_coupled_functions_against_dense_diagonalisation(levels):
    _, _, r, weights, exact = dense.eigenstates(coupled(), WINDOW, 0.3)
    for state, own in zip(levels, exact, strict=True):
        values = state.wavefunction(r).values
        assert values == pytest.approx(own * np.sign(np.vdot(own, values)), abs=2e-5)
        assert state.weights(basis="primitive") == pytest.approx(weights @ own**2, abs=1e-5)
    operator = np.arange(9.0).reshape(3, 3)
    element = np.einsum("r,ri,ij,rj", weights * r * bump(r), exact[0], operator, exact[3])
    found = levels[0].matrix_element(levels[3], operator=operator, r_power=1, radial=bump)
    assert abs(found) == pytest.approx(abs(element), rel=1e-4)


def test_orthonormality(levels):
    assert overlaps(levels) == pytest.approx(np.eye(len(levels)), abs=1e-6)


@pytest.mark.parametrize("splitting", [0.0, 1e-13, 1e-10, 1e-7, 1e-4])
def test_degenerate_states_are_orthonormal(splitting):
    equations = channels(pb.Term(splitting * (np.ones((3, 3)) + np.diag([0, 1, 2]))), pb.Term([27.0] * 3, radial=shape))
    assert overlaps(pb.bound_states(equations, numbers=(1, 6))) == pytest.approx(np.eye(6), abs=1e-5)


def test_degenerate_crossings_are_orthonormal():
    equations = channels(pb.Term([1.0] * 3, radial=shape))
    assert overlaps(pb.crossings(equations, field=(1, 3), energy=-1.0)) == pytest.approx(np.eye(3), abs=1e-5)


@pytest.mark.parametrize("height", [30.0, 150.0, 400.0, 3000.0])
def test_a_tunnelling_pair_is_orthonormal(height):
    wells = single(lambda r: height * (r**2 - 1) ** 2, r_range=(-np.inf, np.inf))
    assert overlaps(pb.bound_states(wells, numbers=(1, 2))) == pytest.approx(np.eye(2), abs=1e-5)


def test_states_that_cross_at_the_same_field_in_opposite_directions():
    terms = pb.Term([1.0, -2.0], coefficient="b"), pb.Term([-0.2, 0.4 + 1e-5]), pb.Term([5.2**2] * 2, radial=shape)
    found = pb.crossings(channels(*terms, fields={"b": 0}), field=(-1, 1), energy=morse_levels()[0], tolerance=1e-8)
    assert [state.derivative("b") for state in found] == pytest.approx([1, -2], abs=1e-4)


def test_weights_and_labels():
    """The well mixes the channels, so that the lowest state holds them in the ratio of its eigenvector."""
    labels = [{"j": 0}, {"j": 1}, {"j": 2}]
    for vector, ambiguous in (([0.2, 0.7, 0.1], False), ([0.25, 0.4, 0.35], True)):
        well = pb.Term(9 * np.eye(3) + 16 * np.sqrt(np.outer(vector, vector)), radial=shape)
        (state,) = pb.bound_states(channels(well, labels=labels), numbers=(1, 1))
        assert state.weights() == pytest.approx(vector, abs=1e-7)
        assert (state.label.quantum_numbers, state.label.ambiguous) == ({"j": 1}, ambiguous)
        assert ("ambiguous" in str(state.label)) == ambiguous


def test_the_closed_channel_fraction_is_the_response_to_their_thresholds():
    def block(shift):
        terms = pb.Term([0.0, 6 + shift]), pb.Term([20.0, 20.0], radial=shape), pb.Term(1 - np.eye(2), radial=bump)
        return channels(*terms)

    fractions = [state.closed_channel_fraction for state in pb.bound_states(block(0), energy=WINDOW)]
    assert fractions == pytest.approx((energies(block(1e-3)) - energies(block(-1e-3))) / 2e-3, abs=1e-5)


def test_expectation_values_against_finite_differences(levels):
    matrix = np.array([[1.0, 0.3, 0], [0.3, -1, 2], [0, 2, 0.5]])

    def shifted(size):
        own = coupled().equations(0.3)
        extra = pb.Term(size * matrix, radial=lambda r: bump(r) / r)
        return energies(channels(*own.terms, extra, fields=own.fields, l_squared=own.l_squared))

    found = [state.expectation(matrix, r_power=-1, radial=bump) for state in levels]
    assert found == pytest.approx((shifted(1e-3) - shifted(-1e-3)) / 2e-3, abs=2e-6)


@pytest.mark.parametrize("threshold", [None, 1])
@pytest.mark.parametrize(("variable", "value"), [("x", 0.3), ("scaling", 1.0)])
def test_derivatives_against_finite_differences(variable, value, threshold):
    equations = coupled().equations(0.3)
    equations = equations if threshold is None else equations.with_reference(threshold=threshold)
    window = {"energy": None, "numbers": (1, 6)}
    above, below = (energies(equations.at(**{variable: value + step}), **window) for step in (1e-4, -1e-4))
    found = [state.derivative(variable) for state in pb.bound_states(equations, **window)]
    assert found == pytest.approx((above - below) / 2e-4, rel=1e-5, abs=2e-5)


def test_the_slope_at_a_crossing():
    def fields(energy):
        return pb.crossings(coupled().equations(), field=(-1, 1.4), energy=energy, tolerance=1e-10)

    slopes = np.array([state.derivative("x") for state in fields(-3.0)])
    assert slopes == pytest.approx(2e-4 / (fields(-3 + 1e-4).fields - fields(-3 - 1e-4).fields), rel=1e-4)
    assert [state.direction for state in fields(-3.0)] == (-np.sign(slopes)).tolist()


def test_gradients_against_finite_differences(levels):
    def model(depth=20.0, mass=KINETIC):
        return coupled(depth, mass).equations(0.3)

    for name, value in (("depth", 20.0), ("mass", KINETIC)):
        above, below = (energies(model(**{name: value + step})) for step in (1e-3, -1e-3))
        found = [state.gradient(model, **{name: value})[name] for state in levels]
        assert found == pytest.approx((above - below) / 2e-3, abs=1e-5)
    assert levels[2].gradient()[1] == pytest.approx(20 * levels[2].gradient(model, depth=20.0)["depth"], rel=1e-7)


def test_the_virial_theorem():
    """2⟨T⟩ = ⟨R V'⟩, so that a term in Rⁿ adds 1 + n/2 times its mean to the energy."""
    matrices = {-12: [[5e8, 4e7], [4e7, 6e8]], -6: [[-2e5, 2e4], [2e4, -2.2e5]], 0: [[0, 1.0], [1.0, 3.0]]}
    terms = [pb.Term(matrix, radial=(lambda r, n=n: r**n) if n else None) for n, matrix in matrices.items()]
    levels = pb.bound_states(pb.CoupledEquations(terms, reduced_mass=90.0, l_squared=[0, 6]), numbers=(1, 6))
    assert len(levels) == 6
    for state in levels:
        total = sum((1 + n / 2) * state.expectation(matrix, r_power=n) for n, matrix in matrices.items())
        assert total == pytest.approx(state.energy, abs=1e-4)


def test_hydrogen():
    """With ħ²/2μ = 1 and V = −2/R, lengths are in bohr."""
    s, p = (pb.bound_states(single(lambda r: -2 / r, ell=ell), numbers=(1, 8), tolerance=1e-9) for ell in (0, 1))
    n = np.arange(1, 9)
    assert [state.expectation(r_power=1) for state in s] == pytest.approx(1.5 * n**2, rel=1e-5)
    assert [state.expectation(r_power=-1) for state in s] == pytest.approx(1 / n**2, rel=1e-5)
    assert [state.expectation(r_power=-2) for state in s] == pytest.approx(2 / n**3, rel=1e-4)
    assert s[0].matrix_element(p[0], r_power=1) == pytest.approx(128 * 6**0.5 / 243, rel=1e-5)


def test_matrix_elements_between_blocks_of_different_sizes():
    (one,) = pb.bound_states(morse(), numbers=(1, 1))
    (two,) = pb.bound_states(channels(pb.Term([3.0, 0.0]), pb.Term([5.2**2] * 2, radial=shape)), numbers=(1, 1))
    assert one.matrix_element(two, operator=[[5.0, 2.0]]) == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize("slope", ["wall", 0.0])
def test_functions_in_a_box(slope):
    settings = pb.Settings(r_min=1.0, r_max=3.0, inner=pb.Boundary(closed=slope, open=slope), outer=WALL)
    r = np.linspace(1, 3, 41)
    with pytest.warns(pb.PhysicsWarning, match="box states"):
        levels = pb.bound_states(single(np.zeros_like), numbers=(1, 4), settings=settings)
    for n, state in enumerate(levels, 1):
        exact = np.sin(n * np.pi * (r - 1) / 2) if slope == "wall" else np.cos((n - 0.5) * np.pi * (r - 1) / 2)
        assert state.wavefunction(r).values[:, 0] == pytest.approx(exact, abs=1e-6)


def test_a_potential_that_is_not_defined_beyond_the_range():
    table = single(lambda r: np.where(r <= 22, 5.2**2 * shape(r), np.nan))
    state = pb.bound_states(table, settings=pb.Settings(r_max=22.0))[-1]
    assert state.derivative("scaling") == pytest.approx(-0.7 * 5.2, rel=1e-5)


def test_a_halo_is_almost_all_in_its_open_channel():
    terms = pb.Term([0.0, 6.0]), pb.Term([1.0, 1.0], radial=shape), pb.Term(1 - np.eye(2), radial=bump)
    (threshold,) = pb.crossings(channels(*terms), field=(0.1, 1), tolerance=1e-10)
    near, nearer = (
        pb.bound_states(channels(*terms).at(scaling=threshold.field + more), tolerance=1e-12)[0]
        for more in (1e-3, 1e-4)
    )
    assert nearer.closed_channel_fraction == pytest.approx(near.closed_channel_fraction / 10, rel=0.02)
    assert nearer.derivative("scaling") == pytest.approx(2 * nearer.energy / 1e-4, rel=0.01)
