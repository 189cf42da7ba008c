"""A model of an atom and ammonia: the levels with k = 3n ± 1, split by inversion."""

import numpy as np

import pairbound as pb


def surface(r, theta, chi):
    """In cm⁻¹, with a threefold axis along z."""
    x = (3.7 / r) ** 6
    shape = 0.1 * np.cos(theta) + 0.2 * np.cos(theta) ** 2 + 0.15 * np.sin(theta) ** 3 * np.cos(3 * chi)
    return 110 * (x**2 * (1 + shape) - 2 * x)


ammonia = pb.SymmetricTop(b=9.94, c=6.23, j_max=3, threefold="E", tunnelling=0.79)
pair = pb.AtomTop(reduced_mass=11.94, top=ammonia, potential=surface)

block = pair.block(j_total=1, parity=+1, threshold={"j": 1, "k": 1, "epsilon": 1})
levels = pb.bound_states(block, energy=(-110, -65))
print(levels)
