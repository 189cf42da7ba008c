"""Bad input: exit status 2, nothing on standard output, and a message that names the item, its line and the remedy."""

import pytest
from decks.samples import LEGENDRE, SAMPLES, SPINS, TOP, TWO, command, deck, potl

GOOD = deck()
ROTOR = "ITYPE = 1, BE = 5, JMAX = 2"


def changed(name, old, new):
    assert old in SAMPLES[name].text
    return SAMPLES[name].text.replace(old, new)


REFUSED = {
    "empty": ("", "The deck is empty", "&INPUT"),
    "misspelt group": (GOOD.replace("&INPUT", "&INPTU"), "no &INPUT", "&INPTU on line 1"),
    "no basis": (GOOD.replace("&BASIS", "BASIS"), "no &BASIS group", "line 1", "Add one"),
    "no potl": (GOOD[: GOOD.index(" &POTL")], "no &POTL group", "Add one"),
    "no basis9": (deck(basis="ITYPE = 9"), "no &BASIS9 group"),
    "open group": (GOOD.replace("JMAX = 0 /", "JMAX = 0"), "&BASIS (line 3) is not closed", "End it with /"),
    "open quote": (deck("LABEL = 'Ar"), "LABEL on line 2", "Close the text"),
    "unknown item": (deck("RMACTH = 3"), "no item RMACTH (line 2)", "Did you mean RMATCH?"),
    "wrong group": (deck("JMAX = 3"), "no item JMAX (line 2)", "Move it to &BASIS"),
    "wrong program": (deck("NNRG = 2"), "NNRG (&INPUT, line 2)", "pairbound field"),
    "text for a number": (deck("URED = 'heavy'"), "URED (&INPUT, line 2)", "Give a finite number"),
    "real for an integer": (deck("JTOTU = 1.5"), "JTOTU (&INPUT, line 2)", "Give a whole number"),
    "number for a logical": (deck("WKBMN = 1"), "WKBMN (&INPUT, line 2)", ".TRUE."),
    "nan": (deck("EMIN = NaN"), "EMIN (&INPUT, line 2) cannot be 'NaN'", "finite"),
    "infinity": (deck(potential=potl(0, more=", RM = 1E999")), "RM (&POTL, line 5)", "finite"),
    "decimal comma": (deck("URED = 4,5"), "URED (&INPUT, line 2)", "decimal point"),
    "fraction": (deck("URED = 1/2"), "URED on line 2", "as a decimal"),
    "subscript": (deck("FIELD(0) = 1"), "FIELD(0) on line 2", "from 1"),
    "negative mass": (deck("URED = -4"), "URED = -4.0 (&INPUT, line 2)", "above zero"),
    "no mass": (GOOD.replace("URED = 4.0,", ""), "URED (&INPUT, which starts on line 1) is missing"),
    "empty window": (deck("EMAX = -200"), "EMAX = -200.0 (&INPUT, line 2)", "window is empty", "Raise EMAX"),
    "endless window": (deck(window="EMIN = -110"), "EMAX", "is missing", "NODMAX"),
    "empty numbers": (deck("NODMIN = 3, NODMAX = 2"), "NODMAX = 2 (&INPUT, line 2)", "Raise it"),
    "empty range": (deck("RMAX = 1"), "RMAX = 1.0 (&INPUT, line 2)", "range is empty", "Raise RMAX"),
    "match outside": (deck("RMATCH = 20"), "RMATCH = 20.0 (&INPUT, line 2)", "between RMIN and RMAX"),
    "no jtot": (deck("JTOTL = 2"), "JTOTL = 2 (&INPUT, line 2)", "Raise JTOTU"),
    "no such block": (deck("IBFIX = 3"), "IBFIX = 3 (&INPUT, line 2)", "Give 1 to 2"),
    "empty block": (deck("IBFIX = 1"), "No block has a channel", "IBFIX = 1 (&INPUT, line 2)"),
    "zero step": (deck("DR = 0"), "DR = 0.0 (&INPUT, line 2)", "above zero"),
    "unknown propagator": (deck("IPROPS = 12"), "IPROPS = 12 (&INPUT, line 2)", "Choose 5 (LDJ)"),
    "scattering propagator": (deck("IPROPL = 3"), "IPROPL = 3 (&INPUT, line 2)", "scattering only"),
    "unknown unit": (deck("EUNITS = 12"), "EUNITS = 12 (&INPUT, line 2)", "3 (MHz)"),
    "unknown pair": (deck(basis="ITYPE = 14"), "ITYPE = 14 (&BASIS, line 3)", "Choose from 1, 2"),
    "sudden": (deck(basis="ITYPE = 101"), "ITYPE = 101 (&BASIS, line 3)", "scattering only"),
    "no pair": (deck(basis="JMAX = 1"), "ITYPE (&BASIS, which starts on line 3) is missing"),
    "b for be": (deck(basis="ITYPE = 1, B = 5, JMAX = 1"), "BE (&BASIS", "rotational constant in BE"),
    "empty basis": (deck(basis=f"{ROTOR}, JMIN = 3"), "JMAX = 2 (&BASIS, line 3)", "Raise it"),
    "short jlevel": (deck(basis=f"{ROTOR}, NLEVEL = 3, JLEVEL = 0, 1"), "JLEVEL (&BASIS, line 3) has 2", "NLEVEL = 3"),
    "short elevel": (deck(basis="ITYPE = 1, NLEVEL = 2, JLEVEL = 0, 1, ELEVEL = 1"), "ELEVEL (&BASIS, line 3) has 1"),
    "level twice": (deck(basis=f"{ROTOR}, NLEVEL = 2, JLEVEL = 1, 1"), "JLEVEL (&BASIS, line 3)", "only once"),
    "short lambda": (GOOD.replace("MXLAM = 1", "MXLAM = 2"), "LAMBDA (&POTL, line 4) has 1", "MXLAM = 2"),
    "short a": (GOOD.replace("NTERM = 2", "NTERM = 3"), "A (&POTL, line 5) has 2", "calls for 3"),
    "short field": (deck("NFIELD = 3, FIELD = 1, 2"), "FIELD (&INPUT, line 2) has 2", "NFIELD = 3"),
    "negative order": (deck(basis=ROTOR, potential=potl(0, -2)), "LAMBDA(2) = -2 (&POTL, line 4)"),
    "impossible term": (changed("two-rotors", "1,1,2,", "1,1,5,"), "LAMBDA (&POTL, line 4)", "(1, 1, 5)", "triangle"),
    "unlike terms": (deck(basis="ITYPE = 3, IDENT = 1, BE = 5, JMAX = 1", potential=TWO), "LAMBDA", "exchange"),
    "unlike rotors": (changed("identical", "BE = 5", "BE = 5, 6"), "BE(2) = 6.0 (&BASIS, line 3)", "identical"),
    "all excluded": (changed("symmetric-top", "KMAX = 1", "ISYM = 3"), "ISYM = 3 (&BASIS, line 3)", "every level"),
    "undefined selector": (changed("symmetric-top", "KMAX = 1", "ISYM(10) = 2"), "ISYM(10) = 2 (&BASIS, line 3)"),
    "bct": (changed("dipoles", "IBFIX = 1", "JTOTU = 1"), "JTOTU = 1 (&INPUT, line 2)", "Set it to 0"),
    "lattice": (changed("surface", "3, 4, 90", "3, 4, 0"), "ROTI(3) = 0.0 (&BASIS, line 3)", "degrees"),
    "two suites": (changed("triplet", "LMAX = 2", f"IS = 1, {SPINS}"), "IS = 1 (&BASIS9, line 4)", "one pair"),
    "absent level": (deck("MONQN = 7", ROTOR, LEGENDRE), "MONQN (&INPUT, line 2) names [7]", "[0], [1], [2]"),
    "absent index": (deck("IREF = 9", ROTOR, LEGENDRE), "IREF = 9 (&INPUT, line 2)", "Give 1 to 3"),
    "absent threshold": (changed("alkali-mixture", "IREF = 2", "IREF = 90"), "IREF = 90 (&INPUT, line 2)"),
    "absent atomic state": (changed("alkali", "2, 2, 4, 4", "2, 2, 6, 6"), "MONQN (&INPUT, line 2)", "f is in"),
    "absent molecular state": (changed("triplet", "0, 1, -1", "5, 5, 0"), "MONQN (&INPUT, line 2)", "not in the basis"),
    "absent operator": (deck("NPERT = 1, IPPERT = 5"), "IPPERT(1) = 5 (&INPUT, line 2)", "Give 1 to 1"),
    "absent field": (deck("IFVARY = 1"), "IFVARY(1) = 1 (&INPUT, line 2)", "0 for the scaling"),
    "no potential": (
        deck(potential="MXLAM = 1, LAMBDA = 0, NTERM = -1"),
        "NTERM(1) = -1 (&POTL, line 4)",
        "--potential",
    ),
    "no surface": (deck(potential="LVRTP = T, LMAX = 2"), "LVRTP = True (&POTL, line 4)", "--potential"),
    "no rotor file": (deck(basis="ITYPE = 6, IASYMU = 31", potential=TOP), "IASYMU = 31 (&BASIS, line 3)", "fort.31"),
    "range used up": (deck("NCONV = 2, ICON = 2, DRCON = 3"), "NCONV = 2 (&INPUT, line 2)", "DRCON = 3.0", "Lower"),
    "endless steps": (deck("URED = 1E14"), "PAIRBOUND_MAX_STEPS", "URED = 100000000000000.0 (&INPUT, line 2)"),
    "one unit twice": (deck("IWAVE = 9, IBDSUM = 9"), "IWAVE = 9 (&INPUT, line 2)", "its own"),
    "second data set": (deck("LASTIN = 0") + deck("URED = 0"), "URED = 0.0 (&INPUT, line 7)"),
}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_refused(done, *words):
    assert (done.exit_code, done.stdout) == (2, "")
    assert [word for word in words if word not in done.stderr] == [], done.stderr


