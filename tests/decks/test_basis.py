"""&BASIS and &BASIS9: the channels and thresholds that the manual's formulas give, and its numbering of blocks."""

import math

import numpy as np
import pytest
from decks.samples import ALIKE, ASYMMETRIC, FUNCTIONS, SAMPLES, THREEFOLD, TOP, TWO, command, deck, energies, potl
from scipy import constants

from pairbound.decks.plan import read_plans

KINETIC = 16.8576291681


def blocks(text):
    """The equations of each block that exists, by (JTOT, IBLOCK)."""
    (plan,) = read_plans(text, "bound")
    built = {(block.jtot, block.index): plan.build(block) for block in plan.blocks}
    return {key: plan.at(own, plan.search.points[0]) for key, own in built.items() if own is not None}


def thresholds(text, key=None):
    found = blocks(text)
    return [threshold.energy for threshold in found[key or min(found)].thresholds()]


def labels(equations, *names):
    return sorted(tuple(label[name] for name in names) for label in equations.labels)


def test_the_parity_of_a_block_is_that_of_jtot_plus_iblock():
    found = blocks(deck("JTOTU = 2", "ITYPE = 1, BE = 5, JMAX = 2"))
    assert sorted(found) == [(0, 2), (1, 1), (1, 2), (2, 1), (2, 2)]
    for (jtot, index), equations in found.items():
        waves = [(j, wave) for j in range(3) for wave in range(abs(jtot - j), jtot + j + 1)]
        assert labels(equations, "j", "l") == [own for own in waves if (sum(own) + jtot + index) % 2 == 0]


def test_the_unit_of_basis_is_its_own():
    gigahertz = 1e7 / constants.c
    found = thresholds(deck("EUNITS = 2", "ITYPE = 11, EUNITS = 4, BE = 31, ALPHAE = 2, DE = 0.5, JMIN = 1, JMAX = 3"))
    assert found == pytest.approx([(30 * x - 0.5 * x**2) * gigahertz for x in (2, 6, 12)])


def test_vibrational_levels_are_listed_as_j_then_v():
    text = SAMPLES["vibrotor"].text.replace("ITYPE = 2", "ITYPE = 22, IBOUND = 1")

    def level(j, v):
        return 20 * v - 0.5 * v * (v + 1) + (5.1 - 0.2 * (v + 0.5)) * j * (j + 1) - 0.001 * (j * (j + 1)) ** 2

    assert thresholds(text) == pytest.approx(sorted(level(j, v) - level(1, 0) for j in (0, 1) for v in (0, 1)))


@pytest.mark.parametrize(
    ("basis", "expected"),
    [
        ("ITYPE = 3, SPNUC = 0", {3: (1, 0), 4: (1, 0)}),
        ("ITYPE = 3, WT = 1, 0", {1: (-1, 0), 2: (-1, 0)}),
        ("ITYPE = 13, SPNUC = 1", {1: (-1, 0), 2: (1, 0)}),
        ("ITYPE = 23, SPNUC = 1, JZCSMX = 1", {1: (-1, 0), 2: (1, 0), 3: (-1, 1), 4: (1, 1)}),
    ],
)
def test_identical_rotors_have_odd_exchange_first_and_skip_blocks_of_no_weight(basis, expected):
    (plan,) = read_plans(deck("JTOTL = 2, JTOTU = 2", f"{basis}, IDENT = 1, BE = 5, JMAX = 1", ALIKE), "bound")
    found = {block.index: (block.keywords["exchange"], block.keywords.get("helicity", 0)) for block in plan.blocks}
    assert found == expected


@pytest.mark.filterwarnings("ignore::pairbound.PhysicsWarning")
def test_the_effective_potential_has_one_channel_for_each_pair_of_levels():
    assert thresholds(deck("", "ITYPE = 13, BE = 5, 7, J1MAX = 1, J2MIN = 1, J2MAX = 3, J2STEP = 2", TWO)) == [
        14,
        24,
        84,
        94,
    ]


