"""The levels of ⁸⁷Rb₂ against magnetic field, on two processes. Stop it and run it again, and it resumes."""

from concurrent.futures import ProcessPoolExecutor

import pairbound as pb
from pairbound.units import MHz

block = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1)))


def levels(field):
    return pb.bound_states(block.at(magnetic=field), energy=(-100 * MHz, -0.5 * MHz))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        scan = pb.scan(levels, values=range(880, 1021, 2), executor=pool, checkpoint="rb2.jsonl")
    scan.to_csv("rb2.csv", unit="MHz")
    scan.plot("rb2.pdf")
    print("Wrote rb2.csv and rb2.pdf")
