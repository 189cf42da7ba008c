"""The lowest band of helium on a model surface with a square lattice."""

import math

import numpy as np

import pairbound as pb
from pairbound.potentials import Series

DEPTH, RANGE, CELL = 60.0, 1.1, 2.84  # cm⁻¹, Å⁻¹ and Å
potential = {
    (0, 0): Series(exponentials=[(1, -2 * RANGE), (-2, -RANGE)], energy=DEPTH),
    (1, 0): Series(exponentials=[(0.08, -2 * RANGE)], energy=DEPTH),
}
pair = pb.AtomSurface(reduced_mass=4.0026, potential=potential, lattice=CELL, g_max=2)

band = []
for wavevector in np.linspace(0, math.pi / CELL, 4):
    block = pair.block(wavevector, azimuth=0, reflection=+1)
    levels = pb.bound_states(block, energy=(-DEPTH, -30))
    band.append(levels[0].energy)
    print(f"K = {wavevector:.3f} Å⁻¹:", levels.energies.round(4), "cm⁻¹")
