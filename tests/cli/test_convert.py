"""A converted script gives the states of its deck."""

import ast

import pytest
from decks.samples import LEGENDRE, SAMPLES, WALL, WELL, Sample, command, deck, morse_level, result

ROTOR = "ITYPE = 1, BE = 5, JMAX = 2"
OPTIONS = {
    "units": deck("EUNITS = 4, EMIN = -3300, EMAX = -1500, EREF = 30, CONFRQ = 30, RUNIT = 1.1", ROTOR, LEGENDRE),
    "grid": deck("FLDMIN = 0.9, FLDMAX = 1.1, DFIELD = 0.1, STEPS = 12, EPS = 150, JTOTU = 1", ROTOR, LEGENDRE),
    "threshold": deck("EMAX = 50, EMAXBD = T, NODMIN = 2, NODMAX = 3, CONLEN = 9", ROTOR, LEGENDRE),
    "contraction": deck("RCTRCT = 4, ECTRCT = 5, IREF = 2", ROTOR, LEGENDRE),
    "propagators": deck("IPROPS = 5, IPROPL = 9, RMID = 5, TOLHIL = 0, WKBMX = F, BCYCMX = -1.E8, IRMSET = 9"),
    "data sets": deck("LASTIN = 0", ROTOR, LEGENDRE.replace("0, 1, 2", "0, 2, 2")) + SAMPLES["triplet"].text,
}
ALL = SAMPLES | {name: Sample(text) for name, text in OPTIONS.items()}


def converted(text, *options):
    done = command("convert", *options, text=text)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def executed(script):
    names = {}
    exec(script, names)
    return names["results"]


@pytest.mark.filterwarnings("ignore::pairbound.PhysicsWarning")
@pytest.mark.parametrize("name", ALL)
def test_the_script_gives_the_same_states(name):
    text, program = ALL[name]
    script, found = converted(text), result(text, program=program)
    states = [state for search in executed(script) for state in search]
    assert states
    assert [state.number for state in states] == [row["number"] for row in found["states"]]
    if program == "bound":
        expected = [row["energy"] * found["runs"][0]["energy_unit_cm"] for row in found["states"]]
        assert [state.energy for state in states] == pytest.approx(expected, abs=1e-6)
    else:
        assert [state.field for state in states] == pytest.approx([row["field"] for row in found["states"]], rel=1e-6)
    assert len(script.splitlines()) < 60 * len(found["runs"])
    assert max(map(len, script.splitlines())) <= 120
    assert "ITYPE" not in script


def test_the_script_prints_expectation_values_and_extrapolates(capsys):
    text = deck("NPERT = 1, IPPERT = 2, NPOW = 2, FACTOR = 3, NCONV = 1, NODMAX = 1", ROTOR, LEGENDRE)
    (state,) = result(text)["states"]
    executed(converted(text))
    printed = {line.split()[0]: line.split(None, 1)[-1] for line in capsys.readouterr().out.splitlines()}
    assert float(printed["expectation"]) == pytest.approx(state["factored"][0])
    assert float(printed["extrapolated"].strip("[]")) == pytest.approx(state["extrapolated"])


@pytest.mark.parametrize(
    ("window", "program"),
    [
        ("EMIN = -90, EMAX = -10, DNRG = 20", "bound"),
        ("ENERGY = -50, FLDMIN = 0.5, FLDMAX = 1.5, DFIELD = 0.25", "field"),
    ],
)
def test_the_script_scans(window, program):
    text = deck(window=window)
    (counts,) = executed(converted(text))
    assert list(counts) == [row["nodes"] for row in result(text, program=program)["searches"][0]["scan"]]


def test_the_script_takes_the_tolerance_and_the_potential(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    well = f"{WALL} * exp(-3 * r) + {WELL} * exp(-1.5 * r)"
    (tmp_path / "well.py").write_text(f"from numpy import exp\ndef potential(r, theta):\n    return {well}\n")
    text = deck(potential="LVRTP = T, LMAX = 2")
    assert converted(text, "--potential", "well.py", "--tolerance", "1e-7", "-o", "script.py") == ""
    ((state,),) = executed((tmp_path / "script.py").read_text(encoding="utf-8"))
    assert state.energy == pytest.approx(morse_level(1), abs=1e-6)
    assert state.error < 1e-7


NAMED = {
    "h2-h2": deck(
        "URED = 1, RMIN = 0.5, RMATCH = 1.1, RMAX = 6, EMIN = -20, EMAX = -0.1",
        "ITYPE = 3, BE = 60, 60, J1MAX = 2, JSTEP = 2",
        "MXLAM = 2, LAMBDA = 0,0,0, 2,0,2, NTERM = -1, -1",
    ),
    "rg-co2": deck(
        "URED = 21, RMIN = 2.6, RMATCH = 3.8, EMIN = -900, EMAX = -9, NODMAX = 2", ROTOR, "LVRTP = T, LMAX = 2"
    )
    + "1 4.5 0.5 1.0\n1 1 7.0 2.2\n32 2.0 32 2.1\n100 0.25\n1.6 -1 0\n29 0\n",
    "rg-ch4": deck(
        "URED = 11, RMIN = 0.7, RMATCH = 1.1, RMAX = 3, DR = 0.005, NODMAX = 2",
        "ITYPE = 6, A = 5, B = 5, C = 5, JMAX = 0",
        "MXLAM = 1, LAMBDA = 0, 0",
    )
    + "110 3.9\n7 7\n1.2 0.45\n0 0.1 1.1 1.4\n",
}


@pytest.mark.filterwarnings("ignore::pairbound.PhysicsWarning")
@pytest.mark.parametrize("name", NAMED)
def test_the_script_holds_a_named_potential(name):
    expected = [row["energy"] for row in result(NAMED[name], "--potential", name)["states"]]
    found = [state.energy for search in executed(converted(NAMED[name], "--potential", name)) for state in search]
    assert found == pytest.approx(expected, abs=1e-6)
    assert found


@pytest.mark.parametrize("label", ['"""); raise SystemExit #', "'); raise SystemExit #", "\\", "{1/0}", "Å\u2028raise"])
def test_a_label_stays_text_in_the_script(label):
    def shape(own):
        typed = own.replace("'", "''")
        tree = ast.parse(converted(deck(f"LABEL = '{typed}', EUNITS = 0, EUNAME = '{typed}'")))
        return [type(node) for node in ast.walk(tree)]

    assert shape(label) == shape("plain")
