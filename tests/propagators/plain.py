"""Each method as its paper states it, in plain NumPy and for one sample."""

from itertools import pairwise

import numpy as np
import scipy.special

from pairbound.propagators.airy import Airy
from pairbound.propagators.diabatic import Diabatic
from pairbound.propagators.following import Following
from pairbound.propagators.front import Front
from pairbound.propagators.johnson import Johnson
from pairbound.propagators.layout import Stack
from pairbound.propagators.quasiadiabatic import Quasiadiabatic
from pairbound.propagators.symplectic import Symplectic4, Symplectic5

REFERENCE = -3.0


def following(edges, radial):
    middles = (edges[1:] + edges[:-1]) / 2
    reference = np.full((len(middles), 1), REFERENCE)
    return Following(edges, radial(edges[:-1]), radial(middles), radial(edges[1:]), reference)


METHODS = {
    "johnson": Johnson,
    "diabatic": Diabatic,
    "quasiadiabatic": Quasiadiabatic,
    "symplectic4": Symplectic4,
    "symplectic5": Symplectic5,
    "airy": Airy,
    "following": following,
}


def radial(r):
    return np.column_stack([np.ones_like(r), np.sin(1.3 * r), np.exp(-r / 2)])


def matrices(size, seed=0):
    """Open and closed channels, all coupled."""
    random = np.random.default_rng([size, seed]).standard_normal((3, size, size))
    dense = (random + random.transpose(0, 2, 1)) / np.sqrt(size)
    dense[0] += np.diag(np.linspace(-12, 4, size))
    return dense


def propagated(method, edges, denses, energies, start):
    front = Front(np.array([start] * len(energies)), np.zeros(len(energies)), np.zeros(len(energies)))
    METHODS[method](edges, radial).advance(front, [Stack(dense) for dense in denses], np.array(energies, float))
    return front


class Walker:
    def __init__(self, y):
        self.y, self.nodes = y.copy(), 0

    def transfer(self, a, b, c, d):
        """(ψ, ψ') → (aψ + bψ', cψ + dψ') in each channel, over less than half a wave."""
        self.nodes += int(np.sign(b[0])) * np.sum(np.linalg.eigvalsh(np.sign(b[0]) * (self.y + np.diag(a / b))) < 0)
        self.y = np.linalg.solve((np.diag(a) + b[:, None] * self.y).T, (np.diag(c) + d[:, None] * self.y).T).T

    def drift(self, h, w, slope=None):
        """Cross the reference w, to which `slope` adds a diagonal linear part that is zero halfway."""
        levels, vectors = np.linalg.eigh(w)
        self.y = vectors.T @ self.y @ vectors
        pieces = int(abs(h) * np.sqrt(np.abs(levels).max())) + 1
        for x in pairwise(np.linspace(-h / 2, h / 2, pieces + 1)):
            if slope is None:
                k, step = np.sqrt(levels + 0j), h / pieces
                cosh, sinh = np.cosh(k * step).real, step * np.sinc(1j * k * step / np.pi).real
                self.transfer(cosh, sinh, levels * sinh, cosh)
            else:
                own = np.diag(vectors.T @ slope @ vectors)
                self.transfer(*np.transpose([linear_transfer(*one, *x) for one in zip(levels, own, strict=True)]))
        self.y = vectors @ self.y @ vectors.T


def linear_transfer(w, slope, start, stop):
    """The Taylor series of both solutions of ψ'' = (w + slope x) ψ."""
    h, terms = stop - start, [np.zeros(2), np.array([1.0, 0.0]), np.array([0.0, stop - start])]
    for n in range(2, 40):
        terms.append(((w + slope * start) * h**2 * terms[-2] + slope * h**3 * terms[-3]) / (n * (n - 1)))
    return (*np.sum(terms, axis=0), *(np.arange(-1, 40) @ np.array(terms) / h))


def airy_step(w, slope, h, y):
    """ψ'/ψ and the nodes after a length h of ψ'' = (w + slope x) ψ, from the Airy functions themselves."""
    scale = np.cbrt(slope)
    ai, dai, bi, dbi = scipy.special.airy((w + slope * np.linspace(0, h, 4001)) / scale**2)
    a, b = dbi[0] - y * bi[0] / scale, y * ai[0] / scale - dai[0]
    psi = a * ai + b * bi
    return scale * (a * dai[-1] + b * dbi[-1]) / psi[-1], np.count_nonzero(np.diff(np.sign(psi)))


def stepped(method, edges, dense, energy, start):
    walker, one = Walker(start), np.eye(len(start))

    def w(r):
        return np.tensordot(radial(np.array([r]))[0], dense, 1) - energy * one

    for a, b in pairwise(edges):
        h, middle = abs(b - a), w((a + b) / 2)
        if method == "airy":
            first, second = (w((a + b) / 2 + sign * (b - a) / np.sqrt(12)) for sign in (-1, 1))
            walker.drift(h, (first + second) / 2, (second - first) * np.sqrt(3) / h)
        elif method.startswith("symplectic"):
            r = a
            for kick, drift in zip(METHODS[method].kicks, (*METHODS[method].drifts, 0), strict=True):
                walker.y = walker.y + kick * h * w(r)
                if drift:
                    walker.drift(drift * h, 0 * one)
                r += drift * (b - a)
        else:
            references = {"johnson": 0 * one, "diabatic": middle * one, "following": (REFERENCE - energy) * one}
            reference = references.get(method, middle)
            u = middle - reference
            u = u + h**2 / 24 * u @ u if method == "following" else np.linalg.solve(one - h**2 / 24 * u, u)
            walker.y = walker.y + h / 6 * (w(a) - reference)
            walker.drift(h / 2, reference)
            walker.y = walker.y + 2 * h / 3 * u
            walker.drift(h / 2, reference)
            walker.y = walker.y + h / 6 * (w(b) - reference)
    return walker.y, walker.nodes
