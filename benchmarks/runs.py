"""Timed and checked runs of a deck, by pairbound and by BOUND or FIELD.

A deck NAME.input comes with NAME.json, which names the program, its executable and the potential, and lists each
state's `converged` value, its `uncertainty`, the Fortran's value `as_written`, and the error `allowed` in that.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

PAIRBOUND = [str(Path(sys.executable).with_name("pairbound"))]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_CONVERGED = re.compile(r"CONVERGED ON STATE NUMBER\s+(\d+) AT.*?=\s*(\S+)")


def timed(command, *, text=None, data=None, **environment):
    """Seconds on the wall clock and standard output, in a fresh folder that holds only `data`."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"} | ONE_THREAD | environment
    with tempfile.TemporaryDirectory() as folder:
        if data:
            Path(folder, "data").symlink_to(data)
        start = time.perf_counter()
        done = subprocess.run(command, input=text, cwd=folder, env=environment, capture_output=True, text=True)
        seconds = time.perf_counter() - start
    if done.returncode:
        raise SystemExit(f"{command[0]} failed: {done.stderr[-500:]}")
    return seconds, done.stdout


class Deck:
    def __init__(self, folder, name):
        self.name, self.data = Path(name).name, folder.resolve() / "data"
        self.text = (folder / f"{name}.input").read_text()
        self.case = json.loads((folder / f"{name}.json").read_text())
        self.states = sorted(self.case["states"], key=lambda state: (state["number"], state["converged"]))
        self.uncertainty = max(state["uncertainty"] for state in self.states)
        self.allowed = max(state["allowed"] for state in self.states)

    @property
    def equal_accuracy(self):
        """The Fortran's own worst error, or ten times the uncertainty of the reference."""
        return max(10 * self.uncertainty, *(abs(state["as_written"] - state["converged"]) for state in self.states))

    def error(self, found):
        """The worst error among (number, value) pairs, which must be exactly the listed states."""
        found = sorted(found)
        if [number for number, _ in found] != [state["number"] for state in self.states]:
            raise SystemExit(f"{self.name}: the states are not those of the reference.")
        return float(np.abs(np.subtract([x for _, x in found], [state["converged"] for state in self.states])).max())

    def ours(self, tolerance=None, threads=1):
        """Seconds, worst error and the JSON."""
        command = [*PAIRBOUND, self.case["program"], "--json", "-", "--threads", str(threads)]
        command += ["--potential", self.case["potential"]] if self.case["potential"] else []
        command += ["--tolerance", f"{tolerance:.2e}"] if tolerance else []
        seconds, output = timed(command, text=self.text, data=self.data)
        result, key = json.loads(output), "energy" if self.case["program"] == "bound" else "field"
        error = self.error((state["number"], state[key]) for state in result["states"])
        if error > (tolerance + self.uncertainty if tolerance else self.allowed):
            raise SystemExit(f"{self.name}: pairbound is off by {error:.2g}.")
        return seconds, error, result

    def fortran(self, executables, step_factor=1.0):
        """Seconds and worst error."""
        text = re.sub(r"\bDR\s*=\s*([\d.]+)", lambda match: f"DR = {float(match[1]) * step_factor}", self.text)
        seconds, output = timed([str(executables.resolve() / self.case["fortran"])], text=text, data=self.data)
        error = self.error((int(number), float(value)) for number, value in _CONVERGED.findall(output))
        if step_factor == 1 and error > self.allowed:
            raise SystemExit(f"{self.name}: the Fortran is off by {error:.2g}.")
        return seconds, error


def start_up(folder, repeats):
    """The time for a deck with next to nothing to do, once the kernels are cached."""
    deck = Deck(folder, "cases/origin-even")
    return min(deck.ours()[0] for _ in range(repeats + 1))


def verdict(name, value, unit, *, at_most=None, at_least=None):
    """Print a measure beside its target, and tell whether it is met."""
    met = value <= at_most if at_least is None else value >= at_least
    target = f"at most {at_most:g}" if at_least is None else f"at least {at_least:g}"
    print(f"{name:58}{value:9.3g} {unit:4} {target:14}{'' if met else 'MISSED'}", flush=True)
    return met
