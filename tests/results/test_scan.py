"""Scans, here and on executors."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from results.oscillators import block, exact, levels

import pairbound as pb

FIELDS = [0.0, 75.0, 150.0, 225.0]


def assert_exact(scan, fields=FIELDS):
    assert not scan.failures
    assert_allclose([point.energies for point in scan], [exact(field) for field in fields], atol=1e-6, rtol=0)


def test_a_scan_over_fields():
    scan = pb.scan(levels, values=np.array(FIELDS))
    assert_exact(scan)
    assert (scan.name, scan.values) == ("field", tuple(FIELDS))
    frame = scan.to_pandas()
    assert list(frame) == ["field (G)", "state", "energy (cm-1)", "error (cm-1)"]
    assert_allclose(frame[frame["field (G)"] == 75]["energy (cm-1)"], exact(75), atol=1e-6)


def test_a_scan_over_blocks_or_parameters(tmp_path):
    blocks = pb.scan(partial(pb.bound_states, energy=(10, 45)), values=[block().at(magnetic=b) for b in FIELDS])
    assert_exact(blocks)
    blocks.save(tmp_path / "blocks.jsonl")
    assert pb.load(tmp_path / "blocks.jsonl").values == ("block 0", "block 1", "block 2", "block 3")
    grid = pb.scan(lambda p: {"sum": p["a"] + p["b"]}, values=({"a": a, "b": 10} for a in (1, 2)))
    assert grid.to_csv() == "a,b,sum\n1,10,11\n2,10,12\n"


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn"))]
)
def test_an_executor_changes_no_digit(pool):
    with pool(2) as executor:
        shared = pb.scan(levels, values=FIELDS, executor=executor)
    assert shared.to_csv() == pb.scan(levels, values=FIELDS).to_csv()


def test_dask_finishes_though_a_worker_is_lost(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, parent = tmp_path / "lost", os.getpid()

    def point(field):
        if field == 150 and not marker.exists():
            assert os.getpid() != parent
            marker.write_text(distributed.get_worker().address)
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return levels(field)

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    # Even with no dashboard the scheduler answers HTTP, by default on a fixed port.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        scan = pb.scan(point, values=FIELDS, executor=client, checkpoint=tmp_path / "scan.jsonl")
        assert marker.read_text() not in client.nthreads()
        resumed = pb.scan(point, values=FIELDS, executor=client, checkpoint=tmp_path / "scan.jsonl")
        with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
            assert list(pb.scan(lambda x: 1 / x, values=[2, 0], executor=client)) == [0.5, None]
    assert_exact(scan)
    assert scan.to_csv() == resumed.to_csv() == pb.scan(levels, values=FIELDS).to_csv()


def test_a_failed_point_does_not_lose_the_others():
    with pytest.warns(RuntimeWarning, match="1 of 3 points failed.*ZeroDivisionError"):
        scan = pb.scan(lambda x: 1 / x, values=[1, 0, 4])
    assert list(scan) == [1, None, 0.25]
    assert list(scan.failures) == [1]
    assert "Point 1 failed: ZeroDivisionError" in str(scan)


def test_if_every_point_fails_the_first_error_is_raised():
    with pytest.raises(pb.InputError, match=r"\(2.0, 1.0\) is empty"):
        pb.scan(lambda low: pb.bound_states(block(), energy=(low, 1)), values=[2, 3])


def test_a_point_with_no_states_is_mentioned():
    scan = pb.scan(lambda top: pb.bound_states(block(), energy=(10, top)), values=[16, 11])
    assert [len(point) for point in scan] == [1, 0]
    assert "found nothing at 1 point, from point 1" in str(scan)


@pytest.mark.parametrize("threaded", [False, True])
def test_an_interrupt_carries_what_is_finished(threaded):
    def point(x):
        if x >= 2:
            raise KeyboardInterrupt
        return x + 10

    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt) as caught:
        pb.scan(point, values=range(4), executor=pool if threaded else None)
    assert list(caught.value.found) == [10, 11, None, None]
    assert "2 of 4 points are finished" in caught.value.__notes__[0]


def test_states_from_a_scan_say_why_they_have_no_wavefunction():
    with pytest.raises(pb.InputError, match="inside the scan's function"):
        pb.scan(levels, values=[0])[0][0].wavefunction()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (3, {"values": [1]}, "give a function"),
        (abs, {"values": 5}, "give a list"),
        (abs, {"values": "123"}, "give a list"),
        (abs, {"values": {1, 2}}, "give a list"),
        (abs, {"values": range(10**30)}, "PAIRBOUND_MAX_REPEATS"),
        (abs, {"values": [1], "executor": 4}, "concurrent.futures executor"),
        (abs, {"values": [1], "executor": ThreadPoolExecutor}, "one that is running"),
        (abs, {"values": [1], "checkpoint": True}, "give its path"),
    ],
)
def test_refusals(function, options, message):
    with pytest.raises(pb.InputError, match=message):
        pb.scan(function, **options)


def test_a_lambda_for_a_process_pool_is_refused_with_the_remedy():
    with ProcessPoolExecutor(1) as pool, pytest.raises(pb.InputError, match="top level"):
        pb.scan(lambda x: x, values=[1], executor=pool)
