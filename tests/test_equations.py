import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pairbound import CoupledEquations, InputError, Term, limits, units

FLIP = np.array([[0.0, 1.0], [1.0, 0.0]])
KINETIC = units.kinetic / 4


def squared_field(fields):
    return fields["b"] ** 2


def model(size=2):
    """Two levels mixed by a field b, and spectators above them."""
    flip = np.pad(FLIP, (0, size - 2))
    return CoupledEquations(
        [
            Term(3.0 * np.arange(size), name="levels"),
            Term(flip, coefficient="b", name="mixing"),
            Term(np.ones(size), radial=np.negative, name="well"),
            Term(flip, radial=np.reciprocal, coefficient=squared_field, name="coupling"),
        ],
        reduced_mass=4,
        l_squared=np.full(size, 2),
        labels=[{"n": n} for n in range(size)],
        fields={"b": 0.0},
        operators={"n": np.arange(size)},
        larger=three_levels,
    )


def three_levels():
    return model(3)


def expected(r, b, well=1.0, coupling=1.0):
    return np.diag([0, 3]) + (b + coupling * b**2 / r) * FLIP + (2 * KINETIC / r**2 - well * r) * np.eye(2)


def one_term(matrix=(1.0, 2.0), **options):
    return CoupledEquations([Term(matrix)], **{"reduced_mass": 1} | options)


def radial(function, matrix=(1.0,), **options):
    return CoupledEquations([Term(matrix, radial=function, **options)], reduced_mass=1)


def test_the_hamiltonian_is_the_sum_of_its_terms():
    equations = model().at(b=2)
    assert_allclose(equations.hamiltonian(1.5), expected(1.5, 2))
    assert_allclose(equations.hamiltonian([1, 4]), [expected(1, 2), expected(4, 2)])


def test_changes_leave_the_original_alone():
    equations = model()
    equations.at(b=2).with_trap(length=1).with_scaling(terms=["well"]).with_reference(energy=1)
    equations.with_contraction(r=1, energy=9)
    assert_allclose(equations.hamiltonian(2), expected(2, 0))
    with pytest.raises(ValueError, match="read-only"):
        equations.matrix("well")[0, 0] = 5
    with pytest.raises(TypeError):
        equations.fields["b"] = 1


def test_scaling_multiplies_all_radial_terms_or_those_named():
    equations = model().at(b=2, scaling=3)
    assert_allclose(equations.hamiltonian(2), expected(2, 2, 3, 3))
    assert_allclose(equations.with_scaling(terms=["coupling"]).hamiltonian(2), expected(2, 2, 1, 3))


def test_a_trap_by_its_quantum_or_its_length_is_not_scaled():
    equations = model().at(scaling=2)
    for trapped in (equations.with_trap(length=3), equations.with_trap(quantum=2 * KINETIC / 9)):
        assert_allclose(trapped.hamiltonian(5) - equations.hamiltonian(5), KINETIC * 25 / 81 * np.eye(2))


def test_thresholds_are_labelled_by_their_largest_component():
    thresholds = model().at(b=2).thresholds()
    assert [x.label for x in thresholds] == [{"n": 0}, {"n": 1}]
    assert [x.energy for x in thresholds] == pytest.approx([-1, 4])


def test_thresholds_mixed_equally_still_get_a_label_each():
    assert sorted(x.label["channel"] for x in one_term(FLIP).thresholds()) == [0, 1]


def test_degenerate_thresholds_diagonalise_l_squared():
    l_squared = np.array([[2.0, 2.0], [2.0, 2.0]])
    _, vectors, _ = one_term([1.0, 1.0], l_squared=l_squared)._asymptote()
    assert_allclose(vectors.T @ l_squared @ vectors, np.diag([0, 4]), atol=1e-8)


@pytest.mark.parametrize("threshold", [1, {"n": 1}])
def test_a_reference_threshold_moves_with_the_field(threshold):
    equations = model().with_reference(threshold=threshold)
    assert equations.reference_energy == 3
    assert_allclose(equations.at(b=2).hamiltonian(1), expected(1, 2) - 4 * np.eye(2))


