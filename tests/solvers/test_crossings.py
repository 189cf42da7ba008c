"""Searches in a field, against exact crossings and the generalised eigenproblem."""

import numpy as np
import pytest
import reference_solvers as dense
from solvers.wells import assert_honest, channels, coupled, morse, morse_levels, shape, strict

import pairbound as pb

pytestmark = strict
GROUND = morse_levels()[0]
FIXED = pb.Settings(short_range=pb.Propagator("diabatic", step=0.02), r_min=5.5, r_max=20.0)


def moving(*terms):
    """Every channel has the same well, so each level is a Morse level plus an eigenvalue of these terms."""
    return channels(*terms, pb.Term(np.full(len(terms[0].matrix), 5.2**2), radial=shape), fields={"b": 0.0})


@pytest.mark.parametrize("kappa", [0.0, 1e-4, 1.0])
def test_scaling_brings_each_morse_level_to_the_energy(kappa):
    found = pb.crossings(morse(1.0), field=(1, 40), energy=-(kappa**2), tolerance=1e-8)
    exact = (np.arange(7) + 0.5 + kappa) ** 2
    inside = (exact > 1) & (exact < 40)
    assert_honest(found, exact[inside])
    assert found.variable == "scaling"
    assert found.numbers.tolist() == (np.flatnonzero(inside) + 1).tolist()
    assert {(state.direction, state.energy) for state in found} == {(1, -(kappa**2))}


@pytest.mark.parametrize("energy", [-0.5, -3.0, -7.0])
def test_the_generalised_eigenproblem(energy):
    exact, doubts = dense.crossings(coupled(), (-1, 1.4), energy)
    assert len(exact)
    assert_honest(pb.crossings(coupled().equations(), field=(-1, 1.4), energy=energy, tolerance=1e-9), exact, doubts)


@pytest.mark.parametrize("apart", [0.3, 1e-3, 1e-6])
def test_opposite_crossings(apart):
    equations = moving(pb.Term([-0.21, 2 * (0.21 + apart)]), pb.Term([1.0, -2.0], coefficient="b"))
    found = pb.crossings(equations, field=(-1, 1), energy=GROUND, tolerance=1e-8)
    assert_honest(found, [0.21, 0.21 + apart], 1e-14)
    assert [state.direction for state in found] == [-1, 1]
    assert found.node_counts == (1, 1)


@pytest.mark.parametrize("settings", [None, FIXED])
@pytest.mark.parametrize("depth", [0.1, 1e-4, -1e-4])
def test_a_state_that_turns_back_in_a_nonlinear_field(depth, settings):
    equations = moving(pb.Term([1.0], coefficient=lambda fields: (fields["b"] - 0.37) ** 2 - depth))
    found = pb.crossings(equations, field=(-1, 1), energy=GROUND, settings=settings)
    exact = [0.37 - depth**0.5, 0.37 + depth**0.5] if depth > 0 else []
    assert found.fields == pytest.approx(exact, abs=2e-6 if settings is None else 1e-4)


def test_a_state_that_crosses_many_times():
    equations = moving(pb.Term([1.0], coefficient=lambda fields: np.sin(fields["b"])))
    assert_honest(pb.crossings(equations, field=(1, 40), energy=GROUND), np.pi * np.arange(1, 13))


def test_a_state_almost_parallel_to_the_energy():
    equations = moving(pb.Term([1e-4], coefficient="b"))
    assert_honest(pb.crossings(equations, field=(-1, 1), energy=GROUND + 3e-5, tolerance=1e-5), [0.3], 1e-10)


def test_degenerate_crossings_come_once_each():
    found = pb.crossings(moving(pb.Term([1.0, 1.0, 1.0], coefficient="b")), field=(-1, 1), energy=GROUND + 0.4)
    assert_honest(found, [0.4] * 3)
    assert sorted(found.numbers) == [1, 2, 3]


def test_a_window_of_state_numbers():
    found = pb.crossings(morse(1.0), field=(1, 40), numbers=(3, 4))
    assert_honest(found, [2.5**2, 3.5**2])


def test_a_reference_that_moves_with_the_field():
    equations = moving(pb.Term([0.0, 1.0]), pb.Term([-3.0, -2.0], coefficient="b")).with_reference(threshold=0)
    assert_honest(pb.crossings(equations, field=(0, 10)), -morse_levels()[[3, 2]] - 1)


def test_one_field_of_several():
    terms = pb.Term([1.0], coefficient="b"), pb.Term([2.0], coefficient="e"), pb.Term([5.2**2], radial=shape)
    equations = channels(*terms, fields={"b": 0.3, "e": 0.0})
    (state,) = pb.crossings(equations, field=(-1, 1), variable="e", energy=GROUND)
    assert state.fields == pytest.approx({"b": 0.3, "e": -0.15, "scaling": 1}, abs=2e-6)
    with pytest.raises(pb.InputError, match="several"):
        pb.crossings(equations, field=(-1, 1))


def test_rubidium_crossings_that_cancel_in_the_node_count():
    """From FIELD (Hutson and Le Sueur) on two half ranges with converged steps; curves of Strauss et al. (2010)."""
    block = pb.AlkaliPair("Rb85", "Rb85", l_max=0).block(threshold=((2, -2), (2, -2)))
    found = pb.crossings(block, field=(400, 1400))
    assert found.fields == pytest.approx([532.4420898, 1249.704049], abs=0.011)
    assert found.numbers.tolist() == [276, 276]
    assert found[0].direction == -found[1].direction