@pytest.mark.parametrize(
    ("selector", "kept"),
    [
        ("ISYM = 1", lambda j, k, e: k % 2 == 0),
        ("ISYM = 2", lambda j, k, e: k % 2 == 1),
        ("ISYM = 4", lambda j, k, e: (-1) ** j * e == 1),
        ("ISYM = 9", lambda j, k, e: (-1) ** j * e == -1 and k % 2 == 0),
        ("ISYM(2) = 0", lambda j, k, e: (-1) ** k * e == 1),
        ("ISYM(2) = 1", lambda j, k, e: (-1) ** k * e == -1),
        ("ISYM(3) = 1", lambda j, k, e: k % 3 != 0),
        ("ISYM(3) = 3", lambda j, k, e: k % 3 == 0),
        ("JSTEP = 2", lambda j, k, e: (-1) ** (j + k) * e == 1),
        ("JSTEP = 2, JMIN = 1", lambda j, k, e: j > 0 and (-1) ** (j + k) * e == -1),
        ("KMAX = 1", lambda j, k, e: k <= 1),
        ("KSET = -2", lambda j, k, e: k == 2),
    ],
)
def test_the_selectors_of_a_symmetric_top(selector, kept):
    found = blocks(deck("", f"ITYPE = 15, A = 4, B = 4, C = 2, JMAX = 3, KMAX = 9, {selector}", potl("0,0")))
    levels = [(j, k, e) for j in range(4) for k in range(j + 1) for e in (-1, 1) if k or e > 0]
    assert labels(found[0, 1], "j", "k", "epsilon") == [level for level in levels if kept(*level)]


@pytest.mark.parametrize(("nuclei", "sign"), [(0, 1), (1, -1)])
def test_tunnelling_moves_one_of_each_doublet(nuclei, sign):
    basis = f"ITYPE = 15, A = 4, B = 4, C = 2, JMIN = 1, KSET = -1, ISYM(4) = {nuclei}, ROTI(10) = 0.8, 0.01, 0.02"
    assert thresholds(deck("", basis, THREEFOLD)) == pytest.approx(sorted([6, 6 + sign * 0.77]))


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        ("", [0, 5.5, 8, 9.5]),
        ("ISYM = 1", [0, 8]),
        ("ISYM = 512", [0, 8]),
        ("ISYM = 256", [5.5, 9.5]),
        ("EMAX = 6", [0, 5.5]),
    ],
)
def test_the_levels_of_an_asymmetric_top_are_sums_of_its_constants(selector, expected):
    found = thresholds(deck("", f"ITYPE = 16, {ASYMMETRIC}, JMAX = 1, {selector}", potl("0,0")))
    assert found == pytest.approx(expected)


def test_a_top_and_a_rotor_share_roti_and_one_limit_on_energy():
    text = SAMPLES["top-rotor"].text.replace("ITYPE = 4", "ITYPE = 24, EMAX = 14, DE(2) = 0.25")
    assert sorted(set(np.round(thresholds(text), 9))) == [0, 5.5, 7, 8, 9.5, 12.5]


def test_rotor_functions_are_written_and_read_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written = energies(deck("JTOTU = 1", f"ITYPE = 6, {ASYMMETRIC}, EUNITS = 2, JMAX = 2, IASYMU = -31", TOP))
    assert energies(deck("JTOTU = 1", "ITYPE = 6, EUNITS = 2, IASYMU = 31", TOP)) == pytest.approx(written, abs=1e-5)


