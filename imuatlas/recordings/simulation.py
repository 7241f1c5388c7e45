"""From a processed recording to what its virtual sensors are simulated from."""

from dataclasses import asdict

import numpy as np

from imuatlas.body.motion import part_index
from imuatlas.events.evaluation.simulated_recording import (
    _BUILD,
    SimulatedRecording,
    reference_arrays,
)
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import BodyDimensions, mount
from imuatlas.sensors.signals import differentiate
from imuatlas.types import SIDES


def simulate_recording(walk: ProcessedRecording, grid: Grid) -> SimulatedRecording:
    """Keep the 15 channels of each segment, from which all its sensors follow, and the events."""
    motion, facts = walk.fit.motion, walk.facts
    build = BodyDimensions.of(motion, height_m=facts.height_m, mass_kg=facts.mass_kg)
    single = asdict(motion.poses)
    arrays = {"time_s": motion.time_s, "build": np.array(_BUILD.dump_json(build).decode())}
    for side in SIDES:
        for segment in grid.segments:
            part = part_index(side, segment)
            pose = motion.poses.rotation[part], motion.poses.position_m[part]
            for held in differentiate(motion.time_s, *pose), mount(grid.spec, side, segment, build):
                single |= {f"{side}-{segment}-{name}": v for name, v in vars(held).items()}
    arrays |= {name: values.astype(np.float32) for name, values in single.items()}
    return SimulatedRecording(
        walk.spec.participant, facts, arrays | reference_arrays(walk.reference)
    )
