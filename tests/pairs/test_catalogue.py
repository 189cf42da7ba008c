"""The alkali catalogue, its forms of curve, and users' own files."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose

import pairbound as pb
from pairbound import units
from pairbound.pairs import Atom
from pairbound.potentials.alkali import Hannover, SpinSpin, catalogue_curves, read_catalogue

ENTRIES = read_catalogue()["potentials"]
OWN = """
[atoms.X7]
mass = 7.5
nuclear_spin = 1
splitting_GHz = 2.0
g_s = 2.0
g_i = -0.001

[potentials.XRb]
atoms = ["X", "Rb87"]
form = "morse-long-range"
source = "A model"
caveats = "Not a real molecule."
dispersion = { 6 = 1e7 }
r_ref = 6.0
p = 5
q = 3
beta = [-0.5]
spin_orbit = { amplitude = -0.01, exponent = 0.7, r0 = 7.5 }
singlet = { d_e = 5000.0, r_e = 3.5 }
triplet = { d_e = 250.0, r_e = 5.2 }
"""


@pytest.fixture
def own(tmp_path):
    def write(text=OWN, encoding="utf-8"):
        (tmp_path / "own.toml").write_text(text, encoding=encoding)
        return tmp_path / "own.toml"

    return write


@pytest.mark.parametrize("name", ENTRIES)
def test_each_curve_has_its_well_its_tail_and_no_jump(name):
    entry = ENTRIES[name]
    assert entry["source"] and entry["caveats"]
    for spin, curve in zip(("singlet", "triplet"), catalogue_curves(name), strict=True):
        constants = entry[spin]
        r = np.linspace(2, 12, 10001)
        depth = constants["d_e"] if "d_e" in constants else -constants["a"][0]
        assert curve(r).min() == pytest.approx(-depth, rel=1e-4)
        assert r[curve(r).argmin()] == pytest.approx(constants.get("r_e", constants.get("r_m")), abs=0.01)
        assert curve(2000.0) * 2000.0**6 == pytest.approx(-entry["dispersion"]["6"], rel=1e-4)
        for kink in curve.kinks:
            # At r_lr the pieces meet to within the rounding of the published series.
            xi = (kink - constants.get("r_m", 0)) / (kink + constants.get("b", 0) * constants.get("r_m", 0))
            rounding = np.finfo(float).eps * polyval(abs(xi), np.abs(constants.get("a", [0])))
            assert curve(kink - 1e-11) == pytest.approx(curve(kink + 1e-11), abs=1e-6 + rounding)


@pytest.mark.parametrize(("name", "smooth"), [("Rb2", True), ("NaRb", True), ("Na2", False)])
def test_the_slope_at_the_wall_is_matched_only_where_the_entry_says(name, smooth):
    curve = catalogue_curves(name)[1]
    inside, outside = np.diff(curve(curve.kinks[0] + np.array([-1e-6, 0, 1e-6])))
    assert (inside == pytest.approx(outside, rel=1e-4)) == smooth


def test_the_longest_series_loses_no_digits_that_matter():
    constants, curve = ENTRIES["NaRb"]["singlet"], catalogue_curves("NaRb")[0]
    r, r_m, b = np.linspace(2.8, 11.29, 30), Fraction(constants["r_m"]), Fraction(constants["b"])
    xi = [(x - r_m) / (x + b * r_m) for x in map(Fraction, r)]
    exact = [float(sum(Fraction(a) * x**i for i, a in enumerate(constants["a"]))) for x in xi]
    assert np.ptp(curve(r) - exact) < 1e-10


def test_the_three_pieces_of_the_hannover_form():
    curve = Hannover(
        a=[-9, 0, 40],
        r_m=4,
        b=0.5,
        r_sr=3,
        r_lr=8,
        n_sr=2,
        a_sr=1,
        b_sr=8,
        dispersion={6: 1e6},
        exchange=-5,
        gamma=2,
        beta=1,
    )
    assert_allclose(curve([2, 6, 10]), [3, -6.5, -1 - 500 * np.exp(-10)])


def test_spin_spin_is_the_energy_of_two_magnetic_dipoles():
    from scipy.constants import c, h, mu_0, value

    joules = mu_0 / (4 * np.pi) * (2 * value("Bohr magneton")) ** 2 / 5e-10**3
    assert SpinSpin(g_a=2, g_b=2)(5.0) == pytest.approx(joules / (100 * h * c), rel=1e-8)


def test_isotopes_share_a_potential_in_either_order():
    one, other = pb.AlkaliPair("K40", "Rb87"), pb.AlkaliPair("Rb85", "K41")
    assert_allclose(one.potential(5.0), other.potential(5.0))
    assert one.reduced_mass == pytest.approx(1 / (1 / 39.963998166 + 1 / 86.909180531))
    assert "Pashov" in one.source
    assert "Born-Oppenheimer" in one.caveats


@pytest.mark.parametrize("names", [("Cs133", "Cs133"), ("Li7", "Li7"), ("Li6", "Li7"), ("Na23", "K40")])
def test_a_missing_pair_is_told_what_there_is_and_how_to_add_one(names):
    with pytest.raises(pb.InputError, match=r"no potential for .*Li6 \+ Li6.*K \+ Rb.*\[potentials.NAME\]"):
        pb.AlkaliPair(*names)


def test_a_missing_atom_is_told_what_there_is_and_how_to_add_one():
    with pytest.raises(pb.InputError, match=r"no atom 'Fr223'; it has Li6.*Add \[atoms.Fr223\]"):
        pb.AlkaliPair("Fr223", "Rb87")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_adds_atoms_and_potentials(own, encoding):
    pair = pb.AlkaliPair("Rb87", "X7", catalogue=own(encoding=encoding))
    assert (pair.source, pair.caveats) == ("A model", "Not a real molecule.")
    assert pair.potential(3.5)[0] == pytest.approx(-5000)
    assert pair.potential(5.2)[1] == pytest.approx(-250)
    dipolar = SpinSpin(g_a=pair.atom_a.g_s, g_b=2.0, amplitude=-0.01, exponent=0.7, r0=7.5)
    assert pair.potential(4.0)[2] == pytest.approx(dipolar(4.0))
    energies = [x.energy for x in pair.block(threshold=((1, 1), (0.5, 0.5))).thresholds()]
    assert energies[:2] == pytest.approx([0, 2 * units.GHz])


def test_a_file_prevails_and_leaves_the_built_in_entries_alone(own):
    path = own(OWN.replace("X7", "Rb87").replace('"X"', '"Rb87"'))
    assert Atom.named("Rb87", catalogue=path).mass == 7.5
    assert pb.AlkaliPair("Rb87", "Rb87", catalogue=path).source == "A model"
    assert "Strauss" in pb.AlkaliPair("Rb85", "Rb87", catalogue=path).source
    assert "Strauss" in pb.AlkaliPair("Rb87", "Rb87").source


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mass = 7.5", "mass 7.5", "line 3.*TOML"),
        ("mass = 7.5", "", "a number for each"),
        ("mass = 7.5", 'mass = "7.5"', "a number for each"),
        ("mass = 7.5", "mass = -7.5", "positive"),
        ("nuclear_spin = 1", "nuclear_spin = 1.2", "half-integer"),
        ("[atoms.X7]", "[atom.X7]", r"use only \[atoms.NAME\]"),
        ('["X", "Rb87"]', '"XRb"', "must say what it is for"),
        ("morse-long-range", "morse", "choose from"),
        ("p = 5", "", "cannot be built.*'p'"),
        ("p = 5", "p = 5\nr_min = 2", "cannot be built.*'r_min'"),
        ("p = 5", 'p = "5"', "cannot be built"),
        ("[-0.5]", "[nan]", "not finite"),
        ("singlet =", "ground =", "cannot be built"),
        ("amplitude = -0.01, ", "", "amplitude, exponent and r0"),
    ],
)
def test_a_fault_in_a_file_is_named(own, old, new, message):
    with pytest.raises(pb.InputError, match=message):
        pb.AlkaliPair("X7", "Rb87", catalogue=own(OWN.replace(old, new)))


def test_a_catalogue_that_is_no_file(tmp_path):
    for catalogue, message in ((tmp_path / "none", "no such file"), (tmp_path, "folder"), (3, "give the path")):
        with pytest.raises(pb.InputError, match=message):
            pb.AlkaliPair("Rb87", "Rb87", catalogue=catalogue)
