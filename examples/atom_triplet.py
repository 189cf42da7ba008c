"""A model of an atom and NH (³Σ⁻): the Zeeman splitting of the lowest level."""

import pairbound as pb
from pairbound.potentials import Series

size = {"length": 4.2, "energy": 100}
potential = {
    0: Series({-12: 1, -6: -2}, **size),
    1: Series({-12: 0.1, -7: -0.1}, **size),
    2: Series({-12: 0.3, -6: -0.2}, **size),
}
pair = pb.AtomTriplet(
    reduced_mass=9.2327, potential=potential, b=16.343, spin_rotation=-0.055, spin_spin=0.92, n_max=2, l_max=2
)

FIELD = 2000.0  # gauss
energies = {}
for m_total in (-1, 0, 1):
    block = pair.block(m_total, parity=+1).at(magnetic=FIELD)
    energies[m_total] = pb.bound_states(block, energy=(-100, -80))[0].energy
    print(f"M = {m_total:+}: {energies[m_total]:.5f} cm⁻¹")
