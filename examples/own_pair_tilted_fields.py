"""A pair of one's own: an atom and a polar ²Σ molecule, in electric and magnetic fields at an angle."""

import itertools

import numpy as np

import pairbound as pb
from pairbound import angular, units
from pairbound.potentials import Series

B, SPIN_ROTATION, DIPOLE = 0.25, 0.02, 3.5 * units.debye_kV_per_cm
harmonics = [(j, m) for j in range(2) for m in range(-j, j + 1)]  # raise the 2 to converge the basis
basis = [(*a, m_s, *b) for a, m_s, b in itertools.product(harmonics, (-0.5, 0.5), harmonics)]
n, m_n, m_s, wave, m_l = np.array(basis).T


def same(*numbers):
    return np.all([x[:, None] == x for x in numbers], axis=0)


def tensor(rank, j, m):
    """The one component of the harmonic C^rank that connects each two channels."""
    return angular.harmonic(j[:, None], m[:, None], rank, j, m)


def legendre(rank):
    conserved = same(m_s, m_n + m_l) * angular.phase(m_n[:, None] - m_n)
    return tensor(rank, n, m_n) * tensor(rank, wave, m_l) * conserved


def in_field(name, z, x, direction):
    """Terms for a vector operator times a field in the xz plane, where the Hamiltonian is real."""
    yield pb.Term(z, coefficient=lambda f: f[name] * np.cos(direction(f)))
    yield pb.Term(x, coefficient=lambda f: f[name] * np.sin(direction(f)))


axis = -DIPOLE * tensor(1, n, m_n) * same(m_s, wave, m_l)
n_up = np.sqrt(n * (n + 1) - m_n * (m_n + 1)) * (m_n[:, None] == m_n + 1) * same(n, wave, m_l)
flip = n_up * (m_s[:, None] < m_s)
moment = units.electron_g * units.bohr_magneton
terms = [
    pb.Term(np.diag(B * n * (n + 1) + SPIN_ROTATION * m_n * m_s) + SPIN_ROTATION * (flip + flip.T) / 2),
    *in_field("electric", axis * same(m_n), axis * (m_n - m_n[:, None]) / 2**0.5, lambda f: f["turn"] + f["angle"]),
    *in_field("magnetic", moment * m_s, moment / 2 * same(n, m_n, wave, m_l) * ~same(m_s), lambda f: f["turn"]),
    pb.Term(legendre(0), radial=Series({-12: 1, -6: -2}, length=5.0, energy=30)),
    pb.Term(legendre(1), radial=Series({-12: 0.02}, length=5.0, energy=30)),
]
pair = pb.CoupledEquations(
    terms,
    reduced_mass=3.9,
    l_squared=wave * (wave + 1),
    labels=[dict(zip(("n", "m_n", "m_s", "l", "m_l"), channel, strict=True)) for channel in basis],
    fields={"electric": 5.0, "magnetic": 500.0, "angle": 0.0, "turn": 0.0},
    field_units={"electric": "kV/cm", "magnetic": "G", "angle": "rad", "turn": "rad"},
).with_reference(threshold=0)
parallel, crossed = (pb.bound_states(pair.at(angle=x), energy=(-20, -17.7), tolerance=1e-8) for x in (0, np.pi / 2))
halfway = (parallel[2].energy + crossed[2].energy) / 2
angles = pb.crossings(pair, variable="angle", field=(0, np.pi / 2), energy=halfway)
print(parallel, crossed, angles, sep="\n")
