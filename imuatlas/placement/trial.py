"""A recording as a study keeps it: enough to simulate and score any sensor without its files."""

import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from imuatlas.body.motion import PARTS, Poses, part_index
from imuatlas.events.reference import Reference
from imuatlas.placement.examination import TrialFacts
from imuatlas.placement.walk import Walk
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import Build, Mounts, mount
from imuatlas.sensors.signals import SegmentChannels, differentiate
from imuatlas.sensors.simulation import Simulator
from imuatlas.series import within
from imuatlas.terms import EVENTS, SIDES, Array, Event, Mask, Segment, Side

_BUILD = TypeAdapter(Build)


@dataclass(frozen=True)
class Trial:
    participant: str
    facts: TrialFacts
    arrays: Mapping[str, NDArray[Any]]
    """As stored. Format 1 lacks the poses, the build, the strides, the pivots and the softness."""

    @cached_property
    def time_s(self) -> Array:
        return self.arrays["time_s"]

    @cached_property
    def usable(self) -> Mask:
        return ~within(self.time_s, self.facts.excluded_s)

    @property
    def build(self) -> Build | None:
        return _BUILD.validate_json(str(self.arrays["build"])) if "build" in self.arrays else None

    @property
    def poses(self) -> Poses | None:
        if "rotation" not in self.arrays:
            return None
        return Poses(self.arrays["rotation"].astype(float), self.arrays["position_m"].astype(float))

    def reference(self, side: Side, event: Event) -> tuple[Array, Mask]:
        """Return the times of one kind of event, and which of them are scored."""
        return self.arrays[f"{side}-{event}-time_s"], self.arrays[f"{side}-{event}-used"]

    def strides_s(self, side: Side) -> Array:
        return self.arrays.get(f"{side}-strides_s", np.array([self.facts.stride_s]))

    def mounts(self, side: Side, segment: Segment) -> Mounts:
        offsets_m, rotations = (self._of(side, segment, n) for n in ("offsets_m", "rotations"))
        if f"{side}-{segment}-softness" in self.arrays:
            rest = (self._of(side, segment, name) for name in ("pivots_m", "softness"))
            return Mounts(offsets_m, rotations, *rest)
        return Mounts(offsets_m, rotations, offsets_m * (segment == "foot"), 0 * offsets_m[:, 0])

    def simulator(self, side: Side, segment: Segment, model: SensorModel, seed: int) -> Simulator:
        """The seeds follow the person and the file, so the order of recordings changes nothing."""
        channels = (self._of(side, segment, field.name) for field in fields(SegmentChannels))
        main = self.facts.files.get("markers") or self.facts.files["motion"]
        part = part_index(side, segment)
        return Simulator(
            self.time_s,
            SegmentChannels(*channels),
            self.mounts(side, segment),
            model,
            person_seed=(seed, zlib.crc32(self.participant.encode()), part),
            recording_seed=(seed, int(main.sha256[:8], 16), part + len(PARTS) * SIDES.index(side)),
        )

    def _of(self, side: Side, segment: Segment, name: str) -> Array:
        return np.asarray(self.arrays[f"{side}-{segment}-{name}"], dtype=float)


def make_trial(walk: Walk, grid: Grid) -> Trial:
    """Keep the 15 channels of each segment, from which all its sensors follow, and the events."""
    motion, facts = walk.fit.motion, walk.facts
    build = Build.of(motion, height_m=facts.height_m, mass_kg=facts.mass_kg)
    single = asdict(motion.poses)
    arrays = {"time_s": motion.time_s, "build": np.array(_BUILD.dump_json(build).decode())}
    for side in SIDES:
        for segment in grid.segments:
            part = part_index(side, segment)
            pose = motion.poses.rotation[part], motion.poses.position_m[part]
            for held in differentiate(motion.time_s, *pose), mount(grid.spec, side, segment, build):
                single |= {f"{side}-{segment}-{name}": v for name, v in vars(held).items()}
    arrays |= {name: values.astype(np.float32) for name, values in single.items()}
    return Trial(walk.spec.participant, facts, arrays | reference_arrays(walk.reference))


def reference_arrays(reference: Reference) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {}
    for side in SIDES:
        for event in EVENTS:
            times = reference.times(side, event)
            arrays[f"{side}-{event}-time_s"], arrays[f"{side}-{event}-used"] = times
        arrays[f"{side}-strides_s"] = np.array(reference.strides_s[side])
    return arrays
