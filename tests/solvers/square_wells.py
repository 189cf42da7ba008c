"""Coupled square wells, whose scattering length is known in closed form. Energies are in Å⁻², as ħ²/2μ = 1."""

import numpy as np

import pairbound as pb

RADIUS = 2.0


def inside(r):
    return np.where(r < RADIUS, 1.0, 0.0)


inside.kinks = (RADIUS,)


class Wells:
    """Channel 0 is the entrance. The thresholds are `levels + field × moments`, and `depths` is added inside."""

    def __init__(self, depths, levels, moments):
        self.depths, self.levels, self.moments = (np.array(x, float) for x in (depths, levels, moments))
        self.block = pb.CoupledEquations(
            [pb.Term(self.depths, radial=inside), pb.Term(self.levels), pb.Term(self.moments, coefficient="magnetic")],
            reduced_mass=pb.units.kinetic,
            fields={"magnetic": 0.0},
        )

    def equations(self, field):
        """The matrix that joins sines inside to R − a, exp(−κR) and exp(ikR) outside, and its right-hand side."""
        levels = self.levels + field * self.moments
        values, vectors = np.linalg.eig(self.depths + np.diag(levels))
        k = np.sqrt(-values + 0j)
        value, slope = (vectors * x @ np.linalg.inv(vectors) for x in (np.sin(k * RADIUS) / k, np.cos(k * RADIUS)))
        outer = np.where(levels.real > 0, -np.sqrt(levels + 0j), 1j * np.sqrt(-levels + 0j))
        first = np.eye(len(levels))[0]
        matrix = np.block([[value, -np.eye(len(levels))], [slope, -np.diag(outer)]])
        return matrix, np.concatenate([RADIUS * first, first])

    def length(self, field):
        return -np.linalg.solve(*self.equations(field))[len(self.levels)]

    def pole(self, near):
        """A zero of the determinant in the complex plane, by the secant method."""
        x = [near + 1e-5, near + 0j]
        while abs(x[-1] - x[-2]) > 1e-13:
            before, now = (np.linalg.det(self.equations(one)[0]) for one in x[-2:])
            x.append(x[-1] - now * (x[-1] - x[-2]) / (now - before))
        return x[-1]

    def laurent(self, pole, radius=1e-3):
        """Strength and background, by Cauchy's integral."""
        circle = radius * np.exp(2j * np.pi * np.arange(16) / 16)
        lengths = np.array([self.length(pole + z) for z in circle])
        return -np.mean(lengths * circle), np.mean(lengths)


def feshbach(coupling):
    """A closed well whose states pass the threshold as the field grows."""
    return Wells([[-3, coupling], [coupling, -12]], [0, 3], [0, 1])


def leaky(leak):
    """Two closed wells that move in opposite directions, and an open channel."""
    depths = [[-3, 0.3, 0.2, leak], [0.3, -12, 0, leak], [0.2, 0, -12, leak], [leak, leak, leak, -1]]
    return Wells(depths, [0, 3, 8, -30], [0, 1, -1, -2])
