"""The functions of an asymmetric top on unit IASYMU: j, τ and the energy on one line, then the coefficients."""

import re
from collections.abc import Sequence
from typing import Any

from .. import limits
from .._text import read_text
from ..potentials.records import Records
from .deck import DataSet
from .deck_units import Unit
from .fortran_format import file_name

_STANDARD_INPUT = 5
_PER_LINE = 6
_TOUCHING = re.compile(r"(?<=[0-9.])-(?=[0-9]*+\.)")


def read_functions(data: DataSet, unit: Unit) -> list[tuple[int, int, Any, list[float]]]:
    """The first NLEVEL functions if that is positive, and otherwise all."""
    basis = data.group("BASIS")
    count = basis["NLEVEL"]
    if basis["IASYMU"] == _STANDARD_INPUT:
        if count <= 0:
            basis.refuse("does not count the rotor functions in the deck", "Give their number", "NLEVEL")
        passage = data.passage("BASIS")
        text, name, line = passage.text, "The deck", passage.line
    else:
        name, line = file_name(basis["IASYMU"]), 1
        with basis.blamed("IASYMU"):
            text = read_text(name)
    # In fixed columns a minus sign may touch the number before it.
    text = _TOUCHING.sub(" -", text).rstrip()
    records, last = Records(text, name=name, first_line=line), line + text.count("\n")
    functions: list[tuple[int, int, Any, list[float]]] = []
    while not functions or (len(functions) < count if count > 0 else records.line < last):
        what = f"rotor function {len(functions) + 1}"
        limits._check("repeats", len(functions), f"The list of rotor functions in {name}")
        first, tau, energy = records.read(3, f"j, tau and the energy of {what}")
        j = records.whole(first, f"j of {what}")
        if tau % 1:
            raise records.error(f"tau of {what} is {tau:g}; give a whole number.")
        functions.append((j, int(tau), unit.times(energy), records.read(2 * j + 1, f"the coefficients of {what}")))
    return functions


def function_text(functions: Sequence[tuple[int, int, float, Sequence[float]]], unit: Unit) -> str:
    lines = []
    for j, tau, energy, coefficients in functions:
        lines.append(f"{j:5d}{tau:5d} {energy / unit.size:14.10f} {unit.classic}")
        cells = [f"{value:12.8f}" for value in coefficients]
        lines += ["".join(cells[k : k + _PER_LINE]) for k in range(0, len(cells), _PER_LINE)]
    return "".join(line + "\n" for line in lines)
