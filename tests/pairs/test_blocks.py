"""What every pair's blocks promise, and the messages for a basis that cannot exist."""

import pickle
import tracemalloc
import warnings
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pairs.direct import R, adiabats

import pairbound as pb
from pairbound.pairs import AlignedDipoles, Atom, EmptyBlock
from pairbound.potentials import Series

WELL = Series({-12: 1, -6: -2}, length=3.7, energy=50)
ROTOR = pb.LinearRotor(b=2, j_max=2)
EVEN = pb.LinearRotor(b=2, j_max=2, j_step=2)
TOP = pb.AsymmetricTop(a=3, b=2, c=1, j_max=2)
SYMMETRIC = pb.SymmetricTop(b=2, c=1, j_max=3)
VIBROTOR = pb.Vibrotor(omega=90, b=2, v_max=1, j_max=2)


def tilted(r, theta):
    return WELL(r) * (1 + 0.3 * np.cos(theta))


def terms(*labels):
    return {"reduced_mass": 9, "potential": dict.fromkeys(labels, WELL)}


ATOM_ROTOR = pb.AtomRotor(reduced_mass=9, potential=tilted, rotor=ROTOR)
ATOM_VIBROTOR = pb.AtomVibrotor(**terms((0, 0, 0), (0, 1, 1), (1, 0, 1)), rotor=VIBROTOR)
ATOM_TOP = pb.AtomTop(**terms((0, 0), (2, 2)), top=TOP)
IDENTICAL = pb.TwoRotors(**terms((0, 0, 0), (2, 2, 4)), rotor1=EVEN, identical=True)
TOP_ROTOR = pb.TopRotor(**terms((0, 0, 0, 0), (1, 1, 1, 2)), top=TOP, rotor=ROTOR)
SURFACE = pb.AtomSurface(**terms((0, 0), (1, 0)), lattice=3, g_max=1)
TRIPLET = pb.AtomTriplet(**terms(0, 1, 2), b=2, spin_spin=0.4, n_max=2, l_max=2)
DIPOLES = AlignedDipoles(**terms(0, 2), l_max=4)
RB2 = pb.AlkaliPair("Rb87", "Rb87", l_max=2)
BLOCKS = [
    (ATOM_ROTOR, {"j_total": 1, "parity": -1, "threshold": 1}),
    (ATOM_VIBROTOR, {"helicity": 0, "threshold": (1, 0)}),
    (ATOM_TOP, {"j_total": 1, "parity": 1, "threshold": {"j": 1, "tau": 0}}),
    (replace(ATOM_TOP, top=SYMMETRIC), {"j_total": 1, "parity": 1, "threshold": (1, 1, -1)}),
    (IDENTICAL, {"parity": 1, "exchange": 1, "threshold": (0, 2)}),
    (TOP_ROTOR, {"parity": 1, "threshold": (1, 0, 1)}),
    (SURFACE, {"wavevector": 0.2, "reflection": 1, "threshold": (1, 0)}),
    (TRIPLET, {"parity": 1, "threshold": (0, 1, -1)}),
    (DIPOLES, {"parity": 1}),
    (RB2, {"threshold": ((1, 1), (1, 1))}),
]
every_pair = pytest.mark.parametrize(("pair", "options"), BLOCKS, ids=[type(pair).__name__ for pair, _ in BLOCKS])


def in_field(block):
    return block.at(magnetic=200) if "magnetic" in block.fields else block


@every_pair
def test_blocks_survive_pickling(pair, options):
    block = pair.block(**options)
    one, other = in_field(block), in_field(pickle.loads(pickle.dumps(block)))
    assert_allclose(other.hamiltonian(R), one.hamiltonian(R))
    assert other.thresholds() == one.thresholds()
    assert other.enlarged().labels == one.enlarged().labels


@every_pair
def test_a_larger_basis_holds_the_smaller_and_lowers_each_adiabat(pair, options):
    small = in_field(pair.block(**options))
    large = small.enlarged()
    assert large.size > small.size
    assert all(label in large.labels for label in small.labels)
    lowered = adiabats(large)[: small.size] + large.reference_energy
    assert (lowered <= adiabats(small) + small.reference_energy + 1e-9).all()


@every_pair
def test_labels_are_distinct_and_plain(pair, options):
    block = in_field(pair.block(**options))
    for labels in (block.labels, [threshold.label for threshold in block.thresholds()]):
        assert len({tuple(label.items()) for label in labels}) == block.size
        assert {type(value) for label in labels for value in label.values()} <= {int, float}


