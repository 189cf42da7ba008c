"""Two coupled oscillators in a field, whose levels are known exactly."""

import numpy as np

import pairbound as pb
from pairbound import units

SPLITTING, COUPLING, QUANTUM = 3.0, 0.4, 10.0


def block(labels=({"spin": 0.5}, {"spin": -0.5})):
    stiffness = QUANTUM**2 / (4 * units.kinetic)
    terms = [
        pb.Term([[0, COUPLING], [COUPLING, SPLITTING]]),
        pb.Term([0.01, -0.01], coefficient="magnetic"),
        pb.Term([stiffness, stiffness], radial=np.square, name="trap"),
    ]
    return pb.CoupledEquations(
        terms, reduced_mass=1, labels=labels, fields={"magnetic": 0}, field_units={"magnetic": "G"}
    )


def levels(field=0.0):
    return pb.bound_states(block().at(magnetic=field), energy=(10, 45))


def exact(field=0.0):
    internal = np.linalg.eigvalsh([[0.01 * field, COUPLING], [COUPLING, SPLITTING - 0.01 * field]])
    return np.sort(np.add.outer([1.5 * QUANTUM, 3.5 * QUANTUM], internal).ravel())
