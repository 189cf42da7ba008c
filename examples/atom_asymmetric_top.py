"""A model of an atom and para water, with the potential given term by term."""

import math

import pairbound as pb
from pairbound.potentials import Series

# The twofold axis is z and the molecule lies in the xz plane, so a, b and c are not in order of size.
water = pb.AsymmetricTop(a=27.88, b=9.28, c=14.52, j_max=4, c2z=+1)

size = {"length": 3.6, "energy": 120 * math.sqrt(4 * math.pi)}
potential = {
    (0, 0): Series({-12: 1, -6: -2}, **size),
    (1, 0): Series({-12: 0.1, -7: -0.1}, **size),
    (2, 2): Series({-12: 0.05, -6: -0.1}, **size),
}
pair = pb.AtomTop(reduced_mass=12.41, top=water, potential=potential)

block = pair.block(j_total=0, parity=+1)
levels = pb.bound_states(block, energy=(-130, -40))
print(levels)
