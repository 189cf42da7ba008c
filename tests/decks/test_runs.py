"""What &INPUT asks for, against exact levels and against the Fortran."""

import json
import math
from pathlib import Path

import pytest
from decks.samples import LEGENDRE, SAMPLES, WALL, WELL, command, deck, energies, morse_level, potl, result
from scipy import constants

FORTRAN = json.loads(Path(__file__).with_name("fortran_states.json").read_text())["states"]
KINETIC = 16.8576291681
THREE = "EMIN = -110, EMAX = -3"
MORSE = [morse_level(n) for n in (1, 2, 3)]
FLAT = "MXLAM = 1, LAMBDA = 0, NTERM = 0"
BOX = "RMIN = 1, RMAX = 3, RMATCH = 1.7, DR = 0.002, WKBMN = F, WKBMX = F, BCYCMN = 1E8, BCYOMN = 1E8"


@pytest.mark.parametrize("name", FORTRAN)
def test_the_states_are_those_of_the_fortran(name):
    text, program = SAMPLES[name]
    found = result(text.replace("DR = 0.02", "DR = 0.005"), program=program)["states"]
    assert sorted([state["jtot"], state["block"], state["number"]] for state in found) == sorted(
        row[:3] for row in FORTRAN[name]
    )
    values = sorted(state["energy" if program == "bound" else "field"] for state in found)
    assert values == pytest.approx(sorted(row[3] for row in FORTRAN[name]), rel=5e-7)


@pytest.mark.parametrize(
    "control",
    [
        "IPROPS = 5",
        "IPROPS = 6, IRMSET = 9, RMIN = 2.5",
        "IPROPS = 7, RMID = 20",
        "IPROPS = 8",
        "IPROPS = 8, IMGSEL = 5",
        "IPROPS = 9, TOLHIS = 0, POWRL = 0, DR = 0.001",
        "IPROPL = 9, RMID = 6, TOLHIL = 1E-7",
        "INTFLG = 8, RMID = 6, TOLHIL = 0, DRL = 0.002",
        "IPROPL = 5, RMID = 2.7",
        "STEPS = 40, EPS = 110, DR = 3",
    ],
)
def test_every_propagator_gives_the_morse_levels(control):
    assert energies(deck(control, window=THREE)) == pytest.approx(MORSE, abs=3e-4)


def test_tolerance_replaces_the_steps_and_gives_errors():
    states = result(deck("DR = 1.0, EUNITS = 2, EMIN = -150, EMAX = -20"), "--tolerance", "1e-6")["states"]
    kelvin = constants.k / (100 * constants.h * constants.c)
    assert [state["energy"] * kelvin for state in states] == pytest.approx(MORSE[:2], abs=1e-6)
    assert all(0 < state["error"] <= 1e-6 for state in states)


def test_units_of_mass_length_and_energy():
    control = (
        "URED = 8, MUNIT = 0.5, RUNIT = 2, RMIN = 0.75, RMATCH = 1.6, RMAX = 4.5, DR = 0.01, EUNITS = 0, EUNIT = 10"
    )
    text = deck(control, potential=potl(0, size=0.25, more=", EPSIL = 4, RM = 1"), window="EMIN = -11, EMAX = -0.3")
    assert energies(text) == pytest.approx([level / 10 for level in MORSE], abs=3e-5)


@pytest.mark.parametrize(
    ("control", "expected"),
    [
        ("NODMIN = 2, NODMAX = 2", MORSE[1:2]),
        ("EMIN = -1E30, EMAX = 1E30, NODMAX = 2", MORSE[:2]),
        ("EMIN = -80, EMAX = 900, EMAXBD = T, NODMAX = 3", MORSE),
        ("EREF = 10", [level - 10 for level in MORSE]),
    ],
)
def test_windows_and_reference_energies(control, expected):
    assert energies(deck(control, window=THREE))[:3] == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(("outer", "shift"), [("BCYCMX = -1E8, BCYOMX = -1E8", 0), ("BCYCMX = 0", 0.5)])
def test_a_box_with_a_wall_or_a_free_end(outer, shift):
    found = energies(deck(f"{BOX}, {outer}, NODMAX = 3", potential=FLAT, window="EMIN = 0.1, EMAX = 200"))
    assert found == pytest.approx([KINETIC / 4 * ((n - shift) * math.pi / 2) ** 2 for n in (1, 2, 3)], rel=1e-7)


