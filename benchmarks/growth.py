"""How time and memory grow with channels and steps, and how near the kernels come to the rate of dgemm.

    python benchmarks/growth.py

The exit status is 1 if a target is missed.
"""

import resource
import sys
import time

import numpy as np
from runs import verdict
from threadpoolctl import threadpool_limits

import pairbound as pb
from pairbound.propagators.front import Front
from pairbound.propagators.layout import Stack
from pairbound.propagators.symplectic import Symplectic4


def least_time(function, seconds=1.0):
    times = []
    while sum(times) < seconds or len(times) < 2:
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def coupling(size):
    matrix = np.random.default_rng(size).standard_normal((size, size))
    return (matrix + matrix.T) / np.sqrt(8 * size)


def stage_time(size, steps):
    """Seconds for one inversion and all that goes with it, at one energy of eight."""
    stack = Stack(np.array([np.diag(np.linspace(-20, 300, size)), coupling(size)]))
    stretch = Symplectic4(np.linspace(3, 3 + 0.02 * steps, steps + 1), lambda r: np.column_stack([r**0, 900 / r**4]))
    energies = np.linspace(-1, 0, 8 if size < 400 else 1)
    start = np.broadcast_to(1e3 * np.eye(size), (len(energies), size, size))
    seconds = least_time(lambda: stretch.advance(Front(start, 0 * energies, 0 * energies), [stack], energies))
    return seconds / (len(energies) * stretch.inversions)


def dgemm_rate(size):
    a = np.array([coupling(size)] * max(1, 20_000 // size**2))
    b, product = a.copy(), a.copy()
    return 2 * size**3 * len(a) / least_time(lambda: np.matmul(a, b, out=product), 0.3)


def counted(size):
    """Densely coupled Morse wells, and the seconds for a node count on fixed steps."""
    terms = [
        pb.Term(np.linspace(0, 2 * size, size)),
        pb.Term(np.ones(size), radial=lambda r: 100 * np.exp(4 - r) * (np.exp(4 - r) - 2)),
        pb.Term(coupling(size), radial=lambda r: 3 * np.exp(4 - r)),
    ]
    equations = pb.CoupledEquations(terms, reduced_mass=10.0)
    steps = pb.Settings(r_min=2.0, r_match=4.0, r_max=8.0, short_range=pb.Propagator("diabatic", step=0.05))
    counting = least_time(lambda: pb.count_states(equations, energy=-85, settings=steps))
    return equations, counting


def main():
    print(f"{'channels':>8}{'µs a stage':>12}{'GFLOP/s':>9}{'dgemm':>7}{'share':>7}")
    for size in (4, 8, 16, 28, 64, 100, 200, 400, 1000):
        seconds, peak = stage_time(size, 200 if size < 200 else 10), dgemm_rate(size)
        rate = size**3 / seconds
        print(f"{size:8}{1e6 * seconds:12.3g}{rate / 1e9:9.1f}{peak / 1e9:7.1f}{rate / peak:7.0%}", flush=True)
    for steps in (100, 1000, 10000):
        print(f"28 channels, {steps} steps: {1e6 * stage_time(28, steps):.3g} µs a stage")
    (_, small), (equations, large) = counted(100), counted(1000)
    start = time.perf_counter()
    ground = pb.bound_states(equations, numbers=(1, 1), tolerance=1e-3)
    print(f"The ground state of 1000 channels: {time.perf_counter() - start:.0f} s, {ground.propagations} propagations")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    met = [
        verdict("Power of N in the time on equal steps, 100 to 1000", np.log10(large / small), "", at_most=3),
        verdict("Peak memory", peak, "GiB", at_most=1),
    ]
    return int(not all(met))


if __name__ == "__main__":
    with pb.threads(1), threadpool_limits(1):
        sys.exit(main())