MONOMERS = [ROTOR, VIBROTOR, TOP, SYMMETRIC, Atom.named("Rb87")]


@pytest.mark.parametrize("owner", [*MONOMERS, *(pair for pair, _ in BLOCKS)], ids=lambda x: type(x).__name__)
@pytest.mark.parametrize("bad", ["two", float("nan"), None, 1j, [[1]]])
def test_a_bad_number_is_refused_wherever_it_is_put(owner, bad):
    numeric = [x for x in fields(owner) if type(getattr(owner, x.name)) in (int, float)]
    assert numeric
    for field in numeric:
        if bad is not None or field.default is not None:
            with pytest.raises(pb.InputError, match=field.name):
                replace(owner, **{field.name: bad})


@pytest.mark.parametrize(
    "build",
    [
        lambda: ATOM_ROTOR.block(0, parity=-1),
        lambda: ATOM_ROTOR.block(5, helicity=3),
        lambda: ATOM_ROTOR.block(0, helicity=1),
        lambda: ATOM_ROTOR.block(4, approximation="l-dominant", l_offset=5),
        lambda: replace(ATOM_ROTOR, l_max=1).block(9, parity=1),
        lambda: replace(IDENTICAL, rotor1=replace(EVEN, j_max=0)).block(parity=1, exchange=-1),
        lambda: TRIPLET.block(9, parity=1),
        lambda: TRIPLET.block(parity=1, m_l=7),
        lambda: DIPOLES.block(4, parity=-1),
        lambda: replace(SURFACE, g_max=0).block(reflection=-1),
        lambda: replace(SURFACE, channel_energy_max=-1).block(),
        lambda: replace(SURFACE, energy_max=-1).block(reflection=1),
        lambda: RB2.block(9, parity=1),
        lambda: RB2.block(0.5, parity=1),
        lambda: pb.AlkaliPair("Li6", "Li6").block(3, parity=1),
    ],
)
def test_a_block_with_no_channels(build):
    with pytest.raises(EmptyBlock, match=r"no channels: no .*Enlarge the basis"):
        build()


