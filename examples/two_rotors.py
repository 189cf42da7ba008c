"""The dimer of para hydrogen, whose molecules are identical bosons."""

import pairbound as pb
from pairbound.potentials import h2_h2

para = pb.LinearRotor(b=60.8, j_max=2, j_step=2)
pair = pb.TwoRotors(reduced_mass=1.008, rotor1=para, identical=True, potential=h2_h2())

block = pair.block(j_total=0, parity=+1, exchange=+1)
levels = pb.bound_states(block, energy=(-20, -0.1))
print(levels)
