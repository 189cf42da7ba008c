"""The command `pairbound resonances`."""

import csv
import json

import pytest
from typer.testing import CliRunner

from pairbound.cli.commands import app

RUBIDIUM = ["Rb87", "Rb87", "--field", "1005", "1010"]


def run(*arguments):
    return CliRunner().invoke(app, ["resonances", *map(str, arguments)])


def test_json_on_standard_output():
    """The field is that of FIELD 2025.0, and the strength that of MOLSCAT."""
    result = run("Rb85", "Rb85", "--state-a=2,-2", "--state-b", "2,-2", "--field", 150, 160, "--json", "-")
    assert result.exit_code == 0
    record = json.loads(result.stdout)
    (state,) = record["states"]
    assert state["field"] == pytest.approx(154.7238, abs=0.003)
    assert state["strength"] == pytest.approx(-4973, rel=0.002)
    assert state["width"] * state["background"] == pytest.approx(state["strength"])
    assert 0 < state["error"] <= record["tolerance"]
    assert (record["format"], record["can_decay"], state["partial_wave"]) == (1, False, 0)
    assert state["moment"] < 0 and state["quantum_numbers"]["f_a"] == 3


def test_table_and_files_for_the_lowest_states(tmp_path):
    result = run(
        *RUBIDIUM, "--csv", tmp_path / "r.csv", "--plot", tmp_path / "r.png", "--threads", 1, "--tolerance", 1e-5
    )
    assert result.exit_code == 0
    assert "Rb87 (1, 1) + Rb87 (1, 1)" in result.stdout and "1007.85" in result.stdout and "Strauss" in result.stdout
    (row,) = csv.DictReader((tmp_path / "r.csv").read_text(encoding="utf-8").splitlines())
    assert float(row["strength (bohr G)"]) == pytest.approx(20.12, rel=0.002)
    assert float(row["error (G)"]) <= 1e-5
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_decay_is_said_and_strength_is_null():
    result = run("Rb87", "Rb87", "--state-a=1,1", "--state-b=2,-1", "--field", 8, 10, "--json", "-")
    (state,) = json.loads(result.stdout)["states"]
    assert state["strength"] is None and state["decay_width"] > 0
    assert "can decay" in result.stderr


def test_identical_fermions_get_p_waves_which_the_dipolar_term_splits():
    fields = []
    for m_l in (0, 1):
        states = "--state-a=1/2,1/2", "--state-b=0.5,0.5"
        record = json.loads(run("Li6", "Li6", *states, "--field", 158.5, 160, "--m-l", m_l, "--json", "-").stdout)
        (state,) = record["states"]
        assert (record["l_max"], state["partial_wave"], state["strength"]) == (1, 1, None)
        fields.append(state["field"])
    assert 1e-3 < abs(fields[0] - fields[1]) < 0.1


def test_own_catalogue(tmp_path):
    """The atom differs from Rb87 only in its name."""
    from pairbound.potentials.alkali import read_catalogue

    entry = read_catalogue(None)["atoms"]["Rb87"]
    (tmp_path / "mine.toml").write_text(
        "[atoms.Rb99]\n" + "".join(f"{k} = {v}\n" for k, v in entry.items() if k != "source")
    )
    result = run("Rb99", "Rb99", *RUBIDIUM[2:], "--catalogue", tmp_path / "mine.toml")
    assert result.exit_code == 0 and "1007.85" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Xx1", *RUBIDIUM[1:]], "Rb87"),
        (["Cs133", *RUBIDIUM[1:]], "no potential"),
        ([*RUBIDIUM, "--state-a=3,1"], "no state"),
        ([*RUBIDIUM, "--state-a=1"], "--state-a"),
        ([*RUBIDIUM, "--state-b=1/0,1"], "--state-b"),
        ([*RUBIDIUM, "--state-b=nan,1"], "Rb87"),
        (["Rb87", "Rb87", "--field", "5", "5"], "empty"),
        (["Rb87", "Rb87", "--field", "0", "inf"], "finite"),
        ([*RUBIDIUM, "--tolerance", "0"], "positive"),
        ([*RUBIDIUM, "--plot", "figure.doc"], ".pdf"),
        ([*RUBIDIUM, "--json", "-", "--csv", "-"], "Only one"),
        (["K40", "K40", "--field", "0", "10", "--l-max", "0"], "odd L"),
    ],
)
def test_refusals(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
