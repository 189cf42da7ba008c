"""The named surfaces, against published parameters and against their definitions written out point by point."""

import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.constants import value
from scipy.optimize import minimize, minimize_scalar
from scipy.special import eval_legendre, gammainc

from pairbound import Expansion, InputError, potentials
from pairbound.potentials.records import Records
from pairbound.potentials.sources import Request, load_source
from pairbound.potentials.surfaces.shapes import tang_toennies

BOHR, HARTREE = value("Bohr radius") * 1e10, value("hartree-inverse meter relationship") / 100
R = np.linspace(2.8, 9.0, 32)
# Ar-CH4 of Buck et al., Chem. Phys. Lett. 98, 199 (1983).
METHANE = {"depth": 116.1429, "r_m": 3.88, "beta": (7, 7), "c6": 1.233445, "c8": 0.446167}
METHANE |= {"joins": (0, 0.1, 1.1, 1.4), "anisotropy": [(0.78, 0.58)]}
# The k = 0 term of Ar-H2 TT3(6,8), Le Roy and Hutson, J. Chem. Phys. 86, 837 (1987); the others are made up.
WELLS = [(51.069, 3.58171, 134500.0), (30.0, 3.8, 1e5), (0, 0, 0), (0, 0, -2e4)]
LOBATTO = np.degrees(np.arccos([1, math.sqrt(0.2), -math.sqrt(0.2), -1]))


def well(curve, low=3.0, high=7.0):
    found = minimize_scalar(curve, bounds=(low, high), method="bounded", options={"xatol": 1e-9})
    return found.x, -found.fun


def start(name, text="", **request):
    return load_source(name).start(Request(records=Records(text, name="deck"), **request))


def hydrogen(moments=(1, 0, 0, 0), **more):
    return potentials.rg_h2(wells=[WELLS], beta=[3.5815], moments={(0, 0, 0, 0): moments}, **more)


def test_damping_is_the_incomplete_gamma_function_even_near_zero():
    x = np.geomspace(1e-3, 200, 80)
    np.testing.assert_allclose(tang_toennies(x, (6, 10)), [gammainc(7, x), gammainc(11, x)], rtol=1e-9)


@pytest.mark.parametrize(("theta", "distance", "depth"), [(0, 4.00398, 175.973), (math.pi, 3.61030, 148.286)])
def test_ar_hcl_has_its_two_linear_minima(theta, distance, depth):
    # The published Legendre coefficients of ε and R_m, summed at the poles.
    found = well(lambda r: potentials.ar_hcl()(r, theta))
    assert found == (pytest.approx(distance, abs=1e-5), pytest.approx(depth, abs=1e-3))


def test_ar_hcl_tends_to_dispersion_plus_dipole_induction():
    hcl, x = potentials.ar_hcl(), 1e4
    induction = hcl.atom_polarizability * hcl.dipole**2
    expected = [hcl.c6 + induction, hcl.c6 * hcl.anisotropy / (3 * hcl.polarizability) + induction]
    found = potentials.project(hcl, geometry="rotor", terms=[0, 2])(x * BOHR)
    np.testing.assert_allclose(-found * x**6 / HARTREE, expected, rtol=1e-4)


def test_a_shifted_centre_of_mass_only_moves_the_surface():
    hcl = potentials.ar_hcl()
    z, x = R * math.cos(1.0) + 0.034, R * math.sin(1.0)
    np.testing.assert_allclose(dataclasses.replace(hcl, shift=-0.034)(R, 1.0), hcl(np.hypot(x, z), np.arctan2(x, z)))


def test_the_fast_route_for_fixed_angles_agrees_with_single_points():
    hcl, r, theta = potentials.ar_hcl(), np.geomspace(1e-3, 1e6, 60), np.linspace(0, math.pi, 4)
    np.testing.assert_allclose(hcl(r[None], theta[:, None]), [[hcl(x, t) for x in r] for t in theta], rtol=1e-10)


@pytest.mark.parametrize("surface", [potentials.ar_hcl(), potentials.ar_co2()])
def test_the_default_quadrature_is_converged(surface):
    found, exact = (potentials.project(surface, geometry="rotor", terms=range(15), points=n)(R) for n in (None, 150))
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-6)


def test_ar_co2_is_t_shaped_and_tends_to_its_c6():
    co2 = potentials.ar_co2()
    found = minimize(lambda x: co2(*x), [3.8, 1.2], method="Nelder-Mead")
    assert found.x[1] == pytest.approx(math.pi / 2, abs=1e-3)
    far = potentials.project(co2, geometry="rotor", terms=[0, 2])(1e4 * BOHR)
    np.testing.assert_allclose(-far * 1e24 / HARTREE, [101.0, 101.0 * 0.270], rtol=1e-5)


