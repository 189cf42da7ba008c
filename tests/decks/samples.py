"""Small decks for every kind of pair, and a way to run the command in this process."""

import json
import math
from typing import NamedTuple

from typer.testing import CliRunner

from pairbound.cli.commands import app

# A Morse well, 100 cm⁻¹ deep with its minimum at 3 Å and a stiffness of 1.5 Å⁻¹.
WALL, WELL = 100 * math.exp(9), -200 * math.exp(4.5)
RANGE = "URED = 4.0, RMIN = 1.5, RMATCH = 3.2, RMAX = 9.0, DR = 0.02"
WINDOW = "EMIN = -110, EMAX = -40"


def morse_level(n, mass=4.0):
    return -((10 - 1.5 * math.sqrt(16.8576291681 / mass) * (n - 0.5)) ** 2)


def potl(*labels, size=1.0, more=""):
    """The Morse well times `size` for the first label, and a weak repulsion for each of the others."""
    others = len(labels) - 1
    strengths = "".join(f", {WALL * size * (-1) ** k * 0.2 / (k + 1):.8g}" for k in range(others))
    return (
        f"MXLAM = {len(labels)}, LAMBDA = {', '.join(map(str, labels))}, NTERM = 2{', 1' * others},\n"
        f"  E = -3.0, -1.5{', -3.0' * others}, A = {WALL * size:.12g}, {WELL * size:.12g}{strengths}{more}"
    )


def deck(control="", basis="ITYPE = 1, BE = 5.0, JMAX = 0", potential=None, *, window=WINDOW, between=""):
    """`control` is on line 2, `basis` on line 3, and `potential` starts on line 4 if nothing comes between."""
    potential = potl(0) if potential is None else potential
    return f" &INPUT {RANGE}, {window},\n  {control} /\n &BASIS {basis} /\n{between} &POTL {potential} /\n"


class Sample(NamedTuple):
    text: str
    program: str = "bound"


ROTOR = "BE = 5.1, ALPHAE = 0.2, DE = 0.001"
LEGENDRE = potl(0, 1, 2)
VIBROTOR = "NLEVEL = 4, JLEVEL = 0,0, 1,0, 0,1, 1,1"
VIBRATION = (
    "MXLAM = 4, LAMBDA = 0,0,0, 0,1,1, 0,0,1, 1,0,0, NTERM = 2, 2, 1, 1, E = -3, -1.5, -3, -1.5, -3, -3,\n"
    f"  A = {WALL:.12g}, {WELL:.12g}, {1.1 * WALL:.8g}, {WELL:.8g}, 5.E4, 9.E4"
)
BY_LEVEL = (
    "MXLAM = 3, LAMBDA = 0,0,0,0,0, 0,0,1,0,1, 1,0,0,0,1, NTERM = 2, 2, 1, E = -3, -1.5, -3, -1.5, -3,\n"
    f"  A = {WALL:.12g}, {WELL:.12g}, {1.1 * WALL:.8g}, {WELL:.8g}, 9.E4"
)
TWO = potl("0,0,0", "1,0,1", "1,1,2", size=44.5)
ALIKE = potl("0,0,0", "1,1,2", "1,1,0", size=44.5)
TOP = potl("0,0", "1,0", "2,2", "1,1", size=3.5)
CENTRED = potl("0,0", "2,0", "2,2", "2,1", size=3.5)
THREEFOLD = potl("0,0", "1,0", "3,3", size=3.5)
ASYMMETRIC = "A = 6.0, B = 2.0, C = 3.5"
FUNCTIONS = (
    "    0    0   0.0\n  1.0\n    1   -1   5.5\n  0.70710678  0.00000000 -0.70710678\n    1    0   8.0\n  0.0 1.0 0.0\n"
)
TRIPLET = "ITYPE = 9, ROTI = 6.0, -0.05, 0.9, JMAX = 2"
SPINS = "ISA = 1, GSA = 2.0023, INUCA = 3, HFSPLA = 1.77, GA = -0.0008"
CURVES = (
    "MXLAM = 3, LAMBDA = 0, 1, 2, NTERM = 2, 2, 1, NPOWER = 0, 0, 0, 0, -3, E = -3, -1.5, -3, -1.5,\n"
    f"  A = {WALL:.12g}, {WELL:.12g}, {1.005 * WALL:.8g}, {WELL:.8g}, -0.15"
)
DEEP = "EMIN = -110, EMAX = -60"


