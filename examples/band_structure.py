"""The bands of helium on a model surface with a square lattice, along the path Γ-X-M-Γ."""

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

corners = math.pi / CELL * np.array([0, 1, 1 + 1j, 0])  # each wavevector as x + iy
distances = np.append(0, np.cumsum(np.abs(np.diff(corners))))


def levels(distance):
    k = np.interp(distance, distances, corners)
    return pb.bound_states(pair.block(abs(k), azimuth=np.angle(k)), numbers=(1, 6))


if __name__ == "__main__":
    path = np.interp(np.linspace(0, 3, 61), range(4), distances)
    bands = pb.scan(levels, values=path)
    bands.plot("bands.pdf", ticks=dict(zip(distances, "ΓXMΓ", strict=True)))
    print("Wrote bands.pdf")
