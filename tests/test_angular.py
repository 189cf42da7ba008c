import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import sph_harm_y

from pairbound import InputError, angular


def projections(j):
    return np.arange(-j, j + 1)


def coupling(j1, j2, j):
    """⟨j1 m1, j2 m2|j m⟩ with axes (m1, m2, m)."""
    return angular.clebsch_gordan(j1, projections(j1)[:, None, None], j2, projections(j2)[:, None], j, projections(j))


def test_closed_forms():
    assert angular.three_j(1, 1, 0, 0, 0, 0) == pytest.approx(-1 / math.sqrt(3))
    assert angular.three_j(2, 2, 2, 0, 0, 0) == pytest.approx(-math.sqrt(2 / 35))
    assert_allclose(coupling(0.5, 0.5, 0)[:, :, 0], np.array([[0, -1], [1, 0]]) / math.sqrt(2))
    assert angular.six_j(1, 1, 1, 1, 1, 1) == pytest.approx(1 / 6)
    assert angular.phase([-3, -2, 0, 1.0]).tolist() == [-1, 1, 1, -1]


@pytest.mark.parametrize(("j1", "j2"), [(1, 1), (2.5, 1), (1.5, 3.5), (150, 2), (4000.5, 1)])
def test_clebsch_gordan_coefficients_are_orthogonal(j1, j2):
    m, m2 = (j1 + j2) % 1, projections(min(j1, j2))[:, None]
    matrix = angular.clebsch_gordan(max(j1, j2), m - m2, min(j1, j2), m2, np.arange(abs(j1 - j2), j1 + j2 + 1), m)
    assert_allclose(matrix @ matrix.T, np.eye(len(matrix)), atol=1e-13)


@pytest.mark.parametrize("j", [(1, 2, 2, 1, 2, 2), (0.5, 1, 1.5, 1.5, 1, 1.5), (2.5, 1.5, 2, 1, 2, 2.5)])
def test_six_j_recouples_three_angular_momenta(j):
    a, b, ab, c, total, bc = j
    first = np.einsum("abx,xcm->abcm", coupling(a, b, ab), coupling(ab, c, total))
    second = np.einsum("bcx,axm->abcm", coupling(b, c, bc), coupling(a, bc, total))
    overlap = (first * second)[..., 0].sum()
    assert abs(overlap) > 0.01
    assert overlap == pytest.approx(
        (-1) ** (a + b + c + total) * math.sqrt((2 * ab + 1) * (2 * bc + 1)) * angular.six_j(*j)
    )


@pytest.mark.parametrize("j", [(1, 2, 2, 2, 1, 3, 2, 2, 1), (0.5, 1, 1.5, 1.5, 0.5, 1, 2, 1.5, 1.5)])
def test_nine_j_recouples_four_angular_momenta(j):
    a, b, ab, c, d, cd, ac, bd, total = j
    first = np.einsum("abx,cdy,xym->abcdm", coupling(a, b, ab), coupling(c, d, cd), coupling(ab, cd, total))
    second = np.einsum("acx,bdy,xym->abcdm", coupling(a, c, ac), coupling(b, d, bd), coupling(ac, bd, total))
    overlap = (first * second)[..., 0].sum()
    assert abs(overlap) > 0.01
    assert overlap == pytest.approx(math.sqrt(math.prod(2 * x + 1 for x in (ab, cd, ac, bd))) * angular.nine_j(*j))


@pytest.mark.parametrize("rank", range(5))
def test_harmonic_against_direct_integration(rank):
    j, m = np.array([(j, m) for j in range(4) for m in range(-j, j + 1)]).T
    x, weights = np.polynomial.legendre.leggauss(8)
    functions = sph_harm_y(j[:, None], m[:, None], np.arccos(x), 0).real
    operator = math.sqrt(4 * math.pi / (2 * rank + 1)) * sph_harm_y(rank, (m[:, None] - m)[..., None], np.arccos(x), 0)
    expected = 2 * math.pi * np.einsum("ax,abx,bx,x->ab", functions, operator.real, functions, weights)
    assert_allclose(angular.harmonic(j[:, None], m[:, None], rank, j, m), expected, atol=1e-13)


def test_wigner_eckart_gives_j_z():
    j, m = 2.5, projections(2.5)
    assert_allclose(angular.wigner_eckart(j, m, 1, j, m) * math.sqrt(j * (j + 1) * (2 * j + 1)), m)


def test_a_symbol_that_breaks_a_selection_rule_is_zero():
    assert not angular.three_j(1, 1, [3, 1, 1, 0.5, -1], [0, 1, 2, 0, 0], [0, 1, -2, 0, 0], 0).any()
    assert angular.three_j(1, 1, 1, 0.5, -0.5, 0) == 0
    assert angular.six_j(1, 1, 3, 1, 1, 1) == 0
    assert angular.nine_j(1, 1, 3, 1, 1, 1, 1, 1, 1) == 0
    assert angular.three_j([], 1, 1, 0, 0, 0).shape == (0,)


@pytest.mark.parametrize("j", [0.3, 10**6, math.nan, math.inf])
def test_an_argument_that_is_no_angular_momentum(j):
    with pytest.raises(InputError, match="integers or half-integers"):
        angular.three_j(j, 1, 1, 0, 0, 0)