@pytest.mark.parametrize("name", REFUSED)
def test_bad_decks(name):
    text, *words = REFUSED[name]
    assert_refused(command("bound", text=text), *words)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["bound", "absent.input"], ["absent.input", "no such file"]),
        (["bound", "."], ["it is a folder"]),
        (["bound", "--potential", "rg-xh"], ["no potential 'rg-xh'", "Did you mean rg-hx?"]),
        (["bound", "--potential", "absent.py"], ["absent.py", "no such file"]),
        (["bound", "--tolerance", "0"], ["--tolerance is 0.0", "positive"]),
        (["bound", "--tolerance", "nan"], ["--tolerance is nan", "positive"]),
        (["bound", "--threads", "0"], ["--threads"]),
        (["bound", "--json", "absent/out.json"], ["Cannot write absent/out.json", "Choose a folder"]),
        (["bound", "--json", "-", "--csv", "-"], ["Only one result"]),
        (["bound", "--json", "out", "--csv", "out"], ["its own file"]),
        (["field"], ["EMIN (&INPUT, line 1)", "pairbound bound"]),
        (["convert", "--program", "molscat"], ["bound or field"]),
        (["example", "ar-hlc"], ["Did you mean ar-hcl?"]),
    ],
)
def test_bad_arguments(arguments, words):
    assert_refused(command(*arguments, text=GOOD), *words)


