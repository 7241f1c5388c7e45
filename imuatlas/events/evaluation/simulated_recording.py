"""A recording as a study keeps it: enough to simulate and score any sensor without its files."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.body.motion import Poses, part_index
from imuatlas.events.evaluation.timing import RecordingTiming
from imuatlas.events.reference.heel_off import heel_offs_s
from imuatlas.events.reference.reference_events import Reference
from imuatlas.runtime.memo import Memo
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import within
from imuatlas.types import EVENTS, SIDES, Array, Event, Indices, Mask, Segment, Side

BODY_DIMENSIONS_JSON = TypeAdapter(BodyDimensions)
_USUAL_STANCE_S = 0.7
# Stored studies simulate their noise again, so these numbers must never change. They seed what
# belongs to a person and to a recording. Any other segment takes the checksum of its name.
_SEEDS = {
    "pelvis": (0, 7), "left-pelvis": (0, 0), "right-pelvis": (0, 7),
    "left-thigh": (1, 1), "left-shank": (2, 2), "left-foot": (3, 3),
    "right-thigh": (4, 11), "right-shank": (5, 12), "right-foot": (6, 13),
}  # fmt: skip


@dataclass(frozen=True)
class SimulatedRecording:
    """A recording's segment motion, sensor mounts and reference events, as named arrays."""

    participant: str
    timing: RecordingTiming
    arrays: Mapping[str, NDArray[Any]]

    @cached_property
    def memo(self) -> Memo:
        """Keeps what is computed from the recording, such as an outcome's reference."""
        return Memo()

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

    @cached_property
    def dimensions(self) -> BodyDimensions:
        """The size of the body."""
        return BODY_DIMENSIONS_JSON.validate_json(str(self.arrays["build"]))

    @property
    def poses(self) -> Poses | None:
        """The segments' orientations and positions, or ``None`` if they were not kept."""
        if "rotation" not in self.arrays:
            return None
        return Poses(self.arrays["rotation"].astype(float), self.arrays["position_m"].astype(float))

    def reference(self, side: Side, event: Event) -> tuple[Array, Mask]:
        """Return the times of one kind of event, and which of them are scored."""
        if event == "HO":
            return self._heel_offs(side)
        return self.arrays[f"{side}-{event}-time_s"], self.arrays[f"{side}-{event}-used"]

    def strides_s(self, side: Side) -> Array:
        """Return the durations of one leg's strides."""
        return self.arrays[f"{side}-strides_s"]

    def has(self, segment: Segment) -> bool:
        """Return whether it has sensors on a segment."""
        return f"{self.stored_name(SIDES[0], segment)}-offsets_m" in self.arrays

    def stored_name(self, side: Side, segment: Segment) -> str:
        """Return the start of the names of a segment's arrays. An unpaired one has no side."""
        return segment if f"{segment}-offsets_m" in self.arrays else f"{side}-{segment}"

    def sensor_rows(self, side: Side, segment: Segment) -> Indices:
        """Return for each of a side's sites its index among the sensors of ``simulator``."""
        if (name := f"{side}-{segment}-sensors") in self.arrays:
            return self.arrays[name]
        return np.arange(len(self.arrays[f"{side}-{segment}-offsets_m"]))

    def simulator(self, side: Side, segment: Segment, model: SensorModel, seed: int) -> Simulator:
        """Return the simulator of a segment's sensors.

        Its seeds follow the person and the file, so the order of recordings changes nothing.
        """
        name = self.stored_name(side, segment)
        channels, mounts = (
            [np.asarray(self.arrays[f"{name}-{field.name}"], float) for field in fields(record)]
            for record in (SegmentChannels, Mounts)
        )
        of_person, of_recording = _SEEDS.get(name, (zlib.crc32(name.encode()),) * 2)
        return Simulator(
            self.time_s,
            SegmentChannels(*channels),
            Mounts(*mounts),
            model,
            person_seed=(seed, zlib.crc32(self.participant.encode()), of_person),
            recording_seed=(seed, int(self.motion_sha256[:8], 16), of_recording),
        )

    def _heel_offs(self, side: Side) -> tuple[Array, Mask]:
        """One is scored if its stance is. A study that kept no poses has none."""
        if (poses := self.poses) is None:
            return np.empty(0), np.empty(0, bool)
        foot = poses.rotation[part_index(side, "foot")]
        pitch_rad_s = (foot.swapaxes(1, 2) @ np.gradient(foot, self.time_s, axis=0))[:, 1, 0]
        (middles_s, used), toe_offs_s = self.reference(side, "MSt"), self.reference(side, "TO")[0]
        stance = np.searchsorted(middles_s, toe_offs_s)
        starts_s = 2 * np.append(-np.inf, middles_s)[stance] - toe_offs_s
        is_whole = np.diff(stance, prepend=0) > 0
        starts_s[~is_whole] = toe_offs_s[~is_whole] - _USUAL_STANCE_S
        time_s = heel_offs_s(self.time_s, pitch_rad_s, starts_s, toe_offs_s)
        return time_s, is_whole & np.append(False, used)[stance]


def reference_arrays(reference: Reference) -> dict[str, NDArray[Any]]:
    """Return a recording's reference events and strides under their stored names."""
    arrays: dict[str, NDArray[Any]] = {}
    for side in SIDES:
        for event in EVENTS:
            times = reference.times(side, event)
            arrays[f"{side}-{event}-time_s"], arrays[f"{side}-{event}-used"] = times
        arrays[f"{side}-strides_s"] = np.array(reference.strides_s[side])
    return arrays
