"""Two identical bosons with parallel dipoles: the states that the dipoles bind outside a repulsive core."""

import pairbound as pb
from pairbound.potentials import Series

potential = {0: Series({-12: 1}, length=6.0), 2: Series({-3: -8}, length=6.0)}
pair = pb.pairs.AlignedDipoles(reduced_mass=20, potential=potential, l_max=12)

block = pair.block(m_l=0, parity=+1)
levels = pb.bound_states(block, energy=(-10, -1))
print(levels)