@pytest.mark.parametrize("trap", ["CONFRQ = 10", f"CONLEN = {math.sqrt(KINETIC / 20):.12f}"])
def test_a_harmonic_trap(trap):
    text = deck(f"{trap}, RMIN = 0, RMATCH = 1, BCYOMN = 1E8, DR = 0.005", potential=FLAT, window="EMIN = 0, EMAX = 60")
    assert energies(text) == pytest.approx([15, 35, 55], abs=1e-5)


def scaled_level(n, scaling):
    return scaling * morse_level(n, 4 * scaling)


@pytest.mark.parametrize(
    ("control", "values"),
    [
        ("FLDMIN = 0.8, FLDMAX = 1.1, DFIELD = 0.1", [0.8, 0.9, 1.0, 1.1]),
        ("FLDMIN = 1.1, FLDMAX = 0.9, DFIELD = -0.2", [1.1, 0.9]),
        ("NFIELD = 2, FIELD = 1.2, 0.7", [1.2, 0.7]),
        ("SCALAM = 1.3", [1.3]),
    ],
)
def test_grids_of_the_scaling_factor(control, values):
    states = result(deck(f"NODMAX = 1, {control}"))["states"]
    assert [state["field"] for state in states] == values
    assert [state["energy"] for state in states] == pytest.approx([scaled_level(1, s) for s in values], abs=3e-4)


@pytest.mark.parametrize(
    ("listed", "values"),
    [
        ("ENERGY = -40, -50, -70", [-40, -50, -70]),
        ("ENERGY = -40, DNRG = -5", [-40, -45, -50]),
        ("ENERGY = -20, -80, LOGNRG = T", [-20, -40, -80]),
    ],
)
def test_field_finds_the_scaling_for_each_energy(listed, values):
    states = result(deck(window=f"NNRG = 3, {listed}, NODMAX = 1, FLDMIN = 0.2, FLDMAX = 2"), program="field")["states"]
    assert [state["energy"] for state in states] == values
    assert [scaled_level(1, state["field"]) for state in states] == pytest.approx(values, abs=3e-4)


def test_a_scan_counts_nodes_and_finds_no_state():
    found = result(deck("DNRG = 20", window="EMIN = -90, EMAX = -10"))
    assert found["states"] == []
    scan = found["searches"][0]["scan"]
    assert [(row["at"], row["nodes"]) for row in scan] == [
        (e, sum(own < e for own in MORSE)) for e in range(-90, 0, 20)
    ]


def test_expectation_values_are_derivatives_of_the_energy():
    """With lengths in RUNIT = 2 Å, and a second term that is P₂/R² of no strength."""

    def text(strength, control=""):
        terms = (
            f"MXLAM = 3, LAMBDA = 0, 1, 2, NTERM = 2, 1, 1, NPOWER = 0, 0, 0, -2, E = -6, -3, -6, A = {WALL}, {WELL}"
        )
        control += " RUNIT = 2, RMIN = 0.75, RMATCH = 1.6, RMAX = 4.5, DR = 0.005, NODMAX = 1, DTOL = 1E-10"
        return deck(control, "ITYPE = 1, BE = 5, JMAX = 3", f"{terms}, 2E5, {strength}")

    (state,) = result(text(0, "NPERT = 2, IPPERT = 3, 1, NPOW = 2, FACTOR = 3,"))["states"]
    slope = (energies(text(0.01))[0] - energies(text(-0.01))[0]) / 0.02
    assert state["expectations"] == pytest.approx([slope, 1], rel=1e-5)
    assert state["factored"] == pytest.approx([3 * slope, 1], rel=1e-5)


def test_expectation_values_have_r_in_the_unit_of_the_potential():
    angstrom = deck("NPERT = 1, NPOW = 2")
    scaled = "NPERT = 1, NPOW = 2, RUNIT = 2, RMIN = 0.75, RMATCH = 1.6, RMAX = 4.5, DR = 0.01"
    values = [
        result(text)["states"][0]["expectations"]
        for text in (angstrom, deck(scaled, potential=potl(0, more=", RM = 1")))
    ]
    assert values[1] == pytest.approx(values[0], rel=1e-6)


