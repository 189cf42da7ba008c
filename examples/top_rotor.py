"""A model of para water and a polar linear molecule."""

import math

import pairbound as pb
from pairbound.potentials import Series

water = pb.AsymmetricTop(a=27.88, b=9.28, c=14.52, j_max=2, c2z=+1)
rotor = pb.LinearRotor(b=10.44, j_max=2)

potential = {
    (0, 0, 0, 0): Series({-12: 1, -6: -2}, length=3.8, energy=100 * 4 * math.pi),
    (1, 0, 1, 2): Series({-3: -300}, length=3.8),  # dipole and dipole
    (2, 2, 1, 3): Series({-4: 120}, length=3.8),  # quadrupole and dipole
}
pair = pb.TopRotor(reduced_mass=12.0, top=water, rotor=rotor, potential=potential)

block = pair.block(j_total=0, parity=+1)
levels = pb.bound_states(block, energy=(-130, -50))
print(levels)
