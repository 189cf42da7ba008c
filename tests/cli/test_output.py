"""The table, JSON, CSV, classic lines and fort.n files; and that a failure loses nothing."""

import csv
import json
import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
from decks.samples import LEGENDRE, SAMPLES, command, deck, morse_level, result
from scipy.io import FortranFile

from pairbound import ConvergenceError
from pairbound.cli.examples import EXAMPLES
from pairbound.decks.fortran_format import exponential, general
from pairbound.solvers import searches

ROTOR = "ITYPE = 1, BE = 5, JMAX = 2"
DOCS = Path(__file__).parents[2] / "docs" / "decks.md"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_manual_shows_the_real_table_and_script():
    page = DOCS.read_text(encoding="utf-8")
    text, table, script = (
        re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("text", "console", "python")
    )
    shown, printed = (own.split() for own in (table.split("\n", 1)[1], command("bound", text=text).stdout))
    assert [word[:8] for word in shown] == [word[:8] for word in printed]
    assert command("convert", text=text).stdout.endswith(script)


def test_the_json_has_its_fixed_keys_and_counts_data_sets():
    found = result(deck("LASTIN = 0") + deck("SCALAM = 1.1, NODMAX = 1"))
    first, second = found["states"]
    fixed = {"run": 1, "jtot": 0, "block": 2, "number": 1, "field": None, "error": None, "extrapolated": None}
    assert (found["format"], first | fixed, first["expectations"]) == (1, first, [])
    assert (second["run"], second["field"]) == (2, 1.1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_deck_saved_in_another_way_gives_the_same(encoding, line_end):
    text = deck("LABEL = 'å' ! remark\n JTOTU = 1", ROTOR, LEGENDRE)
    Path("deck").write_bytes(text.lower().rstrip().replace("\n", line_end).encode(encoding))
    assert result(None, "deck") == result(Path("deck").read_bytes()) == result(text)


def test_a_label_is_safe_in_a_terminal_and_in_a_spreadsheet():
    done = command("bound", "--csv", "out.csv", text=deck("LABEL = '=1+1;@x\x1b[2J\x9b\u202e[red]'"))
    assert all(line.isprintable() for line in done.stdout.splitlines())
    assert "[red]" in done.stdout
    (row,) = csv.DictReader(Path("out.csv").read_text(encoding="utf-8").splitlines())
    assert row["label"].startswith("'=1+1;'@x")
    assert float(row["energy"]) == pytest.approx(morse_level(1), abs=3e-4)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-84.52765046, " -84.52765046    "),
        (0.5, " 0.5000000000    "),
        (0.0, "  0.000000000    "),
        (-7.5e-3, "-7.5000000000E-03"),
        (0.099999999999, " 0.1000000000    "),
        (1e10, " 1.0000000000E+10"),
    ],
)
def test_numbers_are_printed_as_fortran_prints_them(value, text):
    assert general(value, 17, 10) == text
    assert exponential(-2.5e-12, 16, 7, 3) == " -2.5000000E-012"


def masked(text):
    """Lines with the digits after the third decimal hidden."""
    return [
        re.sub(r"(\.\d{3})(\d+)", lambda match: match[1] + "x" * len(match[2]), line).rstrip()
        for line in text.splitlines()
    ]


def test_classic_lines_and_summary_of_bound():
    text = SAMPLES["triplet"].text.replace("MONQN", "IBFIX = 2, NODMAX = 1, SCALAM = 1.01, IBDSUM = 41, MONQN")
    lines = masked(command("bound", "--classic", text=text).stdout)
    assert f"  {'*' * 29}  ANGULAR MOMENTUM JTOT  =   0   AND SYMMETRY BLOCK  =    2  {'*' * 28}" in lines
    assert (
        "  EFV SET     1:  POTL SCALING FACTOR =   1.010xxxxxx     ;  MAGNETIC Z FIELD =   900.000xxxx     GAUSS"
        in lines
    )
    assert "  CONVERGED ON STATE NUMBER     1 AT                              ENERGY =  -81.291xxxxx     CM-1" in lines
    assert "This run used" in lines[-1]
    assert masked(Path("fort.41").read_text()) == [
        "  STATE     1, POTL SCALING FACTOR   1.010xxxxxx     MAGNETIC Z FIELD   900.000xxxx     : "
        "BINDING ENERGY  -81.291xxxxx     CM-1 =  -81.291xxxxxxxx     CM-1"
    ]


