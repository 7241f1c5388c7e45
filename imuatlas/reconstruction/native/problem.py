"""The tracking problem of Dorschky et al. 2019 and 2025, and two simpler ones that lead to it.

Horizontal positions are measured from a point that moves at the mean speed, so that every unknown
is periodic. The skeleton follows the leapfrog scheme: a node's velocities are those midway to the
next node, so that its accelerations and forces belong to its own time. The muscles' rates are
backward differences.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import casadi
import numpy as np

from imuatlas.reconstruction.foot_speed import speed_from_feet
from imuatlas.reconstruction.native import mechanics, muscles
from imuatlas.reconstruction.native.collocation import Iterate, NodeEquations
from imuatlas.reconstruction.native.mechanics import Symbol
from imuatlas.strides.cycle import CHANNELS, Cycle, resample_periodic
from imuatlas.types import GRAVITY_M_S2, Array

Level: TypeAlias = Literal["kinematics", "torques", "muscles"]
Values: TypeAlias = dict[str, Array]
"""(node, …) by the unknowns' names."""

_LEG_LIMITS_DEG = [(-90, 160), (-160, 0), (-60, 60)]
_LIMITS = {
    "q": np.array([(-5, 7), (0.5, 2), *np.radians([(-180, 180), *_LEG_LIMITS_DEG * 2])]),
    "v": np.array([(-30, 30)] * 9),
    "forces": np.array([(-10, 10), (-0.5, 10)] * 4),
    "torques": np.array([(-np.inf, np.inf)] * 6),
    "fibres": np.array([(-1, 3)] * 16),
    "activations": np.array([(0, 5)] * 16),
    "excitations": np.array([(0, 5)] * 16),
}
_UNKNOWNS: dict[Level, tuple[str, ...]] = {
    "kinematics": ("q", "v"),
    "torques": ("q", "v", "forces", "torques"),
    "muscles": ("q", "v", "forces", "fibres", "activations", "excitations"),
}
_EFFORT_WEIGHT, _SMOOTHNESS_WEIGHT = 150.0, 1e-5
# The speed is in the integral of the feet's signals, which tracking hardly weighs, as their SD is
# large in swing. Without this term, real thigh sensors make a stride a tenth too short.
_SPEED_WEIGHT, _MIN_FOOT_SPEED_M_S = 100.0, 0.15
_CUTOFF_HZ = 16.0  # The nodes are too far apart to follow a real sensor's impacts.
_MIN_SD = np.array([0.2, 0.2, 0.03])

NEUTRAL = np.array([0, 1, 0, *np.radians([12, -25, 0] * 2)])
"""The mean posture of a stride, roughly. Only the simpler problems are drawn to it."""
_NEUTRAL_WEIGHTS = np.array([1, 1, 30, *[0.3] * 6])
_TORQUE_WEIGHT = 300.0


