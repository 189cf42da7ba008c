"""Small problems for the solvers' tests. Their mass makes ħ²/2μ = 1 unless another is given."""

import numpy as np
import pytest
from reference_solvers import KINETIC, Model

import pairbound as pb

WALL = pb.Boundary(closed="wall", open="wall")
CENTRE = 8.0
strict = pytest.mark.filterwarnings("error::pairbound.PhysicsWarning", "error::RuntimeWarning")
"""Sound input must raise no warning."""


def shape(r):
    fall = np.exp(CENTRE - r)
    return fall * (fall - 2)


def bump(r):
    return np.exp(-((r - CENTRE) ** 2))


def single(radial, *, ell=0, mass=KINETIC, **options):
    return pb.CoupledEquations(
        [pb.Term([1.0], radial=radial)], reduced_mass=mass, l_squared=[ell * (ell + 1)], **options
    )


def morse(strength=5.2):
    return single(lambda r: strength**2 * shape(r))


def morse_levels(strength=5.2):
    return -((strength - 0.5 - np.arange(int(strength + 0.5))) ** 2)


def channels(*terms, **options):
    return pb.CoupledEquations(terms, reduced_mass=KINETIC, **options)


def coupled(depth=20.0, mass=KINETIC):
    """Three channels with mixed thresholds, of which the upper two move with the field x."""
    fixed = [
        (np.array([[0.0, 0.5, 0], [0.5, 6, 0], [0, 0, 11]]), None),
        (depth * np.array([[1.0, 0.1, 0], [0.1, 0.9, 0.05], [0, 0.05, 1.1]]), shape),
        (np.array([[0.0, 1.5, 0.7], [1.5, 0, -1], [0.7, -1, 0]]), bump),
    ]
    return Model(mass, fixed, [(np.diag([0.0, 4, -7]), None)], np.array([0.0, 0, 6]))


def assert_honest(result, exact, slack=0.0):
    """Every state is there, within three times its estimate; and the estimates are within the tolerance."""
    found = result.energies if result.variable is None else result.fields
    assert len(found) == len(exact)
    assert np.all(np.abs(found - exact) <= 3 * result.errors + slack + 4e-15 * np.abs(exact))
    assert result.tolerance_met
    assert np.all(result.errors <= result.tolerance)
