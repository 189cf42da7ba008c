"""Hamiltonians by direct integration over angles, in uncoupled bases, with no Wigner symbol."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.linalg import block_diag, expm

from pairbound import units

MASS, R = 7.0, 3.7


def constant(value):
    return lambda r: value + 0 * r


def coefficients(terms, seed=1):
    """A different strength for each term, in cm⁻¹."""
    return dict(zip(terms, np.random.default_rng(seed).uniform(-9, 9, len(terms)), strict=True))


def flat(strengths):
    """A potential whose terms do not depend on R."""
    return {term: constant(value) for term, value in strengths.items()}


def adiabats(*blocks):
    """Those of several blocks together, at R."""
    return np.sort(np.concatenate([np.linalg.eigvalsh(block.hamiltonian(R)) for block in blocks]))


def kron(*factors):
    return reduce(np.kron, factors)


def spin(j):
    """j_x, j_y and j_z, for m = −j … j."""
    m = np.arange(-j, j + 1)
    up = np.diag(np.sqrt(j * (j + 1) - m[:-1] * m[1:]), -1)
    return np.array([(up + up.T) / 2, (up - up.T) / 2j, np.diag(m)])


def rotation(j, phi, theta, chi):
    """D^j*_mk at each orientation, of shape (m, k, orientation)."""
    m = np.arange(-j, j + 1)
    angles, own = np.unique(theta, return_inverse=True)
    small = np.array([expm(-1j * angle * spin(j)[1]).real for angle in angles])[own].transpose(1, 2, 0)
    return np.exp(1j * m[:, None, None] * phi) * small * np.exp(1j * m[:, None] * chi)


@dataclass
class Monomer:
    """Functions on a grid of Euler angles, with the root of the weights included, and operators between them."""

    angles: np.ndarray
    functions: np.ndarray
    momentum: np.ndarray
    hamiltonian: np.ndarray

    @property
    def axis(self):
        phi, theta, _ = self.angles
        return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])

    @property
    def density(self):
        return self.functions.conj()[:, None] * self.functions

    def matrix(self, values):
        return (self.functions.conj() * values[..., None, :]) @ self.functions.T


def _grid(points, chi_points):
    x, weights = np.polynomial.legendre.leggauss(points)
    phi, chi = (2 * np.pi * np.arange(n) / n for n in (2 * points, chi_points))
    angles = np.array(np.meshgrid(phi, np.arccos(x), chi, indexing="ij")).reshape(3, -1)
    weights = np.tile(np.repeat(weights, chi_points), 2 * points)
    return angles, weights / weights.sum()


def linear(js, b=0.0, points=8):
    angles, weights = _grid(points, 1)
    functions = np.vstack([np.sqrt((2 * j + 1) * weights) * rotation(j, *angles)[:, j] for j in js])
    momentum = np.array([block_diag(*(spin(j)[x] for j in js)) for x in range(3)])
    return Monomer(angles, functions, momentum, b * (momentum @ momentum).sum(axis=0))


def top(j_max, a, b, c, points=5):
    angles, weights = _grid(points, 2 * points)
    js = range(j_max + 1)
    functions = np.vstack([np.sqrt((2 * j + 1) * weights) * np.vstack(rotation(j, *angles)) for j in js])
    momentum = np.array([block_diag(*(np.kron(spin(j)[x], np.eye(2 * j + 1)) for j in js)) for x in range(3)])
    own = [np.kron(np.eye(2 * j + 1), np.tensordot([a, b, c], spin(j) @ spin(j), 1)) for j in js]
    return Monomer(angles, functions, momentum, block_diag(*own))


def two_body(first, second, values):
    """The matrix of a function given on the product of two monomers' grids."""
    size = len(first.functions) * len(second.functions)
    return np.tensordot(first.density @ values, second.density, (2, 2)).transpose(0, 2, 1, 3).reshape(size, size)


def both(first, second, values):
    """The Hamiltonian with no centrifugal term and the total angular momentum of two molecules."""
    one, two = np.eye(len(first.functions)), np.eye(len(second.functions))
    hamiltonian = np.kron(first.hamiltonian, two) + np.kron(one, second.hamiltonian) + two_body(first, second, values)
    return hamiltonian, np.kron(first.momentum, two) + np.kron(one, second.momentum)


def body_fixed(hamiltonian, momentum, j_total, *, helicity=None, sudden=False):
    """Adiabats with R along z, where L² = (J − j)²: with all Coriolis coupling, or for one helicity."""
    k = np.diag(momentum[2]).real
    total = j_total * (j_total + 1.0)
    coriolis = (momentum[0] + 1j * momentum[1]) * np.sqrt(np.maximum(total - k * (k + 1), 0))
    l_squared = np.diag(total - 2 * k**2) + (momentum @ momentum).sum(axis=0) - coriolis - coriolis.conj().T
    matrix = hamiltonian + centrifugal(total * np.eye(len(k)) if sudden else l_squared)
    return levels(matrix, abs(k) <= j_total if helicity is None else k == helicity)


def centrifugal(l_squared):
    return units.kinetic / (MASS * R**2) * l_squared


def levels(matrix, kept):
    assert np.allclose(matrix, matrix.conj().T)
    return np.linalg.eigvalsh(matrix[np.ix_(kept, kept)])
