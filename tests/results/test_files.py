"""Saved results: what comes back, and what is refused."""

import dataclasses
import json
import math
import os
import pickle
import re
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from results.oscillators import block, levels

import pairbound as pb
from pairbound.solvers.encoding import kinds


@pytest.fixture
def file(tmp_path):
    levels().save(tmp_path / "levels.jsonl")
    return tmp_path / "levels.jsonl"


def rewrite(file, change):
    """Alter the record as another release might, by the description in docs/results.md."""
    heading, line = file.read_text().splitlines()
    data = json.loads(line)["data"]
    change(data)
    text = json.dumps(data)
    file.write_text(f'{heading}\n{{"crc32": "{zlib.crc32(text.encode()):08x}", "data": {text}}}\n')


def test_states_come_back_exactly_and_their_settings_repeat_the_search(file):
    original, loaded = levels(), pb.load(file)
    assert_equal(loaded.energies, original.energies)
    assert_equal(loaded.errors, original.errors)
    assert (loaded.settings, loaded.window, str(loaded)) == (original.settings, original.window, str(original))
    again = pb.bound_states(block(), energy=(10, 45), settings=loaded.settings)
    assert_allclose(again.energies, loaded.energies, atol=1e-9, rtol=0)
    for needs_equations in (loaded[0].wavefunction, loaded.convergence):
        with pytest.raises(pb.InputError, match="loaded from a file"):
            needs_equations()


def test_a_file_keeps_the_versions_that_made_it(file):
    assert pb.load(file).versions["numpy"] == np.__version__
    rewrite(file, lambda data: data["versions"].update(pairbound="0.1"))
    pb.load(file)[0].save(file)
    assert pb.load(file).versions["pairbound"] == "0.1"


@pytest.mark.parametrize(
    "value",
    [
        (None, True, 2**70, -0.0, 5e-324, math.inf, -math.inf, math.nan, 1 - 2j, "ψ\n\u2028\ud800"),
        [1, [2, (3,)]],
        {"type": "states", (1, 2): {"a": 1}},
        np.array([[1.5, np.nan], [-np.inf, 0]]).T,
        np.array([1j, np.inf]),
        np.zeros((0, 3), int),
        np.array(["a", "bc"]),
        np.array(True),
    ],
    ids=lambda value: type(value).__name__,
)
def test_plain_values_come_back(file, value):
    pb.scan(lambda _: value, values=[0]).save(file)
    back = pb.load(file)[0]
    assert repr(back) == repr(value)
    for line in file.read_text(encoding="ascii").splitlines():
        json.loads(line, parse_constant=pytest.fail)


def test_every_attribute_of_every_type_is_saved():
    for kind in kinds().values():
        public = {field.name for field in dataclasses.fields(kind.build) if field.name[0] != "_" and field.init}
        assert public <= set(kind.attributes.values()), kind.name


def test_a_fresh_process_knows_every_type(script):
    sources = "".join(path.read_text(encoding="utf-8") for path in Path(pb.__file__).parent.rglob("*.py"))
    output, _ = script("from pairbound.solvers.encoding import kinds\nprint(*kinds())").communicate(timeout=120)
    assert set(output.split()) == set(re.findall(r'\bsaved\(\s*"(\w+)"', sources)) >= {"states", "scan"}


def test_any_cut_or_changed_byte_is_refused(file):
    pb.scan(abs, values=[-1.5, 2]).save(file)
    whole = file.read_bytes()
    for k in range(len(whole) - 1):
        for damaged in (whole[:k], whole[:k] + bytes([whole[k] ^ 1]) + whole[k + 1 :]):
            file.write_bytes(damaged)
            with pytest.raises(pb.InputError, match=r"damaged|is empty"):
                pb.load(file)


def test_other_line_ends_do_no_harm(file):
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert len(pb.load(file)) == 4


def test_a_newer_format_or_type_asks_for_an_upgrade_and_a_new_key_does_not(file):
    rewrite(file, lambda data: data["result"].update(added_later=1))
    assert len(pb.load(file)) == 4
    rewrite(file, lambda data: data["result"].update(type="spectrum"))
    with pytest.raises(pb.InputError, match=r'holds a "spectrum".*--upgrade'):
        pb.load(file)
    file.write_text(file.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(pb.InputError, match=r"format version 2.*--upgrade"):
        pb.load(file)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.pop("versions"),
        lambda data: data.update(result=3),
        lambda data: data["result"].pop("states"),
        lambda data: data["result"]["settings"].update(r_min="x"),
    ],
)
def test_a_record_that_makes_no_sense_is_refused(file, change):
    rewrite(file, change)
    with pytest.raises(pb.InputError, match="is damaged"):
        pb.load(file)


def test_what_is_not_a_result_is_refused(file):
    for content in (pickle.dumps([1]), b'{"format": 1, "states": []}\n', b"[" * 10**5):
        file.write_bytes(content)
        with pytest.raises(pb.InputError, match="not a saved result"):
            pb.load(file)
    for path, message in ((file.parent, "Cannot read"), (file.parent / "absent", "Cannot read"), (0, "give its path")):
        with pytest.raises(pb.InputError, match=message):
            pb.load(path)


@pytest.mark.parametrize(("method", "name"), [("save", "a.jsonl"), ("to_csv", "a.csv"), ("plot", "a.pdf")])
def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch, method, name):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pb.InputError, match="No space left"):
        getattr(levels(), method)(tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_collisions_keep_their_settings(file):
    stable = pb.AlkaliPair("Rb87", "Rb87").block(threshold=((1, 1), (1, 1)))
    for result in (pb.resonances(stable, field=(1005, 1010), tolerance=1e-3), pb.scattering_length(stable, field=5)):
        result.save(file)
        loaded = pb.load(file)
        assert (loaded.settings, loaded.tolerance, loaded.tolerance_met) == (result.settings, result.tolerance, True)
        assert loaded.settings.r_min < 3 and loaded.settings.r_max > 1000 and len(loaded.settings.mesh.divisions) >= 3


def test_a_threshold_that_starts_to_decay_has_two_settings(file):
    terms = [
        pb.Term([0, 1]),
        pb.Term([0, -1], coefficient="magnetic"),
        pb.Term([[-20, 1], [1, -20]], radial=lambda r: np.exp(-r)),
    ]
    pair = pb.CoupledEquations(terms, reduced_mass=4, fields={"magnetic": 0})
    assert pb.scattering_length(pair, field=0).decay_settings is None
    pb.scattering_length(pair, field=[0, 2]).save(file)
    assert pb.load(file).settings == pb.scattering_length(pair, field=0).settings
    assert pb.load(file).decay_settings == pb.scattering_length(pair, field=2).settings


def test_the_saved_settings_of_a_diagram_repeat_it(file):
    window = {"field": [0, 50, 100], "energy": (10, 15.5)}
    pb.level_diagram(block(), **window).save(file)
    loaded = pb.load(file)
    again = pb.level_diagram(block(), **window, settings=loaded.settings)
    assert loaded.tolerance_met and again.settings.mesh.edges == loaded.settings.mesh.edges
    assert_allclose(again.energies, loaded.energies, atol=1e-9, rtol=0)
