"""Projection, against surfaces whose expansions are known in closed form."""

import math

import numpy as np
import pytest
from scipy.special import eval_legendre, sph_harm_y, spherical_in

from pairbound import Expansion, InputError
from pairbound.potentials import Series, project
from pairbound.potentials.projection import as_expansion

R = np.linspace(2.0, 6.0, 12)


def test_rotor_gives_the_bessel_series_of_an_exponential():
    orders = np.arange(9)[:, None]
    found = project(lambda r, theta: np.exp(r * np.cos(theta)), geometry="rotor", terms=range(9))
    np.testing.assert_allclose(found(R), (2 * orders + 1) * spherical_in(orders, R), atol=1e-10)


@pytest.mark.parametrize("points", [None, 1, 6])
def test_homonuclear_rotor_is_sampled_on_one_side(points):
    def surface(r, theta):
        return np.where(theta >= math.pi / 2 - 1e-12, r + 3 * eval_legendre(4, np.cos(theta)), np.nan)

    found = project(surface, geometry="rotor", terms=[0, 1, 4], points=points, homonuclear=True)
    np.testing.assert_allclose(found(2.0), [2, 0, 3], atol=1e-12)


def test_few_points_alias_as_gauss_legendre_does():
    # The two points are the roots of P2, at which P4 is −7/18.
    found = project(lambda r, theta: eval_legendre(4, np.cos(theta)), geometry="rotor", terms=[0], points=2)
    assert found(1.0) == pytest.approx([-7 / 18])


def test_vibrotor_gives_harmonic_matrix_elements():
    expected = {
        (0, 0, 0): 1 / 2,
        (0, 2, 2): 5 / 2,
        (0, 2, 0): math.sqrt(2) / 2,
        (0, 1, 0): 0,
        (1, 1, 0): 3 * math.sqrt(1 / 2),
        (1, 2, 3): 3 * math.sqrt(3 / 2),
        (1, 1, 1): 0,
    }
    found = project(lambda r, theta, q: q**2 + r * q * np.cos(theta), geometry="vibrotor", terms=expected)
    np.testing.assert_allclose(found(3.0), list(expected.values()), atol=1e-12)


@pytest.mark.parametrize("points", [None, 1])
@pytest.mark.parametrize("axis_order", [1, 3])
def test_top_recovers_its_spherical_harmonics(points, axis_order):
    sizes = {(0, 0): 1.0, (1, 0): -2.0, (3, 3): 0.7, (4, 3): -0.4, (6, 6): 0.2}
    sizes |= {(1, 1): 0.5, (3, 2): 0.9} if axis_order == 1 else {}

    def surface(r, theta, chi):
        return r * sum(
            size * (sph_harm_y(n, k, theta, chi) + (-1) ** k * sph_harm_y(n, -k, theta, chi)).real / (1 + (k == 0))
            for (n, k), size in sizes.items()
        )

    found = project(surface, geometry="top", terms=sizes, points=points, axis_order=axis_order)
    np.testing.assert_allclose(found(R), np.outer(list(sizes.values()), R), atol=1e-11)


@pytest.mark.parametrize("points", [None, 1])
def test_two_rotors_put_each_multipole_interaction_in_one_term(points):
    def surface(r, theta1, theta2, phi):
        c1, c2, s1, s2 = np.cos(theta1), np.cos(theta2), np.sin(theta1), np.sin(theta2)
        dipoles = s1 * s2 * np.cos(phi) - 2 * c1 * c2
        quadrupoles = 0.75 * (1 - 5 * c1**2 - 5 * c2**2 - 15 * (c1 * c2) ** 2 + 2 * (dipoles - 2 * c1 * c2) ** 2)
        return r + 3 * c1 + dipoles + quadrupoles

    def function(l1, l2, total, clebsch_gordan):
        """The angular function with both rotors along R."""
        return clebsch_gordan * math.sqrt((2 * l1 + 1) * (2 * l2 + 1) * (2 * total + 1)) / (4 * math.pi) ** 1.5

    expected = {
        (0, 0, 0): 2 / function(0, 0, 0, 1),
        (1, 0, 1): 3 / function(1, 0, 1, 1),
        (1, 1, 2): -2 / function(1, 1, 2, math.sqrt(2 / 3)),
        (2, 2, 4): 6 / function(2, 2, 4, math.sqrt(18 / 35)),
    } | dict.fromkeys([(0, 1, 1), (1, 1, 0), (1, 1, 1), (2, 2, 0), (2, 2, 2)], 0)
    found = project(surface, geometry="two-rotors", terms=expected, points=points)
    np.testing.assert_allclose(found(2.0), list(expected.values()), atol=1e-11)


