"""Seeded random problems with independent answers. The seed picks the family, and then everything else."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import reference_solvers as dense
import scipy.linalg
from reference_solvers import KINETIC, Model

import pairbound as pb

Answer = tuple[np.ndarray, np.ndarray]


@dataclass
class Case:
    """A search in energy, or in the variable x at a fixed `energy`. `answer` gives positions and uncertainties."""

    equations: pb.CoupledEquations
    window: tuple[float, float]
    answer: Callable[[], Answer]
    energy: float | None = None
    tolerance: float = 0.0
    family: str = ""

    def solve(self, **options):
        options = {"tolerance": self.tolerance} | options
        if self.energy is None:
            return pb.bound_states(self.equations, energy=self.window, **options)
        return pb.crossings(self.equations, field=self.window, variable="x", energy=self.energy, **options)


def _decades(rng, low, high):
    return float(10 ** rng.uniform(low, high))


def _symmetric(rng, size):
    matrix = rng.standard_normal((size, size))
    return (matrix + matrix.T) / np.sqrt(4 * size)


def _rotated(rng, model):
    rotation = np.linalg.qr(rng.standard_normal((model.size, model.size)))[0]
    for terms in (model.fixed, model.varying):
        terms[:] = [(rotation.T @ matrix @ rotation, radial) for matrix, radial in terms]
    return model


def _size(rng, most=12):
    return int(min(rng.choice([1, 2, 2, 3, 3, 4, 5, 6, 8, 12]), most))


def _in_energy(model, window):
    return Case(model.equations(), window, lambda: dense.energies(model, window))


def _in_field(model, window, energy):
    return Case(model.equations(), window, lambda: dense.crossings(model, window, energy), energy)


def _exact(equations, window, values, scale, energy=None):
    values = np.ravel(values)
    kept = np.flatnonzero((values > window[0]) & (values < window[1]))
    kept = kept[np.argsort(values[kept])]
    doubts = 2e-15 * (np.abs(values) + np.ravel(scale))
    return Case(equations, window, lambda: (values[kept], doubts[kept]), energy)


@dataclass
class Well:
    """A well of unit depth at `centre`, with a range `length`, that holds about `strength` states."""

    shape: Callable
    depth: float
    centre: float
    length: float
    strength: float
    limits: tuple[float, float]
    confined: bool = False

    @property
    def mass(self):
        return KINETIC * (self.strength / self.length) ** 2 / self.depth

    def bump(self, r):
        return np.exp(-(((r - self.centre) / (1.3 * self.length)) ** 2))

    def morse_levels(self):
        v = np.arange(int(self.strength + 0.5))
        return -self.depth * (1 - (v + 0.5) / self.strength) ** 2

    def model(self, fixed, varying=(), l_squared=None):
        return Model(self.mass, list(fixed), list(varying), l_squared, self.length, self.limits)


def _well(rng, kind=None, most=9.0):
    kind = kind or rng.choice(["morse", "lennard-jones", "double", "trap", "kink"])
    depth, centre, length = _decades(rng, 0, 4), rng.uniform(3, 6), rng.uniform(0.4, 0.65)
    strength, power, second = rng.uniform(2.2, most), rng.choice([4, 6, 6]), rng.uniform(0.5, 1.1)

    def morse(r):
        fall = np.exp((centre - r) / length)
        return fall * (fall - 2)

    def kinked(r):
        return morse(r) - 0.4 * second * np.exp(-np.abs(r - centre - second * length) / length)

    kinked.kinks = (centre + second * length,)
    shapes = {
        "morse": morse,
        "lennard-jones": lambda r: (power * (centre / r) ** 12 - 12 * (centre / r) ** power) / (12 - power),
        "double": lambda r: morse(r) - second * np.exp(-(((r - centre) / length - 5) ** 2) / 1.5),
        "trap": lambda r: morse(r) + (r / (centre + 6 * length)) ** 2 - (centre / (centre + 6 * length)) ** 2,
        "kink": kinked,
    }
    return Well(shapes[kind], depth, centre, length, strength, (0.0, 600.0), kind == "trap")


def _coupled(rng, well, size, coupling, spread=1.0, rotating=True):
    """Channels with their own thresholds and depths, coupled in the well and on its wall."""
    thresholds = np.append(0, np.sort(rng.uniform(0, spread, size - 1)))
    depths = np.diag(rng.uniform(0.75, 1.25, size)) + 0.2 * coupling * _symmetric(rng, size)
    ell = rng.integers(0, 5, size)
    fixed = [(np.diag(thresholds), None), (depths, well.shape), (0.3 * coupling * _symmetric(rng, size), well.bump)]
    l_squared = ell * (ell + 1.0) if rotating and rng.random() < 0.5 else None
    return well.model([(well.depth * matrix, radial) for matrix, radial in fixed], l_squared=l_squared)


def _energy_window(rng, well):
    top = rng.uniform(-0.2, 0.8) if well.confined else -_decades(rng, -3, -0.6)
    return well.depth * float(rng.choice([-2.0, rng.uniform(-0.9, -0.5)])), well.depth * top


def coupled_wells(rng):
    size = _size(rng)
    well = _well(rng, most=9 if size < 6 else 5)
    return _in_energy(_coupled(rng, well, size, _decades(rng, -1, 0)), _energy_window(rng, well))


def narrow_states(rng):
    """Closed channels whose states barely touch the others."""
    well = _well(rng, most=7)
    return _in_energy(_coupled(rng, well, 1 + _size(rng, 4), _decades(rng, -7, -2)), _energy_window(rng, well))


def _copies(rng, well, single):
    """Two or three copies of a model in a rotated basis, exactly or nearly degenerate."""
    copies = np.eye(rng.integers(2, 4))
    fixed, varying = ([(np.kron(copies, m), f) for m, f in terms] for terms in (single.fixed, single.varying))
    if rng.random() < 0.7:
        fixed.append((well.depth * _decades(rng, -10, -3) * _symmetric(rng, len(fixed[0][0])), well.bump))
    return _rotated(rng, well.model(fixed, varying))


def degenerate_levels(rng):
    well = _well(rng, most=6)
    single = _coupled(rng, well, _size(rng, 2), 1.0, rotating=False)
    return _in_energy(_copies(rng, well, single), _energy_window(rng, well))


def tunnelling_pairs(rng):
    """A symmetric double well on the whole line."""
    size, height, strength = _size(rng, 3), _decades(rng, 0, 3.5), rng.uniform(3, 22)
    fixed = [
        (height * np.eye(size), lambda r: (r**2 - 1) ** 2),
        (0.3 * height * _symmetric(rng, size), None),
        (0.2 * height * _symmetric(rng, size), lambda r: np.exp(-(r**2))),
    ]
    model = Model(KINETIC * strength**2 / height, fixed, length=0.8, limits=(-6.0, 6.0))
    return _in_energy(model, (-height, height * rng.uniform(0.7, 1.6)))


def morse_levels(rng):
    """Exact up to the threshold, where the last state may be a halo."""
    well, size = _well(rng, "morse", most=40), _size(rng)
    well.limits = (-np.inf, np.inf)
    if rng.random() < 0.4:
        well.strength = int(well.strength) + 0.5 + _decades(rng, -3, -1)
    thresholds = well.depth * np.append(0, rng.uniform(0.05, 1.1, size - 1))
    model = _rotated(rng, well.model([(np.diag(thresholds), None), (well.depth * np.eye(size), well.shape)]))
    window = (-well.depth * rng.uniform(0.1, 1.1), 0.0)
    return _exact(model.equations(), window, np.add.outer(thresholds, well.morse_levels()), well.depth)


def coulomb_levels(rng):
    size, mass, charge = _size(rng, 4), _decades(rng, -3.3, 0), _decades(rng, 2, 5)
    ell, rydberg = rng.integers(0, 4, size), charge**2 * mass / (4 * KINETIC)
    charges = np.append(1, rng.choice([1.0, rng.uniform(0.7, 1.3)], size - 1))
    model = Model(mass, [(-charge * np.diag(charges), np.reciprocal)], l_squared=ell * (ell + 1.0))
    first = rng.integers(1, 5)
    window = (-rydberg / (first - 0.4) ** 2, -rydberg / (first + rng.integers(3, 12) + 0.43) ** 2)
    levels = -rydberg * charges[:, None] ** 2 / (ell[:, None] + np.arange(1, 60)) ** 2
    return _exact(model.equations(), window, levels, 0.0)


def trap_levels(rng):
    size, mass, quantum = _size(rng, 6), _decades(rng, 0, 2), _decades(rng, -5, 2)
    ell, offsets = rng.integers(0, 5, size), quantum * rng.choice([0, 2, rng.uniform(0, 3)], size)
    fixed = [(np.diag(offsets), None), (np.eye(size) * quantum**2 * mass / (4 * KINETIC), np.square)]
    window = (quantum * rng.uniform(0, 4), quantum * rng.uniform(9, 30))
    levels = offsets[:, None] + quantum * (2 * np.arange(30) + ell[:, None] + 1.5)
    return _exact(Model(mass, fixed, l_squared=ell * (ell + 1.0)).equations(), window, levels, 0.0)


def _zeeman(rng, well, size, coupling, rotating=True):
    """The first threshold stays at zero; for x from 0 to 1 the others move up or down but stay above it."""
    model = _coupled(rng, well, size, coupling, rotating=rotating)
    first, last = (well.depth * np.append(0, rng.uniform(0.05, 0.9, size - 1)) for _ in range(2))
    model.fixed[0], model.varying = (np.diag(first), None), [(np.diag(last - first), None)]
    return model


def field_crossings(rng):
    size = max(_size(rng), 2)
    well = _well(rng, most=7 if size < 6 else 3.5)
    return _in_field(_zeeman(rng, well, size, _decades(rng, -1, 0)), (0, 1), -well.depth * _decades(rng, -2, -0.7))


def narrow_crossings(rng):
    well = _well(rng, most=7)
    model = _zeeman(rng, well, 1 + _size(rng, 4), _decades(rng, -6, -2))
    return _in_field(model, (0, 1), -well.depth * _decades(rng, -2, -0.7))


def threshold_crossings(rng):
    """At threshold ψ' vanishes outside a potential of short range, which is the reference's own condition."""
    well = _well(rng, rng.choice(["morse", "double", "kink"]), most=7)
    well.limits = (0.0, well.centre + 45 * well.length)
    return _in_field(_zeeman(rng, well, 1 + _size(rng, 3), _decades(rng, -3, 0), rotating=False), (0, 1), 0.0)


def degenerate_crossings(rng):
    well = _well(rng, most=6)
    model = _copies(rng, well, _zeeman(rng, well, 2, _decades(rng, -2, 0), rotating=False))
    return _in_field(model, (0, 1), -well.depth * _decades(rng, -2, -0.7))


def scaled_wells(rng):
    """x multiplies part of the potential, which may be attractive in one channel and repulsive in another."""
    size = _size(rng, 5)
    well = _well(rng, most=7)
    model = _coupled(rng, well, size, 1.0, spread=0.5)
    model.varying = [(well.depth * (_symmetric(rng, size) - rng.uniform(0, 0.7) * np.eye(size)), well.bump)]
    return _in_field(model, (-0.5, 1), -well.depth * _decades(rng, -2, -0.5))


def _separable(rng, internal, moments):
    """A Morse well in every channel, so that E = E_v + an eigenvalue of internal + x moments, for |x| < 1."""
    well = _well(rng, "morse", most=12)
    well.strength, well.limits = well.strength + 3, (-np.inf, np.inf)
    unit, levels, size = 0.1 * well.depth, well.morse_levels(), len(internal)
    fixed = [(unit * internal, None), (well.depth * np.eye(size), well.shape)]
    model = _rotated(rng, well.model(fixed, [(unit * moments, None)]))
    energy = levels[rng.integers(0, 2)]
    roots, scales = [], []
    for level in levels:
        values, vectors = scipy.linalg.eig((energy - level) * np.eye(size) - unit * internal, unit * moments)
        real = values.imag == 0
        roots += list(values.real[real])
        scales += list(well.depth / unit / np.abs(np.diag(vectors.T @ moments @ vectors))[real])
    return _exact(model.equations(), (-rng.uniform(0.6, 1), rng.uniform(0.6, 1)), roots, scales, energy)


def opposite_crossings(rng):
    """Two states cross close together in opposite directions, and so cancel in the node count."""
    speeds, place, apart = rng.uniform(0.1, 1, 2) * [1, -1], rng.uniform(-0.5, 0.5), _decades(rng, -5, -0.7)
    internal = np.diag(-speeds * [place, place + apart])
    internal[0, 1] = internal[1, 0] = rng.choice([0, 0.3]) * apart * np.sqrt(-speeds.prod())
    return _separable(rng, internal, np.diag(speeds))


def turning_back(rng):
    """One branch of an avoided crossing only just reaches the energy, or only just fails to."""
    gap, place, speed = _decades(rng, -2, -0.3), rng.uniform(-0.5, 0.5), rng.uniform(0.3, 1)
    offset = rng.choice([-1, 1]) * gap * (1 + rng.choice([1, 1, 1, -1]) * _decades(rng, -5, -0.5))
    moments = np.diag([speed, -speed])
    return _separable(rng, np.array([[offset, gap], [gap, offset]]) - place * moments, moments)


FAMILIES = (
    coupled_wells,
    field_crossings,
    degenerate_levels,
    opposite_crossings,
    morse_levels,
    narrow_crossings,
    narrow_states,
    turning_back,
    coulomb_levels,
    threshold_crossings,
    trap_levels,
    degenerate_crossings,
    tunnelling_pairs,
    scaled_wells,
    coupled_wells,
    field_crossings,
)


def problem(seed: int) -> Case:
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    relative = _decades(rng, -9, -4)
    case = family(rng)
    case.family, case.tolerance = family.__name__, relative * (case.window[1] - case.window[0])
    return case
