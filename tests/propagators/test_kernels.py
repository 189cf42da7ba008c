"""The compiled kernels against plain NumPy, in every layout."""

import os
import subprocess
import sys

import numpy as np
import pytest
from propagators.plain import METHODS, matrices, propagated, stepped

from pairbound.propagators.kick_drift import inertia
from pairbound.propagators.layout import MOST_CHANNELS_IN_FULL_LANES, MOST_CHANNELS_IN_LANES, group_size, layout_for
from pairbound.propagators.vectors import WIDTH

# The layout changes from lanes to tiles, and with each new row of tiles; products take tiles in pairs.
CHANGES = (1, MOST_CHANNELS_IN_LANES, *range(WIDTH, 5 * WIDTH, WIDTH))
SIZES = sorted({size + side for size in CHANGES for side in (0, 1)})
EDGES = np.array([1.0, 1.3, 1.5, 1.9, 2.2])


def assert_agrees(method, denses, energies, start, edges=EDGES):
    front = propagated(method, edges, denses, energies, start)
    for i, energy in enumerate(energies):
        y, nodes = stepped(method, edges, denses[i % len(denses)], energy, start)
        # Near a node Y is large, and its rounding error grows as its square.
        assert np.abs(front.y[i] - y).max() < 1e-10 * (1 + np.abs(y).max()) ** 2
        assert front.nodes[i] == nodes


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("method", METHODS)
def test_kernels_at_every_size(method, size):
    assert_agrees(method, [matrices(size)], [-1.0, 5.0], matrices(size, 1)[1])


@pytest.mark.parametrize("count", [1, WIDTH, WIDTH + 1])
@pytest.mark.parametrize("size", [2, MOST_CHANNELS_IN_LANES + 1, MOST_CHANNELS_IN_FULL_LANES + 1])
@pytest.mark.parametrize("method", ["johnson", "diabatic", "quasiadiabatic", "following"])
def test_samples_with_their_own_fields_do_not_mix(method, size, count):
    denses = [matrices(size, seed) for seed in range(count)]
    assert_agrees(method, denses, np.linspace(0, 3, count), np.eye(size), EDGES[::-1])


@pytest.mark.parametrize("size", [3, MOST_CHANNELS_IN_LANES + 1, MOST_CHANNELS_IN_FULL_LANES + 1])
@pytest.mark.parametrize("method", METHODS)
def test_a_group_of_samples_does_not_depend_on_the_others(method, size):
    energies = np.linspace(-2, 9, 2 * WIDTH + 1)
    together = propagated(method, EDGES, [matrices(size)], energies, np.eye(size))
    for start in (0, WIDTH, 2 * WIDTH):
        own = slice(start, start + group_size(size))
        alone = propagated(method, EDGES, [matrices(size)], energies[own], np.eye(size))
        assert np.array_equal(alone.y, together.y[own])
        assert np.array_equal([alone.nodes, alone.logarithm], [together.nodes[own], together.logarithm[own]])


@pytest.mark.parametrize("size", [*range(MOST_CHANNELS_IN_LANES + 1, 17), MOST_CHANNELS_IN_FULL_LANES])
@pytest.mark.parametrize("method", METHODS)
def test_lanes_and_tiles_agree_within_one_call(method, size):
    energies = np.append(np.linspace(-1, 5, WIDTH), -1.0)
    assert_agrees(method, [matrices(size)], energies, matrices(size, 1)[1])
    front = propagated(method, EDGES, [matrices(size)], energies, matrices(size, 1)[1])
    assert front.logarithm[0] == pytest.approx(front.logarithm[-1], abs=1e-7)


@pytest.mark.parametrize("pivot", [0.0, 1e-13, 1e-7])
@pytest.mark.parametrize("size", [2, MOST_CHANNELS_IN_LANES, MOST_CHANNELS_IN_LANES + 1, 3 * WIDTH])
@pytest.mark.parametrize("method", ["johnson", "quasiadiabatic"])
def test_the_pivoted_fallback(method, size, pivot):
    """With no potential the first matrix to invert is Y + 1/h. Its diagonal vanishes at the first energy alone."""
    start, h = matrices(size, 1)[1], 0.25 if method == "johnson" else 0.5
    np.fill_diagonal(start, pivot - 1 / h)
    assert_agrees(method, [np.zeros((3, size, size))], [0.0, -4.0], start, np.array([1.0, 1.5, 2.0]))


@pytest.mark.parametrize("size", [1, MOST_CHANNELS_IN_LANES + 1])
def test_a_node_exactly_on_a_grid_point(size):
    front = propagated("johnson", np.array([0.0, 0.5, 1.0]), [np.zeros((3, size, size))], [0], -4 * np.eye(size))
    assert front.y[0] == pytest.approx(np.eye(size) / 0.75)
    assert front.nodes[0] == size


@pytest.mark.parametrize("size", SIZES)
def test_inertia(size):
    dense = np.array([matrices(size, seed)[1] for seed in range(WIDTH + 1)])
    dense[0] *= 1 - np.eye(size) * (size > 1)
    negatives, logarithms, traces = inertia(dense)
    values = np.linalg.eigvalsh(dense)
    assert np.array_equal(negatives, np.sum(values < 0, axis=1))
    assert logarithms == pytest.approx(np.log(np.abs(values)).sum(axis=1), abs=1e-9)
    assert traces == pytest.approx((1 / values).sum(axis=1), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("tiles", [False, True])
@pytest.mark.parametrize("size", SIZES)
def test_packing_loses_nothing(size, tiles):
    layout, dense = layout_for(size, tiles=tiles), np.array([matrices(size, seed)[0] for seed in range(WIDTH + 1)])
    assert np.array_equal(layout.unpack(layout.pack(dense), len(dense)), dense)


def test_a_processor_without_wide_vectors(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", "every_size or fallback"]
    run = subprocess.run(command, env=os.environ | generic, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    assert list(tmp_path.rglob("*.nbc")), "the kernels were not compiled afresh"
