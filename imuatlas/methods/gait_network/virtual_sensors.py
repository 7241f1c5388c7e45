"""The networks on a segment's virtual sensors.

They cost too much to run at every site, and what they find does not depend on how a sensor is
turned. So they run at a few well-spread sites, and every sensor takes the nearest one's steps.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.gait_network.inputs import STEP
from imuatlas.methods.gait_network.network import MEMBERS, GaitReading, can_read, read_gait
from imuatlas.methods.gait_network.steps import (
    MAX_STRIDE,
    Steps,
    find_steps,
    leg_index,
    single_events,
)
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.series import runs
from imuatlas.types import SIDES, Array, Float32Array, Indices, Instruments, Segment, Side, Wearing

SHORTEST_BOUT_S = 4.0
"""In a shorter stretch of a recording every event counts, and not only those in a bout."""
REACH_M: dict[Wearing, float] = {"leg": 0.16, "trunk": 0.09, "wrist": 0.09}
"""How far a site may lie from the nearest at which the network runs, on a person of 1.72 m."""

MembersOf: TypeAlias = Callable[[Person], Sequence[int]]
"""Returns the networks that may be tested on a person."""

_SWING_SHARES = (0.39, 0.65)  # Of a stride, in walking and in running.


@dataclass(frozen=True)
class NetworkSteps:
    """What the network finds of one leg with some sensors, in one trial."""

    contacts: EventTimes
    toe_offs: EventTimes
    speeds: StrideValues
    """Over a stride round each swing."""


@dataclass(frozen=True)
class VirtualNetwork:
    """The networks for one kind of device."""

    instruments: Instruments
    members_of: MembersOf = lambda person: MEMBERS

    def reads(self, segment: Segment) -> bool:
        """Return whether there is a network for a segment."""
        return can_read(SEGMENTS[segment].wearing, self.instruments)

    def steps(self, batch: SensorBatch, side: Side, trial: int) -> tuple[NetworkSteps, Indices]:
        """Return the steps of the sensors at which it ran, and the one for each of a batch."""
        if not isinstance(batch, SimulatedBatch):
            found = self._run(batch, batch.values(side, trial), [side], trial, None)
            return found[side], np.arange(batch.size)
        recording, simulator = batch.person.trials[trial], batch.simulator(side, trial)
        declared, height_m = SEGMENTS[batch.segment], recording.dimensions.height_m

        def run() -> tuple[Array, dict[Side, NetworkSteps]]:
            assert declared.wearing
            rows = spread_sites(
                simulator.mounts.offsets_m, REACH_M[declared.wearing] * height_m / 1.72
            )
            mounts, sides = simulator.mounts.take(rows), [side] if declared.is_paired else SIDES
            values = simulator.read(mounts, simulator.errors(rows)).at(recording.time_s)
            return mounts.offsets_m, self._run(batch, values, sides, trial, height_m)

        key = "network", self.instruments, recording.stored_name(side, batch.segment), trial
        places_m, found = batch.segment_memo(key, run)
        distances_m = np.linalg.norm(
            batch.mounts(side, trial).offsets_m[:, None] - places_m, axis=2
        )
        return found[side], np.asarray(distances_m.argmin(axis=1))

    def _run(
        self,
        batch: SensorBatch,
        values: Float32Array,
        sides: Sequence[Side],
        trial: int,
        height_m: float | None,
    ) -> dict[Side, NetworkSteps]:
        recording, wearing = batch.person.trials[trial], SEGMENTS[batch.segment].wearing
        assert wearing
        given = recording.usable, self.instruments, wearing, height_m
        readings = [
            read_gait(own, *given, side=sides[0], members=self.members_of(batch.person))
            for own in values * axes_in_use(self.instruments)[:, None]
        ]

        is_short = np.zeros_like(recording.usable)
        for first, last in runs(recording.usable).tolist():
            is_short[first:last] = last - first < SHORTEST_BOUT_S * RATE_HZ

        def steps_of(reading: GaitReading, side: Side) -> Steps:
            leg = leg_index(wearing, side)
            found = [single_events(reading, is_short, leg)]
            found += find_steps(reading, recording.usable & ~is_short, leg)
            return Steps(*(np.unique(np.concatenate(each)) for each in zip(*found, strict=True)))

        def of_leg(side: Side) -> NetworkSteps:
            found, start_s = [steps_of(reading, side) for reading in readings], recording.time_s[0]
            contacts, toe_offs = (
                EventTimes.of([start_s + at / RATE_HZ for at in each])
                for each in zip(*found, strict=True)
            )
            strides = list(map(_speeds, readings, found))
            sensor = np.repeat(np.arange(len(strides)), [each.shape[1] for each in strides])
            first, last, speeds = np.hstack(strides)
            spans_s = start_s + first / RATE_HZ, start_s + last / RATE_HZ
            return NetworkSteps(contacts, toe_offs, StrideValues(sensor, *spans_s, speeds))

        return {side: of_leg(side) for side in sides}


def spread_sites(offsets_m: Array, reach_m: float) -> Indices:
    """Return few sensors, such that every other is within reach of one: a greedy set cover."""
    covers = np.linalg.norm(offsets_m[:, None] - offsets_m, axis=2) <= reach_m
    rows, is_left = [], np.ones(len(offsets_m), bool)
    while is_left.any():
        rows.append(int(covers[:, is_left].sum(axis=1).argmax()))
        is_left &= ~covers[rows[-1]]
    return np.sort(rows)


def _speeds(reading: GaitReading, steps: Steps) -> Array:
    """Return the first and last sample and the mean speed of a stride round each swing."""
    strides = []
    for index, contact in enumerate(steps.contacts.tolist()):
        earlier = steps.contacts[index - 1] if index else -np.inf
        lift = steps.toe_offs[(steps.toe_offs > earlier) & (steps.toe_offs < contact)][-1:]
        gaps = np.abs(np.delete(steps.contacts, index) - contact)
        near = [contact - earlier, gaps.min(initial=np.inf)]
        share = _SWING_SHARES[int(reading.running.mean() > 0.5)]
        near += ((contact - lift) / share).tolist()
        if period := next((samples for samples in near if samples < MAX_STRIDE), None):
            middle = (lift[0] + contact) / 2 if len(lift) else contact - share * period / 2
            first, last = middle - period / 2, middle + period / 2
            within = slice(max(round(first / STEP), 0), max(round(last / STEP), 1))
            strides.append((first, last, reading.speed_m_s[within].mean()))
    return np.reshape(sorted(strides), (-1, 3)).T
