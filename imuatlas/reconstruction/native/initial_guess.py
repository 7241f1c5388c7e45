"""The initial guess for each problem, from a mean gait or from a simpler problem's solution."""

import casadi
import numpy as np

from imuatlas.reconstruction.mean_gait import nearest_mean_gait
from imuatlas.reconstruction.native import mechanics, muscles
from imuatlas.reconstruction.native.problem import NEUTRAL, Values
from imuatlas.strides.cycle import Cycle, resample_periodic
from imuatlas.types import Array

_RESTING_PERCENTILE = 15
_LOAD_REACH_M = 0.015


def from_mean_gait(cycle: Cycle, nodes: int) -> tuple[Values, float]:
    """Return a cohort's mean gait, scaled to this body and stride, and its speed in m/s."""
    gait, body = nearest_mean_gait(cycle), cycle.body
    q = resample_periodic(gait.coordinates, nodes)
    q[:, :2] *= body.height_m
    q[:, 0] -= q[0, 0]
    speed_m_s = gait.stride_length.item() * body.height_m / cycle.duration_s
    v = (np.roll(q, -1, axis=0) - q) * nodes / cycle.duration_s
    v[:, 0] += speed_m_s
    moments_nm = resample_periodic(gait.moments, nodes) * body.mass_kg * body.height_m
    return {"q": q, "v": v, "forces": gait.forces_bw, "moments": moments_nm}, speed_m_s


def standing(nodes: int) -> Values:
    """Return the neutral posture at rest, as the guess for the kinematics."""
    return {"q": np.tile(NEUTRAL, (nodes, 1)), "v": np.zeros((nodes, len(NEUTRAL)))}


def on_the_ground(cycle: Cycle, values: Values, speed_factor: float) -> tuple[Values, float]:
    """Return a guess with ground contact, and its speed in m/s, from a kinematic solution.

    Height and speed are set so that the feet rest on the ground when they are lowest. The weight is
    shared among the contact points that are low and slow.
    """
    q, v = values["q"].copy(), values["v"].copy()
    contacts_m = _contacts_m(cycle, q)
    forward = (contacts_m - np.roll(contacts_m, 1, axis=0))[:, :, 0] * len(q) / cycle.duration_s
    slowest = forward.reshape(len(q), 2, 2).min(axis=2)
    speed_m_s = speed_factor * max(-float(np.percentile(slowest, _RESTING_PERCENTILE)), 0.3)
    floor_m = np.percentile(
        contacts_m[:, :, 1].reshape(len(q), 2, 2).min(axis=2), 10, axis=0
    ).mean()
    q[:, 1] -= floor_m
    v[:, 0] += speed_m_s
    contacts_m[:, :, 1] = np.maximum(contacts_m[:, :, 1] - floor_m, 0.002)
    load = np.exp(
        -contacts_m[:, :, 1] / _LOAD_REACH_M - ((forward + speed_m_s) / speed_m_s) ** 2 * 4
    )
    forces = np.stack([0 * load, load / load.sum(axis=1).mean()], axis=2)
    return {
        "q": q,
        "v": v,
        "torques": np.zeros((len(q), 6)),
        "forces": forces.reshape(len(q), -1),
    }, speed_m_s


def with_muscles(values: Values) -> Values:
    """Add muscle states that produce the joint moments in ``values``."""
    fibres, activations = muscles.guess_states(values["q"][:, 3:], values["moments"])
    return values | {"fibres": fibres, "activations": activations, "excitations": activations}


def _contacts_m(cycle: Cycle, q: Array) -> Array:
    """Return (node, contact, 2)."""
    pose = casadi.SX.sym("q", q.shape[1])
    frames = mechanics.frames_of(cycle.body, pose, 0 * pose, 0 * pose)
    points = casadi.vertcat(
        *(contact.position for contact in mechanics.undeformed_contacts(cycle.body, frames))
    )
    positions_m = casadi.Function("contacts", [pose], [points]).map(len(q))(q.T)
    return np.asarray(positions_m.full().T.reshape(len(q), -1, 2))