def test_rg_co2_from_a_deck_is_its_definition():
    surface = start("rg-co2", "1 4 0.5 1.1\n2 2 7 2.2\n30 2, 3 1.8, 33 2.1, -3 1.9\n100 0.3\n1.6 9 0.25\n29 0").surface

    def site(x, c, z):
        distance = math.sqrt(x * x + z * z - 2 * x * z * c)
        return distance, (x * c - z) / distance

    def repulsion(pairs, x, c):
        return sum(1e-6 * a * math.exp(1.1 * b * (7 - x)) * eval_legendre(n, c) for n, (a, b) in enumerate(pairs))

    def dispersion(x, c):
        damping = math.exp(-0.4 * (9 / x - 1) ** 2) if x < 9 else 1
        return -100 * (1 + 0.3 * eval_legendre(2, c)) * (x**-6 + 29 * x**-8 + 49 / 40 * 29**2 * x**-10) * damping

    for x, c in [(6, 0.3), (8.5, -0.9), (14, 1)]:
        total = 4.25 * repulsion([(30, 2), (3, 1.8)], x, c) + 0.25 * dispersion(x, c)
        for side in (c, -c):
            total += 3.75 * repulsion([(33, 2.1), (-3, 1.9)], *site(x, side, 2.2))
            total += 0.375 * dispersion(*site(x, side, 1.6))
        assert surface(x * BOHR, math.acos(c)) == pytest.approx(total * HARTREE)
    assert not surface.homonuclear
    assert surface.kinks == pytest.approx([9 * BOHR])


def test_rg_hx_from_a_deck_takes_its_parameters_as_series_in_eta():
    p = np.zeros(49)
    p[[0, 1, 8, 12, 48]] = 100, 20, 3.6, 3.8, 25
    p[[16, 28, 32]] = 4, 0.2, 8
    text = "\n".join(["49", *(f"{x} 0 0.01" for x in p), "0.5", "6", "11.1", *["1 2 4"] * 7, "0 1.29 0.036 a remark"])
    surface = start("rg-hx", text).surface
    assert well(lambda r: surface(r, 0.0)) == pytest.approx((3.9, 124))
    assert surface.dipole == 3


@pytest.mark.parametrize("r_damp", [None, 3.7])
def test_rg_h2_puts_each_well_where_it_is_stated(r_damp):
    assert well(lambda r: hydrogen(r_damp=r_damp)(r)[0]) == pytest.approx((3.58171, 51.069))
    assert well(lambda r: hydrogen((0, 0.5, 0, 0), r_damp=r_damp)(r)[0]) == pytest.approx((3.8, 15))
    assert hydrogen((0, 0, 0, 1), r_damp=r_damp)(20.0) == pytest.approx([2e4 / 20**6])


def test_rg_h2_from_a_deck_reads_its_moments(write):
    moments = write("moments.dat", "0 0 0 0 1 8*0\n0 2 0 0 0 0.5 7*0\n0 2 0 2 1 8*0\n")
    text = "2 2\n0 3.5815 0 3.5 3.5\n" + "\n".join(" ".join(map(str, row)) for row in WELLS * 2)
    found = start("rg-h2", text, geometry="vibrotor-j", options={"filnam": moments}).expansion
    assert found.terms == ((0, 0, 0, 0, 0), (0, 0, 2, 0, 0), (0, 0, 2, 0, 2))
    np.testing.assert_allclose(found(R)[1], hydrogen((0, 0.5, 0, 0))(R)[0])
    cut = start("rg-h2", text, geometry="vibrotor-j", options={"filnam": moments, "jmaxv0": 0, "nleg": 2})
    assert cut.expansion.terms == ((0, 0, 0, 0, 0), (2, 0, 0, 0, 0))


def test_h2_h2_has_its_published_well_and_quadrupole_term():
    surface = potentials.h2_h2()
    assert well(lambda r: surface(r)[0] / (4 * math.pi) ** 1.5) == pytest.approx((3.49, 24.17))
    assert surface(30.0)[3] == pytest.approx(54836 / 30**5)
    for kink in surface.kinks:
        np.testing.assert_allclose(surface(kink - 1e-9), surface(kink + 1e-9), rtol=1e-3)


def test_rg_ch4_has_its_published_well_and_smooth_joins():
    surface = potentials.rg_ch4(**METHANE)
    assert well(lambda r: surface(r)[0] / math.sqrt(4 * math.pi)) == pytest.approx((3.88, 116.1429))
    assert surface(3.88)[1] == pytest.approx(116.1429 * (0.78 - 0.58 * 1.233445))
    assert surface.kinks == pytest.approx([0.388, 4.268, 5.432])
    for kink in surface.kinks:
        before, after = np.diff(surface(kink + np.array([-1e-6, 0, 1e-6]))[0])
        assert before == pytest.approx(after, rel=1e-4)


def test_rg_ch4_from_a_deck_sets_the_units():
    text = "116.1429 3.88\n2*7\n1.233445 .446167\n0 .1 1.1 1.4\n.78 .58"
    found = start("rg-ch4", text, geometry="top", wanted=(1,))
    assert (found.length, found.energy) == (3.88, 116.1429)
    np.testing.assert_allclose(found.numbered(R), potentials.rg_ch4(**METHANE)(R)[1:])


