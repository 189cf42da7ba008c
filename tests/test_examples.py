"""Each script in examples/ runs, and its numbers are right."""

import runpy
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, eigh

import pairbound as pb
from pairbound import units

FOLDER = Path(__file__).parents[1] / "examples"


@cache
def example(name):
    return SimpleNamespace(**runpy.run_path(str(FOLDER / f"{name}.py")))


def on_a_grid(block, r_min, r_max, points, count):
    """The lowest levels by dense diagonalisation, in a basis of sines that is localised on a grid."""
    n = np.arange(1, points + 1)
    sines = np.sqrt(2 / (points + 1)) * np.sin(np.pi * np.outer(n, n) / (points + 1))
    kinetic = units.kinetic / block.reduced_mass * (sines * (np.pi * n / (r_max - r_min)) ** 2) @ sines
    potential = block_diag(*block.hamiltonian(r_min + (r_max - r_min) * n / (points + 1)))
    return eigh(np.kron(kinetic, np.eye(block.size)) + potential, eigvals_only=True, subset_by_index=(0, count - 1))


def test_every_example_is_short_public_and_tested():
    scripts = sorted(FOLDER.glob("*.py"))
    tests = [path.read_text(encoding="utf-8") for path in Path(__file__).parent.rglob("test_*.py")]
    assert scripts
    for script in scripts:
        text = script.read_text(encoding="utf-8")
        assert len(text.splitlines()) < 60
        assert "._" not in text
        assert any(f'"{script.stem}"' in test or script.name in test for test in tests), script.name


@pytest.mark.parametrize(
    ("name", "count", "grid"),
    [
        ("aligned_dipoles", 5, (3.6, 22, 140)),
        ("atom_asymmetric_top", 4, (2.6, 7, 60)),
        ("atom_symmetric_top", 3, (2.7, 7, 50)),
        ("top_rotor", 3, (2.7, 7, 50)),
        ("two_rotors", 1, (1.5, 30, 320)),
    ],
)
def test_levels_agree_with_dense_diagonalisation(name, count, grid):
    script = example(name)
    assert_allclose(script.levels.energies, on_a_grid(script.block, *grid, count), atol=1e-4)


def test_ar_hcl_has_the_levels_that_bound_gives():
    script = example("atom_rotor")
    assert script.levels[0].energy == pytest.approx(-115.03949, abs=1e-4)  # BOUND 2025.0, with converged steps
    assert_allclose(script.decoupled.energies, script.levels.energies[:3], atol=3e-3)


def test_vibration_lowers_the_ground_state():
    script = example("atom_vibrotor")
    assert -0.1 < script.vibrating.energy - script.rigid.energy < -1e-3


def test_the_band_rises_from_below_the_morse_level():
    script = example("atom_surface")
    kinetic = units.kinetic / 4.0026
    morse = -((np.sqrt(script.DEPTH) - script.RANGE * np.sqrt(kinetic) / 2) ** 2)
    flat = replace(script.pair, potential={(0, 0): script.potential[0, 0]}).block()
    assert pb.bound_states(flat, energy=(-60, -30))[0].energy == pytest.approx(morse, abs=1e-5)
    assert script.band[0] < morse
    assert 0 < min(np.diff(script.band)) < max(np.diff(script.band)) < kinetic * (np.pi / script.CELL) ** 2
    assert script.band[-1] == pytest.approx(on_a_grid(script.block, -1.8, 5, 50, 1)[0], abs=1e-4)


def test_the_triplet_splits_as_a_free_spin():
    script = example("atom_triplet")
    splitting = units.electron_g * units.bohr_magneton * script.FIELD
    assert_allclose(np.diff(list(script.energies.values())), splitting, rtol=5e-3)


def test_the_rubidium_resonance_is_where_field_puts_it():
    script = example("alkali_pair")
    assert_allclose(script.resonances.fields, [1007.8557], atol=0.01)  # FIELD 2025.0, with the catalogue's constants
    moment = script.levels[-1].energy / (1005 - script.resonances[0].field) / units.bohr_magneton
    assert 0 < moment < 2 * units.electron_g


def test_the_search_along_the_angle_meets_its_energy():
    script = example("own_pair_tilted_fields")
    (crossing,) = script.angles
    assert 0.2 < crossing.field < 1.4
    levels = pb.bound_states(script.pair.at(angle=crossing.field), energy=(-20, -17.7), tolerance=1e-8)
    assert levels[2].energy == pytest.approx(script.halfway, abs=1e-6)


@pytest.mark.parametrize("turn", [0.9, -2.4])
def test_turning_both_fields_together_changes_no_energy(turn):
    script = example("own_pair_tilted_fields")
    turned = pb.bound_states(script.pair.at(angle=np.pi / 2, turn=turn), energy=(-20, -17.7), tolerance=1e-8)
    assert_allclose(turned.energies, script.crossed.energies, rtol=0, atol=1e-7)
    assert abs(script.crossed.energies - script.parallel.energies).max() > 1e-3
    one, other = (script.pair.at(angle=0.7, turn=x).hamiltonian(5.0) for x in (0, turn))
    assert_allclose(np.linalg.eigvalsh(one), np.linalg.eigvalsh(other), rtol=0, atol=1e-11)


def test_photons_split_a_line_of_the_bare_pair_by_its_rabi_frequency():
    script = example("own_pair_photons")
    pair = pb.AtomRotor(reduced_mass=script.MASS, potential=script.POTENTIAL, rotor=pb.LinearRotor(b=script.B, j_max=2))
    bare = [on_a_grid(pair.block(j, parity=(-1) ** j), 2.9, 7, 70, 1)[0] for j in (0, 1)]
    assert_allclose(script.bare.energies[:2], bare, rtol=0, atol=1e-5)
    doubled = pb.bound_states(script.dressed.at(quantum=script.line, amplitude=0.4), energy=script.around)
    assert np.diff(doubled.energies) == pytest.approx([2 * script.splitting], rel=2e-3)
    # A dipole held along R would give the largest possible transition moment.
    assert 0.1 < script.splitting / (script.DIPOLE * 0.2 / np.sqrt(3)) < 1
