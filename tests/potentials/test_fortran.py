"""Fortran routines written to the manual's interfaces."""

import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.constants import value

from pairbound import InputError
from pairbound.potentials import project, read_fortran
from pairbound.potentials.records import Records
from pairbound.potentials.sources import Request, load_source

pytestmark = pytest.mark.usefixtures("gfortran")
R = np.array([2.0, 3.5, 5.0])

FIXED_VSTAR = """\
C     Terms SIZE(I) / R**(6 + lambda), with SIZE from the deck. Units: Å.
      SUBROUTINE VINIT(I, RM, EPSIL)                                    POT00010
      USE potential, ONLY: LAMBDA
      IMPLICIT DOUBLE PRECISION (A-H,O-Z)
      DIMENSION SIZE(9)
      READ(5,*) SIZE(I)
      WRITE(6,*) 'TERM', I
      RM = 2.D0
      RETURN
      ENTRY VSTAR(I, R, V)
      V = SIZE(I)
     1    / R**(6 + LAMBDA(I))
      END
"""
FREE_VSTAR = """
subroutine vinit(i, rm, epsil)
end
subroutine vstar(i, r, v)
  double precision :: r, v
  v = r
  if (r < 1) stop
  if (r < 2) print *, 'too close'
  if (r < 2) stop 3
  if (r > 7) v = sqrt(7 - r)
  if (r > 9) call abort()
end
"""
VRTP = {
    "f": """\
      SUBROUTINE VRTP(IDERIV, R, V)
      USE angles
      USE physical_constants
      IMPLICIT DOUBLE PRECISION (A-H,O-Z)
      IF (IDERIV.LT.0) THEN
        R = bohr_to_Angstrom
        V = hartree_in_inv_cm
        IHOMO = 2
        RETURN
      ENDIF
      V = R * COSANG(1)**2 + 10 * COSANG(2) + 100 * COSANG(3)
      END
""",
    "f90": """
subroutine vrtp(ideriv, r, v)
  use angles, only: cosang, ihomo
  use physical_constants, only: bohr_to_angstrom, hartree_in_inv_cm
  double precision, intent(inout) :: r
  double precision, intent(out) :: v
  v = r * cosang(1)**2 + 10 * cosang(2) &
      + 100 * cosang(3)
  if (ideriv >= 0) return
  r = bohr_to_angstrom; v = hartree_in_inv_cm; ihomo = 2
end
""",
}
POTENL = {
    "f": """\
      SUBROUTINE POTENL(IC, MXLMB, LAM, RR, P, ITYPE, IPRINT)
      IMPLICIT DOUBLE PRECISION (A-H,O-Z)
      DIMENSION LAM(2,*), P(*)
      NAMELIST /POTL/ DEPTH
      IF (IC.GE.0) GOTO 10
      IF (ITYPE.NE.5) STOP 'TOPS ONLY'
      READ(5,POTL)
      READ(5,*) LAM(1,2), LAM(2,2)
      MXLMB = 2
      RR = 0.5D0
      P(1) = DEPTH
      RETURN
   10 P(1) = RR
      P(2) = -RR
      END
""",
    "f90": """
subroutine potenl(ic, mxlmb, lam, rr, p, itype, iprint)
  integer :: lam(2, *)
  double precision :: rr, p(*), depth
  namelist /potl/ depth
  p(1:2) = [rr, -rr]
  if (ic >= 0) return
  if (itype /= 5) error stop 'TOPS ONLY'
  read (5, potl)
  read (5, *) lam(:, 2)
  mxlmb = 2; rr = 0.5d0; p(1) = depth
end
""",
}


@pytest.fixture
def fragile(write):
    return read_fortran(write("fragile.f90", FREE_VSTAR), terms=[0])


def test_vstar_reads_the_deck_and_sets_the_length_unit(write, capfd):
    source = load_source(write("terms.f", FIXED_VSTAR.replace("\n", "\r\n").encode("cp1252")))
    records = Records("3\n-5\n", name="deck")
    found = source.start(Request(records=records, terms=((0,), (1,), (2,)), wanted=(0, 2), energy=10.0))
    assert (found.length, found.energy) == (2, 10)
    np.testing.assert_allclose(found.numbered(R), [30 / (R / 2) ** 6, -50 / (R / 2) ** 8])
    assert capfd.readouterr().out == ""


def test_two_uses_of_one_routine_keep_their_own_data(write):
    path = write("terms.f", FIXED_VSTAR)
    first, second = (read_fortran(path, terms=[2], text=text) for text in ("1", "7"))
    assert (first.terms, first(2.0), second(2.0)) == (((2,),), 1, 7)


