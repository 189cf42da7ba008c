"""Scans that are stopped and resumed."""

import functools
import signal
import sys

import numpy as np
import pytest
from results.oscillators import levels

import pairbound as pb

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and locks")

# It reports each point that it starts, and then waits for leave to go on.
PACED = """
import signal
import pairbound as pb
from results.oscillators import levels

def point(field):
    print(field, flush=True)
    input()
    return levels(field)

signal.signal(signal.SIGINT, signal.default_int_handler)
pb.scan(point, values=range(0, 300, 50), checkpoint="scan.jsonl").save("result.jsonl")
"""


def hold_in_fourth_point(script):
    process = script(PACED)
    process.stdin.write("\n" * 3)
    process.stdin.flush()
    assert [process.stdout.readline() for _ in range(4)] == ["0\n", "50\n", "100\n", "150\n"]
    return process


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_stopped_scan_resumes_to_the_result_of_an_unbroken_one(script, tmp_path, name):
    process = hold_in_fourth_point(script)
    process.send_signal(getattr(signal, name))
    assert process.wait(120) == -getattr(signal, name)
    if name == "SIGINT":
        assert "3 of 6 points are finished, and are in scan.jsonl" in process.stderr.read()
    assert list(pb.load(tmp_path / "scan.jsonl").failures) == [3, 4, 5]

    output, errors = script(PACED).communicate("\n" * 6, timeout=120)
    check, *rest = output.split()
    assert (rest, errors) == (["150", "200", "250"], "")
    assert check in ("0", "50", "100")
    pb.scan(levels, values=range(0, 300, 50)).save(tmp_path / "unbroken.jsonl")
    assert (tmp_path / "result.jsonl").read_bytes() == (tmp_path / "unbroken.jsonl").read_bytes()


@posix
def test_two_scans_cannot_share_a_checkpoint(script, tmp_path):
    hold_in_fourth_point(script)
    with pytest.raises(pb.InputError, match="Another scan is writing"):
        pb.scan(levels, values=range(0, 300, 50), checkpoint=tmp_path / "scan.jsonl")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "scan.jsonl"


def test_a_file_cut_at_any_byte_resumes(file):
    pb.scan(abs, values=[-1, -2, -3], checkpoint=file)
    whole = file.read_bytes()
    for length in range(0, len(whole), 3):
        file.write_bytes(whole[:length])
        assert list(pb.scan(abs, values=[-1, -2, -3], checkpoint=file)) == [1, 2, 3]
        assert list(pb.load(file)) == [1, 2, 3]


def test_a_damaged_point_is_refused_and_the_remedy_works(file):
    pb.scan(abs, values=[-1, -2, -3], checkpoint=file)
    file.write_text(file.read_text().replace('"result": 2', '"result": 7'))
    with pytest.raises(pb.InputError, match=r"line 4 .* Delete that line"):
        pb.scan(abs, values=[-1, -2, -3], checkpoint=file)
    lines = file.read_text().splitlines(keepends=True)
    file.write_text("".join(lines[:3] + lines[4:]))
    assert list(pb.scan(abs, values=[-1, -2, -3], checkpoint=file)) == [1, 2, 3]


def test_failed_points_are_tried_again(file, monkeypatch):
    def point(x):
        import os

        return 1 / (x - int(os.environ["POLE"]))

    monkeypatch.setenv("POLE", "1")
    with pytest.warns(RuntimeWarning):
        pb.scan(point, values=[1, 2], checkpoint=file)
    monkeypatch.setenv("POLE", "0")
    assert list(pb.scan(point, values=[1, 2], checkpoint=file, trust=True)) == [1, 1]


def ar_hcl(*, b=10.44, depth=100.0, energy=(-200, -60)):
    def potential(r):
        return depth * ((3.8 / r) ** 12 - 2 * (3.8 / r) ** 6)

    pair = pb.AtomRotor(reduced_mass=18.9, rotor=pb.LinearRotor(b=b, j_max=1), potential={0: potential})
    return lambda j: pb.bound_states(pair.block(j_total=j, parity=(-1) ** j), energy=energy)


