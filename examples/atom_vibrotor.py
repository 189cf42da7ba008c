"""A model of an atom and a vibrating diatomic: how the stretch moves the levels of the complex."""

import numpy as np

import pairbound as pb


def surface(r, theta, q):
    """In cm⁻¹. The wall moves out as the bond stretches, along the reduced coordinate q."""
    x = (3.6 / r) ** 6
    return 50 * (x**2 * (1 + 0.2 * q + 0.3 * np.cos(theta) ** 2) - 2 * x * (1 + 0.1 * q))


def ground_state(v_max):
    molecule = pb.Vibrotor(omega=400, b=10, v_max=v_max, j_max=4, j_step=2)
    pair = pb.AtomVibrotor(reduced_mass=10, rotor=molecule, potential=surface)
    return pb.bound_states(pair.block(j_total=0, parity=+1), energy=(-50, -25), tolerance=1e-7)[0]


rigid, vibrating = ground_state(v_max=0), ground_state(v_max=2)
print(f"v = 0 alone: {rigid.energy:.6f} cm⁻¹; with v ≤ 2: {vibrating.energy:.6f} cm⁻¹")
