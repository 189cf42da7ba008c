"""The molecules of &BASIS: linear rotors, vibrating diatoms and tops, with their levels and symmetry selectors."""

from typing import Any

from .. import limits
from .deck import DataSet
from .deck_units import Unit
from .group import Group
from .recipe import Call
from .rotor_file import read_functions

Row = tuple[int, ...]
_CONSTANTS = {"a": "A", "b": "B", "c": "C", "d_j": "DJ", "d_jk": "DJK", "d_k": "DK"}


def listed(basis: Group, width: int, *, count: int | None = None) -> list[Row] | None:
    """The rows of JLEVEL, if NLEVEL asks for any."""
    count = basis.at_least("NLEVEL", 0) if count is None else count
    if not count:
        return None
    limits._check("channels", count, basis.place("NLEVEL"))
    if count == 1 and not basis.length("JLEVEL"):
        return [(0,) * width]
    because = f"NLEVEL = {basis['NLEVEL']}" + f", with {width} numbers to a level," * (width > 1)
    flat = basis.array("JLEVEL", count * width, because)
    for index, number in enumerate(flat, 1):
        limits._check("channels", abs(number), basis.place("JLEVEL", index))
    return [tuple(flat[k : k + width]) for k in range(0, len(flat), width)]


def listed_energies(basis: Group, rows: list[Row] | None, unit: Unit) -> list[Any] | None:
    """ELEVEL, unless it is all zeros, which asks for the formula."""
    if rows is None or not any(basis["ELEVEL", k] for k in range(1, len(rows) + 1)):
        return None
    return [unit.times(value) for value in basis.array("ELEVEL", len(rows), f"NLEVEL = {basis['NLEVEL']}")]


def ladder(basis: Group, name: str = "j", *, second: bool = False, step: bool = True) -> dict[str, int | None]:
    """The limits on a rotational quantum number, as keywords."""
    low, high, stride = ("J2MIN", "J2MAX", "J2STEP") if second else ("JMIN", "JMAX", "JSTEP")
    first = basis.at_least(low, 0)
    last = basis[high] if basis.given(high) else first
    if last < first:
        basis.refuse(f"is below {basis.place(low)}, so the basis is empty", "Raise it", high)
    limits._check("channels", last, basis.place(high))
    keywords = {f"{name}_max": last, f"{name}_min": first or None}
    if step and basis.at_least(stride, 1) > 1:
        keywords[f"{name}_step"] = basis[stride]
    return keywords


def rotor_constants(basis: Group, unit: Unit, which: int, *, needed: bool) -> dict[str, Any]:
    """b and d of the first or second linear molecule."""
    if needed and not basis["BE", which]:
        remedy = f"Give the rotational constant in BE{f'({which})' * (which > 1)}, or list the levels with ELEVEL"
        basis.refuse("leaves the rotor with no energies", remedy, "BE", which)
    b, d = basis["BE", which] - basis["ALPHAE", which] / 2, basis["DE", which]
    return {"b": unit.times(b), "d": unit.times(d) if d else None}


def linear_rotor(basis: Group, unit: Unit, which: int = 1) -> Call:
    """A rotor whose levels are set by limits."""
    size = ladder(basis, second=which == 2)
    return Call("LinearRotor", **rotor_constants(basis, unit, which, needed=bool(size["j_max"])), **size)


def lone_rotor(basis: Group, unit: Unit) -> Call:
    """The rotor of ITYP = 1."""
    rows = listed(basis, 1)
    if rows is None:
        return linear_rotor(basis, unit)
    energies = listed_energies(basis, rows, unit)
    constants = {} if energies else rotor_constants(basis, unit, 1, needed=rows != [(0,)])
    return Call("LinearRotor", **constants, levels=[j for (j,) in rows], energies=energies)


def vibrotor(basis: Group, unit: Unit) -> Call:
    rows = listed(basis, 2)
    if rows is None:
        basis.refuse("lists no level of the vibrating diatom", "Give it, with a pair j, v for each in JLEVEL", "NLEVEL")
    energies, constants = listed_energies(basis, rows, unit), {}
    if energies is None:
        constants = _given(basis, unit, {"omega": "WE", "omega_x": "WEXE", "b": "BE", "alpha": "ALPHAE", "d": "DE"})
        if not constants and rows != [(0, 0)]:
            basis.refuse("gives the levels no energies", "Give them, or the constants WE and BE", "ELEVEL", quote=False)
    return Call("Vibrotor", **constants, levels=[(v, j) for j, v in rows], energies=energies)


