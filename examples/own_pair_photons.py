"""A pair of one's own: an atom and a polar molecule dressed by microwaves that are polarised along z."""

import itertools

import numpy as np

import pairbound as pb
from pairbound import angular, units
from pairbound.potentials import Series

MASS, B, DIPOLE = 10.0, 2.0, 1.8 * units.debye_kV_per_cm
POTENTIAL = {0: Series({-12: 1, -6: -2}, length=4.0, energy=60), 1: Series({-12: 0.3}, length=4.0, energy=60)}

# Channels |j m⟩|L −m⟩|N⟩, where N counts photons from a large mean. The parity (−1)^(j+L+N) is conserved.
basis = [
    (j, m, wave, photons)
    for j, wave, photons in itertools.product(range(3), range(4), (-1, 0, 1))
    for m in range(-min(j, wave), min(j, wave) + 1)
    if (j + wave + photons) % 2 == 0
]
j, m, wave, photons = np.array(basis).T


def same(*numbers):
    return np.all([x[:, None] == x for x in numbers], axis=0)


def legendre(rank):
    molecule = angular.harmonic(j[:, None], m[:, None], rank, j, m)
    orbit = angular.harmonic(wave[:, None], -m[:, None], rank, wave, -m)
    return angular.phase(m[:, None] - m) * molecule * orbit * same(photons)


cosine = angular.harmonic(j[:, None], m[:, None], 1, j, m) * same(m, wave)
dressed = pb.CoupledEquations(
    [
        pb.Term(B * j * (j + 1), name="rotation"),
        pb.Term(photons, coefficient="quantum", name="photons"),
        pb.Term(-DIPOLE / 2 * cosine * (abs(photons[:, None] - photons) == 1), coefficient="amplitude", name="dipole"),
        *(pb.Term(legendre(rank), radial=radial, name=rank) for rank, radial in POTENTIAL.items()),
    ],
    reduced_mass=MASS,
    l_squared=wave * (wave + 1),
    labels=[dict(zip(("j", "m", "l", "photons"), channel, strict=True)) for channel in basis],
    fields={"quantum": 0.0, "amplitude": 0.0},
    field_units={"quantum": "cm⁻¹", "amplitude": "kV/cm"},
)

# With no field the two lowest levels are J = 0 and J = 1. Tune the photons to that line, and it splits.
bare = pb.bound_states(dressed, energy=(-60, -57), tolerance=1e-8)
line = bare[1].energy - bare[0].energy
around = (bare[0].energy - line / 2, bare[0].energy + line / 2)
doublet = pb.bound_states(dressed.at(quantum=line, amplitude=0.2), energy=around, tolerance=1e-8)
splitting = doublet[1].energy - doublet[0].energy
print(f"The line at {line / units.GHz:.4f} GHz is split by {splitting / units.MHz:.3f} MHz.")