def test_contraction_keeps_the_low_adiabats():
    equations = model(4).at(b=1)
    contracted = equations.with_contraction(r=2, energy=4)
    assert_allclose(contracted.hamiltonian(2), np.diag(np.linalg.eigvalsh(equations.hamiltonian(2))[:2]), atol=1e-13)
    assert contracted.labels == ({"n": 0}, {"n": 1})
    assert contracted.matrix("n").shape == (2, 2)


def test_enlarging_and_pickling_keep_every_change():
    changed = model().with_reference(threshold=0).with_trap(length=2).with_scaling(terms=["well"]).at(b=1, scaling=2)
    larger = pickle.loads(pickle.dumps(changed)).enlarged()
    assert larger.size == 3
    assert_allclose(larger.hamiltonian(2)[:2, :2], changed.hamiltonian(2))


def test_equations_can_be_rebuilt_from_their_terms():
    old = model().with_scaling(terms=["well"]).at(b=2, scaling=3)
    new = CoupledEquations(old.terms, reduced_mass=4, l_squared=old.l_squared, fields=old.fields)
    assert_allclose(new.hamiltonian(2), old.hamiltonian(2))


def test_a_stack_goes_with_a_function_of_several_rows():
    equations = radial(lambda r: [r, 2], [np.eye(2), FLIP], name=[(0,), (1,)], scaled=[True, False]).at(scaling=5)
    assert_allclose(equations.hamiltonian([3, 4]), [[[15, 2], [2, 15]], [[20, 2], [2, 20]]])
    assert_allclose(equations.matrix(1), FLIP)


def test_a_radial_function_of_single_numbers_with_kinks():
    def step(r):
        return math.exp(r) if r < 2 else 0.0

    step.kinks = [2]
    assert_allclose(radial(step).hamiltonian([1, 3]).ravel(), [math.e, 0])
    assert radial(step).kinks == (2.0,)


def test_singular_terms_count_as_zero_at_the_origin():
    assert_allclose(model().at(b=2).hamiltonian(0.0), [[0, 2], [2, 3]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: CoupledEquations([], reduced_mass=1), "at least one"),
        (lambda: one_term([]), "no channels"),
        (lambda: one_term(reduced_mass=0), "positive mass"),
        (lambda: one_term(reduced_mass="1"), "finite real"),
        (lambda: one_term([[0, 1], [2, 0]]), "not symmetric"),
        (lambda: one_term([[0, 1j], [-1j, 0]]), "complex"),
        (lambda: one_term([1, math.nan]), "not finite"),
        (lambda: one_term(l_squared=[0, 2, 6]), "must be 2 by 2"),
        (lambda: one_term(labels=[{}]), "1 labels for 2 channels"),
        (lambda: one_term().enlarged(), "cannot enlarge"),
        (lambda: one_term(np.zeros(limits.channels + 1)), "the limit is"),
        (lambda: radial(None, coefficient="b"), "give it a value"),
        (lambda: radial(None, coefficient=lambda fields: math.nan).hamiltonian(1), "coefficient"),
        (lambda: radial(lambda r: np.where(r > 2, r, np.nan)).hamiltonian([3, 1]), "nan at R = 1"),
        (lambda: radial(lambda r: math.sqrt(r - 2)).hamiltonian([3, 1]), "failed at R = 1"),
        (lambda: model().at(c=1), "no field variable 'c'"),
        (lambda: model().at(b=math.inf), "finite"),
        (lambda: model().matrix("wall"), "choose from"),
        (lambda: model().with_reference(), "one of energy and threshold"),
        (lambda: model().with_reference(threshold=2), "no threshold 2"),
        (lambda: model().with_reference(threshold={"n": 5}), "not in this block"),
        (lambda: model().with_trap(length=-1), "positive"),
        (lambda: model().with_contraction(r=1, energy=-99), "keeps no channel"),
    ],
)
def test_refusals_name_the_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()