def _with_math(r, theta):
    return r * math.cos(theta) if r > 0 else 0.0


def _with_a_norm(r, theta):
    return np.linalg.norm([r * np.cos(theta), r * np.sin(theta)]) * np.cos(theta)


def _with_stacked_arrays(r, theta):
    return np.column_stack([r, np.cos(theta)]).prod(axis=1)


def _changing_its_arguments(r, theta):
    theta -= math.pi
    r *= -1
    return r * np.cos(theta)


@pytest.mark.parametrize("surface", [_with_math, _with_a_norm, _with_stacked_arrays, _changing_its_arguments])
def test_a_surface_need_not_be_written_for_broadcasting(surface):
    found = project(surface, geometry="rotor", terms=[0, 1], points=4)
    for radii in (R, R[:4], R):
        np.testing.assert_allclose(found(radii), [0 * radii, radii], atol=1e-12)


@pytest.mark.parametrize(
    ("surface", "message"),
    [
        (lambda r, theta: math.sqrt(r - 3), r"failed at R = 2\.5 Å, theta = .* with ValueError"),
        (lambda r, theta: np.sqrt(r - 3 + 0 * theta), r"is nan at R = 2\.5 Å, theta = "),
    ],
)
def test_a_failure_is_nan_on_a_grid_and_a_refusal_at_its_radius(surface, message):
    found = project(surface, geometry="rotor", terms=[0])
    np.testing.assert_allclose(found([2.5, 4.0]), [[np.nan, 1.0]])
    with pytest.raises(InputError, match=message):
        found(2.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"geometry": "sphere"}, "choose from"),
        ({"geometry": "top", "terms": [(0, 0)]}, r"V\(r, theta, chi\)"),
        ({"terms": []}, "at least one label"),
        ({"terms": [1, 1]}, "none twice"),
        ({"terms": [-1]}, "no negative number"),
        ({"terms": [0.5]}, "whole numbers"),
        ({"points": 10**9}, "below 2000"),
        ({"axis_order": 0}, "1 or more"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        project(lambda r, theta: r, **{"geometry": "rotor", "terms": [0]} | arguments)


def test_a_huge_quadrature_is_refused_before_it_is_built():
    with pytest.raises(InputError, match="PAIRBOUND_MAX_MATRIX_BYTES"):
        project(lambda *x: 0, geometry="two-rotors", terms=[(0, 0, 0)], points=(1500, 1500, 1500))


def test_a_top_with_no_mirror_plane_is_refused():
    with pytest.raises(InputError, match="plane of symmetry"):
        as_expansion(lambda r, theta, chi: np.sin(theta) * np.sin(chi), geometry="top", terms=[(1, 1)])


def test_kinks_pass_through_projection_and_expansion():
    def surface(r, theta):
        return abs(r - 3)

    surface.kinks = (3.0,)
    assert Expansion(project(surface, geometry="rotor", terms=[0]), terms=[0], kinks=[1.0]).kinks == (1.0, 3.0)


def test_series_is_its_formula_in_its_units():
    series = Series({-12: 1, -6: -2, 2: 0.5}, exponentials=[(3, -1.5)], length=2, energy=10)
    x = R / 2
    np.testing.assert_allclose(series(R), 10 * (x**-12 - 2 * x**-6 + x**2 / 2 + 3 * np.exp(-1.5 * x)))
    np.testing.assert_array_equal(eval(repr(series))(R), series(R))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Series([1, 2]), "Series takes powers="),
        (lambda: Series({-6: math.nan}), "power -6 is nan"),
        (lambda: Series({-6: 1}, length=0), "positive unit"),
        (lambda: Expansion(np.exp), "together with terms="),
        (lambda: Expansion({0: 1.0}), "a function of R"),
        (lambda: Expansion({2: lambda r: 1 / (r - 3)})(3.0), "term 2 failed at R = 3 Å with ZeroDivisionError"),
    ],
)
def test_bad_radial_functions_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
