"""The streaming network on a segment's virtual sensors, which take the nearest of a few sites."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from imuatlas.body.motion import RATE_HZ, rotation_about
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.methods.gait_network.network import can_read
from imuatlas.methods.gait_network.virtual_sensors import spread_sites
from imuatlas.methods.streaming.network import EVENTS, FACING, SHIPPED, StreamingNetwork
from imuatlas.methods.streaming.sequence import LEAST_PHASES_S, network_events
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Event, Float32Array, Gait, Instruments, Segment, Side

REACH_M = 0.06
"""How far a site may lie from the nearest at which the network runs."""
FILTER_LEAD_S = 0.05
"""The motion is filtered both ways in time, so a jolt shows this long before it happens. A
simulated detector must decide that much sooner than a real one."""

_LEAD_IN = 300  # Samples of the first stride, repeated, so that a short walk finds it running.


@dataclass(frozen=True)
class VirtualStream:
    """The streaming network of one kind of device."""

    instruments: Instruments
    waits_s: tuple[float, ...]
    """How long after an event it may wait. One pass serves all of them."""
    member_of: Callable[[Person], int] = lambda person: SHIPPED

    def reads(self, segment: Segment) -> bool:
        """Return whether it can run on a segment. Finding a pocket's axes needs gravity."""
        declared = SEGMENTS[segment]
        has_axes = declared.has_known_axes or self.instruments != "gyroscope"
        return has_axes and can_read(declared.wearing, self.instruments)

    def events(
        self, batch: SensorBatch, side: Side, trial: int, wait_s: float
    ) -> dict[Event, EventTimes]:
        """Return the events of a batch's sensors, for one of ``waits_s``."""
        key = "stream", self.instruments, self.waits_s, side, trial
        by_sensor = batch.memo(key, lambda: self._by_sensor(batch, side, trial, key))
        index = self.waits_s.index(wait_s)
        return {e: EventTimes.of([found[index][e] for found in by_sensor]) for e in EVENTS}

    def _by_sensor(
        self, batch: SensorBatch, side: Side, trial: int, key: tuple[Any, ...]
    ) -> list[list[dict[Event, Array]]]:
        if not isinstance(batch, SimulatedBatch):  # Recorded signals are in the segment's axes.
            return self._run(batch, side, trial, batch.values(side, trial))

        def nearest_sites() -> Any:
            places_m = batch.whole_segment().mounts(side, 0).offsets_m
            rows = spread_sites(places_m, REACH_M)
            return rows[np.linalg.norm(places_m[:, None] - places_m[rows], axis=2).argmin(axis=1)]

        rows = batch.segment_memo(("streamed sites", side), nearest_sites)[batch.rows]
        wearings = np.broadcast_to(0.0 if batch.wearing is None else batch.wearing, (batch.size, 3))
        sensors = list(map(tuple, np.column_stack([rows, wearings]).tolist()))
        known: dict[Any, list[dict[Event, Array]]] = batch.segment_memo(key, dict)
        if new := [sensor for sensor in dict.fromkeys(sensors) if sensor not in known]:
            new_rows = np.array(new)[:, 0].astype(int)
            worn = batch.at_sites(new_rows, np.array(new)[:, 1:]).values(side, trial)
            assumed = batch.at_sites(new_rows).mounts(side, trial).rotations.astype(np.float32)
            values = (assumed[:, None] @ worn.reshape(len(new), 2, 3, -1)).reshape(worn.shape)
            known.update(zip(new, self._run(batch, side, trial, values), strict=True))
        return [known[sensor] for sensor in sensors]

    def _run(
        self, batch: SensorBatch, side: Side, trial: int, values: Float32Array
    ) -> list[list[dict[Event, Array]]]:
        recording, member = batch.person.trials[trial], self.member_of(batch.person)
        strides_s = np.hstack([recording.strides_s(each) for each in ("left", "right")])
        stride_s = np.median(strides_s) if len(strides_s) else batch.person.stride_s[side]
        before = np.arange(-_LEAD_IN, 0) % min(round(stride_s * RATE_HZ), values.shape[2])
        values = np.concatenate([values[..., before], values], axis=2)
        values *= MIRROR[:, None] if side == "left" else 1
        network = StreamingNetwork.shipped(batch.segment, self.instruments, member)
        if not SEGMENTS[batch.segment].has_known_axes:
            values = np.array([_facing(network, own, self.instruments) for own in values])
        gait: Gait = "running" if recording.timing.running else "walking"
        start_s = recording.time_s[0] - _LEAD_IN / RATE_HZ

        def found(outputs: Float32Array, wait_s: float) -> dict[Event, Array]:
            events = network_events(outputs, wait_s - FILTER_LEAD_S, LEAST_PHASES_S[gait]).items()
            return {e: start_s + at_s[at_s >= _LEAD_IN / RATE_HZ] for e, at_s in events}

        by_sensor = network.read(network.states(values, self.instruments))
        return [[found(outputs, wait_s) for wait_s in self.waits_s] for outputs in by_sensor]


def _facing(network: StreamingNetwork, values: Float32Array, given: Instruments) -> Float32Array:
    """Return (6, time) signals in the axes that the network finds for them, as a device would."""
    up = values[:3].mean(axis=1) / np.linalg.norm(values[:3].mean(axis=1))
    x = np.cross(up, np.eye(3)[np.abs(up).argmin()])
    axes = np.array([x, up * np.linalg.norm(x), np.cross(x, up)]) / np.linalg.norm(x)
    tried = rotation_about(1, np.arange(4) * np.pi / 2) @ axes
    turned = (tried[:, None] @ values.reshape(2, 3, -1)).reshape(4, 6, -1).astype(np.float32)
    forward = network.read(network.states(turned, given))[..., FACING].mean(axis=1) @ tried[:, 0]
    forward /= np.linalg.norm(forward)
    axes = np.array([forward, up, np.cross(forward, up)])
    return np.asarray((axes @ values.reshape(2, 3, -1)).reshape(6, -1), np.float32)
