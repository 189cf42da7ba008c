"""The s-wave levels of ⁴⁰K⁸⁷Rb below the lowest threshold. Each circle is a Feshbach resonance."""

import pairbound as pb
from pairbound.units import GHz

krb = pb.AlkaliPair("K40", "Rb87").block(threshold=((4.5, -4.5), (1, 1)))
diagram = pb.level_diagram(krb, field=range(0, 1001, 5), energy=(-3 * GHz, 0))

if __name__ == "__main__":
    diagram.plot("level-diagram.png")
