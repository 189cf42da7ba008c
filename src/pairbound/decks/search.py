"""What &INPUT asks to be found: the window, the fields, and what to compute from each state."""

import math
from dataclasses import dataclass

from .. import limits
from ..equations import SCALING
from .group import Group

MAGNETIC = "magnetic"
_UNBOUNDED = 1e29
_MOST_STATES = 2**31 - 1


@dataclass(frozen=True)
class Point:
    """What one search holds fixed: field variables and, for a search in field, the energy in the deck's unit."""

    number: int
    fields: dict[str, float]
    energy: float | None = None


@dataclass(frozen=True)
class Search:
    """window, scan and tolerance are in the deck's unit of energy for bound, and in the field's unit for field.

    variable: the field variable that the output reports, if there is one.
    scan: the values at which to count nodes, in place of a search.
    """

    program: str
    variable: str | None
    points: list[Point]
    window: tuple[float, float]
    scan: list[float] | None
    numbers: tuple[int, int] | None
    tolerance: float
    stop_at_threshold: bool = False


def read_search(control: Group, program: str, *, magnetic: bool) -> Search:
    other = "field" if program == "bound" else "bound"
    for name in control.lines:
        if control.table[name].program == other:
            remedy = f"Run this deck with 'pairbound {other}', or remove the item"
            control.refuse(f"is an item of {other.upper()}, not of {program.upper()}", remedy, name, quote=False)
    varying = _varying(control, magnetic)
    fixed = {MAGNETIC: control["FIXFLD"]} if magnetic else {}
    if control["SCALAM"] != 1:
        fixed[SCALING] = control["SCALAM"]
    if control.length("FIXFLD") > magnetic and any(control["FIXFLD", i] for i in range(1 + magnetic, 11)):
        control.refuse("sets a field that this pair does not have", "Remove the value", "FIXFLD", quote=False)
    numbers, tolerance = _numbers(control), control.positive("DTOL", "the tolerance of the search")
    if program == "field":
        return _field_search(control, varying, fixed, numbers, tolerance)
    points = [Point(number, fixed | values) for number, values in enumerate(_field_sets(control, varying), 1)]
    variable = next((name for name in (*varying, MAGNETIC, SCALING) if name in points[0].fields), None)
    window = _energy_window(control, numbers)
    scan = None
    if control["DNRG"] and abs(control["DNRG"]) < min(window[1] - window[0], _UNBOUNDED):
        if not math.isfinite(window[1] - window[0]):
            control.refuse("asks for a scan with no end", "Give both EMIN and EMAX", "DNRG")
        scan = _grid(control, *window, "DNRG", control["DNRG"])
    return Search(program, variable, points, window, scan, numbers, tolerance, control["EMAXBD"])


def _varying(control: Group, magnetic: bool) -> list[str]:
    """The names of the field variables that the deck varies."""
    names = {0: SCALING, 1: MAGNETIC} if magnetic else {0: SCALING}
    if control.given("IFVARY"):
        count = max(control["NFVARY"] or 1, 1)
        codes = control.array("IFVARY", count, "NFVARY")
    elif magnetic and control["MAGEL"] not in (None, 1):
        control.refuse("names a field that this pair does not have", "Remove it: the field is magnetic", "MAGEL")
    elif (control["NFVARY"] or 1) > 1:
        control.refuse("needs a list of the fields", "List them in IFVARY", "NFVARY")
    else:
        codes = [int(magnetic)]
    for index, code in enumerate(codes, 1):
        if code not in names or code in codes[: index - 1]:
            choices = "0 for the scaling of the potential" + " or 1 for the magnetic field" * magnetic
            control.refuse("is not a field of this pair, or is repeated", f"Give {choices}", "IFVARY", index)
    return [names[code] for code in codes]


def _field_sets(control: Group, varying: list[str]) -> list[dict[str, float]]:
    low, high = control["FLDMIN"], control["FLDMAX"]
    if low or high:
        if len(varying) > 1:
            control.refuse("cannot be used with FLDMIN and FLDMAX", "List the values in FIELD", "NFVARY")
        if not control.given("FLDMAX"):
            high = low
        step = 1.0 if control["DFIELD"] is None else control["DFIELD"]
        if high < low and step > 0:
            remedy = "Swap the two, or make DFIELD negative"
            control.refuse(f"is below {control.place('FLDMIN')}, so the grid is empty", remedy, "FLDMAX")
        return [{varying[0]: value} for value in _grid(control, low, high, "DFIELD", step)]
    if control.length("FIELD") or (control["NFIELD"] or 1) != 1:
        count = control.at_least("NFIELD", 1) if control.given("NFIELD") else 1
        values = control.array("FIELD", count * len(varying), f"NFIELD = {count}", exact=not control.given("NFIELD"))
        width = len(varying)
        return [dict(zip(varying, values[i : i + width], strict=True)) for i in range(0, len(values), width)]
    return [{}]


