"""Ar-CO2 has the same levels from the named surface, a Python file, a Fortran routine and a table."""

import json
import runpy
import subprocess
import sys

import numpy as np
import pytest

import pairbound as pb
from pairbound import potentials

# The split-repulsion surface of Hutson et al., J. Chem. Phys. 105, 9130 (1996), written out twice more.
PYTHON = """
from numpy import cos, exp, maximum, sqrt
from numpy.polynomial import Legendre
from pairbound.units import bohr, hartree

CARBON = {0: (32.27581, 2.03171), 2: (11.85757, 1.79571), 4: (-9.41362, 2.09529)}
OXYGEN = dict(enumerate(zip([32.36857, -3.40252, -1.68672, -1.91165, 1.10092],
                            [2.12256, 1.87293, 2.18922, 1.96196, 1.98533])))

def site(x, c, z):
    d = sqrt(x * x + z * z - 2 * x * z * c)
    return d, (x * c - z) / d

def repulsion(terms, d, c):
    return sum(1e-6 * a * exp(b * (7 - d)) * Legendre.basis(n)(c) for n, (a, b) in terms.items())

def dispersion(d, c):
    damping = exp(-0.4 * maximum(10.01 * sqrt(29.21 / 19.1412) / d - 1, 0) ** 2)
    return -101 * (1 + 0.135 * (3 * c * c - 1)) * (d**-6 + 29.21 * d**-8 + 1.225 * 29.21**2 * d**-10) * damping

def potential(r, theta):
    print("a user's trace")
    x, c = r / bohr, cos(theta)
    ends = [4.331 * repulsion(OXYGEN, *site(x, s, 2.196)) + dispersion(*site(x, s, 1.5874)) / 2 for s in (c, -c)]
    return hartree * (4.9598 * repulsion(CARBON, x, c) + sum(ends))
"""
FORTRAN = """
subroutine vrtp(ideriv, r, v)
  use angles, only: cosang
  use physical_constants, only: bohr_to_angstrom, hartree_in_inv_cm
  implicit double precision (a-h, o-z)
  real(8) :: ac(5) = [32.27581d0, 0d0, 11.85757d0, 0d0, -9.41362d0], bc(5) = [2.03171d0, 0d0, 1.79571d0, 0d0, 2.09529d0]
  real(8) :: ao(5) = [32.36857d0, -3.40252d0, -1.68672d0, -1.91165d0, 1.10092d0]
  real(8) :: bo(5) = [2.12256d0, 1.87293d0, 2.18922d0, 1.96196d0, 1.98533d0]
  v = hartree_in_inv_cm
  if (ideriv < 0) return
  x = r / bohr_to_angstrom
  v = 4.9598d0 * repulsion(ac, bc, x, cosang(1))
  do side = -1, 1, 2
    c = side * cosang(1)
    d = sqrt(x**2 + 2.196d0**2 - 2 * x * 2.196d0 * c)
    v = v + 4.331d0 * repulsion(ao, bo, d, (x * c - 2.196d0) / d)
    d = sqrt(x**2 + 1.5874d0**2 - 2 * x * 1.5874d0 * c)
    y = 29.21d0 / d**2
    damping = exp(-0.4d0 * max(10.01d0 * sqrt(29.21d0 / 19.1412d0) / d - 1, 0d0)**2)
    v = v - 50.5d0 * (1 + 0.135d0 * (3 * ((x * c - 1.5874d0) / d)**2 - 1)) * (1 + y + 1.225d0 * y**2) * damping / d**6
  end do
contains
  double precision function repulsion(a, b, s, u)
    double precision :: a(5), b(5), s, u, p(5)
    p = [1d0, u, (3 * u**2 - 1) / 2, (5 * u**3 - 3 * u) / 2, (35 * u**4 - 30 * u**2 + 3) / 8]
    repulsion = 1d-6 * sum(a * exp(b * (7 - s)) * p)
  end function
end
"""
DECK = """
&INPUT URED=20.939751, RMIN=2.5, RMATCH=3.6, RMAX=7, IRMSET=0, IPROPS=5, IPROPL=5, DR=0.02,
       JTOTL=0, JTOTU=0, IBFIX=2, EMIN=-180, EMAX=-110, DTOL=1E-9 /
&BASIS ITYPE=1, ROTI=0.38714139, JMAX=12, JSTEP=2 /
&POTL LMAX=8, IHOMO=2, LVRTP=.TRUE., NPT=32 /
1 4.6454 0.6288 1
5 5 7 2.196
32.27581 2.03171 0 0 11.85757 1.79571 0 0 -9.41362 2.09529
32.36857 2.12256 -3.40252 1.87293 -1.68672 2.18922 -1.91165 1.96196 1.10092 1.98533
101 0.27
1.5874 -1 1E-9
29.21 0
"""
# The files leave out the 1e-9 of C6 that the named surface has at the centre.
ROUNDING = 1e-6
WELL = np.linspace(2.9, 6, 200)


