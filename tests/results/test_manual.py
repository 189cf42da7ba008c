"""The examples of scans give the right numbers, and the manual lists the whole file format."""

import re
import runpy
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import pairbound as pb
from pairbound.solvers.encoding import kinds
from pairbound.units import MHz

ROOT = Path(__file__).parents[2]


def test_the_manual_lists_every_saved_key():
    rows = re.findall(r"^\| `(\w+)` \| (.*) \|$", (ROOT / "docs/results.md").read_text(encoding="utf-8"), re.MULTILINE)
    listed = {name: re.findall(r"`(\w+)`", keys) for name, keys in rows}
    for name, kind in kinds().items():
        assert listed.get(name) == list(kind.attributes), name


def test_scan_fields_loses_a_state_at_the_resonance():
    example = runpy.run_path(str(ROOT / "examples/scan_fields.py"))
    resonance = pb.crossings(example["block"], field=(1000, 1010), energy=-0.5 * MHz)[0].field
    scan = pb.scan(example["levels"], values=[resonance - 0.01, resonance + 0.01])
    assert [len(point) for point in scan] == [2, 1]


def test_band_structure_has_the_symmetry_of_the_lattice():
    example = runpy.run_path(str(ROOT / "examples/band_structure.py"))
    start, x, m, end = (point.energies for point in pb.scan(example["levels"], values=example["distances"]))
    assert_allclose(start, end, atol=1e-5, rtol=0)
    assert start[0] < x[0] < m[0]
    assert np.diff(start).min() < 1e-5
