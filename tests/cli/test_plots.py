"""`--plot`, the progress bar, and searches that start from the one before."""

import json
import math
import threading
from pathlib import Path

import numpy as np
import pytest
from decks.samples import LEGENDRE, SAMPLES, command, deck, result

from pairbound import units
from pairbound.display import extras, figures, progress
from pairbound.solvers import searches

GRID = deck("FLDMIN = 0.7, FLDMAX = 1.1, DFIELD = 0.05")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def drawn(monkeypatch):
    """Run a deck, and give its results with the axes on which they were drawn."""
    pytest.importorskip("matplotlib")
    axes, finish = [], figures._finish
    monkeypatch.setattr(figures, "_finish", lambda ax, *a, **k: (axes.append(ax), finish(ax, *a, **k)))

    def draw(text, program="bound"):
        found = result(text, "--plot", "out.svg", program=program)
        assert "<svg" in Path("out.svg").read_text()
        return found, axes[-1]

    return draw


def points(ax):
    return sorted((x, y) for line in ax.lines for x, y in line.get_xydata().tolist() if not math.isnan(y))


def test_levels_by_block_share_the_unit_of_the_first_run(drawn):
    label = r"LABEL = '$\frac{', LASTIN = 0, JTOTU = 1"
    found, ax = drawn(
        deck(label, "ITYPE = 1, BE = 5, JMAX = 1", LEGENDRE) + deck("EUNITS = 2, EMIN = -150, EMAX = -70")
    )
    rungs = [segment[0, 1] for lines in ax.collections for segment in lines.get_segments()]
    assert rungs == pytest.approx([s["energy"] * (units.kelvin if s["run"] == 2 else 1) for s in found["states"]])
    assert ax.get_xticklabels()[-1].get_text().split() == ["run=2", "JTOT=0", "block=2"]


@pytest.mark.parametrize(("text", "program"), [(GRID, "bound"), SAMPLES["scaling"], SAMPLES["magnetic"]])
def test_levels_against_field(drawn, text, program):
    found, ax = drawn(text, program)
    assert found["states"]
    assert points(ax) == sorted((state["field"], state["energy"]) for state in found["states"])
    assert ax.get_xlabel() == ("Magnetic field (G)" if "BASIS9" in text else "Scaling")


def test_bands_of_a_surface(drawn):
    found, ax = drawn(SAMPLES["surface"].text.replace("THETLW = 2", "THETST = 1, JTOTU = 2"))
    expected = sorted((10 * math.sin(math.radians(state["jtot"])), state["energy"]) for state in found["states"])
    np.testing.assert_allclose(points(ax), expected)


def test_a_surface_against_azimuth(drawn):
    found, ax = drawn(SAMPLES["surface"].text.replace("THETLW = 2", "THETLW = 2, MXPHI = 2, PHIST = 10"))
    np.testing.assert_allclose(points(ax), sorted((10 + 10 * s["block"], s["energy"]) for s in found["states"]))


def test_a_scan_is_drawn_as_node_counts(drawn):
    found, ax = drawn(deck("DNRG = 20"))
    assert ax.lines[0].get_xydata().tolist() == [[row["at"], row["nodes"]] for row in found["searches"][0]["scan"]]


def test_a_run_that_needs_other_axes_is_named():
    pytest.importorskip("matplotlib")
    done = command("bound", "--plot", "out.pdf", text=deck(r"LASTIN = 0, LABEL = '$\frac{$'") + GRID)
    assert (done.exit_code, "Run 2 is not drawn" in done.stderr) == (0, True)
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("file", "installed", "words"),
    [("out.txt", True, "End its name in .pdf"), ("absent/out.png", True, "Cannot write"), ("out.png", False, "[plot]")],
)
def test_a_figure_that_cannot_be_made_is_refused_before_the_calculation(file, installed, words, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: installed or None)
    done = command("bound", "--plot", file, text=deck())
    assert (done.exit_code, done.stdout, words in done.stderr) == (2, "", True)


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_counts_every_search_and_starts_on_a_terminal_only(terminal, monkeypatch):
    ends, leave = [], progress.Bar.__exit__
    monkeypatch.setattr(progress, "_is_terminal", lambda _: terminal)
    monkeypatch.setattr(progress.Bar, "__exit__", lambda bar, *_: (ends.append(bar), leave(bar))[1])
    result(GRID.replace("FLDMIN", "JTOTU = 1, FLDMIN"))
    (bar,) = ends
    assert (bar._done, bar._timer.ident is not None) == (bar._total, terminal)
    assert bar._total >= 18


def test_each_field_starts_from_the_last_whatever_the_threads(monkeypatch):
    real, starts = searches.bound_states, []

    def watched(equations, *, start, **keywords):
        starts.append((equations.fields["scaling"], start and start[0].fields["scaling"]))
        return real(equations, start=start, **keywords)

    monkeypatch.setattr(searches, "bound_states", watched)
    one = result(GRID, "--tolerance", 1e-6, "--threads", 1)
    assert [start for _, start in starts] == [None, 0.7, 0.75, None, 0.85, 0.9, None, 1.0, 1.05]
    assert result(GRID, "--tolerance", 1e-6, "--threads", 3) == one
    alone = result(deck("FLDMIN = 1.1, FLDMAX = 1.1"), "--tolerance", 1e-6)["states"]
    assert [s["energy"] for s in one["states"] if s["field"] == 1.1] == pytest.approx(
        [s["energy"] for s in alone], abs=2e-6
    )


@pytest.mark.parametrize("control", ["JTOTU = 1, IBFIX = 2", "FLDMIN = 0.8, FLDMAX = 1.1, DFIELD = 0.1"])
def test_blocks_and_fields_run_side_by_side(control, monkeypatch):
    real, meeting = searches.bound_states, threading.Barrier(2, timeout=60)
    monkeypatch.setattr(searches, "bound_states", lambda *a, **k: (meeting.wait(), real(*a, **k))[1])
    assert result(deck(control), "--threads", 2)["complete"]


def test_an_interrupt_keeps_finished_fields_that_were_not_yet_shown(monkeypatch):
    real = searches.bound_states

    def interrupted(equations, **keywords):
        if equations.fields["scaling"] == 0.8:
            raise KeyboardInterrupt
        return real(equations, **keywords)

    monkeypatch.setattr(searches, "bound_states", interrupted)
    done = command("bound", "--json", "out.json", "--threads", 2, text=GRID)
    fields = [state["field"] for state in json.loads(Path("out.json").read_text())["states"]]
    assert (done.exit_code, fields[:2], sorted(fields)) == (1, [0.7, 0.75], fields)
    assert "0.7500000" in done.stdout