REFUSALS = [
    (lambda: ATOM_ROTOR.block(1), r"parity=\+1 or parity=-1"),
    (lambda: ATOM_ROTOR.block(0.5, parity=1), "whole number"),
    (lambda: ATOM_ROTOR.block(1, parity=1, helicity=0), "has no parity"),
    (lambda: ATOM_ROTOR.block(parity=1, exchange=1), "only to TwoRotors"),
    (lambda: ATOM_ROTOR.block(approximation="sudden"), "choose from"),
    (lambda: ATOM_ROTOR.block(parity=1, threshold=3), "not a level of the basis"),
    (lambda: ATOM_TOP.block(approximation="l-dominant"), "AtomTop has no approximation"),
    (lambda: TOP_ROTOR.block(approximation="effective-potential"), "TopRotor has no approximation"),
    (lambda: ATOM_TOP.block(parity=1, threshold=1), r"\(j, tau\)"),
    (lambda: replace(ATOM_ROTOR, rotor=TOP), "give a LinearRotor"),
    (lambda: replace(ATOM_ROTOR, reduced_mass=-1), "positive"),
    (lambda: replace(ATOM_ROTOR, potential=3).block(parity=1), "give an Expansion"),
    (lambda: replace(ATOM_ROTOR, potential={(1, 0): WELL}).block(parity=1), "terms are λ ≥ 0"),
    (lambda: replace(ATOM_ROTOR, rotor=pb.LinearRotor(b=1)).block(parity=1), "Give j_max"),
    (lambda: replace(ATOM_ROTOR, rotor=pb.LinearRotor(j_max=1)).block(parity=1), "Give b"),
    (lambda: replace(ATOM_ROTOR, rotor=pb.LinearRotor(b=1, levels=[0])).block(parity=1).enlarged(), "cannot enlarge"),
    (lambda: pb.LinearRotor(b=1, j_min=3, j_max=2), "below j_min"),
    (lambda: pb.LinearRotor(levels=[0, 0]), "only once"),
    (lambda: pb.LinearRotor(levels=[0, 1], energies=[0]), "1 energies for 2 levels"),
    (lambda: pb.LinearRotor(energies=[0]), "needs levels"),
    (lambda: pb.Vibrotor(b=1, v_max=1, j_max=1), "need omega"),
    (lambda: replace(ATOM_VIBROTOR, **terms((1, 0, 1), (1, 1, 0))).block(parity=1), "give only one"),
    (lambda: pb.SymmetricTop(b=1, c=1, levels=[(1, 0, -1)]), "no level"),
    (lambda: replace(TOP, d_t=1), "spherical top"),
    (lambda: replace(ATOM_TOP, top=replace(TOP, energy_max=-1)).block(parity=1), "No level of the top"),
    (lambda: replace(ATOM_TOP, top=replace(TOP, levels=[(1, 2)])).block(parity=1), "has no level"),
    (lambda: replace(ATOM_TOP, potential={(1, 2): WELL}).block(parity=1), "0 ≤ κ ≤ λ"),
    (lambda: IDENTICAL.block(parity=1), r"exchange=\+1"),
    (lambda: replace(IDENTICAL, rotor2=ROTOR), "cannot be identical"),
    (lambda: replace(IDENTICAL, levels=[(0, 2), (2, 0)]), "list only one"),
    (lambda: replace(IDENTICAL, energy_max=-1).block(parity=1, exchange=1), "No pair of levels"),
    (lambda: replace(IDENTICAL, **terms((2, 0, 2))).block(parity=1, exchange=1), r"\(0, 2, 2\) that is equal"),
    (lambda: replace(IDENTICAL, **terms((1, 0, 1), (0, 1, 1))).block(parity=1, exchange=1), "minus it"),
    (lambda: replace(IDENTICAL, **terms((1, 1, 1))).block(parity=1, exchange=1), "even sum"),
    (lambda: replace(TOP_ROTOR, potential=tilted).block(parity=1), "dict of radial functions"),
    (lambda: SURFACE.block(1, azimuth=0.2, reflection=1), "no mirror plane"),
    (lambda: SURFACE.block(threshold=(2, 0)), "not a level of the basis"),
    (lambda: replace(SURFACE, angle=120), "radians"),
    (lambda: replace(SURFACE, **terms((1, 0), (0, 1))).block(), "give only one"),
    (lambda: TRIPLET.block(0.5, parity=1), "whole number"),
    (lambda: TRIPLET.block(parity=1, threshold=(0, 2, 0)), "there is no level"),
    (lambda: TRIPLET.block(parity=1, threshold=(4, 3, 0)), "not a level of the basis"),
    (lambda: replace(TRIPLET, levels=[(0, 1, 0)], energies=[0]), "diagonal=True"),
    (lambda: RB2.block(), "Give the block a threshold"),
    (lambda: RB2.block(threshold=(1, 1)), r"\(f, m_f\)"),
    (lambda: RB2.block(threshold=((3, 3), (1, 1))), r"no state .* f is in \[1, 2\]"),
    (lambda: RB2.block(threshold=((1, 1), (1, 1)), parity=-1), "bosons in one state have only even L"),
    (lambda: RB2.block(-2, threshold=((1, 1), (1, 1))), "l_max of at least 4"),
    (lambda: RB2.block(0.5, threshold=((1, 1), (1, 1))), "not in a block with m_total"),
    (lambda: RB2.block(2, parity=1).with_reference(threshold={"m_a": -2, "m_b": -2}), "not in this block"),
    (lambda: replace(RB2, partial_waves=[(2, 0)]).block(threshold=((1, 1), (1, 1))), r"Add \(0, 2\)"),
    (lambda: pb.AlkaliPair("Li6", "Li6").block(threshold=[(0.5, 0.5)] * 2), "only odd L, so it needs l_max"),
    (lambda: pb.AlkaliPair("K39", "K41", identical=True), "cannot be identical"),
    (lambda: pb.AlkaliPair("K39", "K41", potential={"singlet": WELL}), "need 2 curves"),
    (lambda: pb.AlkaliPair(Atom(nuclear_spin=1), "K41"), "Give each atom a mass"),
]