@pytest.mark.parametrize(
    ("change", "values", "message"),
    [
        ({}, [0, 2], "other values"),
        ({"b": 10.45}, [0, 1], "change in pair.rotor.b"),
        ({"depth": 100.0 + 1e-9}, [0, 1], "change in pair.potential"),
        ({"energy": (-200, -59)}, [0, 1], "change in energy"),
    ],
)
def test_the_checkpoint_of_another_problem_is_refused_and_left_alone(file, change, values, message):
    first = pb.scan(ar_hcl(), values=[0, 1], checkpoint=file)
    before = file.read_bytes()
    with pytest.raises(pb.InputError, match=f"belongs to another problem: .*{message}"):
        pb.scan(ar_hcl(**change), values=values, checkpoint=file)
    assert file.read_bytes() == before
    assert pb.scan(ar_hcl(), values=[0, 1], checkpoint=file).to_csv() == first.to_csv()


def test_a_change_in_code_is_refused_unless_trusted(file):
    pb.scan(lambda x: x + 1, values=[1], checkpoint=file)
    with pytest.raises(pb.InputError, match=r"change in code.*trust=True"):
        pb.scan(lambda x: x * 2, values=[1], checkpoint=file)
    assert list(pb.scan(lambda x: x * 3, values=[1], checkpoint=file, trust=True)) == [2]
    with pytest.raises(pb.InputError, match="other values"):
        pb.scan(lambda x: x + 1, values=[2], checkpoint=file, trust=True)


def test_a_change_in_a_file_that_the_function_opens_is_refused(file, tmp_path):
    data = tmp_path / "shift.txt"

    def point(field):
        return levels(field + float(data.read_text()))

    data.write_text("0")
    pb.scan(point, values=[0, 100], checkpoint=file)
    data.write_text("0.01")
    with pytest.raises(pb.InputError, match="now gives another result"):
        pb.scan(point, values=[0, 100], checkpoint=file)


def test_counters_and_caches_are_no_part_of_the_problem(file):
    calls, square = [], functools.cache(lambda x: x * x)

    def point(x):
        calls.append(x)
        return square(x)

    for _ in range(2):
        assert list(pb.scan(point, values=[1, 2, 3], checkpoint=file)) == [1, 4, 9]
    assert len(calls) == 4


REAL_PAIRS = """
import pairbound as pb
from pairbound.potentials import ar_hcl

pair = pb.AtomRotor(reduced_mass=18.9, rotor=pb.LinearRotor(b=10.44, j_max=1), potential=ar_hcl())
atoms = pb.AlkaliPair("Rb87", "Rb87")
block = atoms.block(threshold=((1, 1), (1, 1)))

def point(x):
    # COMMENT
    print(x)
    sizes = pair.block(j_total=x, parity=1).size, atoms.block(threshold=((1, 1), (1, 1))).size
    return sizes, x in {"a", "b", "c"}, block.at(magnetic=x).hamiltonian(5.0)

pb.scan(point, values=[0, 1, 2], checkpoint="scan.jsonl")
"""


def test_the_problem_is_the_same_in_another_process_and_with_other_comments(script):
    first = script(REAL_PAIRS, env={"PYTHONHASHSEED": "1"}).communicate(timeout=120)
    assert first == ("0\n1\n2\n", "")
    edited = "\n\n" + REAL_PAIRS.replace("# COMMENT", '"""Now with a docstring."""\n')
    output, errors = script(edited, env={"PYTHONHASHSEED": "2"}).communicate(timeout=120)
    assert (len(output.split()), errors) == (1, "")


def test_other_files_are_never_written_over(file):
    file.write_text("my thesis\n")
    with pytest.raises(pb.InputError, match="not a saved result or checkpoint"):
        pb.scan(abs, values=[1], checkpoint=file)
    assert file.read_text() == "my thesis\n"
    pb.scan(abs, values=[1]).save(file)
    with pytest.raises(pb.InputError, match="is a saved result and not a checkpoint"):
        pb.scan(abs, values=[1], checkpoint=file)
    assert list(pb.load(file)) == [1]


@pytest.mark.parametrize("name", [".", "absent/scan.jsonl"])
def test_a_path_that_cannot_be_written_is_refused_before_any_point(tmp_path, name):
    calls = []
    with pytest.raises(pb.InputError, match="Cannot write"):
        pb.scan(calls.append, values=[1], checkpoint=tmp_path / name)
    assert not calls


def test_a_result_that_cannot_be_saved_stops_the_scan_at_once(file):
    with pytest.raises(pb.InputError, match="Generator cannot be saved") as caught:
        pb.scan(np.random.default_rng, values=[1, 2], checkpoint=file)
    assert list(caught.value.found.failures) == [1]
    assert not file.exists()
