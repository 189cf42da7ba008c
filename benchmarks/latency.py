"""Start-up, set-up, solving again, propagations for each state, and the gain from threads.

    python benchmarks/latency.py DECKS

DECKS is as for against_fortran.py. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from runs import PAIRBOUND, start_up, timed, verdict

import pairbound as pb
from pairbound.potentials import Series, ar_co2, ar_hcl

MANY_BLOCKS = """&INPUT URED=20, JTOTL=6, JTOTU=29, EMIN=-100, EMAX=-30, RMIN=0.7, RMATCH=1, RMAX=4 /
&BASIS ITYPE=1, BE=1.0, JMAX=9 /
&POTL MXLAM=3, LAMBDA=0,1,2, NTERM=3*2, NPOWER=-12,-6,-12,-7,-12,-6, A=1,-2,.2,-.2,.3,-.3, RM=3.7, EPSIL=110 /
"""


def seconds_of(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def solving_again():
    """As in a fit: each time a new depth of the well, a new pair and a new block, and a search from the last result."""
    surface, rotor, levels = ar_hcl(), pb.LinearRotor(b=10.44019, j_max=7), None

    def solve(factor):
        nonlocal levels
        changed = replace(surface, depth=tuple(factor * term for term in surface.depth))
        pair = pb.AtomRotor(reduced_mass=18.932467, rotor=rotor, potential=changed)
        levels = pb.bound_states(pair.block(j_total=0, parity=+1), energy=(-120, -80), start=levels)

    factors = 1 + 1e-3 * np.random.default_rng(0).standard_normal((20, 50))
    return min(median(seconds_of(lambda f=f: solve(f)) for f in batch) for batch in factors)


def setting_up():
    terms = [(0, 0, 0), (2, 0, 2), (0, 2, 2), (2, 2, 4), (2, 2, 0), (2, 2, 2), (1, 0, 1), (1, 1, 2), (1, 2, 3)]
    rotors = {"rotor1": pb.LinearRotor(b=4.0, j_max=4), "rotor2": pb.LinearRotor(b=6.5, j_max=3)}
    start = time.perf_counter()
    pair = pb.TwoRotors(reduced_mass=7.0, potential=dict.fromkeys(terms, Series(powers=[(1.0, -12)])), **rotors)
    return pair.block(j_total=3, parity=-1).size, time.perf_counter() - start


def propagations():
    """For each state and grid, among the levels of Ar-CO₂ below −40 cm⁻¹."""
    pair = pb.AtomRotor(
        reduced_mass=20.939751, rotor=pb.LinearRotor(b=0.38714139, j_max=26, j_step=2), potential=ar_co2()
    )
    levels = pb.bound_states(pair.block(j_total=2, parity=+1), energy=(-180, -40))
    return len(levels), levels.propagations / (len(levels) * len(levels.settings.mesh.divisions))


def two_threads(start):
    """The throughput of one run on two threads, over that of two runs at once on one thread each."""

    def run(threads):
        return (
            timed([*PAIRBOUND, "bound", "--tolerance", "1e-7", "--threads", str(threads)], text=MANY_BLOCKS)[0] - start
        )

    with ThreadPoolExecutor(2) as pool:
        return min(max(pool.map(run, [1, 1])) for _ in range(3)) / 2 / min(run(2) for _ in range(3))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("decks", type=Path)
    decks = parser.parse_args().decks
    with tempfile.TemporaryDirectory() as empty:
        first = timed([*PAIRBOUND, "example"], NUMBA_CACHE_DIR=empty)[0]
    start, (channels, set_up) = start_up(decks, 5), setting_up()
    with pb.threads(1):
        again, (states, each) = solving_again(), propagations()
    met = [
        verdict("First run, which compiles", first, "s", at_most=30),
        verdict("Start-up with kernels cached", start, "s", at_most=1),
        verdict("--help", min(timed([*PAIRBOUND, "--help"])[0] for _ in range(5)), "s", at_most=0.3),
        verdict(f"Setting up {channels} channels of two rotors", set_up, "s", at_most=1),
        verdict("Ar-HCl again after a change of the potential", 1e3 * again, "ms", at_most=10),
        verdict(f"Propagations for each state and grid, {states} states", each, "", at_most=2),
        verdict("Two threads beside two runs, 48 blocks", 100 * two_threads(start), "%", at_least=85),
    ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