@pytest.mark.parametrize(("spin", "distance", "depth"), [(0, 4.20991, 3993.593), (1, 6.09335, 241.503)])
def test_rb2_has_its_published_wells_and_a_cap(spin, distance, depth):
    surface = potentials.rb2()
    found = well(lambda r: surface(r)[spin], 4, 8)
    assert found == (pytest.approx(distance, abs=2e-3), pytest.approx(depth, abs=2e-3))
    inside, outside = surface(surface.kinks[spin] * np.array([1 - 1e-9, 1 + 1e-9]))[spin]
    assert inside == 1e4 > outside


def cuts_file(write, angles=LOBATTO):
    def cut(angle):
        r = np.geomspace(3, 14, 70)
        v = 90 * ((4.5 / r) ** 12 - 2 * (4.5 / r) ** 6) * (1 + 0.3 * eval_legendre(2, math.cos(math.radians(angle))))
        return f"{angle} {len(r)}\n" + "".join(f"{x} {y} 0.0\n" for x, y in zip(r, v, strict=True))

    return write("cuts.data", f"{len(angles)}\n" + "".join(map(cut, angles)))


def test_mg_nh_projects_and_interpolates_its_cuts(write):
    r = np.linspace(4, 25, 50)
    curve = 90 * ((4.5 / r) ** 12 - 2 * (4.5 / r) ** 6)
    np.testing.assert_allclose(potentials.mg_nh(cuts_file(write))(r), np.outer([1, 0, 0.3, 0], curve), atol=2e-3)
    with pytest.raises(InputError, match="not Gauss-Lobatto"):
        potentials.mg_nh(cuts_file(write, [0, 30, 150, 180]))


def test_every_surface_answers_at_any_distance_and_pickles(write, recwarn):
    hcl, r = potentials.ar_hcl(), np.geomspace(1e-3, 1e6, 200)
    whole = [hcl, dataclasses.replace(hcl, shift=-0.034), potentials.ar_co2()]
    surfaces = [potentials.project(surface, geometry="rotor", terms=range(4)) for surface in whole]
    surfaces += [potentials.rb2(), potentials.h2_h2(), potentials.rg_ch4(**METHANE), potentials.mg_nh(cuts_file(write))]
    surfaces += [hydrogen(), hydrogen(r_damp=3.5), Expansion({0: potentials.Series({-12: 1}, exponentials=[(1, -9)])})]
    for surface in surfaces:
        values = surface(r)
        assert np.isfinite(values).all()
        assert abs(values[:, -1]).max() < 1e-20
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(surface))(r), values)
    assert not recwarn


def test_the_named_surfaces_import_nothing_heavy():
    code = (
        "import sys, pairbound.potentials.sources, pairbound.potentials as p\n"
        "p.project(p.ar_hcl(), geometry='rotor', terms=[0])([4.0]), p.rb2()(4.0), p.Series({-6: 1})(4.0)\n"
        "print([m for m in ('numba', 'scipy.interpolate', 'scipy.special', 'scipy.optimize') if m in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize(
    ("name", "text", "asked", "message"),
    [
        ("rghx", "", {}, "Did you mean rg-hx"),
        ("rg-hx", "49\n1\n2", {}, "deck, line 3: the text ends .* parameter 3"),
        ("rg-hx", "49\n" + "1\n" * 50 + "5", {}, "line 52: the form number is 5"),
        ("rg-hx", "", {"geometry": "top"}, "is for an atom and a linear rotor"),
        ("rg-hx", "", {"terms": ((0,), (1,)), "wanted": (0,)}, "some terms as series"),
        ("rg-co2", "1 4 O.5 1", {}, "line 1: found 'O.5' in place of number 3"),
        ("rg-co2", "1 4 0 1\n1e9 1 7 2", {}, "PAIRBOUND_MAX_REPEATS"),
        ("rg-h2", "", {"geometry": "vibrotor-j", "options": {"ihet": 1}}, "Set IHET = 0"),
        ("rg-ch4", "1 4\n7 7\n1 1\n4 3 2 1", {"geometry": "top", "wanted": (0,)}, "line 4: .* joins that rise"),
        ("rb2", "", {"unexpanded": True}, "NTERM = -1"),
        ("rb2", "", {"wanted": (0, 1, 2)}, "term 3, and it has only 2"),
        ("mg-nh", "", {"wanted": (0,)}, "pot-Mg_NH.data: there is no such file"),
    ],
)
def test_bad_data_for_a_named_surface_are_refused(name, text, asked, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        start(name, text, **asked)


def test_the_public_names_are_these():
    assert potentials.__all__ == [
        *("Expansion", "RgCO2", "RgHX", "Series", "SpinSpin", "ar_co2", "ar_hcl", "h2_h2", "mg_nh", "project", "rb2"),
        *("read_fortran", "read_table", "rg_ch4", "rg_h2"),
    ]
    assert all(getattr(potentials, name).__doc__ for name in potentials.__all__)