@pytest.mark.parametrize("form", VRTP)
def test_vrtp_is_given_the_coordinates_of_each_geometry(write, form):
    path = write(f"surface.{form}", VRTP[form])
    x, hartree = R / (value("Bohr radius") * 1e10), value("hartree-inverse meter relationship") / 100
    terms = project(read_fortran(path), geometry="rotor", terms=[0, 2])
    np.testing.assert_allclose(terms(R) / hartree, [x / 3, 2 * x / 3])
    for geometry, angles, expected in [
        ("top", (0, 0.4), 4),
        ("vibrotor", (0, -1.5), -15),
        ("two-rotors", (0, np.pi / 3, 0.4), 45),
    ]:
        np.testing.assert_allclose(read_fortran(path, geometry=geometry)(R, *angles) / hartree, x + expected)
    assert load_source(path).start(Request(unexpanded=True)).symmetry == {"ihomo": 2}
    with pytest.raises(InputError, match="Set LVRTP"):
        load_source(path).start(Request(terms=((0,),), wanted=(0,)))


@pytest.mark.parametrize("form", POTENL)
def test_potenl_reads_its_own_group_and_labels_its_terms(write, form):
    path = write(f"whole.{form}", POTENL[form])
    source = load_source(path)
    records = Records("3 2", name="deck")
    found = source.start(Request(group_text="&POTL DEPTH=4 /", records=records, geometry="top", interaction_code=5))
    assert source.reads_own_group
    assert found.expansion.terms == ((0, 0), (3, 2))
    np.testing.assert_allclose(found.expansion(R), [8 * R, -8 * R])
    with pytest.raises(InputError, match=r"(?s)stopped while it was starting.*TOPS ONLY"):
        read_fortran(path)


@pytest.mark.parametrize(
    ("r", "message"),
    [
        (0.5, r"stopped at R = 0\.5 Å\. It printed nothing"),
        (1.5, r"(?s)fragile\.f90 stopped at R = 1\.5 Å.*too close.*STOP 3"),
        (8.0, "is nan at R = 8 Å"),
        (10.0, "stopped at R = 10 Å"),
    ],
)
def test_a_stop_a_crash_and_a_nan_name_the_radius_and_spoil_no_other(fragile, r, message):
    np.testing.assert_array_equal(fragile([3, r, 4, r]), [[3, np.nan, 4, np.nan]])
    with pytest.raises(InputError, match=message):
        fragile(r)
    assert fragile(5.0) == 5


def test_a_routine_serves_long_grids_threads_and_copies(fragile):
    grids = [np.linspace(2, 3 + k, 20_000) for k in range(4)]
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(np.vstack(list(pool.map(fragile, grids))), grids)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(fragile))(R), [R])


def test_missing_data_are_reported(write):
    with pytest.raises(InputError, match=r"(?s)stopped while it was starting.*End of file"):
        read_fortran(write("terms.f", FIXED_VSTAR), terms=[0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FREE_VSTAR.replace("v = r\n", "v = r +\n"), r"(?s)does not compile.*bad\.f90:6"),
        (FREE_VSTAR.replace("v = r\n", "call helper(v)\n"), r"(?s)helper.*PAIRBOUND_FFLAGS"),
        ("subroutine other\nend", "needs VINIT with VSTAR, or VRTP, or POTENL"),
        ("subroutine vrtp(i, r, v)\ncommon /angles/ c(7)\nend", "USE angles"),
        (FREE_VSTAR.replace("epsil)\n", "epsil)\nreal(8) rm\nrm = 0\n"), "left RM = 0"),
    ],
    ids=["syntax", "link", "no routine", "common", "units"],
)
def test_a_bad_routine_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_fortran(write("bad.f90", text), terms=[0])


def test_a_missing_compiler_is_named(write, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"gfortran was not found\. Install gfortran"):
        read_fortran(write("fragile.f90", FREE_VSTAR), terms=[0])


def test_the_cache_is_used_until_any_source_changes(write, monkeypatch, tmp_path):
    monkeypatch.setenv("PAIRBOUND_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PAIRBOUND_FFLAGS", str(write("helper.f90", "subroutine helper(v)\ninclude 'b.inc'\nend")))
    path = write("main.f90", FREE_VSTAR.replace("v = r\n", "include 'a.inc'\ncall helper(v)\n"))

    def result(a, b):
        write("a.inc", f"v = {a}\n"), write("b.inc", f"real(8) v\nv = v * {b}\n")
        return read_fortran(path, terms=[0])(3.0)[0]

    def programs():
        return {file: file.stat().st_mtime_ns for file in (tmp_path / "cache" / "fortran").iterdir()}

    assert result(2, 3) == 6
    built = programs()
    assert (result(2, 3), programs(), len(built)) == (6, built, 1)
    assert (result(4, 3), result(4, 5)) == (12, 20)


def test_it_runs_with_no_writable_cache(write, monkeypatch):
    monkeypatch.setenv("PAIRBOUND_CACHE", str(write("a-file", "")))
    assert read_fortran(write("fragile.f90", FREE_VSTAR), terms=[0])(3.0) == 3


def test_processes_that_start_at_once_share_one_program(write, tmp_path):
    code = "import sys, pairbound.potentials as p; print(p.read_fortran(sys.argv[1], terms=[0])(3.0))"
    command = [sys.executable, "-c", code, write("fragile.f90", FREE_VSTAR)]
    env = os.environ | {"PAIRBOUND_CACHE": str(tmp_path / "cache")}
    running = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    assert [process.communicate()[0] for process in running] == ["[3.]\n"] * 3
    assert len(list((tmp_path / "cache" / "fortran").iterdir())) == 1