@pytest.mark.parametrize(
    ("basis", "expected"),
    [
        ("ITYPE = 16", [0, 5.5, 8]),
        ("ITYPE = 16, NLEVEL = 2", [0, 5.5]),
        ("ITYPE = 16, JMIN = 1, JMAX = 1", [5.5, 8]),
        ("ITYPE = 16, EMAX = 6", [0, 5.5]),
        ("ITYPE = 16, NLEVEL = -2, JLEVEL = 0,0, 1,0", [0, 8]),
        ("ITYPE = 16, NLEVEL = -2, JLEVEL = 0,0, 1,0, ELEVEL = 1, 3", [1, 3]),
        ("ITYPE = 24, NLEVEL = -2, JLEVEL = 0,0,1, 1,-1,0, BE(2) = 2", [4, 5.5]),
    ],
)
def test_levels_are_chosen_from_a_file_of_functions(basis, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fort.31").write_text(FUNCTIONS + "\n\n")
    assert thresholds(deck("", f"{basis}, IASYMU = 31", potl("0,0,0,0" if "24" in basis else "0,0"))) == expected


def test_a_short_file_of_functions_is_refused_by_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fort.31").write_text("0 0 0.\n1.\n1 0 8.\n0. 1.\n")
    done = command("bound", text=deck("", "ITYPE = 6, IASYMU = 31", TOP))
    assert done.exit_code == 2
    assert "fort.31, line 4" in done.stderr


def test_surface_angles_loop_over_jtot_and_iblock():
    control = "JTOTU = 1, THETLW = 2, THETST = 3, MXPHI = 2, PHIST = 20"
    found = blocks(deck(control, "ITYPE = 8, ROTI = 3, 4, 90, J1MAX = 1, J2MAX = 1", potl("0,0", "1,0")))
    for (jtot, index), equations in found.items():
        k, phi = 10 * math.sin(math.radians(2 + 3 * jtot)), math.radians(20 * (index - 1))
        # Along b1 only the even combinations of g2 and −g2 are kept.
        expected = [
            KINETIC / 4 * ((k * math.cos(phi) + 2 * math.pi / 3 * a) ** 2 + (k * math.sin(phi) + math.pi / 2 * b) ** 2)
            for a in (-1, 0, 1)
            for b in (-1, 0, 1)[index == 1 :]
        ]
        assert [threshold.energy for threshold in equations.thresholds()] == pytest.approx(sorted(expected))
    assert len(found) == 4


def test_a_diagonal_triplet_takes_its_reference_from_the_list_of_levels():
    text = SAMPLES["triplet"].text.replace("LMAX = 2", "LMAX = 1, IBSFLG = 1").replace("JMAX = 2", "JMAX = 0")
    zeeman = 900 * 2.00231930436 * 4.6686447783e-5
    assert thresholds(text, (0, 2)) == pytest.approx([0, zeeman, 2 * zeeman])
    assert thresholds(text.replace("MONQN = 0, 1, -1", "IREF = 3"), (0, 2)) == pytest.approx([-2 * zeeman, -zeeman, 0])


def test_alkali_quantum_numbers_are_doubled_and_splittings_are_in_gigahertz():
    text = SAMPLES["alkali"].text.replace("= 300", "= 0")
    assert thresholds(text, (6, 2)) == pytest.approx([0, 1.77e7 / constants.c], abs=1e-12)
    (mixture,) = blocks(SAMPLES["alkali-mixture"].text).values()
    assert set(labels(mixture, "l", "m_l")) == {(0, 0), (2, -1)}


def test_of_a_vibrational_term_and_its_transpose_the_last_counts():
    basis = "ITYPE = 2, NLEVEL = 2, JLEVEL = 0,0, 0,1, WE = 9"
    terms = "MXLAM = 4, LAMBDA = 0,0,0, 0,1,1, 0,0,1, 0,1,0, NTERM = 4*1, NPOWER = 4*-1, A = 1, 1, 2, 5"
    assert blocks(deck("", basis, terms))[0, 2].hamiltonian(1.0).tolist() == [[1, 5], [5, 10]]
    assert "Only the last" in read_plans(deck("", basis, terms), "bound")[0].data.warnings[0]
