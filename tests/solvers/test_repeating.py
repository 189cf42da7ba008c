"""Repeating a search: from its record, from an earlier result, on more threads, and to test its convergence."""

import numpy as np
import pytest
from solvers.wells import assert_honest, bump, channels, coupled, morse, morse_levels, shape, strict

import pairbound as pb
from pairbound.solvers import matching

pytestmark = strict
FIXED = pb.Settings(short_range=pb.Propagator("diabatic", step=0.05))


def in_energy(equations=None, **options):
    return pb.bound_states(equations or coupled().equations(), **{"energy": (-40, -0.2)} | options)


def in_field(equations=None, **options):
    return pb.crossings(equations or coupled().equations(), **{"field": (-1, 1.4), "energy": -3.0} | options)


def positions(result):
    return result.energies if result.variable is None else result.fields


@pytest.mark.parametrize("settings", [None, FIXED, pb.Settings(r_max=40.0)])
@pytest.mark.parametrize("search", [in_energy, in_field])
def test_the_record_repeats_a_result(search, settings):
    first = search(settings=settings)
    again = search(settings=first.settings)
    assert again.settings == first.settings
    assert again.warnings == first.warnings
    assert positions(again) == pytest.approx(positions(first), abs=first.tolerance * (1 if settings is FIXED else 0.01))


def test_the_record_repeats_a_search_up_to_threshold():
    first = pb.bound_states(morse(3.501))
    assert_honest(pb.bound_states(morse(3.501), settings=first.settings), morse_levels(3.501))


@pytest.mark.parametrize("search", [in_energy, in_field])
def test_a_close_start_saves_work(search):
    changed = coupled(20.0001).equations()
    cold, warm = search(changed), search(changed, start=search())
    assert_honest(warm, positions(cold), cold.errors)
    assert warm.propagations < cold.propagations


@pytest.mark.parametrize("depth", [12.0, 20.5, 45.0])
@pytest.mark.parametrize("search", [in_energy, in_field])
def test_a_poor_start_does_no_harm(search, depth):
    cold = search()
    for start in (search(coupled(depth).equations()), pb.bound_states(morse())):
        assert_honest(search(start=start), positions(cold), cold.errors)


@pytest.mark.parametrize("settings", [None, FIXED])
@pytest.mark.parametrize("search", [in_energy, in_field])
@pytest.mark.parametrize("size", [3, 14])
def test_threads_change_no_digit(size, search, settings, monkeypatch):
    # Problems this small would stay on one thread.
    monkeypatch.setattr(matching, "_WORK_FOR_THREADS", 0)
    terms = pb.Term(2.0 * np.arange(size)), pb.Term(np.linspace(0, 2, size), coefficient="x")
    terms += pb.Term(np.full(size, 16.0), radial=shape), pb.Term(np.ones((size, size)), radial=bump)
    results = []
    for count in (1, 2, 5):
        with pb.threads(count):
            found = search(channels(*terms, fields={"x": 0}), settings=settings)
        results.append((positions(found).tobytes(), found.errors.tobytes(), found[0].wavefunction().values.tobytes()))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("search", [in_energy, in_field])
def test_a_tolerance_that_cannot_be_met_is_reported_with_the_best_reached(search):
    with pytest.warns(pb.PhysicsWarning, match="was not met; the best reached"):
        best = search(tolerance=1e-18)
    assert not best.tolerance_met
    assert np.all((best.errors > 1e-18) & (best.errors < 1e-9))
    assert positions(best) == pytest.approx(positions(search(tolerance=1e-9)), abs=2e-9)


@pytest.mark.parametrize("method", ["johnson", "diabatic", "quasiadiabatic", "symplectic4", "airy"])
@pytest.mark.parametrize("search", [in_energy, in_field])
def test_extrapolation_in_the_step(search, method):
    settings = pb.Settings(r_min=5.6, r_match=8.0, r_max=40.0, short_range=pb.Propagator(method, step=0.04))
    runs, exact = search(settings=settings, tolerance=1e-12).convergence(runs=2), positions(search(tolerance=1e-10))
    errors = np.abs(runs.positions - exact).max(axis=1)
    assert runs.varied == (1, 0.5, 0.25)
    assert errors[1:] / errors[:-1] == pytest.approx(1 / 4 if method == "airy" else 1 / 16, rel=0.25)
    assert np.abs(runs.extrapolated - exact).max() < errors[1] / 5


@pytest.mark.parametrize("vary", ["step", "r_min", "r_max"])
def test_automatic_settings_are_already_converged(vary):
    first = in_energy()
    runs = first.convergence(vary)
    assert runs.results[1].settings != first.settings
    assert runs.extrapolated is None
    assert np.all(np.abs(runs.positions[1] - runs.positions[0]) <= 2 * (first.errors + runs.results[1].errors))


def test_a_wall_that_moves_out_lets_the_states_fall():
    settings = pb.Settings(r_max=13.0, outer=pb.Boundary(closed="wall", open="wall"))
    runs = pb.bound_states(morse(), energy=(-3, -0.1), settings=settings).convergence("r_max", runs=2, change=4.0)
    assert runs.varied == (13, 17, 21)
    assert np.all(np.diff(runs.positions[:, -1]) < 0)
    assert runs.positions[-1] == pytest.approx(morse_levels()[3:], abs=1e-4)


def test_a_larger_basis():
    def block(j_max):
        potential = {0: lambda r: 100 * shape(r), 2: lambda r: 30 * shape(r)}
        pair = pb.AtomRotor(reduced_mass=10.0, rotor=pb.LinearRotor(b=1.5, j_max=j_max), potential=potential)
        return pair.block(j_total=0, parity=1)

    small, large = (pb.bound_states(block(j_max), numbers=(1, 3)) for j_max in (2, 8))
    assert small.basis_convergence(block(8)).shifts == pytest.approx(large.energies - small.energies, abs=3e-6)
    moved = small.basis_convergence()
    assert moved.larger.channels > small.channels
    assert np.all(moved.shifts < 0)


def test_a_larger_basis_that_brings_a_state_of_its_own():
    larger = channels(pb.Term([0.0, 17.0]), pb.Term([5.2**2] * 2, radial=shape))
    moved = pb.bound_states(morse()).basis_convergence(larger)
    assert moved.shifts == pytest.approx(np.zeros(5), abs=2e-6)
    assert moved.larger.energies[list(moved.entered)] == pytest.approx([17 + morse_levels()[0]], abs=1e-6)
