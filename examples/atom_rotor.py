"""The lowest levels of Ar-HCl, by close coupling and with Coriolis coupling neglected."""

import pairbound as pb
from pairbound.potentials import ar_hcl

pair = pb.AtomRotor(reduced_mass=18.932467, rotor=pb.LinearRotor(b=10.44019, j_max=7), potential=ar_hcl())

levels = pb.bound_states(pair.block(j_total=1, parity=-1), energy=(-120, -80))
print("J = 1, odd parity", levels, sep="\n")

decoupled = pb.bound_states(pair.block(j_total=1, helicity=0), energy=(-120, -80))
print("J = 1, helicity 0", decoupled, sep="\n")
