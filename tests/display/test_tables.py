"""Tables in a terminal, a notebook, CSV and pandas."""

import csv
import io
import math
import sys
from xml.etree import ElementTree

import pytest
from numpy.testing import assert_allclose
from results.oscillators import block, exact, levels

import pairbound as pb
from pairbound import units
from pairbound.display.tables import Column, Table
from pairbound.display.text import number

AWKWARD = ["=1+1", "@SUM(A1)", " +3", "-x", "a;=1", '"=1', "\t=1", "<b>&amp;", "$x$", "\x1b[2J\x9b\u202e", "a\r\nb"]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-115.129513826, 3.9e-5, "-115.129514"),
        (1007.85488, 0.5, "1007.85"),
        (-1e-9, 1e-3, "0.0000"),
        (123456.0, 4000, "1.235e+05"),
        (1.23456e-15, 1e-18, "1.2346e-15"),
        (1 / 3, None, "0.3333333333"),
        (1 / 3, math.nan, "0.3333333333"),
        (1 - 2j, None, "1 - 2i"),
        (math.nan, None, "-"),
        (None, None, "-"),
    ],
)
def test_a_number_ends_at_the_second_digit_of_its_error(value, error, text):
    assert number(value, error) == text


def test_the_layout():
    columns = [
        Column("name", ["a", "long"]),
        Column("x", [-10.5, 2.25], unit="Å", errors=[0.1, 0.01]),
        Column("nothing", [None, math.nan]),
    ]
    assert str(Table(columns, title="Title", notes=["Note."])).splitlines() == [
        "Title",
        "name    x (Å)",
        "----  -------",
        "a     -10.50",
        "long    2.250",
        "Note.",
    ]


def test_states_in_a_terminal_and_a_notebook():
    states = levels()
    title, header, _, *rows = str(states).splitlines()
    assert title == "4 states from 10 to 45 cm⁻¹, with 2 channels"
    assert header.split() == ["state", "energy", "(cm⁻¹)", "error", "(cm⁻¹)"]
    assert_allclose([float(row.split()[1]) for row in rows], exact(), atol=1e-6)
    page = ElementTree.fromstring(states._repr_html_())
    assert [[cell.text for cell in row] for row in page.find("table/tbody")] == [row.split() for row in rows]


def test_the_unit_suits_the_energies_except_in_files():
    state = pb.bound_states(block().with_reference(energy=exact()[0] + 30 * units.MHz), energy=(-1, 1))
    assert "energy (MHz)" in str(state)
    assert "energy (GHz)" in str(state.table(unit="GHz"))
    assert state.to_csv().startswith("state,energy (cm-1),error (cm-1)\n")
    assert state.to_pandas(unit="MHz")["energy (MHz)"][0] == pytest.approx(-30, abs=0.03)


def test_crossings_show_their_field():
    found = pb.crossings(block(), field=(0, 100), energy=exact(50)[0])
    assert found.to_pandas()["field (G)"].tolist() == pytest.approx([50], abs=1e-3)
    assert str(found).startswith("1 crossing from 0 to 100 G")
    assert "magnetic (G)" in str(found[0])


def test_csv_and_pandas_keep_every_digit(tmp_path):
    states = levels()
    assert states.to_csv(tmp_path / "a.csv") is None
    rows = list(csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text(encoding="ascii"))))
    frame = states.to_pandas()
    assert [float(row["energy (cm-1)"]) for row in rows] == list(frame["energy (cm-1)"]) == list(states.energies)
    assert [kind.kind for kind in frame.dtypes] == ["i", "f", "f"]
    assert pb.scan(lambda x: x * 1j, values=[2]).to_csv() == "x,Re result,Im result\n2,0.0,2.0\n"


def test_an_empty_result_keeps_its_columns():
    none = pb.bound_states(block(), energy=(10, 11))
    assert str(none) == "No states from 10 to 11 cm⁻¹, with 2 channels"
    assert none.to_pandas().shape == (0, 3)


def test_a_long_table_is_shortened_at_a_prompt_but_printed_whole():
    scan = pb.scan(abs, values=range(500))
    assert len(str(scan).splitlines()) == 503
    assert len(repr(scan).splitlines()) < 40
    assert "500 rows" in repr(scan)
    assert "500 rows" in scan._repr_html_()


@pytest.mark.parametrize("label", AWKWARD)
def test_text_stays_text(label):
    def point(value):
        if value is None:
            raise ValueError(label)
        return label

    with pytest.warns(RuntimeWarning) as caught:
        scan = pb.scan(point, values=[label, None], name=label)
    assert str(caught[0].message).isprintable()
    lines = str(scan).split("\n")
    assert len(lines) == 5
    assert all(line.isprintable() for line in lines)

    page = ElementTree.fromstring(scan._repr_html_())
    cell = page.find("table/tbody/tr/td")
    assert {child.tag for child in cell} <= {"span"}
    assert "".join(cell.itertext()) == "".join(c if c.isprintable() else " " for c in label)
    assert not any(text.count("$") > 1 for text in page.itertext())

    for separator in ",;":
        rows = list(csv.reader(io.StringIO(scan.to_csv()), delimiter=separator))
        assert len(rows) == 2
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)


def test_negative_numbers_stay_numbers_in_csv():
    assert pb.scan(lambda x: -x, values=[1.5]).to_csv() == "x,result\n1.5,-1.5\n"


@pytest.mark.parametrize(
    ("package", "method", "extra"), [("pandas", "to_pandas", "tables"), ("matplotlib", "plot", "plot")]
)
def test_a_missing_extra_is_named(monkeypatch, package, method, extra):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf"pairbound\[{extra}\]"):
        getattr(pb.scan(abs, values=[1]), method)()