def table(write, method="spline", count=60):
    """The file, and its largest error where the surface is below the threshold."""
    r, degrees = np.geomspace(2.0, 14, count), np.linspace(0, 90, 19)
    rows = np.column_stack([r, potentials.ar_co2()(r[:, None], np.radians(degrees))])
    header = f"# method = {method}\n# homonuclear = yes\n# energy = cm-1\nR (Å)" + "".join(f",{x}°" for x in degrees)
    path = write("surface.csv", "\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    terms, theta = potentials.read_table(path), np.linspace(0, np.pi / 2, 50)
    found = np.polynomial.legendre.legvander(np.cos(theta), 36)[:, ::2] @ terms(WELL)
    exact = potentials.ar_co2()(WELL, theta[:, None])
    return path, abs(found - exact)[exact < 0].max()


def levels(potential):
    rotor = pb.LinearRotor(b=0.38714139, j_max=12, j_step=2)
    block = pb.AtomRotor(reduced_mass=20.939751, rotor=rotor, potential=potential).block(0, parity=1)
    return pb.bound_states(block, energy=(-180, -110), tolerance=ROUNDING / 4).energies


def run(deck, potential):
    command = [sys.executable, "-m", "pairbound", "bound", deck, "--potential", potential, "--json", "-"]
    return subprocess.run(command, capture_output=True, text=True)


def deck_levels(deck, potential):
    done = run(deck, potential)
    assert done.returncode == 0, done.stderr
    return [state["energy"] for state in json.loads(done.stdout)["states"]]


@pytest.fixture(scope="module")
def named():
    energies = levels(potentials.ar_co2())
    assert len(energies) >= 3
    return energies


@pytest.fixture(scope="module")
def deck(tmp_path_factory):
    path = tmp_path_factory.mktemp("deck") / "ar-co2.input"
    path.write_text(DECK)
    return path


@pytest.fixture(scope="module")
def named_in_deck(deck):
    energies = deck_levels(deck, "rg-co2")
    assert len(energies) >= 3
    return energies


def test_python_function(write, named):
    function = runpy.run_path(write("surface.py", PYTHON))["potential"]
    assert levels(function) == pytest.approx(named, abs=ROUNDING)


def test_fortran_routine(write, named, gfortran):
    assert levels(potentials.read_fortran(write("surface.f90", FORTRAN))) == pytest.approx(named, abs=ROUNDING)


@pytest.mark.parametrize("method", ["spline", "rkhs"])
def test_table(write, named, method):
    path, error = table(write, method)
    assert error < 0.01
    assert levels(potentials.read_table(path)) == pytest.approx(named, abs=error)


def test_python_file_in_a_deck(write, deck, named_in_deck):
    assert deck_levels(deck, write("surface.py", PYTHON)) == pytest.approx(named_in_deck, abs=ROUNDING)


def test_fortran_routine_in_a_deck(write, deck, named_in_deck, gfortran):
    assert deck_levels(deck, write("surface.f90", FORTRAN)) == pytest.approx(named_in_deck, abs=ROUNDING)


def test_table_in_a_deck(write, deck, named_in_deck):
    path, error = table(write)
    assert deck_levels(deck, path) == pytest.approx(named_in_deck, abs=error)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("bad.csv", "R,V (K)\n3,1\n", "line 1: the length unit is not stated"),
        ("bad.py", "def potential(r, theta):\n    raise KeyError('depth')", "line 2: KeyError"),
        ("bad.f90", FORTRAN.replace("  x = r /", "  if (r > 5) stop 'too far'\n  x = r /"), "stopped at R = 5"),
    ],
    ids=["table", "python", "fortran"],
)
def test_a_bad_potential_gives_status_2(write, deck, request, name, text, message):
    if name.endswith(".f90"):
        request.getfixturevalue("gfortran")
    done = run(deck, write(name, text))
    assert done.returncode == 2
    assert message in " ".join(done.stderr.split())