def test_classic_lines_of_field():
    lines = masked(command("field", "--classic", text=SAMPLES["scaling"].text).stdout)
    assert "  NODE COUNT INCREASES BETWEEN FLDMIN AND FLDMAX" in lines
    assert "  PROGRAM WILL ASSUME MONOTONIC BEHAVIOUR AND SEEK   2 STATES IN THIS INTERVAL" in lines
    assert "  CONVERGED ON STATE NUMBER     1 AT                 POTL SCALING FACTOR =  0.686xxxxxxx" in lines
    text = (
        SAMPLES["magnetic"]
        .text.replace("JTOTL = -1, JTOTU = -1", "JTOTL = 1, JTOTU = 1")
        .replace("-60, -61", "-59.5, -99")
    )
    printed = command("field", "--classic", text=text).stdout
    assert "NODE COUNT DECREASES BETWEEN FLDMIN AND FLDMAX" in printed
    assert re.search(r"AT {20}MAGNETIC Z FIELD = +[0-9.]+ {5}GAUSS", printed)
    assert "NO NODES BETWEEN FLDMAX AND FLDMIN" in printed


def ground_state(r):
    """The Morse oscillator's, normalised."""
    strength = 10 / (1.5 * math.sqrt(16.8576291681 / 4))
    z = 2 * strength * np.exp(-1.5 * (r - 3))
    return np.sqrt(1.5 / math.gamma(2 * strength - 1)) * z ** (strength - 0.5) * np.exp(-z / 2)


@pytest.mark.parametrize("options", [(), ("--tolerance", "1e-6")])
def test_the_wavefunction_file_is_in_the_decks_unit_of_length(options):
    control = "IWAVE = 9, IWVSTP = 5, RUNIT = 2, RMIN = 0.75, RMATCH = 1.6, RMAX = 4.5, DR = 0.01"
    result(deck(control).replace("&POTL", "&POTL RM = 1,"), *options)
    r, values = np.loadtxt("fort.9").T
    assert r == pytest.approx(np.linspace(0.75, 4.5, 76))
    assert abs(values) == pytest.approx(math.sqrt(2) * ground_state(2 * r), abs=1e-4)


def test_the_unformatted_wavefunction_file():
    result(deck("IWAVE = 9, IWAVEF = F"))
    with FortranFile("fort.9") as file:
        records = [file.read_record(np.uint8).tobytes() for _ in range(16)]
        (count,) = np.frombuffer(records[-1], np.int32)
        r, values = np.array([file.read_reals() for _ in range(count)]).T
    assert records[0] == b"beta20  "
    assert np.frombuffer(records[5], np.int32).tolist() == [0, 2, 1]
    assert np.frombuffer(records[11][4:])[0] == pytest.approx(morse_level(1), abs=3e-4)
    assert abs(values) == pytest.approx(ground_state(r), abs=1e-4)


@pytest.mark.parametrize(
    "name", ["vibrotor", "identical", "top-rotor", "asymmetric-top", "surface", "triplet", "alkali", "scaling"]
)
def test_every_pair_writes_normalised_wavefunctions(name):
    text, program = SAMPLES[name]
    found = result(text.replace("DR =", "IWAVE = 9, NWVCOL = 99, DR ="), program=program)
    tables = Path("fort.9").read_text().split("# WAVEFUNCTION")[1:]
    assert len(tables) == len(found["states"])
    rows = np.loadtxt(tables[-1].splitlines()[1:])
    assert np.trapezoid((rows[:, 1:] ** 2).sum(axis=1), rows[:, 0]) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("error", [ConvergenceError("State 2 was lost."), ZeroDivisionError("oops")])