@pytest.mark.parametrize(("build", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_refusals_name_the_cause(build, message):
    with pytest.raises(pb.InputError, match=message):
        build()


def top_surface(q, power):
    return lambda r, theta, chi: WELL(r) * (1 + np.sin(theta) ** q * np.cos(q * chi) * np.cos(theta) ** power)


@pytest.mark.parametrize(
    ("pair", "restriction"),
    [
        (replace(ATOM_ROTOR, rotor=EVEN), "j_step=2"),
        (replace(ATOM_VIBROTOR, rotor=replace(VIBROTOR, j_step=2)), "j_step=2"),
        (pb.TwoRotors(**terms((0, 1, 1)), rotor1=ROTOR, rotor2=EVEN), "j_step=2"),
        (replace(ATOM_TOP, top=replace(SYMMETRIC, threefold="A")), "threefold='A'"),
        (replace(ATOM_TOP, top=replace(SYMMETRIC, threefold="A"), potential=top_surface(2, 0)), "threefold='A'"),
        (replace(ATOM_TOP, top=replace(TOP, c2z=1), potential=top_surface(1, 0)), "c2z=1"),
        (replace(ATOM_TOP, top=replace(TOP, c2x=1), potential=top_surface(2, 1)), "c2x=1"),
        (replace(TOP_ROTOR, top=replace(TOP, c2y=1)), "c2y=1"),
        (replace(TRIPLET, n_step=2), "n_step=2"),
        (replace(DIPOLES, potential=tilted), "parity=1"),
    ],
)
def test_a_term_that_breaks_the_chosen_symmetry_is_named(pair, restriction):
    with pytest.warns(pb.PhysicsWarning, match=f"terms .* break the symmetry chosen by {restriction}") as caught:
        pair.block(parity=1)
    assert caught[0].filename == __file__


def test_a_surface_with_the_chosen_symmetry_gives_no_warning():
    pair = replace(ATOM_TOP, top=replace(TOP, c2z=1, c2x=1), potential=top_surface(2, 0))
    with warnings.catch_warnings(record=True, action="always") as caught:
        pair.block(parity=1)
    assert not caught


@pytest.mark.parametrize("name", ["c2x", "c2y", "c2z"])
@pytest.mark.parametrize("term", [(1, 0, 1, 2), (1, 1, 1, 1), (1, 1, 1, 2), (2, 1, 1, 2), (2, 2, 2, 3), (2, 2, 0, 2)])
def test_the_warning_comes_exactly_where_coupling_is_lost(name, term):
    pair = replace(TOP_ROTOR, **terms(term))
    whole = pair.block(1, parity=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        part = replace(pair, top=replace(TOP, **{name: 1})).block(1, parity=1)
    inside = np.array([label in part.labels for label in whole.labels])
    assert bool(caught) == (abs(whole.matrix(term)[inside][:, ~inside]).max() > 1e-12)


def test_a_vibrational_level_with_no_potential_is_named():
    with pytest.warns(pb.PhysicsWarning, match=r"no isotropic term .*\(1, 0\)"):
        replace(ATOM_VIBROTOR, **terms((0, 0, 0))).block(parity=1)


@pytest.mark.parametrize(
    "build",
    [
        lambda: replace(ROTOR, j_max=10**12),
        lambda: replace(ATOM_ROTOR, rotor=replace(ROTOR, j_max=400)).block(400, parity=1),
        lambda: replace(ATOM_ROTOR, rotor=replace(ROTOR, j_max=3000)).block(parity=1),
        lambda: replace(VIBROTOR, v_max=10**9),
        lambda: replace(TOP, j_max=200),
        lambda: replace(TOP, j_max=10**6, energy_max=9),
        lambda: replace(SYMMETRIC, j_max=200),
        lambda: replace(IDENTICAL, rotor1=replace(ROTOR, j_max=4000)).block(parity=1, exchange=1),
        lambda: replace(IDENTICAL, rotor1=replace(ROTOR, j_max=90)).block(parity=1, exchange=1),
        lambda: replace(SURFACE, g_max=10**6).block(),
        lambda: replace(SURFACE, g_max=None, energy_max=1e300).block(),
        lambda: replace(TRIPLET, n_max=900, l_max=900).block(parity=1),
        lambda: replace(TRIPLET, spin=10**9),
        lambda: replace(DIPOLES, l_max=10**9),
        lambda: replace(RB2, l_max=10**9),
        lambda: replace(RB2, l_max=9000).block(0, parity=1),
        lambda: Atom(nuclear_spin=10**6),
        lambda: pb.AlkaliPair(Atom(nuclear_spin=1000), Atom(nuclear_spin=1000), reduced_mass=1),
    ],
)
def test_a_huge_basis_is_refused_before_it_takes_memory(build):
    tracemalloc.start()
    try:
        with pytest.raises(pb.InputError, match=r"the limit is|ask for terms"):
            build()
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_the_limit_on_channels_is_exact_and_can_be_raised(monkeypatch):
    for pair, options in BLOCKS:
        size = pair.block(**options).size
        with monkeypatch.context() as patch:
            patch.setattr(pb.limits, "channels", size - 1)
            with pytest.raises(pb.InputError, match="PAIRBOUND_MAX_CHANNELS"):
                pair.block(**options)
            patch.setenv("PAIRBOUND_MAX_CHANNELS", str(size))
            assert pair.block(**options).size == size