@dataclass(frozen=True)
class TrackingProblem:
    """The optimal control problem for one cycle, at one level of detail and number of nodes."""

    cycle: Cycle
    level: Level
    nodes: int
    softness: float = 1.0
    """Multiplies the contact model's smoothing."""
    speeds_m_s: tuple[float, float] = (0.1, 10.0)
    """The lower and the upper bound of the speed."""
    loading_weight: float = 0.0
    """Of the squared rates of the feet's forces, in body weights per stride."""

    def pack(self, values: Values, speed_m_s: float) -> Iterate:
        """Return named values as an iterate, resampled at this problem's nodes."""
        parts = [resample_periodic(values[name], self.nodes) for name in _UNKNOWNS[self.level]]
        return Iterate(np.hstack(parts), speed_m_s)

    def unpack(self, nodes: Array | Symbol) -> dict[str, Symbol]:
        """Split (node, unknown) numbers or symbols into groups by name."""
        names = _UNKNOWNS[self.level]
        ends = np.cumsum([0, *(len(_LIMITS[name]) for name in names)]).tolist()
        return {name: nodes[:, ends[i] : ends[i + 1]] for i, name in enumerate(names)}

    def bounds(self) -> tuple[Iterate, Iterate]:
        """Return the lower and upper bounds. The first node's horizontal position is zero."""
        limits = np.vstack([_LIMITS[name] for name in _UNKNOWNS[self.level]])
        lower, upper = (np.tile(limit, (self.nodes, 1)) for limit in limits.T)
        lower[0, 0] = upper[0, 0] = 0
        return Iterate(lower, self.speeds_m_s[0]), Iterate(upper, self.speeds_m_s[1])

    def data(self) -> Array:
        """Return for each node the low-passed means, and then the SDs."""
        sensors = self.cycle.sensors.values()
        parts = [sensor.mean for sensor in sensors] + [
            np.maximum(sensor.sd, _MIN_SD) for sensor in sensors
        ]
        count = len(sensors)
        spectrum = np.fft.rfft(np.hstack(parts[:count]), axis=0)
        hz = np.arange(len(spectrum))[:, None] / self.cycle.duration_s
        means = np.fft.irfft(spectrum / (1 + (hz / _CUTOFF_HZ) ** 8), axis=0)
        return resample_periodic(np.hstack([means, *parts[count:]]), self.nodes)

    def equations(self) -> tuple[NodeEquations, dict[str, Symbol]]:
        """Return one node's equations, and expressions for the quantities derived from it."""
        body, step_s = self.cycle.body, self.cycle.duration_s / self.nodes
        width = sum(len(_LIMITS[name]) for name in _UNKNOWNS[self.level])
        before, now = casadi.SX.sym("before", width), casadi.SX.sym("now", width)
        speed = casadi.SX.sym("speed")
        data = casadi.SX.sym("data", 2 * len(CHANNELS) * len(self.cycle.sensors))
        rates = (now - before) / step_s
        state = {name: group.T for name, group in self.unpack(now.T).items()}
        rate = {name: group.T for name, group in self.unpack(rates.T).items()}
        rate["q"][0] += speed

        earlier_v = self.unpack(before.T)["v"].T
        frames = mechanics.frames_of(body, state["q"], (earlier_v + state["v"]) / 2, rate["v"])
        sensors = self.cycle.sensors.items()
        signals = casadi.vertcat(
            *(mechanics.imu_reading(frames[place], sensor.position_m) for place, sensor in sensors)
        )
        mean, sd = casadi.vertsplit(data, signals.numel())
        outputs = {"signals": signals, "tracking": _mean_square((signals - mean) / sd)}
        cost, smoothness = outputs["tracking"], _SMOOTHNESS_WEIGHT * _mean_square(rates)
        residuals = [(rate["q"] - earlier_v) * step_s]
        if self.level != "muscles":
            cost += casadi.dot(_NEUTRAL_WEIGHTS[2:], (state["q"] - NEUTRAL)[2:] ** 2)
        if self.level == "kinematics":
            cost += casadi.sumsqr((state["q"] - NEUTRAL)[:2]) + 1e-4 * _mean_square(rate["v"])
            return NodeEquations(before, now, speed, data, cost, residuals[0], smoothness), outputs

        forces, loading = (casadi.reshape(group["forces"], 2, 4) for group in (state, rate))
        points = []
        for i, rest in enumerate(mechanics.undeformed_contacts(body, frames)):
            radius_m = body.rocker_radii_m()[i % 2]
            point_m, unmet = mechanics.contact(
                body, rest, radius_m, forces[:, i], loading[:, i], self.softness
            )
            points.append(point_m)
            residuals.append(unmet)
        contacts = casadi.horzcat(*points)
        outputs["contacts"] = casadi.vec(contacts)
        by_foot = (loading[:, 0::2] + loading[:, 1::2]) * self.cycle.duration_s
        cost += self.loading_weight * casadi.sumsqr(by_foot)
        weight_n = body.mass_kg * GRAVITY_M_S2
        if self.level == "torques":
            outputs["moments"] = weight_n * state["torques"]
            cost += _TORQUE_WEIGHT * _mean_square(state["torques"]) / speed**2
        else:
            force = muscles.tendon_force(state["q"][3:], state["fibres"])
            outputs["moments"] = muscles.joint_moments_nm(force)
            outputs["muscle_forces"] = force * muscles.STRENGTH_N
            outputs["effort"] = _EFFORT_WEIGHT * _mean_square(state["excitations"]) / speed**2
            cost += outputs["effort"]
            if (feet_m_s := speed_from_feet(self.cycle) or 0) > _MIN_FOOT_SPEED_M_S:
                cost += _SPEED_WEIGHT * (speed / feet_m_s - 1) ** 2
            activating = muscles.activation_rate(state["activations"], state["excitations"])
            residuals += [
                muscles.fibre_force(state["fibres"], rate["fibres"], state["activations"]) - force,
                (rate["activations"] - activating) * step_s,
            ]
        applied = casadi.vertcat(0, 0, 0, outputs["moments"] / weight_n)
        residuals.append(mechanics.inverse_dynamics(body, frames, contacts, forces) - applied)
        node = NodeEquations(before, now, speed, data, cost, casadi.vertcat(*residuals), smoothness)
        return node, outputs

    def read(self, iterate: Iterate) -> Values:
        """Return an iterate's unknowns and derived quantities by name, as (node, …)."""
        node, outputs = self.equations()
        inputs = [node.before, node.now, node.speed, node.data]
        function = casadi.Function("outputs", inputs, list(outputs.values())).map(self.nodes)
        before = np.roll(iterate.nodes, 1, axis=0)
        results = function.call([before.T, iterate.nodes.T, iterate.speed, self.data().T])
        derived = {name: result.full().T for name, result in zip(outputs, results, strict=True)}
        return self.unpack(iterate.nodes) | derived


def _mean_square(values: Symbol) -> Symbol:
    return casadi.sumsqr(values) / values.numel()