def _triplet(control, suite, **more):
    return deck(control, TRIPLET, LEGENDRE, between=f" &BASIS9 {suite} /\n", **more) + " &POTL9 ITYPE = 1 /\n"


def _alkali(control, suite, **more):
    return deck(control, "ITYPE = 9", CURVES, between=f" &BASIS9 {SPINS}, {suite} /\n", **more)


BOUND = {
    "rotor": deck("JTOTU = 1", f"ITYPE = 1, {ROTOR}, JMAX = 3", LEGENDRE),
    "rotor-listed": deck("IREF = 2", "ITYPE = 1, NLEVEL = 3, JLEVEL = 2,1,0, ELEVEL = 45,15,0, EUNITS = 2", LEGENDRE),
    "rotor-few-waves": deck("JTOTL = 2, JTOTU = 2", f"ITYPE = 1, {ROTOR}, JMAX = 3, ISYM2 = 2", LEGENDRE),
    "rotor-effective": deck("JTOTU = 1", f"ITYPE = 11, {ROTOR}, JMAX = 3", LEGENDRE),
    "rotor-coupled-states": deck("JTOTU = 1", f"ITYPE = 21, {ROTOR}, JMAX = 3, JZCSMX = 1", LEGENDRE),
    "rotor-shifted": deck("JTOTU = 1, IBFIX = 1", f"ITYPE = 21, {ROTOR}, JMAX = 3, JZCSFL = 1", LEGENDRE),
    "rotor-helicity": deck("JTOTU = 1", f"ITYPE = 21, IBOUND = 1, {ROTOR}, JMAX = 3", LEGENDRE),
    "rotor-l-dominant": deck("JTOTL = 4, JTOTU = 4", f"ITYPE = 31, {ROTOR}, JMAX = 2", LEGENDRE),
    "dipoles": deck(
        "IBFIX = 1, IBHI = 2", "ITYPE = 21, BCT = T, BE = 1.D-99, JMIN = 1, JMAX = 5, JSTEP = 2", potl(0, 2)
    ),
    "vibrotor": deck("MONQN = 1, 0", f"ITYPE = 2, {VIBROTOR}, WE = 20, WEXE = 0.5, {ROTOR}", VIBRATION),
    "vibrotor-by-level": deck("JTOTU = 1", "ITYPE = 7, NLEVEL = 2, JLEVEL = 0,0, 1,0, ELEVEL = 0, 9", BY_LEVEL),
    "two-rotors": deck("JTOTU = 1, IREF = 2", "ITYPE = 3, BE = 5, 7, J1MAX = 2, J2MAX = 1", TWO, window=DEEP),
    "two-rotors-listed": deck("", "ITYPE = 3, NLEVEL = 3, JLEVEL = 0,0, 1,0, 1,1, ELEVEL = 0, 9, 21", TWO),
    "identical": deck("JTOTU = 1, IREF = 2", "ITYPE = 3, IDENT = 1, BE = 5, JMAX = 1, SPNUC = 0.5", ALIKE),
    "identical-helicity": deck(
        "JTOTL = 2, JTOTU = 2", "ITYPE = 23, IBOUND = 1, IDENT = 1, BE = 5, JMAX = 1, WT = 1, 1", ALIKE
    ),
    "top-rotor": deck(
        "", "ITYPE = 4, A = 6, 4, B = 2, C = 3.5, JMAX = 1, J2MAX = 1", potl("0,0,0,0", "1,0,1,2", size=12.5)
    ),
    "symmetric-top": deck("JTOTU = 1", "ITYPE = 5, A = 4.2, B = 4, C = 2, JMAX = 2, KMAX = 1", TOP, window=DEEP),
    "symmetric-centred": deck("JTOTU = 1", "ITYPE = 5, A = 4, B = 4, C = 2, JMAX = 2, KMAX = 2, JSTEP = 2", CENTRED),
    "symmetric-tunnelling": deck(
        "JTOTL = 1, JTOTU = 1, MONQN = 1, 1, 1",
        "ITYPE = 5, A = 4, B = 4, C = 2, JMAX = 2, KMAX = 9, ISYM = , , 1, 0, ROTI(10) = 0.8, 0.01, 0.02",
        THREEFOLD,
        window=DEEP,
    ),
    "symmetric-listed": deck(
        "JTOTL = 1, JTOTU = 1", "ITYPE = 5, A = 4.2, B = 4, C = 2, NLEVEL = 3, JLEVEL = 0,0,0, 1,1,0, 1,1,1", TOP
    ),
    "asymmetric-top": deck("JTOTU = 1, IREF = 3", f"ITYPE = 6, {ASYMMETRIC}, JMAX = 2, EMAX = 25", TOP, window=DEEP),
    "asymmetric-centred": deck("JTOTU = 1", f"ITYPE = 6, {ASYMMETRIC}, JMIN = 1, JMAX = 2, JSTEP = 2", CENTRED),
    "asymmetric-reflection": deck("IBFIX = 1", f"ITYPE = 26, {ASYMMETRIC}, JMAX = 2, ISYM = 0, 1", TOP),
    "asymmetric-functions": deck("JTOTU = 1", "ITYPE = 6, IASYMU = 5, NLEVEL = 3", TOP, between=FUNCTIONS),
    "surface": deck("THETLW = 2, PHILW = 20", "ITYPE = 8, ROTI = 3, 4, 90, J1MAX = 1, J2MAX = 1", potl("0,0", "1,0")),
    "triplet": _triplet("FLDMIN = 900, FLDMAX = 900, MONQN = 0, 1, -1", "LMAX = 2", window="EMIN = -90, EMAX = -70"),
    "triplet-one-wave": _triplet("FLDMIN = 900, FLDMAX = 900, IREF = 2, JTOTU = 1", "LMAX = 2, MLREQ = 0", window=DEEP),
    "alkali": _alkali("JTOTL = 6, JTOTU = 6, FLDMIN = 300, FLDMAX = 300, MONQN = 2, 2, 4, 4", "LMAX = 1", window=DEEP),
    "alkali-mixture": _alkali(
        "JTOTL = 5, JTOTU = 5, IBFIX = 2, FLDMIN = 300, FLDMAX = 300, IREF = 2",
        "INUCB = 2, HFSPLB = 0.23, GSB = 2.0023, LMAX = 2, NREQ = 2, LREQ = 0, 2, MFREQ = 999, 7",
        window=DEEP,
    ),
}
FIELD = {
    "scaling": deck(
        "JTOTU = 1", f"ITYPE = 1, {ROTOR}, JMAX = 1", LEGENDRE, window="ENERGY = -50, FLDMIN = 0.5, FLDMAX = 1"
    ),
    "magnetic": _triplet(
        "JTOTL = -1, JTOTU = -1, IBFIX = 2",
        "LMAX = 0",
        window="NNRG = 2, ENERGY = -60, -61, FLDMAX = 4.E4, DTOL = 1.E-4",
    ),
}
SAMPLES = {name: Sample(text) for name, text in BOUND.items()} | {
    name: Sample(text, "field") for name, text in FIELD.items()
}


def command(*arguments, text=None):
    """Run `pairbound`, with `text` on standard input. Any exception other than an exit is a failure of the test."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], input=text, catch_exceptions=False)


def result(text, *options, program="bound"):
    done = command(program, "--json", "-", *options, text=text)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def energies(text, *options):
    return [state["energy"] for state in result(text, *options)["states"]]
