"""Each stride's path and orientation, integrated from one sensor's signals.

The velocity is taken as zero at both ends. Removing the straight line between them also removes
gravity, and a method that knows the true velocity there adds its effect afterwards.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.methods.spatial.segmentation import Strides
from imuatlas.runtime.compiled import fused_kernel
from imuatlas.types import Array, Float32Array, Indices

PHASES = 8
_SPIN_REACH = 3  # Samples on either side over which the angular velocity at an end is averaged.
_BIAS_STRIDES = 12
_TILT_SCATTER_RAD_S = np.radians(5)  # One stride's own change of tilt can look like this bias.
_SIGNIFICANT = 4  # Of the strides' median deviation, which gives about two standard errors.
_SMALL_BIAS_RAD_S = np.radians(3)


@dataclass(frozen=True)
class StrideMotion:
    """Strides in level axes, whose y is up and whose x is where the segment faced at the start."""

    strides: Strides
    path_m: Array
    """(stride, phase, 3), at even phases from the start to the end."""
    rotation: Array
    """(stride, phase, 3, 3), from the segment's axes."""
    spin_rad_s: Array
    """(stride, 2, 3): the angular velocity at both ends."""
    gravity_m_s2: Array
    """(stride,): the mean specific force that was removed."""

    @cached_property
    def duration_s(self) -> Array:
        """The time over which each stride was integrated."""
        return (self.strides.last - self.strides.first) / RATE_HZ

    @property
    def turn_rad(self) -> Array:
        """How far each stride turns to the left."""
        right = self.rotation[:, -1, :, 2]
        return np.asarray(np.arctan2(right[:, 0], right[:, 2]))

    def pivoted_m(self, lever_m: Array) -> Array:
        """Return the paths if at both ends the sensor circles a point that is at rest.

        ``lever_m`` runs from that point to the sensor in the segment's axes, as (stride, 3).
        """
        lever = np.einsum("seij,sj->sei", self.rotation[:, [0, -1]], lever_m)
        phase = np.linspace(0, 1, self.path_m.shape[1])
        weights = np.column_stack([phase - phase**2 / 2, phase**2 / 2])
        velocity = np.cross(self.spin_rad_s, lever)
        return np.asarray(self.path_m + weights @ (velocity * self.duration_s[:, None, None]))


def lengths_m(path_m: Array) -> Array:
    """Return the level distance from the start of each (stride, phase, 3) path to its end."""
    return np.asarray(np.hypot(path_m[:, -1, 0], path_m[:, -1, 2]))


def integrate(
    values: Float32Array, strides: Strides, phases: int = PHASES, *, has_bias: bool = True
) -> StrideMotion:
    """Integrate strides in (sensor, 6, time) signals, after removing each gyroscope's bias."""
    values = np.ascontiguousarray(values)
    bias = gyroscope_bias(values, strides) if has_bias else np.zeros((len(values), 3))
    return _integrated(values, strides, bias, phases)


