"""Interpolating a table, and what is refused."""

import math
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.constants import value
from scipy.special import eval_legendre, hyp2f1

from pairbound import InputError, PhysicsWarning
from pairbound.potentials import read_table
from pairbound.potentials.tables.reader import parse_table

METHODS = ["spline", "rkhs"]
ROWS = "2.5,900\n3,20.5\n3.5,-80.25\n5,-12\n9,-0.35\n"
HEAD = "R (angstrom),V (cm-1)\n"
GRID = "R (angstrom),theta (deg),V (cm-1)\n"


def curve(r):
    return 100 * ((3.8 / r) ** 12 - 2 * (3.8 / r) ** 6)


def table(header, *columns, **options):
    rows = np.column_stack([x.ravel() for x in np.broadcast_arrays(*columns)])
    return parse_table(header + "".join(",".join(map(str, row)) + "\n" for row in rows), "table", **options)


def cuts(*angles):
    return "".join(row.replace(",", f",{angle},") + "\n" for angle in angles for row in ROWS.split())


@pytest.mark.parametrize("method", METHODS)
def test_the_error_falls_as_the_sixth_power_of_the_spacing(method):
    r = np.linspace(5, 8, 1500)  # away from the ends, where a reproducing kernel is of lower order
    grids = [np.geomspace(2.5, 20, count + 1) for count in (80, 160)]
    errors = [np.std(table(HEAD, x, curve(x), method=method)(r)[0] - curve(r)) for x in grids]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("power", [3, 6])
def test_rkhs_is_the_sum_of_kernels_of_ho_and_rabitz(power):
    def kernel(a, b):
        larger = np.maximum.outer(a, b)
        return hyp2f1(-2, power, power + 3, np.minimum.outer(a, b) / larger) / larger**power

    x, r = np.geomspace(3, 12, 9), np.geomspace(3, 100, 40)
    expected = kernel(r, x) @ np.linalg.solve(kernel(x, x), curve(x))
    np.testing.assert_allclose(table(HEAD, x, curve(x), method="rkhs", tail=power)(r)[0], expected, rtol=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_each_term_has_its_stated_tail(method):
    x, far = np.geomspace(3, 30, 80), np.array([40, 400, 1e6])
    found = table("# tail = 3, 6\nR/Å,V2/cm-1,V0/cm-1\n", x, 50 / x**3, curve(x), method=method)
    assert found.terms == ((0,), (2,))
    np.testing.assert_allclose(found(far), [curve(far), 50 / far**3], rtol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_wall_joins_smoothly_and_keeps_rising(method, recwarn):
    x = np.geomspace(3, 15, 60)
    found = table(HEAD, x, curve(x), method=method)
    assert found.kinks == pytest.approx([3, 15] if method == "spline" else [3])
    for kink in found.kinks:
        before, after = np.diff(found(kink + np.array([-1e-6, 0, 1e-6]))[0])
        assert before == pytest.approx(after, rel=1e-3)
    assert (np.diff(found(np.geomspace(1e-3, 3, 50))) < 0).all()
    r = np.geomspace(1e-3, 1e6, 50)
    assert np.isfinite(found(r)).all()
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(found))(r), found(r))
    assert not recwarn


def test_an_exponential_wall_is_continued_as_it_is():
    x = np.linspace(3, 9, 200)
    assert table(HEAD, x, 1e7 * np.exp(-3 * x))(2.0) == pytest.approx([1e7 * math.exp(-6)], rel=1e-4)


def test_with_no_wall_a_closer_distance_is_refused():
    found = parse_table("# wall = none\n" + HEAD + ROWS, "table")
    np.testing.assert_allclose(found([2.0, 3.0]), [[np.nan, 20.5]])
    with pytest.raises(InputError, match=r"no repulsive wall inside 2\.5 Å.*R = 2 Å"):
        found(2.0)


def test_a_curve_that_starts_in_the_well_warns():
    x = np.geomspace(3.6, 15, 20)
    with pytest.warns(PhysicsWarning, match="line 2: the curve starts below zero"):
        table(HEAD, x, curve(x))


@pytest.mark.parametrize(
    ("angles", "homonuclear", "sizes"),
    [([0, 50, 90, 140, 180], False, [1, 0.2, 0.3, -0.1, 0.05]), ([0, 45, 90], True, [1, 0.3, 0.05])],
)
def test_cuts_give_legendre_terms_as_rows_or_as_columns(angles, homonuclear, sizes):
    x, orders = np.geomspace(3, 15, 12), (1 + homonuclear) * np.arange(len(sizes))
    values = np.outer(sizes @ eval_legendre(orders[:, None], np.cos(np.radians(angles))), curve(x))
    long = table(GRID, x, np.array(angles)[:, None], values, homonuclear=homonuclear)
    wide = table("R (Å)" + "".join(f",{a}°" for a in angles) + "\n", x, *values, energy="cm-1", homonuclear=homonuclear)
    for found in (long, wide):
        assert found.terms == tuple((n,) for n in orders)
        np.testing.assert_allclose(found(x), np.outer(sizes, curve(x)), atol=1e-9)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("R (bohr),V (mEh)\n", {}),
        ("r/a0,E/millihartree\n", {}),
        ("R,V\n[a.u.],[mEh]\n", {}),
        ("# length = bohr\n# Energy units: mEh\nR,V\n", {}),
        ("# Method: CCSD(T)\n# Energy: counterpoise corrected\n# energy = mEh\nR (bohr),V\n", {}),
        ("R,V\n", {"length": "bohr", "energy": value("hartree-inverse meter relationship") / 1e5}),
        ("2024 results\n", {"columns": ["R", "V"], "length": "bohr", "energy": "mEh"}),
    ],
)
def test_units_come_from_headings_settings_or_arguments(text, options, write):
    found = read_table(write("table.csv", text + ROWS), **options)
    expected = -80.25 * value("hartree-inverse meter relationship") / 1e5
    assert found(3.5e10 * value("Bohr radius")) == pytest.approx([expected], rel=1e-12)


