"""The levels and symmetries of rotors and tops."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pairs.direct import MASS, adiabats, coefficients, flat

import pairbound as pb

WATER = pb.AsymmetricTop(a=27.9, b=9.3, c=14.5, j_max=3)
METHANE = pb.AsymmetricTop(a=5.2, b=5.2, c=5.2, d_t=1e-3, j_max=6)
AMMONIA = pb.SymmetricTop(b=9.9, c=6.2, j_max=3)


def levels(kind, isotropic, **monomer):
    block = kind(reduced_mass=MASS, potential=flat(dict.fromkeys(isotropic, 1)), **monomer).block(
        approximation="effective-potential"
    )
    return {tuple(x.label.values())[:-1]: x.energy for x in block.thresholds()}


def top_levels(top):
    return levels(pb.AtomTop, [(0, 0)], top=top)


def spectrum(top, potential, j_total=2, parity=1):
    return adiabats(pb.AtomTop(reduced_mass=MASS, potential=potential, top=top).block(j_total, parity=parity))


def test_linear_rotor():
    found = levels(pb.AtomRotor, [0], rotor=pb.LinearRotor(b=2, d=0.01, j_min=1, j_max=4, j_step=2))
    assert found == pytest.approx({(1,): 3.96, (3,): 22.56})


def test_vibrotor():
    rotor = pb.Vibrotor(omega=100, omega_x=2, b=3, alpha=0.2, d=0.01, v_max=1, j_max=1)
    found = levels(pb.AtomVibrotor, [(0, 0, 0), (0, 1, 1)], rotor=rotor)
    assert found == pytest.approx({(0, 0): 0, (0, 1): 5.76, (1, 0): 96, (1, 1): 101.36})


def test_asymmetric_top_has_the_textbook_levels():
    a, b, c = 27.9, 14.5, 9.3
    root = 2 * np.sqrt((b - c) ** 2 + (a - c) * (a - b))
    total = 2 * (a + b + c)
    expected = [0, b + c, a + c, a + b, total - root, a + b + 4 * c, a + 4 * b + c, 4 * a + b + c, total + root]
    found = top_levels(replace(WATER, j_max=2))
    assert_allclose([found[j, tau] for j in range(3) for tau in range(-j, j + 1)], expected)


def test_near_symmetric_top_is_right_to_first_order_in_the_asymmetry():
    constants = {"a": 2.0001, "b": 2.0, "c": 7.0, "d_j": 1e-3, "d_jk": 2e-3, "d_k": 3e-3, "j_max": 3}
    potential = flat(coefficients([(1, 0), (1, 1), (2, 1), (2, 2)]))
    exact = spectrum(pb.AsymmetricTop(**constants), potential)
    assert_allclose(
        sorted(top_levels(pb.SymmetricTop(**constants)).values()),
        sorted(top_levels(pb.AsymmetricTop(**constants)).values()),
        atol=1e-7,
    )
    assert_allclose(spectrum(pb.SymmetricTop(**constants), potential), exact, atol=1e-4)


def test_naming_the_axes_otherwise_changes_nothing():
    def shape(x, y, z):
        return 9 * x + 4 * z - 7 * x * z + 5 * y**2 + 6 * x * y**2

    def surface(order):
        return lambda r, theta, chi: shape(
            *(np.sin(theta) * np.cos(chi), np.sin(theta) * np.sin(chi), np.cos(theta))[::order]
        )

    turned = replace(WATER, a=WATER.c, c=WATER.a)
    assert_allclose(spectrum(WATER, surface(1)), spectrum(turned, surface(-1)), atol=1e-10)


@pytest.mark.parametrize("top", [WATER, AMMONIA])
@pytest.mark.parametrize(
    ("name", "terms"),
    [("c2z", [(1, 0), (2, 2), (3, 2)]), ("c2y", [(2, 0), (2, 1), (4, 3)]), ("c2x", [(1, 1), (2, 2), (3, 1)])],
)
def test_twofold_symmetries_split_the_adiabats(top, name, terms):
    potential = flat(coefficients(terms))
    halves = [spectrum(replace(top, **{name: sign}), potential) for sign in (1, -1)]
    assert_allclose(np.sort(np.concatenate(halves)), spectrum(top, potential), atol=1e-11)


@pytest.mark.parametrize("top", [WATER, AMMONIA])
@pytest.mark.parametrize("sign", [1, -1])
def test_reflection_is_the_parity_where_j_total_is_zero(top, sign):
    potential = flat(coefficients([(1, 0), (1, 1), (2, 1)]))
    assert_allclose(spectrum(replace(top, reflection=sign), potential, 0, sign), spectrum(top, potential, 0, sign))


@pytest.mark.parametrize("top", [AMMONIA, pb.AsymmetricTop(a=9.9, b=9.9, c=6.2, j_max=3)])
def test_threefold_symmetry_splits_the_adiabats(top):
    potential = flat(coefficients([(1, 0), (3, 3), (4, 3)]))
    parts = [spectrum(replace(top, threefold=species), potential) for species in "AE"]
    assert_allclose(np.sort(np.concatenate(parts)), spectrum(AMMONIA, potential), atol=1e-11)


@pytest.mark.parametrize(("statistics", "sign"), [("fermions", -1), ("bosons", 1)])
def test_tunnelling_splits_the_two_levels_of_one_j_and_k(statistics, sign):
    found = top_levels(replace(AMMONIA, tunnelling=0.8, tunnelling_j=0.01, tunnelling_k=0.02, statistics=statistics))
    assert found[2, 1, -1] - found[2, 1, 1] == pytest.approx(sign * 0.73)
    assert found[1, 1, 1] - found[1, 1, -1] == pytest.approx(sign * 0.77)


def test_one_k_gives_the_levels_of_a_bending_linear_molecule():
    assert set(top_levels(replace(AMMONIA, k=2))) == {(2, 2, 1), (2, 2, -1), (3, 2, 1), (3, 2, -1)}


def test_spherical_top_has_the_levels_that_group_theory_counts():
    def js(**restriction):
        return sorted(j for j, _ in top_levels(replace(METHANE, **restriction)))

    assert js(degeneracy=[1]) == [0, 3, 4, 6, 6]
    assert js(degeneracy=[2]) == [2, 2, 4, 4, 5, 5, 6, 6]
    assert js(degeneracy=[3], c2z=1) == [1, 2, 3, 3, 4, 4, 5, 5, 5, 6, 6, 6]


def test_tetrahedral_symmetry_splits_the_adiabats():
    def surface(r, theta, chi):
        x, y, z = np.sin(theta) * np.cos(chi), np.sin(theta) * np.sin(chi), np.cos(theta)
        cosines = (z + 2**0.5 * x, z - 2**0.5 * x, 2**0.5 * y - z, -(2**0.5) * y - z)
        return sum(9 * cosine**3 + 4 * cosine**4 for cosine in cosines)

    def both_parities(**restriction):
        return [spectrum(replace(METHANE, j_max=4, **restriction), surface, 1, parity) for parity in (1, -1)]

    parts = both_parities(degeneracy=[1]) + both_parities(degeneracy=[2]) + 3 * both_parities(degeneracy=[3], c2z=1)
    assert_allclose(np.sort(np.concatenate(parts)), np.sort(np.concatenate(both_parities())), atol=1e-9)


def test_degenerate_levels_are_numbered_alike_whatever_the_rounding():
    def vectors(b):
        return [abs(np.array(function[3])) for function in replace(METHANE, a=b, b=b, c=b).rotor_functions()]

    for b in (0.3, 5.24, 77.7):
        assert_allclose(np.concatenate(vectors(b)), np.concatenate(vectors(1.0)), atol=1e-8)


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_rotor_functions_from_a_file_give_the_same_adiabats(tmp_path, encoding):
    lines = []
    for j, tau, energy, vector in WATER.rotor_functions():
        lines.append(f"{j} {tau} {energy / 2:.12E}".replace("E", "D"))
        lines += ["".join(f"{3 * x:11.8f}" for x in vector[i : i + 6]) for i in range(0, len(vector), 6)]
    (tmp_path / "water").write_text("\n".join(lines), encoding=encoding)
    potential = flat(coefficients([(1, 0), (2, 1), (2, 2)]))
    read = pb.AsymmetricTop.from_file(tmp_path / "water", energy_scale=2)
    assert_allclose(spectrum(read, potential), spectrum(WATER, potential), atol=1e-6)
    assert top_levels(replace(read, levels=[(1, 0), (2, -2)], energies=[3, 4])) == {(1, 0): 3, (2, -2): 4}
    assert set(top_levels(replace(read, energy_max=40))) == {(0, 0), (1, -1), (1, 0)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0 2.0 1 0", "ends inside function 1"),
        ("0 0 zero 1", "numbers only"),
        ("1 0 2.0 1 1 0", "no symmetry"),
        ("0 0 0 1 0 0 1 1", "same j and τ"),
        ("0 0 0 0", "not all zero"),
        ("", "No level|no rotor function"),
    ],
)
def test_bad_files_of_rotor_functions(tmp_path, text, message):
    (tmp_path / "top").write_text(text)
    with pytest.raises(pb.InputError, match=message):
        top_levels(pb.AsymmetricTop.from_file(tmp_path / "top"))