def test_the_derivative_in_field_and_an_internal_operator():
    text = SAMPLES["triplet"].text.replace("MONQN", "IBFIX = 2, NODMAX = 1, DTOL = 1E-10, MONQN")
    (state,) = result(text.replace("MONQN", "NPERT = 2, IPPERT = 7, 4, FACTOR = 2E-4, MONQN"))["states"]
    up, down = (energies(text.replace("900", field))[0] for field in ("910", "890"))
    assert state["factored"][0] == pytest.approx((up - down) / 20 / 2e-4, rel=1e-4)
    up, down = (energies(text.replace("6.0,", b))[0] for b in ("6.01,", "5.99,"))
    # The threshold holds a little of n = 2, and so moves with the rotational constant too.
    assert state["expectations"][1] == pytest.approx((up - down) / 0.02, abs=5e-3)


def test_extrapolation_improves_on_a_coarse_step():
    (state,) = result(deck("RMIN = 1.6, RMAX = 9.6, DR = 0.05, IPROPS = 5, NCONV = 2"))["states"]
    errors = [abs(value - MORSE[0]) for value in (state["extrapolated"], state["energy"], *state["convergence"])]
    assert 10 * errors[0] < errors[1] < errors[2] / 10 < errors[3] / 100


def test_a_test_of_the_range_shortens_it():
    (state,) = result(deck("RMAX = 5, NCONV = 1, ICON = 2, DRCON = 0.6"))["states"]
    assert state["convergence"] == pytest.approx(energies(deck("RMAX = 4.4")), abs=1e-6)
    assert state["extrapolated"] is None


def test_contraction_drops_the_high_channels():
    basis = "ITYPE = 1, BE = 5, JMAX = {}"
    # Far out the eigenvectors are the rotor's levels, of which j = 0 and 1 lie below 20 cm⁻¹.
    contracted = energies(deck("RCTRCT = 30, ECTRCT = 20", basis.format(4), LEGENDRE))
    assert contracted == pytest.approx(energies(deck("", basis.format(1), LEGENDRE)), abs=1e-6)


def test_racah_harmonics_make_the_isotropic_term_the_potential():
    text = deck("", "ITYPE = 5, A = 4, B = 4, C = 2", potl("0,0", more=", CFLAG = 1"))
    assert energies(text) == pytest.approx(MORSE[:1], abs=3e-4)


@pytest.mark.parametrize(
    ("basis", "terms", "angles"),
    [
        ("ITYPE = 1, BE = 5, JMAX = 2", "LMAX = 4", "theta"),
        ("ITYPE = 2, NLEVEL = 2, JLEVEL = 0,0, 0,1, WE = 70", "LMAX = 0, IVMIN = 0, IVMAX = 1", "theta, q"),
        ("ITYPE = 3, BE = 30, 40, J1MAX = 1, J2MAX = 1", "L1MAX = 2, L2MAX = 2, IHOMO2 = 2", "one, two, phi"),
        ("ITYPE = 5, A = 30, B = 30, C = 20, JMAX = 1, KMAX = 1", "LMAX = 3, ICNSYM = 3", "theta, chi"),
    ],
)
def test_an_unexpanded_potential_is_projected(basis, terms, angles, tmp_path):
    code = f"from numpy import exp\nprint('hello')\ndef potential(r, {angles}):\n    print(0)\n"
    (tmp_path / "well.py").write_text(code + f"    return {WALL} * exp(-3 * r) + {WELL} * exp(-1.5 * r)\n")
    found = energies(deck("IBFIX = 2", basis, terms), "--potential", tmp_path / "well.py")
    assert found[0] == pytest.approx(MORSE[0], abs=3e-4)


def test_series_and_supplied_terms_mix(tmp_path):
    code = f"from numpy import exp\npotential = [lambda r: {WALL} * exp(-3 * r) + {WELL} * exp(-1.5 * r)]\n"
    (tmp_path / "well.py").write_text(code)
    basis, mixed = (
        "ITYPE = 1, BE = 5, JMAX = 2",
        f"MXLAM = 2, LAMBDA = 0, 1, NTERM = -1, 1, E = -3, A = {0.2 * WALL:.8g}",
    )
    found = energies(deck("", basis, mixed), "--potential", tmp_path / "well.py")
    assert found == pytest.approx(energies(deck("", basis, potl(0, 1))), abs=1e-6)


def test_threads_change_nothing():
    text = SAMPLES["two-rotors"].text
    assert (
        command("bound", "--json", "-", "--threads", 1, text=text).stdout
        == command("bound", "--json", "-", "--threads", 3, text=text).stdout
    )
