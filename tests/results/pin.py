"""Writes the files in pinned/ that every later release must read. Run from tests/: python -m results.pin NAME

A file that has been released is never changed. Pin a new type or format version under a new name.
"""

import sys
from pathlib import Path

import numpy as np
from results.oscillators import block, exact, levels

import pairbound as pb

FOLDER = Path(__file__).with_name("pinned")
PLAIN = (None, True, 1 - 2j, float("inf"), [1, "ψ"], {(1, 2): 0.5}, np.array([[1j, np.nan]]), np.arange(2))


def everything(_):
    states = levels()
    steps = pb.Settings(r_min=0, r_match=2, r_max=12, short_range=pb.Propagator("johnson", step=0.02))
    rubidium = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1)))
    return {
        "states": states,
        "crossings": pb.crossings(block(), field=(0, 100), energy=exact(50)[0]),
        "label": states[0].label,
        "wavefunction": states[0].wavefunction([1, 2, 3]),
        "convergence": pb.bound_states(block(), energy=(10, 16), settings=steps).convergence(),
        "basis convergence": states.basis_convergence(block()),
        "resonances": pb.resonances(rubidium, field=(1000, 1010)),
        "scattering length": pb.scattering_length(rubidium, field=[0, 500, 1000]),
        "level diagram": pb.level_diagram(block(), field=[0, 50, 100], energy=(10, 15.5)),
        "adiabats": pb.adiabats(block(), r=[1, 2, 3]),
        "plain": PLAIN,
    }


if __name__ == "__main__":
    result, checkpoint = (FOLDER / f"{sys.argv[1]}-{content}.jsonl" for content in ("result", "checkpoint"))
    if result.exists() or checkpoint.exists():
        sys.exit(f"{sys.argv[1]} is pinned already. If it has not been released, delete its two files first.")
    pb.scan(everything, values=[0]).save(result)
    pb.scan(abs, values=[-1, -2.5, 3j], checkpoint=checkpoint)
    checkpoint.write_bytes(b"".join(checkpoint.read_bytes().splitlines(keepends=True)[:-1]))
