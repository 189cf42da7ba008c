"""`pairbound example`: small calculations that need no input, each written as a user would write it."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from difflib import get_close_matches
from typing import Any

import pairbound as pb

from ..errors import InputError
from .output import Outputs, table_text

Result = tuple[str, list[str], list[list[str]]]


def _cells(state: Any, unit: float = 1.0, decimals: int = 6) -> list[str]:
    return [str(state.number), f"{state.energy / unit:.{decimals}f}", f"{state.error / unit:.0e}"]


def _rotating(title: str, pair: Any, window: tuple[float, float]) -> Result:
    rows = []
    for j_total, parity in ((0, +1), (1, -1), (1, +1)):
        levels = pb.bound_states(pair.block(j_total, parity=parity), energy=window, tolerance=1e-6)
        rows += [[str(j_total), f"{parity:+}", *_cells(state)] for state in levels]
    return title, ["J", "parity", "state", "energy (cm-1)", "error"], rows


def _ar_hcl() -> Result:
    rotor = pb.LinearRotor(b=10.44019, j_max=7)
    pair = pb.AtomRotor(reduced_mass=18.932467, rotor=rotor, potential=pb.potentials.ar_hcl())
    return _rotating("Ar-HCl on the H6(4,3,0) surface of Hutson, J. Phys. Chem. 96, 4237 (1992)", pair, (-120, -80))


def _hydrogen() -> Result:
    units = pb.units
    coulomb = pb.Term([1.0], radial=lambda r: -units.hartree * units.bohr / r)
    equations = pb.CoupledEquations([coulomb], reduced_mass=units.electron_mass)
    levels = pb.bound_states(equations, energy=(-0.6 * units.hartree, -0.017 * units.hartree), tolerance=1e-4)
    rows = [[*_cells(state, units.hartree, 9), f"{-0.5 / state.number**2:.9f}"] for state in levels]
    return "The s states of hydrogen, with a fixed nucleus", ["n", "energy (hartree)", "error", "exact"], rows


def _morse() -> Result:
    depth, stiffness, mass = 500.0, 1.5, 4.0

    def well(r: Any) -> Any:
        decay = math.e ** (-stiffness * (r - 3.0))
        return depth * decay * (decay - 2)

    equations = pb.CoupledEquations([pb.Term([1.0], radial=well)], reduced_mass=mass)
    levels = pb.bound_states(equations, energy=(-depth, -1.0), tolerance=1e-6)
    quantum = stiffness * math.sqrt(pb.units.kinetic / mass)
    exact = [-((math.sqrt(depth) - quantum * (state.number - 0.5)) ** 2) for state in levels]
    rows = [[*_cells(state), f"{value:.6f}"] for state, value in zip(levels, exact, strict=True)]
    return "A Morse oscillator, 500 cm-1 deep", ["state", "energy (cm-1)", "error", "exact"], rows


def _feshbach() -> Result:
    block = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1)))
    rows = [
        [f"{state.field:.3f}", f"{state.error:.0e}"] for state in pb.crossings(block, field=(0, 1100), tolerance=1e-3)
    ]
    return "Where s-wave states of two 87Rb atoms in (1, 1) cross their threshold", ["field (G)", "error"], rows


EXAMPLES: dict[str, Callable[[], Result]] = {
    "ar-hcl": _ar_hcl,
    "hydrogen": _hydrogen,
    "morse": _morse,
    "feshbach": _feshbach,
}


def run_example(name: str, threads: int | None) -> None:
    key = name.lower().replace("_", "-")
    if key not in EXAMPLES:
        nearest = "".join(f" Did you mean {close}?" for close in get_close_matches(key, EXAMPLES, n=1))
        raise InputError(f"There is no example {name!r}.{nearest} Choose from {', '.join(EXAMPLES)}.")
    with pb.threads(threads) if threads else nullcontext():
        title, header, rows = EXAMPLES[key]()
    Outputs([]).show(f"{title}\n\n{table_text(header, rows)}")
