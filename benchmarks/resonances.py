"""Time the resonances command, and a level diagram against searches from nothing.

python benchmarks/resonances.py [--repeats N] [--only command|diagram]
"""

import argparse
import json
import os
import subprocess
import sys
import time

import numpy as np

import pairbound as pb
from pairbound.units import MHz

COMMAND = "resonances K40 Rb87 --state-a=4.5,-4.5 --state-b=1,1 --field 0 1000 --json -"
SECONDS = {0: 3, 2: 30}
FIELDS = np.linspace(0, 1000, 200)


def report(name: str, value: float, target: float, detail: str) -> bool:
    print(f"{name:<44}{value:7.2f}  target {target:<5.2g}{'' if value <= target else 'MISSED '}{detail}", flush=True)
    return value <= target


def command(l_max: int, repeats: int) -> bool:
    """The best of several whole processes, with the kernels already compiled."""
    runs = []
    for _ in range(repeats):
        start, before = time.perf_counter(), os.times()
        arguments = [sys.executable, "-m", "pairbound", *COMMAND.split(), "--l-max", str(l_max)]
        found = json.loads(subprocess.run(arguments, check=True, stdout=subprocess.PIPE).stdout)["states"]
        runs.append((time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])))
    wall, processor = min(runs)
    detail = f"{len(found)} resonances, {processor:.1f} s of processor time"
    return report(f"--l-max {l_max}, seconds", wall, SECONDS[l_max], detail)


def diagram(block: pb.CoupledEquations, depth: float, repeats: int) -> bool:
    """Processor time on one thread, with both calls at their default tolerances and then at the diagram's."""
    window, times = (-depth * MHz, 0), []
    for _ in range(repeats):
        start = time.process_time()
        found = pb.level_diagram(block, field=FIELDS, energy=window)
        times.append([(time.process_time() - start) / len(FIELDS)])
        for tolerance in (None, found.tolerance):
            start = time.process_time()
            for field in FIELDS[5::10]:
                pb.bound_states(block.at(magnetic=field), energy=window, tolerance=tolerance)
            times[-1].append((time.process_time() - start) / len(FIELDS[5::10]))
    each, usual, equal = np.min(times, axis=0)
    detail = f"{1e3 * each:.1f} ms against {1e3 * usual:.1f} ms; {each / equal:.2f} at equal tolerance"
    return report(f"Diagram {depth:g} MHz deep, fraction of a search", each / usual, 1 / 3, detail)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=["command", "diagram"])
    options = parser.parse_args()
    block, met = pb.AlkaliPair("K40", "Rb87").block(threshold=((4.5, -4.5), (1, 1))), []
    pb.resonances(block, field=(540, 550))
    if options.only != "diagram":
        met += [command(l_max, options.repeats) for l_max in SECONDS]
    if options.only != "command":
        with pb.threads(1):
            met += [diagram(block, depth, options.repeats) for depth in (500, 3000)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
