"""A recording as a study keeps it: enough to simulate and score any sensor without its files."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from imuatlas.body.motion import Poses, part_index
from imuatlas.events.evaluation.timing import RecordingTiming
from imuatlas.events.reference.reference_events import Reference
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import BodyDimensions, Mounts
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import within
from imuatlas.types import EVENTS, SIDES, Array, Event, Mask, Segment, Side

BODY_DIMENSIONS_JSON = TypeAdapter(BodyDimensions)
# Stored studies simulate their noise again from the seed, so this must never change.
_LEG_SEED_OFFSET = 7


@dataclass(frozen=True)
class SimulatedRecording:
    """A recording's segment motion, sensor mounts and reference events, as named arrays."""

    participant: str
    timing: RecordingTiming
    arrays: Mapping[str, NDArray[Any]]
    """As stored. Format 1 lacks the poses, the build, the strides, the pivots and the softness."""

    @cached_property
    def time_s(self) -> Array:
        """The (time,) clock of 100 Hz, in seconds."""
        return self.arrays["time_s"]

    @cached_property
    def usable(self) -> Mask:
        """(time,): whether a sample lies outside every excluded span."""
        return ~within(self.time_s, self.timing.excluded_s)

    @property
    def motion_sha256(self) -> str:
        """The hash of the file that the motion was read from."""
        return (self.timing.files.get("markers") or self.timing.files["motion"]).sha256

    @property
    def dimensions(self) -> BodyDimensions | None:
        """The body's dimensions, or ``None`` in format 1."""
        return (
            BODY_DIMENSIONS_JSON.validate_json(str(self.arrays["build"]))
            if "build" in self.arrays
            else None
        )

    @property
    def poses(self) -> Poses | None:
        """The segments' orientations and positions, or ``None`` in format 1."""
        if "rotation" not in self.arrays:
            return None
        return Poses(self.arrays["rotation"].astype(float), self.arrays["position_m"].astype(float))

    def reference(self, side: Side, event: Event) -> tuple[Array, Mask]:
        """Return the times of one kind of event, and which of them are scored."""
        return self.arrays[f"{side}-{event}-time_s"], self.arrays[f"{side}-{event}-used"]

    def strides_s(self, side: Side) -> Array:
        """Return the durations of one leg's strides. Format 1 has only the recording's mean."""
        return self.arrays.get(f"{side}-strides_s", np.array([self.timing.stride_s]))

    def mounts(self, side: Side, segment: Segment) -> Mounts:
        """Return the positions and orientations of all sites on a segment."""
        offsets_m, rotations = (
            self._segment_array(side, segment, n) for n in ("offsets_m", "rotations")
        )
        if f"{side}-{segment}-softness" in self.arrays:
            rest = (self._segment_array(side, segment, name) for name in ("pivots_m", "softness"))
            return Mounts(offsets_m, rotations, *rest)
        return Mounts(offsets_m, rotations, offsets_m * (segment == "foot"), 0 * offsets_m[:, 0])

    def simulator(self, side: Side, segment: Segment, model: SensorModel, seed: int) -> Simulator:
        """Return the simulator of a segment's sensors.

        Its seeds follow the person and the file, so the order of recordings changes nothing.
        """
        channels = (
            self._segment_array(side, segment, field.name) for field in fields(SegmentChannels)
        )
        part = part_index(side, segment)
        return Simulator(
            self.time_s,
            SegmentChannels(*channels),
            self.mounts(side, segment),
            model,
            person_seed=(seed, zlib.crc32(self.participant.encode()), part),
            recording_seed=(
                seed,
                int(self.motion_sha256[:8], 16),
                part + _LEG_SEED_OFFSET * SIDES.index(side),
            ),
        )

    def _segment_array(self, side: Side, segment: Segment, name: str) -> Array:
        return np.asarray(self.arrays[f"{side}-{segment}-{name}"], dtype=float)


def reference_arrays(reference: Reference) -> dict[str, NDArray[Any]]:
    """Return a recording's reference events and strides under their stored names."""
    arrays: dict[str, NDArray[Any]] = {}
    for side in SIDES:
        for event in EVENTS:
            times = reference.times(side, event)
            arrays[f"{side}-{event}-time_s"], arrays[f"{side}-{event}-used"] = times
        arrays[f"{side}-strides_s"] = np.array(reference.strides_s[side])
    return arrays