def test_an_empty_window_of_field():
    assert_refused(
        command("field", text=deck(window="FLDMIN = 2, FLDMAX = 1")), "FLDMAX = 1.0 (&INPUT, line 1)", "Raise"
    )


def test_a_missing_data_file():
    text = deck(potential="MXLAM = 1, LAMBDA = 0, NTERM = -1")
    assert_refused(command("bound", "--potential", "mg-nh", text=text), "data/pot-Mg_NH.data", "no such file")


@pytest.mark.parametrize("name", ["RM", "EPSIL"])
def test_a_unit_that_the_tabulated_surface_does_not_have(name):
    text = deck(potential=f"MXLAM = 1, LAMBDA = 0, NTERM = -1, {name} = 1.1")
    assert_refused(command("bound", "--potential", "mg-nh", text=text), f"{name} = 1.1 (&POTL, line 4)", "SCALAM")


def test_missing_numbers_after_the_deck():
    text = deck(basis=ROTOR, potential="LVRTP = T, LMAX = 2") + "1 4.6 0.6 1.0\n"
    assert_refused(command("bound", "--potential", "rg-co2", text=text), "The deck, line 5", "Add the rest")


def test_a_file_that_is_not_text():
    assert_refused(command("bound", text=b"PK\x03\x04\x00"), "Save it as plain text")


def test_an_open_channel_at_the_inner_end():
    assert_refused(command("bound", text=deck("RMIN = 2.9")), "open", "BCYOMN")


def test_no_deck_can_run_code(tmp_path):
    assert_refused(command("bound", text=deck("URED = __import__('os').mkdir('made')")), "URED on line 2")
    assert not list(tmp_path.iterdir())
