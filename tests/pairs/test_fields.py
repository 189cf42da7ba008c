"""The pairs in a magnetic field, against Hamiltonians built from Cartesian spin matrices."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pairs import direct
from pairs.direct import MASS, R, adiabats, coefficients, flat, kron, spin
from scipy.special import eval_legendre

import pairbound as pb
from pairbound import units
from pairbound.pairs import Atom

MOLECULE = {"reduced_mass": MASS, "b": 1.4, "spin_rotation": -0.09, "spin_spin": 1.9, "n_max": 2, "l_max": 2}
STRENGTHS = coefficients(range(4))
TRIPLET = pb.AtomTriplet(potential=flat(STRENGTHS), **MOLECULE)
CURVES = {"singlet": -0.7, "triplet": 0.4, "spin-spin": 0.3}


@pytest.mark.parametrize(("s", "m_total"), [(1, 0), (1, -2), (0.5, 0.5), (1.5, -0.5), (0, 1)])
def test_atom_and_triplet_in_an_uncoupled_basis(s, m_total):
    rotor, orbit, vector = direct.linear(range(3), 1.4), direct.linear(range(3), 1.0), spin(s)
    one, own = np.eye(9), np.eye(len(vector[2]))
    values = sum(v * eval_legendre(rank, rotor.axis.T @ orbit.axis) for rank, v in STRENGTHS.items())
    along = sum(
        kron(rotor.matrix(rotor.axis[x] * rotor.axis[y]), one, vector[x] @ vector[y])
        for x, y in itertools.product(range(3), repeat=2)
    )
    hamiltonian = (
        kron(direct.two_body(rotor, orbit, values), own)
        + kron(rotor.hamiltonian, one, own)
        + kron(one, direct.centrifugal(orbit.hamiltonian), own)
        - 0.09 * sum(kron(n, one, part) for n, part in zip(rotor.momentum, vector, strict=True))
        + 2 / 3 * 1.9 * (3 * along - s * (s + 1) * np.eye(len(along)))
        + units.electron_g * units.bohr_magneton * 8000 * kron(one, one, vector[2])
    )
    m = np.diag(kron(rotor.momentum[2], one, own) + kron(one, orbit.momentum[2], own) + kron(one, one, vector[2]))
    signs = np.repeat([1, -1, 1], [1, 3, 5])
    for parity in (1, -1):
        block = replace(TRIPLET, spin=s).block(m_total, parity=parity).at(magnetic=8000)
        kept = (m == m_total) & (kron(signs, signs, np.diag(own)) == parity)
        assert_allclose(adiabats(block), direct.levels(hamiltonian, kept), atol=1e-11)


def test_with_no_spin_the_triplet_pair_is_an_atom_and_a_rotor():
    rotor = pb.AtomRotor(reduced_mass=MASS, potential=TRIPLET.potential, rotor=pb.LinearRotor(b=1.4, j_max=2), l_max=2)
    expected = adiabats(*(rotor.block(j_total, parity=-1) for j_total in (1, 2, 3)))
    assert_allclose(adiabats(replace(TRIPLET, spin=0).block(1, parity=-1)), expected, atol=1e-11)


def test_a_surface_is_projected_for_the_triplet_pair():
    def surface(r, theta):
        return sum(v * eval_legendre(rank, np.cos(theta)) for rank, v in STRENGTHS.items())

    projected = replace(TRIPLET, potential=surface)
    assert_allclose(adiabats(projected.block(parity=1)), adiabats(TRIPLET.block(parity=1)), atol=1e-11)


@pytest.mark.parametrize("field", [0.0, 300.0, -4e4, 2e5])
@pytest.mark.parametrize("changes", [{}, {"spin_spin": 0}, {"diagonal": True}, {"n_min": 1, "n_max": 3}])
def test_each_triplet_threshold_is_the_level_that_its_label_names(field, changes):
    pair = replace(TRIPLET, l_max=1, **changes)
    block = pair.block(parity=-1).at(magnetic=field)
    internal = sum(block.matrix(name) for name in ("rotation", "spin-rotation", "spin-spin"))
    exact = np.linalg.eigvalsh(internal + field * block.matrix("zeeman"))
    assert_allclose([x.energy for x in block.thresholds()], exact, atol=1e-11)
    for threshold in block.thresholds()[::4]:
        level = {name: threshold.label[name] for name in ("n", "j", "m_j")}
        for parity in (1, -1):
            reference = pair.block(parity=parity, threshold=level).at(magnetic=field).reference_energy
            assert reference == pytest.approx(threshold.energy, abs=1e-11)


def test_a_doublet_threshold_passes_through_a_level_of_another_n():
    block = replace(TRIPLET, spin=0.5).block(0.5, parity=1, threshold=(0, 0.5, 0.5))
    for field in (1e3, 3e5):
        assert block.at(magnetic=field).reference_energy == pytest.approx(
            units.electron_g * units.bohr_magneton * field / 2
        )


def test_first_order_threshold_misses_only_the_quadratic_shift():
    exact, rough = (TRIPLET.block(parity=1, threshold=(1, 2, 1), first_order_threshold=x) for x in (False, True))
    misses = [exact.at(magnetic=b).reference_energy - rough.at(magnetic=b).reference_energy for b in (10, 20)]
    assert misses[1] == pytest.approx(4 * misses[0], rel=1e-2)
    assert abs(misses[0]) > 1e-8


def test_diagonal_option_one_m_l_and_listed_levels_are_parts_of_the_whole():
    whole = TRIPLET.block(1, parity=1)
    diagonal = replace(TRIPLET, diagonal=True).block(1, parity=1)
    for name in ("spin-spin", "zeeman"):
        assert_allclose(diagonal.matrix(name), np.diag(np.diag(whole.matrix(name))))
    listed = replace(TRIPLET, levels=[(0, 1, 1), (2, 1, 1), (1, 2, 0)])
    for part in (TRIPLET.block(1, parity=1, m_l=1), listed.block(1, parity=1)):
        rows = [whole.labels.index(label) for label in part.labels]
        assert_allclose(part.hamiltonian(R), whole.hamiltonian(R)[np.ix_(rows, rows)], atol=1e-12)
    given = replace(listed, diagonal=True, energies=[1, 5, 3]).block(1, parity=1, threshold=(1, 2, 0))
    assert {x.energy for x in given.thresholds()} == {-2, 0, 2}


def two_atoms(a, b, field):
    """H, M, the parity and the operators on |s_a i_a s_b i_b⟩|L m_L⟩ with L ≤ 2."""
    orbit = direct.linear(range(3), 1.0)
    vectors = [spin(a.spin), spin(a.nuclear_spin), spin(b.spin), spin(b.nuclear_spin), orbit.momentum]

    def on(place, matrix):
        return kron(*(matrix if k == place else np.eye(x.shape[-1]) for k, x in enumerate(vectors)))

    def dot(x, y):
        return (x @ y).sum(axis=0)

    s_a, i_a, s_b, i_b, wave = (np.array([on(place, x) for x in vector]) for place, vector in enumerate(vectors))
    along = sum(
        s_a[x] @ s_b[y] @ on(4, orbit.matrix(orbit.axis[x] * orbit.axis[y])) for x in range(3) for y in range(3)
    )
    triplet = dot(s_a, s_b) + 0.75 * np.eye(len(along))
    hamiltonian = -0.7 * np.eye(len(along)) + 1.1 * triplet + 0.3 * (dot(s_a, s_b) - 3 * along)
    for atom, s, i in ((a, s_a, i_a), (b, s_b, i_b)):
        hamiltonian += atom.splitting / (atom.nuclear_spin + 0.5) * dot(i, s)
        hamiltonian += units.bohr_magneton * field * (atom.g_s * s[2] + atom.g_i * i[2])
    f = s_a + i_a + s_b + i_b
    totals = {"s_squared": s_a + s_b, "i_squared": i_a + i_b, "f_squared": f}
    operators = {name: dot(x, x) for name, x in totals.items()} | {"m_f": f[2]}
    parity = np.diag(on(4, np.diag(np.repeat([1, -1, 1], [1, 3, 5]))))
    return hamiltonian + direct.centrifugal(dot(wave, wave)), np.diag(f[2] + wave[2]).real, parity, operators


BOSON = Atom(nuclear_spin=0.5, splitting=0.23, g_i=-0.01)
FERMION = Atom(nuclear_spin=1, splitting=-0.11, g_s=2.1, g_i=0.02)


@pytest.mark.parametrize(("a", "b", "statistics"), [(BOSON, FERMION, 0), (BOSON, BOSON, 1), (FERMION, FERMION, -1)])
def test_two_atoms_in_a_product_basis(a, b, statistics):
    hamiltonian, m, signs, operators = two_atoms(a, b, 900)
    pair = pb.AlkaliPair(a, b, l_max=2, reduced_mass=MASS, potential=flat(CURVES))
    for m_total, parity in itertools.product(np.array([0, 2]) + m[0] % 1, (1, -1)):
        projector = np.diag(1.0 * ((m == m_total) & (signs == parity)))
        if statistics:
            size = round((len(m) / 9) ** 0.5)
            swapped = np.arange(len(m)).reshape(size, size, 9).swapaxes(0, 1).ravel()
            projector = (projector + statistics * parity * projector[swapped]) / 2
        weights, vectors = np.linalg.eigh(projector)
        basis = vectors[:, weights > 0.5]
        block = pair.block(m_total, parity=parity).at(magnetic=900)
        for name, operator in {None: 0, **operators}.items():
            found = block.hamiltonian(R) + (block.matrix(name) if name else 0)
            expected = basis.T @ (hamiltonian + operator) @ basis
            assert_allclose(np.linalg.eigvalsh(found), np.linalg.eigvalsh(expected), atol=1e-12)


def test_atoms_of_higher_spin_have_a_curve_for_each_total_spin():
    a, b = Atom(nuclear_spin=0, spin=1.5), Atom(nuclear_spin=0.5, spin=1)
    block = pb.AlkaliPair(a, b, reduced_mass=MASS, potential=flat({0: 0.75, 1: 3.75, 2: 8.75})).block(0, parity=1)
    assert_allclose(block.hamiltonian(R), block.matrix("s_squared"), atol=1e-13)


@pytest.mark.parametrize("name", ["Li6", "K40", "Rb85", "Rb87", "Cs133"])
@pytest.mark.parametrize("field", [0.0, 12.0, 1000.0, -300.0, 1e5])
def test_breit_rabi(name, field):
    atom = Atom.named(name)
    i, splitting, zeeman = atom.nuclear_spin, atom.splitting, units.bohr_magneton * field
    x = (atom.g_s - atom.g_i) * zeeman / splitting
    for f, sign in ((i + 0.5, 1), (i - 0.5, -1)):
        for m in np.arange(-f, f + 1):
            root = 1 + np.sign(m) * x if abs(m) > i else np.sqrt(1 + 2 * m * x / (i + 0.5) + x**2)
            expected = -splitting / (4 * i + 2) + atom.g_i * m * zeeman + sign * splitting / 2 * root
            assert atom.energy((f, m), magnetic=field) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("names", [("K40", "Rb87"), ("Rb85", "Rb85"), ("Li6", "Li6"), ("K40", "K40")])
@pytest.mark.parametrize("field", [0.0, 150.0, 5000.0])
def test_each_alkali_threshold_is_the_sum_of_the_atoms_levels(names, field):
    pair = pb.AlkaliPair(*names, l_max=2)
    block = pair.block(0.5 if names[1] == "Rb87" else 1, parity=1).at(magnetic=field)
    exact = np.linalg.eigvalsh(block.matrix("hyperfine") + field * block.matrix("zeeman"))
    assert_allclose([x.energy for x in block.thresholds()], exact, atol=1e-14)
    for threshold in block.thresholds():
        f_a, m_a, f_b, m_b, *_ = threshold.label.values()
        total = pair.atom_a.energy((f_a, m_a), magnetic=field) + pair.atom_b.energy((f_b, m_b), magnetic=field)
        assert threshold.energy == pytest.approx(total, abs=1e-14)


@pytest.mark.parametrize(
    ("names", "states", "wave"),
    [
        (("Rb87", "Rb87"), ((1, 1), (1, 1)), 0),
        (("K40", "Rb87"), ((4.5, -4.5), (1, 1)), 0),
        (("Li6", "Li6"), ((0.5, 0.5), (0.5, -0.5)), 0),
        (("K40", "K40"), ((4.5, -4.5), (4.5, -4.5)), 1),
    ],
)
def test_a_threshold_chooses_the_block_of_its_lowest_partial_wave(names, states, wave):
    lowest = pb.AlkaliPair(*names, l_max=1).block(threshold=states).at(magnetic=200).thresholds()[0]
    assert lowest.energy == pytest.approx(0, abs=1e-15)
    assert (lowest.label["l"], lowest.label["m_l"]) == (wave, 0)


def test_waves_and_spin_spin_choose_parts_of_the_whole():
    whole = pb.AlkaliPair("Rb87", "Rb87", l_max=2).block(2, parity=1)
    part = pb.AlkaliPair("Rb87", "Rb87", l_max=2, partial_waves=[(0, None), (2, 1)]).block(2, parity=1)
    rows = [i for i, label in enumerate(whole.labels) if (label["l"], label["m_l"]) in ((0, 0), (2, 1))]
    assert_allclose(part.hamiltonian(R), whole.hamiltonian(R)[np.ix_(rows, rows)])
    assert whole.matrix("spin-spin").any()
    assert not pb.AlkaliPair("Rb87", "Rb87", l_max=2, spin_spin=False).block(2, parity=1).matrix("spin-spin").any()
