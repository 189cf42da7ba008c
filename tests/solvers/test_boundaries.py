"""Every boundary condition, on problems whose levels follow from it in closed form."""

import numpy as np
import pytest
from scipy.optimize import brentq
from solvers.wells import WALL, assert_honest, channels, morse, morse_levels, single, strict

import pairbound as pb

pytestmark = [strict, pytest.mark.filterwarnings("ignore:A channel is open at r_max")]
BOX = {"r_min": 1.0, "r_max": 3.0}
FIXED = {"short_range": pb.Propagator("diabatic", step=0.1)}


def box_levels(inner, outer, window):
    """Of a free particle between 1 and 3, given ψ'/ψ at each end as a function of energy."""

    def mismatch(energy):
        k, (a, b) = np.sqrt(energy + 0j), (end(energy) for end in (inner, outer))
        psi, slope = (0, 1) if a == "wall" else (1, a)
        cos, sin = np.cos(2 * k).real, 2 * np.sinc(2 * k / np.pi).real
        psi, slope = psi * cos + slope * sin, slope * cos - energy * psi * sin
        return psi if b == "wall" else slope - b * psi

    grid = np.linspace(*window, 397)
    changes = np.flatnonzero(np.diff(np.sign([mismatch(energy) for energy in grid])))
    return np.array([brentq(mismatch, grid[i], grid[i + 1], xtol=1e-14) for i in changes])


@pytest.mark.parametrize("steps", [{}, FIXED])
@pytest.mark.parametrize("outer", ["wall", 0.0, 2.0, -1.5])
@pytest.mark.parametrize("inner", ["wall", 0.0, 0.8, -3.0])
def test_walls_and_log_derivatives(inner, outer, steps):
    ends = {"inner": pb.Boundary(closed=inner, open=inner), "outer": pb.Boundary(closed=outer, open=outer)}
    levels = pb.bound_states(single(np.zeros_like), energy=(None, 50), settings=pb.Settings(**BOX, **ends, **steps))
    assert levels.energies == pytest.approx(box_levels(lambda _: inner, lambda _: outer, (-20, 50)), abs=1e-6)


@pytest.mark.parametrize("steps", [{}, FIXED])
@pytest.mark.parametrize("basis", ["adiabatic", "primitive"])
@pytest.mark.parametrize(("closed", "opened"), [("wkb", "wall"), ("wall", 0.0), (2.0, "wall"), ("wkb", 1.0)])
def test_open_and_closed_channels_take_their_own_conditions(closed, opened, basis, steps):
    """The upper channel opens inside the window, where the node count may jump with no state."""
    outer = pb.Boundary(closed=closed, open=opened, basis=basis)
    equations = channels(pb.Term([0.0, 12.0]), pb.Term([1.0, 1.0], radial=np.zeros_like))
    levels = pb.bound_states(equations, energy=(0.1, 30), settings=pb.Settings(**BOX, inner=WALL, outer=outer, **steps))

    def decaying(energy):
        return -np.sqrt(-energy) if closed == "wkb" else closed

    parts = [(0, lambda _: opened, (0.1, 30)), (12, lambda _: opened, (1e-9, 18)), (12, decaying, (-11.9, -1e-9))]
    exact = np.concatenate([zero + box_levels(lambda _: "wall", end, window) for zero, end, window in parts])
    assert levels.energies == pytest.approx(np.sort(exact), abs=2e-6)


def test_the_basis_of_a_condition():
    """In the primitive basis both channels are open at the end; in the adiabatic one the upper is closed."""
    mixed = channels(pb.Term([[0.0, 20.0], [20.0, 0.0]], radial=np.ones_like))
    for basis, upper in (("primitive", []), ("adiabatic", box_levels(lambda _: "wall", lambda _: 3.0, (-19, -1)))):
        outer = pb.Boundary(closed=3.0, open="wall", basis=basis)
        levels = pb.bound_states(mixed, energy=(1, 19), settings=pb.Settings(**BOX, inner=WALL, outer=outer))
        lower = box_levels(lambda _: "wall", lambda _: "wall", (21, 39)) - 20
        assert levels.energies == pytest.approx(np.sort([*lower, *np.add(upper, 20)]), abs=1e-6)


def test_wkb_is_exact_where_the_potential_is_flat():
    well = single(lambda r: -6 / np.cosh(r) ** 2, r_range=(-np.inf, np.inf))
    levels = pb.bound_states(well, settings=pb.Settings(r_min=-7.0, r_max=7.0), energy=(-6, -0.1), tolerance=1e-9)
    assert_honest(levels, [-4, -1], 1e-10)
    walled = pb.Settings(r_min=-7.0, r_max=7.0, inner=WALL, outer=WALL)
    assert pb.bound_states(well, settings=walled, energy=(-6, -0.1), tolerance=1e-9).energies[1] > -1 + 1e-6


@pytest.mark.parametrize("ell", [0, 1, 4])
def test_a_start_at_the_origin(ell):
    levels = pb.bound_states(single(np.square, ell=ell), numbers=(1, 4), settings=pb.Settings(r_min=0.0))
    assert_honest(levels, 4 * np.arange(4) + 2 * ell + 3.0)


def test_even_states_from_a_zero_slope_at_the_origin():
    settings = pb.Settings(r_min=0.0, inner=pb.Boundary(closed=0.0, open=0.0))
    assert_honest(pb.bound_states(single(np.square), numbers=(1, 4), settings=settings), 4 * np.arange(4) + 1.0)


@pytest.mark.parametrize("r_min", [3.0, 7.0])
def test_the_start_moves_to_a_given_depth_in_the_wall(r_min):
    levels = pb.bound_states(morse(), settings=pb.Settings(r_min=r_min, inner_digits=8))
    assert 5.8 < levels.settings.r_min < 6.6
    assert_honest(levels, morse_levels())


def test_an_open_channel_at_the_inner_end_needs_its_condition():
    with pytest.raises(pb.InputError, match="open at the inner end"):
        pb.bound_states(morse(), settings=pb.Settings(r_min=8.0))
