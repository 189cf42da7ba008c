import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pairs import direct
from pairs.direct import MASS, R, adiabats, coefficients, flat
from scipy.special import eval_legendre

import pairbound as pb
from pairbound import units

# For each lattice, its shape and one of each ±G that the terms (1, 0) and (1, 2) stand for.
LATTICES = {
    "square": (3.0, math.pi / 2, [(1, 0), (0, 1)], [(1, 2), (2, 1), (1, -2), (2, -1)]),
    "rectangular": ((3.0, 4.0), math.pi / 2, [(1, 0)], [(1, 2), (1, -2)]),
    "rhombic": (3.0, 1.3, [(1, 0), (0, 1)], [(1, 2), (2, 1)]),
    "oblique": ((3.0, 4.0), 1.3, [(1, 0)], [(1, 2)]),
    "hexagonal": (3.0, 2 * math.pi / 3, [(1, 0), (0, 1), (1, 1)], [(1, 2), (2, 1), (1, -1)]),
}


def surface(name, **options):
    lattice, angle, *_ = LATTICES[name]
    potential = flat({(0, 0): -5.0, (1, 0): 2.0, (1, 2): 0.7})
    return pb.AtomSurface(reduced_mass=MASS, potential=potential, lattice=lattice, angle=angle, **options)


@pytest.mark.parametrize("name", LATTICES)
def test_surface_against_plane_waves_on_a_grid_in_the_cell(name):
    lengths, angle, first, second = LATTICES[name]
    # Each lattice vector is at right angles to the other's reciprocal vector.
    cell = np.reshape(lengths, (-1, 1)) * np.array([[math.sin(angle), -math.cos(angle)], [0, 1]])
    reciprocal = 2 * math.pi * np.linalg.inv(cell).T
    points = np.indices((8, 8)).reshape(2, -1).T / 8 @ cell
    values = -5 + sum(
        2 * v * np.cos(points @ (g @ reciprocal)) for v, star in ((2, first), (0.7, second)) for g in star
    )
    block = surface(name, g_max=2).block(0.4, azimuth=0.3)
    k = np.array([(x["g1"], x["g2"]) for x in block.labels]) @ reciprocal + 0.4 * np.array([np.cos(0.3), np.sin(0.3)])
    waves = np.exp(1j * k @ points.T) / 8
    expected = (waves.conj() * values) @ waves.T + np.diag(units.kinetic / MASS * (k**2).sum(axis=1))
    assert block.size == 25
    assert_allclose(block.hamiltonian(R), expected, atol=1e-11)


@pytest.mark.parametrize(
    ("name", "azimuth"),
    [
        ("square", 0),
        ("square", math.pi / 4),
        ("rectangular", math.pi / 2),
        ("rhombic", 0.65),
        ("hexagonal", math.pi / 6),
    ],
)
def test_a_mirror_plane_splits_the_adiabats(name, azimuth):
    pair = surface(name, energy_max=90)
    assert pair.has_mirror(azimuth)
    assert not pair.has_mirror(azimuth + 0.1)
    even, odd = (pair.block(0.4, azimuth=azimuth, reflection=sign) for sign in (1, -1))
    assert {"g1": 0, "g2": 0} in even.labels
    assert_allclose(adiabats(even, odd), adiabats(pair.block(0.4, azimuth=azimuth)), atol=1e-11)


def test_bands_repeat_with_the_reciprocal_lattice():
    pair = surface("rectangular", g_max=7, channel_energy_max=100)
    shifted = pair.block(0.3 + 2 * math.pi / 3, threshold=(-1, 0))
    assert_allclose(adiabats(shifted), adiabats(pair.block(0.3, threshold=(0, 0))), atol=1e-11)
    assert shifted.r_range == (-math.inf, math.inf)


@pytest.mark.parametrize("m_l", [0, 1, -3])
def test_aligned_dipoles_against_direct_integration(m_l):
    strengths, orbit = coefficients(range(3)), direct.linear(range(6), 1.0)
    values = sum(v * eval_legendre(rank, orbit.axis[2]) for rank, v in strengths.items())
    hamiltonian = orbit.matrix(values) + direct.centrifugal(orbit.hamiltonian)
    block = pb.pairs.AlignedDipoles(reduced_mass=MASS, potential=flat(strengths), l_max=5).block(m_l)
    assert_allclose(adiabats(block), direct.levels(hamiltonian, np.diag(orbit.momentum[2]) == m_l), atol=1e-11)


def test_parity_splits_the_adiabats_of_aligned_dipoles():
    pair = pb.pairs.AlignedDipoles(reduced_mass=MASS, potential=lambda r, theta: 1 - 3 * np.cos(theta) ** 2, l_max=5)
    whole = replace(pair, potential=flat({2: -2.0})).block(1)
    assert_allclose(adiabats(pair.block(1, parity=1), pair.block(1, parity=-1)), adiabats(whole), atol=1e-11)
