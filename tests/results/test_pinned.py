"""The files of every format version stay readable."""

import inspect
import json
import re
import shutil

import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from results.oscillators import exact
from results.pin import FOLDER, PLAIN

import pairbound as pb
from pairbound.solvers.encoding import encode, kinds
from pairbound.solvers.results import Result
from pairbound.solvers.storage import VERSION


def assert_kept(old, new, where="result"):
    """All that was written is still there, under the same keys."""
    if isinstance(old, dict):
        for key in old:
            assert key in new, f"{where}.{key}"
            assert_kept(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for k, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{where}[{k}]")
    else:
        assert old == new, where


def test_every_version_and_type_is_pinned():
    files = [file.read_text() for file in FOLDER.glob("*.jsonl")]
    assert {json.loads(text.splitlines()[0])["version"] for text in files} == set(range(1, VERSION + 1))
    assert set(kinds()) <= set(re.findall(r'"type": "(\w+)"', "".join(files)))


def test_version_1_keeps_its_meaning():
    file = FOLDER / "v1-result.jsonl"
    scan = pb.load(file)
    assert_kept(json.loads(file.read_text().splitlines()[1])["data"]["result"], encode(scan))
    parts = scan[0]
    assert parts["states"].versions["pairbound"] == "1.0.0"
    assert_allclose(parts["states"].energies, exact(), atol=1e-6, rtol=0)
    assert parts["crossings"].fields == pytest.approx([50], abs=1e-3)
    assert parts["convergence"].extrapolated == pytest.approx(exact()[:1], abs=1e-4)
    assert parts["resonances"].fields == pytest.approx([1007.855], abs=0.01)
    assert str(parts["label"]) == "spin=0.5 (100%)"
    assert repr(parts["plain"]) == repr(PLAIN)


def test_loaded_results_show_themselves():
    results = [part for part in pb.load(FOLDER / "v1-result.jsonl")[0].values() if isinstance(part, Result)]
    assert len(results) >= 9
    for result in results:
        assert len(result.to_pandas()) == len(result.to_csv().splitlines()) - 1 > 0
        assert "<table>" in result._repr_html_()
        assert result.plot(ax=Figure().add_subplot()).has_data()


def test_a_checkpoint_of_version_1_resumes(tmp_path):
    file = shutil.copy(FOLDER / "v1-checkpoint.jsonl", tmp_path)
    assert list(pb.load(file)) == [1, 2.5, None]
    assert list(pb.scan(abs, values=[-1, -2.5, 3j], checkpoint=file)) == [1, 2.5, 3]


def test_options_are_keywords():
    classes = [kind.build for kind in kinds().values()]
    methods = [own for cls in [Result, *classes] for name, own in vars(cls).items() if name[0] != "_"]
    for function in [pb.scan, pb.load, *classes, *filter(inspect.isfunction, methods)]:
        parameters = inspect.signature(function).parameters.values()
        assert sum(p.kind is p.POSITIONAL_OR_KEYWORD and p.name != "self" for p in parameters) <= 1, function
