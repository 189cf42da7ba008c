"""Potentials from Python files, and how a deck's terms are taken from a file."""

import pickle
import sys

import numpy as np
import pytest

from pairbound import InputError
from pairbound.potentials import project
from pairbound.potentials.sources import Request, load_source

R = np.array([2.0, 3.0, 5.0])
BY_LABEL = "potential = {0: lambda r: r, 2: lambda r: 2 * r, 4: lambda r: 4 * r}"


@pytest.fixture
def start(write, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    return lambda text, **request: load_source(write("mine.py", text)).start(Request(**request))


def test_a_surface_may_import_its_neighbours_and_print(start, write, capsys):
    write("neighbour_of_mine.py", "SIZE = 3")
    text = "import math, neighbour_of_mine as n\nprint('hello')\ndef V(r, theta): return n.SIZE * r * math.cos(theta)"
    found = pickle.loads(pickle.dumps(project(start(text).surface, geometry="rotor", terms=[1])))
    np.testing.assert_allclose(found(R), [3 * R])
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "text",
    [
        "def potential(r): return r",
        "potential = {0: lambda r: r}",
        "import pairbound\npotential = pairbound.Expansion(lambda r: [r], terms=[0])",
    ],
)
def test_radial_functions_are_in_angstrom_and_wavenumbers_whatever_the_deck_uses(start, text):
    found = start(text, length=0.5, energy=10.0)
    assert (found.length, found.energy, found.expansion.terms) == (0.5, 10, ((0,),))
    np.testing.assert_array_equal(found.expansion(R), [R])


def test_a_list_goes_by_position(start):
    found = start("potential = [lambda r: r, lambda r: 2 * r]", terms=((4,), (0,)), wanted=(1,))
    np.testing.assert_array_equal(found.numbered(R), [2 * R])


def test_labelled_terms_fill_the_positions_that_the_deck_leaves(start):
    found = start(BY_LABEL, terms=((4,), (1,), (0,)), wanted=(0, 2))
    np.testing.assert_array_equal(found.numbered(R), [4 * R, R])
    found = start("potential = {(0, 0, 1): lambda r: r}", geometry="vibrotor", terms=((0, 1, 0),), wanted=(0,))
    np.testing.assert_array_equal(found.numbered(R), [R])


def test_a_projecting_deck_keeps_only_its_own_terms(start):
    found = start(BY_LABEL, terms=((0,), (1,), (2,)), unexpanded=True).expansion
    assert found.terms == ((0,), (2,))
    np.testing.assert_array_equal(found(R), [R, 2 * R])


@pytest.mark.parametrize(
    ("text", "asked", "message"),
    [
        ("x = 1\ndef potential(r:", {}, r"mine\.py, line 2: SyntaxError"),
        ("x = 1\nimport absent_module", {}, r"mine\.py, line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", {}, "line 1: SystemExit"),
        ("x = 1", {}, "does not define `potential`"),
        ("potential = {0: 1.0}", {}, "Item 0 .* is not a function of R"),
        ("def potential(r, theta): return r", {"geometry": "top"}, r"V\(r, theta, chi\)"),
        ("def potential(r, theta): return r", {"terms": ((0,), (1,)), "wanted": (0,)}, "some terms as series"),
        (BY_LABEL, {"geometry": "top"}, r"labels its terms with 2 integer\(s\)"),
        (BY_LABEL, {"terms": ((0,), (1,)), "wanted": (0, 1)}, r"asks .* for the term \(1,\)"),
        (BY_LABEL, {"terms": ((3,),), "unexpanded": True}, r"asks .* for the term \(3,\)"),
    ],
)
def test_a_bad_file_is_refused(start, text, asked, message):
    with pytest.raises(InputError, match=message):
        start(text, **asked)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("raise KeyError('well')", r"at R = 2 Å in .*mine\.py, line 2: KeyError: 'well'"),
        ("raise SystemExit", r"at R = 2 Å in .*line 2: SystemExit"),
        ("return float('nan')", "is nan at R = 2 Å"),
        ("return None", "at R = 2 Å with TypeError: it returned None"),
        ("return (r - 3) ** 0.5 + 1j", "at R = 2 Å with TypeError: it returned a complex number"),
    ],
)
def test_a_failure_names_the_radius(start, statement, message):
    found = start(f"def potential(r):\n    if r < 2.5: {statement}\n    return r").expansion
    np.testing.assert_array_equal(found(R), [[np.nan, 3, 5]])
    with pytest.raises(InputError, match=message):
        found(2.0)