def symmetric_top(basis: Group, unit: Unit) -> Call:
    rows = listed(basis, 3)
    energies = listed_energies(basis, rows, unit)
    keywords: dict[str, Any] = {}
    if energies is None:
        if not (basis["A"] or basis["B"]):
            basis.refuse("leaves the top with no energies", "Give the constants A, B and C, or ELEVEL", "A")
        keywords = dict.fromkeys("abc", 0.0) | _given(basis, unit, _CONSTANTS)
        if basis["ROTI", 10]:
            for index, name in enumerate(("tunnelling", "tunnelling_j", "tunnelling_k"), 10):
                keywords[name] = unit.times(basis["ROTI", index]) if basis["ROTI", index] else None
        # Decks name the nuclei's statistics whether or not the molecule tunnels.
        keywords["statistics"] = "bosons" if basis["ISYM", 4] % 2 == 0 and basis["ROTI", 10] else None
    for index in range(5, 11):
        if basis["ISYM", index] != -1:
            basis.refuse("is not a selector that the manual defines", "Use ISYM(1) to ISYM(4) and KSET", "ISYM", index)
    if rows is not None:
        return Call("SymmetricTop", **keywords, levels=[symmetric_level(row) for row in rows], energies=energies)
    if basis["ISYM", 3] not in (-1, 0, 1, 3):
        basis.refuse("selects no class of k", "Give 1 for k = 3n ± 1, 3 for k = 3n, or -1 for all", "ISYM", 3)
    k = basis["KMAX"]
    keywords |= ladder(basis, step=False) | ({"k": -k} if k < 0 else {"k_max": k}) | _selectors(basis, bits=4)
    return Call("SymmetricTop", **keywords, threefold={1: "E", 3: "A"}.get(basis["ISYM", 3]))


def symmetric_level(row: Row) -> Row:
    """(j, k, PRTY) as (j, k, ε)."""
    j, k, symmetry = row
    return j, k, -1 if symmetry % 2 else 1


def asymmetric_top(data: DataSet, unit: Unit) -> Call:
    """A top from its constants, or else from its functions on unit IASYMU. A negative NLEVEL is left to the caller."""
    basis = data.group("BASIS")
    cut = unit.times(basis["EMAX"]) if basis["EMAX"] > 0 else None
    if has_constants(basis):
        keywords = _given(basis, unit, _CONSTANTS | {"d_t": "DT"}) | ladder(basis, step=False)
        return Call("AsymmetricTop", **keywords, energy_max=cut, **_selectors(basis, bits=10))
    if basis["IASYMU"] <= 0:
        name = next(name for name in "ABC" if not basis[name])
        basis.refuse("leaves the top with no levels", "Give A, B and C, or a unit of rotor functions in IASYMU", name)
    functions = read_functions(data, unit)
    if basis["NLEVEL"] < 0:
        return Call("AsymmetricTop", functions=functions)
    size = ladder(basis, step=False) if basis["JMAX"] > 0 else {}
    return Call("AsymmetricTop", functions=functions, **size, energy_max=cut, c2y=_centre(basis))


def has_constants(basis: Group) -> bool:
    return all(basis[name] for name in "ABC")


def _given(basis: Group, unit: Unit, names: dict[str, str]) -> dict[str, Any]:
    return {keyword: unit.times(basis[name]) for keyword, name in names.items() if basis[name]}


def _centre(basis: Group) -> int | None:
    """What JSTEP selects in a top."""
    if basis["JSTEP"] not in (1, 2):
        basis.refuse("is no symmetry of a top", "Give 2 for a centre of symmetry, or 1", "JSTEP")
    return (-1) ** (basis["JMIN"] % 2) if basis["JSTEP"] == 2 else None


def _selectors(basis: Group, *, bits: int) -> dict[str, Any]:
    """JSTEP, ISYM(2) and the bits of ISYM(1), each of which excludes a class of levels."""
    mask = max(basis["ISYM"], 0)
    if mask >> bits:
        basis.refuse("sets a bit that this top does not have", f"Give 0 to {2**bits - 1}", "ISYM")
    if basis["ISYM", 2] > 1:
        basis.refuse("is neither 0 nor 1", "Give one of those, or -1 to keep both reflections", "ISYM", 2)

    def kept(bit: int, *classes: Any) -> list[Any] | None:
        left = [own for k, own in enumerate(classes, bit) if not mask >> k & 1]
        if not left:
            basis.refuse("excludes every level", "Leave one class of each kind", "ISYM")
        return left if len(left) < len(classes) else None

    choices = {"c2z": kept(0, -1, 1), "c2x": kept(2, -1, 1), "threefold": kept(8, "A", "E")}
    return {name: left[0] for name, left in choices.items() if left} | {
        "c2y": _centre(basis),
        "reflection": {0: 1, 1: -1}.get(basis["ISYM", 2]),
        "degeneracy": kept(4, 1, 2, 3, 4),
    }