def test_labels_of_several_numbers():
    x = np.geomspace(3, 15, 12)
    found = table('R (Å),"V(0,0,0) (cm-1)",V2_0_2\n', x, curve(x), curve(x) / 4)
    assert found.terms == ((0, 0, 0), (2, 0, 2))
    np.testing.assert_allclose(found(x), [curve(x), curve(x) / 4], atol=1e-9)


def test_a_hole_is_allowed_once_the_table_is_called_ragged():
    found = parse_table("# ragged = yes\n" + GRID + cuts(0, 180).replace("3,180,20.5\n", ""), "table")
    assert found(3.0).sum() == pytest.approx(20.5)


def test_a_stated_decimal_mark_settles_an_ambiguous_number():
    text = "R (Å);V (cm-1)\n2;1,500\n3;-90\n5;-5\n20;0\n"
    found = [parse_table(text, "table", decimal=mark, tail=2)(2.0)[0] for mark in ("point", "comma")]
    assert found == pytest.approx([1500, 1.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "table: no line names the columns"),
        (ROWS, "table: no line names the columns"),
        (HEAD, "line 1: no rows of numbers"),
        ("R,V (K)\n" + ROWS, "line 1: the length unit is not stated"),
        ("Title\nR (Å),V\n" + ROWS, "line 2: the energy unit is not stated"),
        ("R (Å),theta,V (K)\n" + cuts(0, 180), "line 1: the angle unit is not stated"),
        ("R (Å),V (furlong)\n" + ROWS, "line 1: 'furlong' is no energy unit"),
        ("# energy = K\n" + HEAD + ROWS, "line 1: the energy unit is stated twice"),
        ("# tail = 6\n# tail = 4\n" + HEAD + ROWS, "line 2: tail was given another value on line 1"),
        ("# tail = -6\n" + HEAD + ROWS, "line 1: tail is '-6'"),
        ("# method = cubic\n" + HEAD + ROWS, "line 1: method is 'cubic'; give spline or rkhs"),
        ("# method: splin\n" + HEAD + ROWS, "line 1: method is 'splin'"),
        ("R (Å),V (K),basis\n" + ROWS, "line 1: the heading at 'basis' is not known"),
        ("R (Å),V0 (K),V0 (K)\n" + cuts(1), "line 1: the columns are not distinct"),
        ("R (Å);V (K)\n2;1,500\n3;-90\n5;-5\n9;0\n", "line 2: the ',' in '1,500' may mark decimals or thousands"),
        ("R (Å);V (K)\n2,5;900\n3.5;-80\n", "line 3: '3.5' and '2,5' on line 2 differ in their decimal mark"),
        (HEAD + ROWS + "10,5,-0,2\n", r"line 7: there are 4 value\(s\) for 2 columns"),
        (HEAD + ROWS + "3,21\n", "line 7: this point has another value on line 3"),
        (HEAD + ROWS.replace("20.5", ""), "line 3: a value is missing"),
        (HEAD + ROWS.replace("20.5", "NaN"), "line 3: a value is missing"),
        (HEAD + ROWS.replace("20.5", "#DIV/0!"), "line 3: '#DIV/0!' is not a finite number"),
        (HEAD + ROWS.replace("20.5", "__import__('os')"), "line 3: .* is not a finite number"),
        (HEAD + ROWS.replace("20.5", "2\x1b[2J"), r"line 3: '2\\x1b\[2J' is not"),
        (HEAD + ROWS.replace("2.5,", "l2.5,"), "line 2: 'l2.5,900' is not a row of numbers"),
        (HEAD + ROWS.replace("2.5,", "0,"), "line 2: the distance is not between"),
        ("2,3000\n" + HEAD + ROWS, "line 1: this row of numbers is above the headings"),
        (HEAD + ROWS + "R (bohr),V (K)\n12,-0.1\n", "line 7: .* is not a row of numbers"),
        (HEAD + "3,20\n4,-80\n", r"line 2: this curve has only 2 point\(s\)"),
        (HEAD + "3,-500.1\n4,-500.3\n6,-500.21\n9,-500.2\n", "line 5: .*Subtract the energy of the separated pair"),
        (GRID + cuts(0, 180).replace("3,180,20.5\n", ""), "line 3: .* 3 Å, has no point at 180°"),
        (GRID + cuts(0, 45, 90), "homonuclear = yes"),
        (GRID + cuts(0, 1, 2, 3, 180), "do not fix the potential"),
        (GRID + cuts(0, 270), "from 0° to 180°"),
        (GRID + cuts(*np.linspace(0, 180, 201)), "201 angles; give at most 200"),
        ("# method = rkhs\n" + HEAD + "".join(f"{r},{r**-6}\n" for r in range(1, 502)), "at most 500 distances"),
    ],
    ids=lambda x: x[-30:],
)
def test_a_refusal_names_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, "table")


@pytest.mark.parametrize("cell", ["1\n", "1 ", ",", "\n"])
def test_too_many_cells_are_refused_before_they_are_split(cell):
    text = HEAD + cell * 2_000_000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="PAIRBOUND_MAX_REPEATS"):
            parse_table(text, "table")
        assert tracemalloc.get_traced_memory()[1] < 3 * len(text)
    finally:
        tracemalloc.stop()
