"""Figures hold the numbers of their results."""

from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from results.oscillators import block, exact, levels

import pairbound as pb
from pairbound import units
from pairbound.display import figures


@pytest.fixture
def ax():
    return Figure().add_subplot()


def curves(ax):
    return [line for line in ax.lines if line.get_color() in figures.COLOURS]


def texts(artists):
    return [artist.get_text() for artist in artists]


def rungs(ax):
    return [[segment[0, 1] for segment in column.get_segments()] for column in ax.collections]


def test_a_ladder(ax):
    assert levels().plot(ax=ax, unit="GHz") is ax
    assert_allclose(rungs(ax), [exact() / units.GHz], rtol=1e-7)
    assert (ax.get_ylabel(), texts(ax.texts)) == ("Energy (GHz)", ["1", "2", "3", "4"])


def test_no_states(ax):
    pb.bound_states(block(), energy=(10, 11)).plot(ax=ax)
    assert texts(ax.texts) == ["No states"]


def test_a_wavefunction_has_its_heaviest_channel_first(ax):
    wave = pb.bound_states(block(({"n": 0, "l": 0}, {"n": 1, "l": 0})), energy=(16, 20))[0].wavefunction()
    wave.plot(ax=ax)
    assert texts(ax.get_legend().get_texts()) == ["n=1", "n=0"]
    assert_allclose([line.get_ydata() for line in curves(ax)], wave.values.T[::-1])


def test_a_scan_is_joined_by_state_number_in_order_of_value(ax):
    pb.scan(levels, values=[100, 0, 50]).plot(ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Magnetic field (G)", "Energy (cm⁻¹)")
    assert_allclose(
        [line.get_ydata() for line in curves(ax)], np.transpose([exact(b) for b in (0, 50, 100)]), atol=1e-6
    )


def test_the_axis_covers_points_with_no_states(ax):
    pb.scan(lambda top: pb.bound_states(block(), energy=(10, top)), values=[11, 16, 17]).plot(ax=ax)
    assert ax.get_xlim() == (11, 17)


@pytest.mark.parametrize("values", [[1006, 1010], [1, 1.00002]])
def test_long_numbers_on_an_axis_do_not_overlap(tmp_path, values):
    ax = pb.scan(abs, values=values).plot(tmp_path / "a.png")
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) >= 3
    assert all(left.x1 + 4 < right.x0 for left, right in pairwise(boxes))


def test_bands_with_named_points_and_a_key(ax):
    scan = pb.scan(lambda k: {"even": np.cos(k), "odd": -np.cos(k)}, values=[0, 1, 2])
    scan.plot(ax=ax, ticks={0: "Γ", 2: "X"})
    assert (texts(ax.get_xticklabels()), texts(ax.get_legend().get_texts())) == (["Γ", "X"], ["even", "odd"])
    assert len({line.get_color() for line in curves(ax)}) == 2


def test_blocks_get_a_ladder_each(ax):
    pb.scan(lambda own: levels(**own), values=[{"field": 0}, {"field": 90}]).plot(ax=ax)
    assert texts(ax.get_xticklabels()) == ["field=0", "field=90"]
    assert_allclose(rungs(ax), [exact(0), exact(90)], atol=1e-6)


def test_convergence_has_a_curve_for_each_run(ax):
    runs = levels().convergence("r_max", runs=2)
    runs.plot(ax=ax)
    assert_allclose([line.get_ydata() for line in curves(ax)], runs.positions[1:] - runs.positions[0])


def test_a_scattering_length_is_broken_at_its_pole_and_not_at_its_zero(ax):
    field = np.linspace(0, 10, 100)
    figures.scattering_length(figures.Frame(x_label="", y_label="", ax=ax), field, 1 - 2 / (field - 4))
    gaps = np.flatnonzero(np.isnan(curves(ax)[0].get_ydata()))
    assert list(gaps) == [np.searchsorted(field, 4)]


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("png", b"\x89PNG"), ("svg", b"<?xml")])
def test_files_are_the_same_each_time(tmp_path, kind, start):
    states, files = levels(), [tmp_path / f"{name}.{kind}" for name in "ab"]
    for file in files:
        states.plot(file)
    assert files[0].read_bytes() == files[1].read_bytes()
    assert files[0].read_bytes().startswith(start)
    assert b"/Type3" not in files[0].read_bytes()


def test_labels_are_never_read_as_mathematics(tmp_path):
    label = "_$\\nonsense{$\x1b\n"
    scan = pb.scan(lambda x: {label: x}, values=[0, 1], name=label)
    ax = scan.plot(tmp_path / "a.svg")
    assert [ax.get_xlabel(), *texts(ax.get_legend().get_texts())] == ["_$\\nonsense{$  "] * 2
    assert texts(scan.plot(tmp_path / "b.svg", ticks={0: label}).get_xticklabels()) == ["_$\\nonsense{$  "]
    assert texts(pb.scan(len, values=[label]).plot(tmp_path / "c.svg").get_xticklabels()) == ["_$\\nonsense{$  "]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"file": "a.docx"}, "End its name in"),
        ({"file": "absent/a.pdf"}, "Cannot write"),
        ({"file": 3}, "give a path"),
        ({"ax": "left"}, "Matplotlib Axes"),
        ({"unit": units.MHz}, "one of these names"),
        ({"ticks": ["Γ"]}, "dict of values and names"),
    ],
)
def test_refusals(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(pb.InputError, match=message):
        pb.scan(abs, values=[1, 2]).plot(**options)
    assert not list(tmp_path.iterdir())
