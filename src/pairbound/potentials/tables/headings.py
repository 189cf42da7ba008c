"""What the words of a table say: column headings, units and settings."""

import math
import re
import unicodedata
from dataclasses import dataclass

from ... import units
from ..records import parse_number

_UNITS = {
    "length": {
        "å a angstrom angstroms ångström ångstrom angström angstroem ang": 1.0,
        "bohr bohrs a0 au": units.bohr,
        "nm": units.nm,
        "pm": units.nm / 1000,
    },
    "energy": {
        # A Windows code page has no raised minus, and saves a question mark for it.
        "cm-1 cm?1 1/cm /cm wavenumber wavenumbers": 1.0,
        "hartree hartrees eh ha au": units.hartree,
        "millihartree meh mha mh": units.hartree / 1e3,
        "microhartree μeh ueh μh": units.hartree / 1e6,
        "ev": units.eV,
        "mev": units.eV / 1e3,
        "k kelvin": units.kelvin,
        "kj/mol kjmol-1": units.kJ_per_mol,
        "kcal/mol kcalmol-1": units.kcal_per_mol,
        "mhz": units.MHz,
        "ghz": units.GHz,
    },
    "angle": {"deg degree degrees °": math.pi / 180, "rad radian radians": 1.0},
}
UNIT_EXAMPLES = {
    "length": "angstrom, bohr, nm or pm",
    "energy": "cm-1, hartree, mEh, eV, meV, K, kJ/mol, kcal/mol, MHz or GHz",
    "angle": "degrees or radians",
}
_KINDS = {"length": "r z distance radius", "angle": "theta θ angle", "energy": "v e energy potential"}
_GAP = r"""[\s,;|"']"""
_HEADING = re.compile(
    rf"""
    (?: (?: [ve] [ ]? [(\[] [ ]? )? (?: (?: theta | θ ) [ ]? = [ ]? )?
        (?P<angle> [0-9]{{1,3}} (?: (?: \. | , (?= [0-9]+ [ ]? (?: ° | deg | rad ) ) ) [0-9]{{1,17}} )? )
        [ ]? (?P<angle_unit> ° | degrees? | deg | radians? | rad ) (?: [ ]? [)\]] )?
      | (?P<name> distance | radius | theta | angle | energy | potential | [rzθve] )
        (?: _? (?P<joined> -?[0-9]{{1,4}} (?: _-?[0-9]{{1,4}} ){{0,8}} )
          | [ ]? [(\[] (?P<listed> [ ]? -?[0-9]{{1,4}} (?: [ ,;]{{1,2}} -?[0-9]{{1,4}} ){{0,8}} ) [ ]? [)\]]
          | \( r (?: , [ ]? (?: theta | θ ) )? \) )?
    )
    (?: [ ]* [(\[] (?P<bracketed> [^()\[\]]{{1,30}} ) [)\]]
      | (?: [ ]*/[ ]* | _ | [ ]in[ ] ) (?P<bare> [^\s,;|"']{{1,30}} ) )?
    (?: {_GAP}+ | $ )
    """,
    re.VERBOSE,
)
_START = re.compile(r"""[\s,;|"'#!%/]*""")
_SETTING = re.compile(r"(length|energy|angle|method|wall|tail|homonuclear|ragged|decimal)(?: units?)? *([=:]) *(.+)")
_REMARKS = re.compile(rf"(?:remark|note|comment)s?{_GAP}*")


@dataclass(frozen=True)
class Heading:
    """kind: "length", "angle" or "energy". An energy may be a term with a `label`, or a cut at an `angle` (radians)."""

    kind: str
    unit: str | None = None
    label: tuple[int, ...] | None = None
    angle: float | None = None


def plain(text: str) -> str:
    """Lower case, with raised digits, odd spaces and dashes made ordinary."""
    return re.sub("[−–‐]", "-", unicodedata.normalize("NFKC", text.replace("º", "°")).lower())


def unit_size(kind: str, name: str) -> float | None:
    """The unit in Å, cm⁻¹ or radians, or None if it is not known."""
    key = re.sub(r"[\s^*{}()\[\]._$]", "", plain(name))
    return next((size for names, size in _UNITS[kind].items() if key in names.split()), None)


def parse_setting(line: str) -> tuple[str, str] | None:
    """The name and value in a line such as `# energy = hartree`."""
    text = plain(line[:200])
    match = _SETTING.match(text.lstrip(" \t,;|\"'#!%/"))
    value = re.split("[#!]", match[3])[0].strip(" \t,;|\"'") if match else ""
    if not (match and value):
        return None
    # Titles such as "Method: CCSD(T)" are common above ab initio points.
    if match[2] == ":" and match[1] in _UNITS and unit_size(match[1], value) is None:
        return None
    if match[2] == ":" and match[1] == "method" and not value.startswith(("spl", "rk")):
        return None
    return match[1], value


def parse_headings(line: str) -> tuple[list[Heading], str]:
    """The headings that a line starts with, whatever separates them, and the rest of it."""
    text = plain(line)
    start = _START.match(text)
    position = start.end() if start else 0
    headings: list[Heading] = []
    while (match := _HEADING.match(text, position)) and (heading := _heading(match)):
        headings.append(heading)
        position = match.end()
    rest = text[position:]
    return headings, "" if rest.startswith(("#", "!")) or _REMARKS.fullmatch(rest) else rest


def is_remarks(cell: str) -> bool:
    """Whether this heading is that of a last column of words."""
    return _REMARKS.fullmatch(plain(cell)) is not None


def _heading(match: re.Match[str]) -> Heading | None:
    unit = match["bracketed"] or match["bare"]
    if match["angle"]:
        size = unit_size("angle", match["angle_unit"]) or 0.0
        return Heading("energy", unit, angle=(parse_number(match["angle"].replace(",", ".")) or 0.0) * size)
    kind = next(kind for kind, names in _KINDS.items() if match["name"] in names.split())
    numbers = re.findall("-?[0-9]+", match["joined"] or match["listed"] or "")
    # V02 could be the term 2 or the term (0, 2).
    if numbers and (kind != "energy" or any(re.match("0[0-9]", number) for number in numbers)):
        return None
    return Heading(kind, unit, tuple(map(int, numbers)) or None)
