"""From a processed recording to what its virtual sensors are simulated from."""

from dataclasses import asdict

import numpy as np

from imuatlas.body.motion import part_index
from imuatlas.events.evaluation.simulated_recording import (
    BODY_DIMENSIONS_JSON,
    SimulatedRecording,
    reference_arrays,
)
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import BodyDimensions, mount
from imuatlas.sensors.signals import differentiate
from imuatlas.types import SIDES


def simulate_recording(recording: ProcessedRecording, grid: Grid) -> SimulatedRecording:
    """Return what is needed to simulate and score any sensor of a grid in this recording.

    That is each segment's 15 channels, from which all its sensors' signals follow, the sensors'
    places on it, and the reference events.
    """
    motion, quality = recording.motion, recording.quality
    dimensions = BodyDimensions.of(motion, height_m=quality.height_m, mass_kg=quality.mass_kg)
    as_float32 = asdict(motion.poses)
    arrays = {
        "time_s": motion.time_s,
        "build": np.array(BODY_DIMENSIONS_JSON.dump_json(dimensions).decode()),
    }
    for side in SIDES:
        for segment in grid.segments:
            part = part_index(side, segment)
            pose = motion.poses.rotation[part], motion.poses.position_m[part]
            for record in (
                differentiate(motion.time_s, *pose),
                mount(grid.spec, side, segment, dimensions),
            ):
                as_float32 |= {f"{side}-{segment}-{name}": v for name, v in vars(record).items()}
    arrays |= {name: values.astype(np.float32) for name, values in as_float32.items()}
    return SimulatedRecording(
        recording.spec.participant, quality, arrays | reference_arrays(recording.reference)
    )
