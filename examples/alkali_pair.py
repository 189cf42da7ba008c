"""The Feshbach resonance of ⁸⁷Rb near 1007 G, and the bound state that causes it."""

import pairbound as pb
from pairbound.units import MHz

block = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1)))

resonances = pb.crossings(block, field=(1000, 1010))
print(resonances)

levels = pb.bound_states(block.at(magnetic=1005), energy=(-50 * MHz, -1 * MHz))
print("At 1005 G:", (levels.energies / MHz).round(3), "MHz")