def test_one_failing_block_keeps_the_others(error, monkeypatch):
    text, real = deck("JTOTU = 2, IBDSUM = 9"), searches.bound_states
    whole = result(text)["states"]

    def failing(equations, **keywords):
        if equations.l_squared[0, 0] == 2:
            raise error
        return real(equations, **keywords)

    monkeypatch.setattr(searches, "bound_states", failing)
    done = command("bound", "--json", "out.json", "--classic", text=text)
    found = json.loads(Path("out.json").read_text())
    assert (done.exit_code, found["complete"]) == (1, False)
    assert found["states"] == [state for state in whole if state["jtot"] != 1]
    assert "JTOT 1, block 2" in done.stderr and str(error) in done.stderr
    assert len(Path("fort.9").read_text().splitlines()) == 2
    assert "This run used" not in done.stdout


@pytest.mark.parametrize(
    "arguments", [["--json", "absent/out"], ["--csv", "fort.8"], ["--json", "deck"], ["--json", "fort.9"], []]
)
def test_a_path_that_cannot_be_written_is_refused_before_the_calculation(arguments, monkeypatch):
    calls = []
    monkeypatch.setattr(searches, "bound_states", lambda *_, **__: calls.append(1))
    text = deck("IBDSUM = 9" if arguments else "IWAVE = 8")
    Path("deck").write_text(text)
    Path("fort.8").mkdir()
    assert (command("bound", "deck", *arguments).exit_code, calls) == (2, [])
    assert (sorted(os.listdir()), Path("deck").read_text()) == (["deck", "fort.8"], text)


def test_a_full_disk_or_bad_input_leaves_the_old_file(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Path("out.json").write_text("old")
    assert command("bound", "--json", "out.json", text=deck("URED = -1")).exit_code == 2
    monkeypatch.setattr(os, "fsync", full)
    done = command("bound", "--json", "out.json", text=deck())
    assert (done.exit_code, "No space left" in done.stderr, "1 state." in done.stdout) == (1, True, True)
    assert (os.listdir(), Path("out.json").read_text()) == (["out.json"], "old")


def test_an_interrupt_keeps_what_is_finished(monkeypatch):
    real = searches.bound_states

    def interrupted(equations, **keywords):
        if equations.l_squared[0, 0]:
            raise KeyboardInterrupt
        return real(equations, **keywords)

    monkeypatch.setattr(searches, "bound_states", interrupted)
    done = command("bound", "--json", "out.json", "--threads", 1, text=deck("JTOTU = 2"))
    found = json.loads(Path("out.json").read_text())
    assert (done.exit_code, found["complete"], len(found["states"])) == (1, False, 1)


def rows_of(*arguments):
    done = command("example", *arguments)
    assert (done.exit_code, done.stderr) == (0, "")
    return [[float(cell) for cell in line.split()] for line in done.stdout.splitlines()[4:]]


def test_the_default_example_is_ar_hcl():
    """The values are from BOUND 2025.0 on the same surface."""
    assert [row[3] for row in rows_of() if row[0] == 0] == pytest.approx([-115.1516, -91.4852, -82.7172], abs=2e-3)


@pytest.mark.parametrize("name", ["hydrogen", "morse"])
def test_examples_with_exact_levels(name):
    rows = rows_of(name)
    assert len(rows) >= 5
    assert [row[1] for row in rows] == pytest.approx(
        [row[3] for row in rows], rel=1e-7, abs=2e-6 * (name == "morse") + 2e-9
    )


def test_the_feshbach_example_has_the_resonance_measured_near_1007_gauss():
    assert min(abs(row[0] - 1007.4) for row in rows_of("feshbach")) < 1


def test_the_help_names_every_example():
    assert all(name in command("example", "--help").stdout for name in EXAMPLES)


@pytest.mark.parametrize(("energy", "count"), [("-50", "states."), ("-500", "No states found.")])
def test_the_table_and_the_json_say_that_a_list_was_proved(energy, count):
    text = SAMPLES["scaling"].text.replace("ENERGY = -50", f"ENERGY = {energy}")
    done = command("field", "--prove", "--json", "out.json", text=text)
    assert done.exit_code == 0 and f"{count}\nThe list is proved complete.\n" in done.stdout
    assert {search["proved"] for search in json.loads(Path("out.json").read_text())["searches"]} == {True}
    assert "proved" not in command("field", text=text).stdout
    assert {search["proved"] for search in result(text, program="field")["searches"]} == {False}
