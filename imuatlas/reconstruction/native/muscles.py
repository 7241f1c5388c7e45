"""Three-element Hill muscles. Each function takes all sixteen at once, as numbers or symbols.

Fibre lengths are in optimal lengths and forces in each muscle's strength.
"""

import casadi
import numpy as np
import scipy

from imuatlas.reconstruction.muscle_parameters import MUSCLES
from imuatlas.reconstruction.native.mechanics import Symbol
from imuatlas.strides.planar_body import LEGS
from imuatlas.types import Array

STRENGTH_N, _FIBRE_M, _WIDTH, _PARALLEL_SLACK, _TENDON_M, _LENGTH_M = np.tile(
    np.array([muscle[1:-1] for muscle in MUSCLES]).T, len(LEGS)
)
ARMS_M = np.kron(np.eye(len(LEGS)), np.array([muscle.arms_m for muscle in MUSCLES]).T)
"""(joint, muscle)"""

_TENDON_STRAIN, _MAX_SHORTENING, _DAMPING_S = 0.05, 12.0, 0.001
_ACTIVATION_S, _DEACTIVATION_S = 0.01, 0.03
_CORNER = 0.05
_MIN_ACTIVATION = 0.01


def tendon_force(angles: Symbol, fibre: Symbol) -> Symbol:
    """Return the tendons' forces, from the six joint angles in radians and the fibre lengths."""
    stretch_m = _LENGTH_M - casadi.mtimes(ARMS_M.T, angles) - _FIBRE_M * fibre - _TENDON_M
    return _positive_part(stretch_m / (_TENDON_STRAIN * _TENDON_M)) ** 2


def fibre_force(fibre: Symbol, lengthening: Symbol, activation: Symbol) -> Symbol:
    """Return the active, passive and damping force together. ``lengthening`` is per second."""
    by_length = casadi.exp(-(((fibre - 1) / _WIDTH) ** 2))
    # De Groote et al. 2016.
    by_speed = 0.886 - 0.318 * casadi.asinh(-8.149 * lengthening / _MAX_SHORTENING - 0.374)
    parallel = _positive_part((fibre - _PARALLEL_SLACK) / _WIDTH) ** 2
    return activation * by_length * by_speed + parallel + _DAMPING_S * lengthening


def activation_rate(activation: Symbol, excitation: Symbol) -> Symbol:
    """Return the activations' rate of change per second, by first-order dynamics."""
    speed = excitation / _ACTIVATION_S + (1 - excitation) / _DEACTIVATION_S
    return (excitation - activation) * speed


def joint_moments_nm(force: Symbol) -> Symbol:
    """Return the six joint moments that the muscles' forces produce."""
    return casadi.mtimes(ARMS_M * STRENGTH_N, force)


def guess_states(angles: Array, moments_nm: Array) -> tuple[Array, Array]:
    """Return (node, muscle) fibre lengths and activations that give (node, joint) moments."""
    # The second block of rows shares a moment out among the muscles that can give it.
    system = np.vstack([ARMS_M * STRENGTH_N, 10 * np.eye(len(STRENGTH_N))])
    wanted = np.pad(moments_nm, ((0, 0), (0, len(STRENGTH_N))))
    force = np.array([scipy.optimize.nnls(system, row)[0] for row in wanted]).clip(
        _MIN_ACTIVATION, 2
    )
    tendon_m = _TENDON_M * (1 + _TENDON_STRAIN * np.sqrt(force))
    fibre = (_LENGTH_M - angles @ ARMS_M - tendon_m) / _FIBRE_M
    return fibre, (force / np.exp(-(((fibre - 1) / _WIDTH) ** 2))).clip(_MIN_ACTIVATION, 1.5)


def _positive_part(value: Symbol) -> Symbol:
    return (value + casadi.sqrt(value**2 + _CORNER**2)) / 2