def _grid(control: Group, first: float, last: float, name: str, step: float) -> list[float]:
    """From `first` towards `last`, which rounding must not lose."""
    if first == last:
        return [first]
    if not step:
        control.refuse("is zero", "Give the spacing of the grid", name)
    count = abs((last - first) / step) + 1e-9
    limits._check("repeats", count + 1, f"The grid of {control.place(name)}")
    return _steps(first, math.copysign(step, last - first), int(count) + 1)


def _steps(first: float, step: float, count: int) -> list[float]:
    digits = 14 - math.floor(math.log10(max(abs(first), abs(step))))
    return [first, *(round(first + index * step, digits) for index in range(1, count))]


def _numbers(control: Group) -> tuple[int, int] | None:
    first, last = max(control["NODMIN"], 1), control["NODMAX"] or _MOST_STATES
    if last < first:
        control.refuse(f"is below {control.place('NODMIN')}, so the window is empty", "Raise it", "NODMAX")
    last = _MOST_STATES if last == 99999 else last
    return None if (first, last) == (1, _MOST_STATES) else (first, last)


def _energy_window(control: Group, numbers: tuple[int, int] | None) -> tuple[float, float]:
    low = -math.inf if control["EMIN"] is None or control["EMIN"] < -_UNBOUNDED else control["EMIN"]
    high = math.inf if control["EMAX"] is None or control["EMAX"] > _UNBOUNDED else control["EMAX"]
    if high <= low:
        control.refuse(f"is not above {control.place('EMIN')}, so the window is empty", "Raise EMAX", "EMAX")
    if high == math.inf and not control["EMAXBD"] and (numbers is None or numbers[1] == _MOST_STATES):
        fault = "leaves the window with no top" if control.given("EMAX") else "is missing"
        control.refuse(fault, "Give the highest energy, or NODMAX, or EMAXBD = .TRUE", "EMAX")
    return low, high


def _field_search(
    control: Group, varying: list[str], fixed: dict[str, float], numbers: tuple[int, int] | None, tolerance: float
) -> Search:
    if len(varying) > 1:
        control.refuse("asks for a search in several fields at once", "Vary one, and fix the rest", "NFVARY")
    variable, low, high = varying[0], control["FLDMIN"], control["FLDMAX"]
    scan = None
    if not (low or high) and control.length("FIELD"):
        scan = [values[variable] for values in _field_sets(control, varying)]
        low, high = min(scan), max(scan)
    elif control["DFIELD"] is not None and abs(control["DFIELD"]) < abs(high - low):
        scan = _grid(control, low, high, "DFIELD", control["DFIELD"])
    elif high <= low:
        control.refuse(f"is not above {control.place('FLDMIN')}, so the window is empty", "Raise FLDMAX", "FLDMAX")
    held = {name: value for name, value in fixed.items() if name != variable}
    points = [Point(number, held, energy) for number, energy in enumerate(_energies(control), 1)]
    return Search("field", variable, points, (low, high), scan, numbers, tolerance)


def _energies(control: Group) -> list[float]:
    count = control.at_least("NNRG", 1) if control.given("NNRG") else 1
    limits._check("repeats", count, control.place("NNRG"))
    first = control["ENERGY"]
    if control["DNRG"]:
        return _steps(first, control["DNRG"], count)
    if control["LOGNRG"] and count > 1:
        last = control.array("ENERGY", 2, "LOGNRG")[1]
        if not (first and 0 < last / first < math.inf):
            control.refuse("cannot end a geometric series", "Give two energies of the same sign", "ENERGY", 2)
        return [float(f"{first * (last / first) ** (index / (count - 1)):.14g}") for index in range(count)]
    if count == 1 and not control.length("ENERGY"):
        return [first]
    return control.array("ENERGY", count, f"NNRG = {count}", exact=not control.given("NNRG"))
