"""Each pair of rotating monomers against a body-fixed Hamiltonian that is integrated directly."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pairs import direct
from pairs.direct import MASS, R, adiabats, body_fixed, coefficients, flat
from scipy.special import eval_legendre, sph_harm_y

import pairbound as pb
from pairbound import angular

ROTOR = pb.LinearRotor(b=1.3, j_max=2)
CONSTANTS = {"a": 2.9, "b": 1.1, "c": 1.7}


def atom_rotor():
    strengths, rotor = coefficients(range(6)), direct.linear(range(5), 1.3)
    values = sum(v * eval_legendre(rank, rotor.axis[2]) for rank, v in strengths.items())
    pair = pb.AtomRotor(reduced_mass=MASS, potential=flat(strengths), rotor=pb.LinearRotor(b=1.3, j_max=4))
    return pair, rotor.hamiltonian + rotor.matrix(values), rotor.momentum


def atom_vibrotor():
    def surface(r, theta, q):
        return (3 + q) * np.cos(theta) + q**2 * np.cos(theta) ** 2 - 2 * q

    rotor = direct.linear(range(3), 1.3)
    q = np.diag(np.sqrt(np.arange(1, 6) / 2), 1)
    q += q.T
    one, q, q2 = (matrix[:3, :3] for matrix in (np.eye(6), q, q @ q))
    hamiltonian = sum(
        np.kron(vibration, rotation)
        for vibration, rotation in [
            (3 * one + q, rotor.matrix(rotor.axis[2])),
            (q2, rotor.matrix(rotor.axis[2] ** 2)),
            (np.diag([0, 11, 22]) - 2 * q, np.eye(9)),
            (one, rotor.hamiltonian),
        ]
    )
    pair = pb.AtomVibrotor(reduced_mass=MASS, potential=surface, rotor=pb.Vibrotor(omega=11, b=1.3, v_max=2, j_max=2))
    return pair, hamiltonian, np.kron(one, rotor.momentum)


def atom_top(kind, constants):
    strengths = coefficients([(rank, q) for rank in range(5) for q in range(rank + 1)])
    top = direct.top(2, **constants)
    # Seen from the top, the z axis has polar angles θ and π − χ.
    theta, chi = top.angles[1], np.pi - top.angles[2]
    values = sum(v * sph_harm_y(rank, q, theta, chi).real * (2 if q else 1) for (rank, q), v in strengths.items())
    pair = pb.AtomTop(reduced_mass=MASS, potential=flat(strengths), top=kind(j_max=2, **constants))
    return pair, top.hamiltonian + top.matrix(values), top.momentum


def two_rotors():
    triples = itertools.product(range(3), range(3), range(5))
    strengths = coefficients([(a, b, c) for a, b, c in triples if abs(a - b) <= c <= a + b and (a + b + c) % 2 == 0])
    first, second = direct.linear(range(4), 0.8), direct.linear(range(3), 1.3)
    values = sum(
        v
        * math.sqrt((2 * rank + 1) / (4 * math.pi))
        * angular.clebsch_gordan(a, m, b, -m, rank, 0)
        * np.outer(sph_harm_y(a, m, *first.angles[1::-1]), sph_harm_y(b, -m, *second.angles[1::-1]))
        for (a, b, rank), v in strengths.items()
        for m in range(-min(a, b), min(a, b) + 1)
    )
    rotors = {"rotor1": pb.LinearRotor(b=0.8, j_max=3), "rotor2": ROTOR}
    return pb.TwoRotors(reduced_mass=MASS, potential=flat(strengths), **rotors), *direct.both(first, second, values)


def multipoles(z1, z2, dot):
    """Dipole-dipole and more, from the cosines of each axis with R and with each other."""
    return 5 * (dot - 3 * z1 * z2) + 2 * (z1 - z2) + 3 * dot**2 + (z1**2 + z2**2) + dot * (z1 - z2)


def multipole_surface(r, theta1, theta2, phi):
    z1, z2 = np.cos(theta1), np.cos(theta2)
    return multipoles(z1, z2, z1 * z2 + np.sin(theta1) * np.sin(theta2) * np.cos(phi))


def two_rotors_projected():
    rotor = direct.linear(range(3), 1.3)
    values = multipoles(rotor.axis[2][:, None], rotor.axis[2], rotor.axis.T @ rotor.axis)
    pair = pb.TwoRotors(reduced_mass=MASS, potential=multipole_surface, rotor1=ROTOR, rotor2=ROTOR)
    return pair, *direct.both(rotor, rotor, values)


def top_rotor():
    terms = [
        (a, q, b, c) for a in range(3) for q in range(a + 1) for b in range(3) for c in range(abs(a - b), a + b + 1)
    ]
    strengths = coefficients([term for term in terms if term[1] or sum(term) % 2 == 0])
    top, rotor = direct.top(2, points=4, **CONSTANTS), direct.linear(range(3), 1.3, points=4)
    matrices = [direct.rotation(rank, *top.angles) for rank in range(3)]
    values = 0
    for (a, q, b, rank), v in strengths.items():
        for m in range(-min(a, b), min(a, b) + 1):
            d = (matrices[a][a + m, a + q] + (-1) ** (a + q + b + rank) * matrices[a][a + m, a - q]) / (1 if q else 2)
            size = v * math.sqrt((2 * rank + 1) / (4 * math.pi)) * angular.three_j(a, b, rank, m, -m, 0)
            values = values + size * np.outer(d, sph_harm_y(b, -m, *rotor.angles[1::-1]))
    molecules = {"top": pb.AsymmetricTop(j_max=2, **CONSTANTS), "rotor": ROTOR}
    return pb.TopRotor(reduced_mass=MASS, potential=flat(strengths), **molecules), *direct.both(top, rotor, values)


SYSTEMS = {
    "atom-rotor": atom_rotor,
    "atom-vibrotor": atom_vibrotor,
    "symmetric-top": lambda: atom_top(pb.SymmetricTop, CONSTANTS | {"a": 1.1}),
    "asymmetric-top": lambda: atom_top(pb.AsymmetricTop, CONSTANTS),
    "two-rotors": two_rotors,
    "two-rotors-projected": two_rotors_projected,
    "top-rotor": top_rotor,
}
every_system = pytest.mark.parametrize("name", SYSTEMS)


@cache
def system(name):
    return SYSTEMS[name]()


def blocks(pair, j_total, **choices):
    """Those that have channels."""
    found = []
    for values in itertools.product(*choices.values()):
        try:
            found.append(pair.block(j_total, **dict(zip(choices, values, strict=True))))
        except pb.pairs.EmptyBlock:
            continue
    return found


@every_system
@pytest.mark.parametrize("j_total", [0, 1, 3])
def test_close_coupling_has_the_body_fixed_adiabats(name, j_total):
    pair, hamiltonian, momentum = system(name)
    found = adiabats(*blocks(pair, j_total, parity=(1, -1)))
    assert_allclose(found, body_fixed(hamiltonian, momentum, j_total), atol=1e-10)


@every_system
@pytest.mark.parametrize("helicity", [0, 1, -2])
def test_helicity_decoupling_drops_only_the_coriolis_coupling(name, helicity):
    pair, hamiltonian, momentum = system(name)
    expected = body_fixed(hamiltonian, momentum, 2, helicity=helicity)
    assert_allclose(adiabats(pair.block(2, helicity=helicity)), expected, atol=1e-10)


@every_system
def test_coupled_states_has_one_l_for_any_helicity(name):
    pair, hamiltonian, momentum = system(name)
    block = pair.block(1, approximation="coupled-states", helicity=2)
    assert_allclose(adiabats(block), body_fixed(hamiltonian, momentum, 1, helicity=2, sudden=True), atol=1e-10)


def test_l_shift_moves_l_with_j():
    block = system("atom-rotor")[0].block(2, approximation="coupled-states", helicity=0, l_shift=-1)
    assert [(x["j"], x["l"]) for x in block.labels] == [(2, 0), (1, 1), (3, 1), (0, 2), (4, 2)]


@pytest.mark.parametrize("name", ["atom-rotor", "atom-vibrotor"])
@pytest.mark.parametrize("offset", [0, 1, 2])
def test_l_dominant_is_part_of_close_coupling(name, offset):
    pair = system(name)[0]
    part, whole = pair.block(5, approximation="l-dominant", l_offset=offset), pair.block(5, parity=-((-1) ** offset))
    rows = [i for i, label in enumerate(whole.labels) if label["l"] == 5 - label["j"] + offset]
    assert part.labels == tuple(whole.labels[i] for i in rows)
    assert_allclose(part.hamiltonian(R), whole.hamiltonian(R)[np.ix_(rows, rows)], atol=1e-12)


@pytest.mark.parametrize("name", ["atom-rotor", "symmetric-top", "asymmetric-top"])
def test_effective_coupling_is_the_mean_square_over_projections(name):
    """Σ_K |⟨a K|T|b K⟩|² = √((2j+1)(2j'+1)) |⟨a|T|b⟩|², which is Rabitz's definition."""
    pair = system(name)[0]
    effective = pair.block(4, approximation="effective-potential")
    names = [key for key in effective.labels[0] if key != "l"]
    row = {tuple(label[key] for key in names): i for i, label in enumerate(effective.labels)}
    j = np.array([label["j"] for label in effective.labels])
    fixed = blocks(pair, 4, helicity=range(-4, 5))
    for term in effective.term_names[:-1]:
        squares = np.zeros((len(j), len(j)))
        for block in fixed:
            rows = [row[tuple(label[key] for key in names)] for label in block.labels]
            squares[np.ix_(rows, rows)] += block.matrix(term) ** 2
        assert_allclose(effective.matrix(term) ** 2 * np.sqrt(np.outer(2 * j + 1, 2 * j + 1)), squares, atol=1e-12)
    assert_allclose(effective.l_squared, 20 * np.eye(len(j)))


@pytest.mark.parametrize("options", [{"parity": -1}, {"helicity": 1}, {"approximation": "effective-potential"}])
def test_each_pair_becomes_an_atom_and_a_rotor(options):
    strengths, rotor = coefficients(range(4)), pb.LinearRotor(b=1.3, j_max=3)
    still = {"b": 1.0, "j_max": 0}

    def pair(kind, label, scale, **monomers):
        potential = flat({label(n): v * scale(n) for n, v in strengths.items()})
        return adiabats(kind(reduced_mass=MASS, potential=potential, **monomers).block(2, **options))

    def norm(n):
        return math.sqrt(4 * math.pi / (2 * n + 1))

    expected = pair(pb.AtomRotor, int, lambda n: 1, rotor=rotor)
    others = [
        pair(pb.AtomVibrotor, lambda n: (n, 0, 0), lambda n: 1, rotor=pb.Vibrotor(b=1.3, j_max=3)),
        pair(pb.AtomTop, lambda n: (n, 0), norm, top=pb.SymmetricTop(b=1.3, c=9, j_max=3, k=0)),
    ]
    if "approximation" not in options:
        molecules = {"rotor1": rotor, "rotor2": pb.LinearRotor(**still)}
        others.append(pair(pb.TwoRotors, lambda n: (n, 0, n), lambda n: norm(n) ** 2 * norm(0), **molecules))
        molecules = {"top": pb.AsymmetricTop(a=1, c=1, **still), "rotor": rotor}
        others.append(pair(pb.TopRotor, lambda n: (0, 0, n, n), lambda n: (-1) ** n * norm(0) * norm(n), **molecules))
    for other in others:
        assert_allclose(other, expected, atol=1e-11)


def test_effective_coupling_of_two_rotors_is_a_product_of_those_of_each():
    options = {"approximation": "effective-potential"}
    one = pb.AtomRotor(reduced_mass=MASS, potential=flat({0: 1, 2: 1}), rotor=pb.LinearRotor(b=1, j_max=4, j_step=2))
    terms = [(0, 0, 0), (2, 0, 2), (2, 2, 4)]
    two = pb.TwoRotors(reduced_mass=MASS, potential=flat(coefficients(terms)), rotor1=one.rotor, rotor2=one.rotor)
    for a, b, rank in terms:
        size = math.sqrt((2 * a + 1) * (2 * b + 1) * (2 * rank + 1) / (4 * math.pi) ** 3)
        product = np.kron(one.block(**options).matrix(a), one.block(**options).matrix(b))
        assert_allclose(abs(two.block(**options).matrix((a, b, rank))), size * abs(product), atol=1e-13)
    assert_allclose(two.block(**options).matrix((0, 0, 0)), np.eye(9) / (4 * math.pi) ** 1.5, atol=1e-15)


def test_terms_for_each_j_equal_one_term_for_all():
    levels = [(0, 0), (0, 2), (1, 0), (1, 2)]
    rotor = pb.Vibrotor(omega=20, b=1.5, levels=levels)
    shared = coefficients([(n, v, w) for n in (0, 2) for v, w in [(0, 0), (0, 1), (1, 1)]])
    pairs = itertools.combinations_with_replacement(levels, 2)
    separate = {(n, *bra, *ket): shared[n, bra[0], ket[0]] for bra, ket in pairs for n in (0, 2)}
    one, other = (pb.AtomVibrotor(reduced_mass=MASS, potential=flat(x), rotor=rotor) for x in (shared, separate))
    assert_allclose(one.block(2, parity=1).hamiltonian(R), other.block(2, parity=1).hamiltonian(R), atol=1e-12)


@pytest.mark.parametrize(
    ("options", "surface"),
    [
        ({"parity": 1}, multipole_surface),
        ({"parity": -1}, multipole_surface),
        ({"helicity": 1}, flat({(0, 0, 0): 3, (1, 1, 2): 90, (2, 0, 2): 40, (0, 2, 2): 40})),
        ({"approximation": "coupled-states", "helicity": 0}, flat({(1, 1, 0): 70, (2, 2, 4): 50})),
        ({"approximation": "effective-potential"}, flat({(1, 1, 2): 70, (2, 0, 2): 40, (0, 2, 2): 40})),
    ],
)
def test_exchange_symmetry_splits_the_adiabats_of_distinguishable_rotors(options, surface):
    common = {"reduced_mass": MASS, "potential": surface, "rotor1": ROTOR}
    identical = pb.TwoRotors(identical=True, **common)
    found = adiabats(*(identical.block(1, exchange=exchange, **options) for exchange in (1, -1)))
    assert_allclose(found, adiabats(pb.TwoRotors(rotor2=ROTOR, **common).block(1, **options)), atol=1e-10)


@pytest.mark.parametrize("wave", [0, 1, 2])
def test_identical_rotors_in_one_state_have_the_exchange_symmetry_of_their_partial_wave(wave):
    pair = pb.TwoRotors(reduced_mass=MASS, potential=multipole_surface, rotor1=ROTOR, identical=True)
    for exchange in (1, -1):
        labels = pair.block(wave, parity=(-1) ** wave, exchange=exchange).labels
        assert ({"j1": 0, "j2": 0, "j12": 0, "l": wave} in labels) == (exchange == (-1) ** wave)


def test_l_max_drops_the_higher_partial_waves():
    pair = system("atom-rotor")[0]
    cut = pb.AtomRotor(reduced_mass=MASS, potential=pair.potential, rotor=pair.rotor, l_max=3).block(3, parity=-1)
    whole = pair.block(3, parity=-1)
    assert cut.labels == tuple(label for label in whole.labels if label["l"] <= 3)
    assert_allclose(cut.hamiltonian(R), whole.hamiltonian(R)[: cut.size, : cut.size])


def test_listed_levels_and_cuts_in_energy_choose_the_same_basis():
    pair = system("top-rotor")[0]
    common = {"reduced_mass": MASS, "potential": pair.potential, "top": pair.top, "rotor": pair.rotor}
    cut = pb.TopRotor(energy_max=6.0, **common).block(1, parity=-1)
    levels = [(0, 0, 0), (0, 0, 1), (1, -1, 0), (1, -1, 1), (1, 0, 0), (1, 1, 0)]
    assert_allclose(adiabats(cut), adiabats(pb.TopRotor(levels=levels, **common).block(1, parity=-1)), atol=1e-12)


def test_given_energies_replace_the_formulas():
    rotor = pb.LinearRotor(levels=[0, 1], energies=[5, 8])
    common = {"reduced_mass": MASS, "potential": flat({(0, 0, 0): 1}), "rotor1": rotor, "identical": True}
    listed = pb.TwoRotors(levels=[(0, 0), (0, 1)], energies=[1, 2], **common)
    for pair, expected in ((pb.TwoRotors(**common), {-3, 0, 3}), (listed, {-1, 0})):
        assert {x.energy for x in pair.block(parity=1, exchange=1, threshold=(1, 0)).thresholds()} == expected