def gyroscope_bias(values: Float32Array, strides: Strides) -> Array:
    """Return each sensor's (sensor, 3) bias, from the rotation that is left after whole strides.

    A segment ends a stride at the tilt at which it began, so what is left of that is bias. What is
    left about the vertical is bias or a curved path. It is taken as bias only as far as the other
    two axes show that this gyroscope has one.
    """
    counts = np.bincount(strides.sensor, minlength=len(values))
    starts = np.cumsum(counts) - counts
    taken = np.minimum(counts, _BIAS_STRIDES)
    columns = np.arange(taken.max(initial=0))
    is_taken = columns < taken[:, None]
    chosen = (starts[:, None] + columns * counts[:, None] // taken.clip(1)[:, None])[is_taken]
    some, bias = strides.where(chosen), np.zeros((len(values), 3))
    if not len(chosen):
        return bias
    some = replace(some, last=np.minimum(some.first + some.period, values.shape[2] - 1))
    motion = _integrated(values, some, bias, PHASES)
    left = motion.rotation[:, -1] @ motion.rotation[:, 0].swapaxes(1, 2)
    angle = (left - left.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]] / 2
    inverse = np.linalg.inv(motion.rotation[:, 1:].mean(axis=1) + 1e-6 * np.eye(3))
    by_axis = inverse * (angle / motion.duration_s[:, None])[:, None]
    parts = np.full((*is_taken.shape, 2, 3), np.inf)
    parts[is_taken] = np.stack([by_axis[..., 0] + by_axis[..., 2], by_axis[..., 1]], axis=1)
    rows, count = np.flatnonzero(taken), taken[taken > 0]

    def median(by_stride: Array) -> Array:
        ordered, each = np.sort(by_stride, axis=1), np.arange(len(rows))
        return np.asarray((ordered[each, (count - 1) // 2] + ordered[each, count // 2]) / 2)

    medians = median(parts[rows])
    scatter = median(np.linalg.norm(parts[rows, :, 0] - medians[:, None, 0], axis=2))
    doubt = np.maximum(_TILT_SCATTER_RAD_S, _SIGNIFICANT * scatter) ** 2 / count
    squares = np.sum(medians[:, 0] ** 2, axis=1)
    doubts = np.column_stack([doubt, np.maximum(doubt, _SMALL_BIAS_RAD_S**2)])
    shrinkage = squares[:, None] ** 2 / (squares[:, None] ** 2 + doubts**2)
    bias[rows] = np.einsum("sp,spi->si", shrinkage, medians)
    return bias


def _integrated(values: Float32Array, strides: Strides, bias: Array, phases: int) -> StrideMotion:
    ends = np.column_stack([strides.sensor, strides.first, strides.last])
    return StrideMotion(strides, *_integrate(values, ends, bias, phases))


@fused_kernel
def _integrate(
    values: Float32Array, ends: Indices, bias: Array, phases: int
) -> tuple[Array, Array, Array, Array]:
    paths, rotations = np.zeros((len(ends), phases + 1, 3)), np.zeros((len(ends), phases + 1, 3, 3))
    spins, level, h = np.zeros((len(ends), 2, 3)), np.zeros((3, 3)), 1 / RATE_HZ
    turned, elapsed = np.zeros((phases + 1, 4)), np.zeros(phases + 1)
    gravity = np.zeros(len(ends))
    for stride in range(len(ends)):
        sensor, first, last = ends[stride]
        signal, path, (bx, by, bz) = values[sensor], paths[stride], bias[sensor]
        q, t = (1.0, 0.0, 0.0, 0.0), first
        fx, fy, fz = _turn(q, signal[0, t], signal[1, t], signal[2, t])
        vx = vy = vz = px = py = pz = 0.0
        for phase in range(phases + 1):
            while t < first + (2 * phase * (last - first) + phases) // (2 * phases):
                x = h * ((signal[3, t] + signal[3, t + 1]) / 2 - bx)
                y = h * ((signal[4, t] + signal[4, t + 1]) / 2 - by)
                z = h * ((signal[5, t] + signal[5, t + 1]) / 2 - bz)
                q, t = _advance(q, x, y, z), t + 1
                gx, gy, gz = _turn(q, signal[0, t], signal[1, t], signal[2, t])
                dx, dy, dz = h * (fx + gx) / 2, h * (fy + gy) / 2, h * (fz + gz) / 2
                px, py, pz = px + h * (vx + dx / 2), py + h * (vy + dy / 2), pz + h * (vz + dz / 2)
                vx, vy, vz, fx, fy, fz = vx + dx, vy + dy, vz + dz, gx, gy, gz
            turned[phase], path[phase], elapsed[phase] = q, (px, py, pz), h * (t - first)
        # The rows of ``level`` are forward, up and right, in the segment's axes at the start.
        size, across = np.sqrt(vx * vx + vy * vy + vz * vz) + 1e-9, np.hypot(vx, vy) + 1e-9
        ux, uy, uz, ax, ay = vx / size, vy / size, vz / size, vy / across, -vx / across
        gravity[stride] = size / elapsed[phases]
        level[0], level[1] = (ax, ay, 0.0), (ux, uy, uz)
        level[2] = ay * uz, -ax * uz, ax * uy - ay * ux
        for phase in range(phases + 1):
            q = turned[phase, 0], turned[phase, 1], turned[phase, 2], turned[phase, 3]
            drift = elapsed[phase] ** 2 / (2 * elapsed[phases])
            x, y, z = path[phase, 0], path[phase, 1], path[phase, 2]
            x, y, z = x - vx * drift, y - vy * drift, z - vz * drift
            for i in range(3):
                path[phase, i] = level[i, 0] * x + level[i, 1] * y + level[i, 2] * z
                back = (q[0], -q[1], -q[2], -q[3])
                rotations[stride, phase, i] = _turn(back, level[i, 0], level[i, 1], level[i, 2])
        for end in range(2):
            at = last if end else first
            low, high = max(at - _SPIN_REACH, 0), min(at + _SPIN_REACH + 1, signal.shape[1])
            for j in range(3):
                rate = signal[3 + j, low:high].mean() - bias[sensor, j]
                for i in range(3):
                    spins[stride, end, i] += rotations[stride, end * phases, i, j] * rate
    return paths, rotations, spins, gravity


_Quaternion = tuple[float, float, float, float]


@fused_kernel
def _advance(q: _Quaternion, x: float, y: float, z: float) -> _Quaternion:
    """Return a quaternion turned by a small rotation vector in its own axes."""
    square = x * x + y * y + z * z
    w, scale = 1 - square / 8 + square * square / 384, 0.5 - square / 48
    x, y, z = scale * x, scale * y, scale * z
    return (
        q[0] * w - q[1] * x - q[2] * y - q[3] * z,
        q[0] * x + q[1] * w + q[2] * z - q[3] * y,
        q[0] * y - q[1] * z + q[2] * w + q[3] * x,
        q[0] * z + q[1] * y - q[2] * x + q[3] * w,
    )


@fused_kernel
def _turn(q: _Quaternion, x: float, y: float, z: float) -> tuple[float, float, float]:
    a, b, c = 2 * (q[2] * z - q[3] * y), 2 * (q[3] * x - q[1] * z), 2 * (q[1] * y - q[2] * x)
    return (
        x + q[0] * a + q[2] * c - q[3] * b,
        y + q[0] * b + q[3] * a - q[1] * c,
        z + q[0] * c + q[1] * b - q[2] * a,
    )
