"""From a processed recording to what its virtual sensors are simulated from."""

from collections.abc import Container
from dataclasses import asdict

import numpy as np

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.events.evaluation.simulated_recording import (
    BODY_DIMENSIONS_JSON,
    SimulatedRecording,
    reference_arrays,
)
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.sensors.grid import Grid
from imuatlas.sensors.mounting import merged, mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.sensors.signals import differentiate
from imuatlas.types import SIDES, Segment


def simulate_recording(
    recording: ProcessedRecording, grid: Grid, segments: Container[Segment] = SEGMENTS
) -> SimulatedRecording:
    """Return what is needed to simulate and score any sensor of a grid in this recording.

    That is each segment's 15 channels, from which all its sensors' signals follow, the sensors'
    places on it, and the reference events. Of ``segments``, one that it lacks is left out.
    """
    motion, quality = recording.motion, recording.quality
    dimensions = BodyDimensions.of(motion, height_m=quality.height_m, mass_kg=quality.mass_kg)
    poses = motion.whole_body
    as_float32 = asdict(poses)
    arrays = {
        "time_s": motion.time_s,
        "build": np.array(BODY_DIMENSIONS_JSON.dump_json(dimensions).decode()),
    }
    for segment in (
        name for name in grid.segments if name in segments and SEGMENTS[name].is_in(poses)
    ):
        declared = SEGMENTS[segment]
        left, right = (mount(grid.spec, side, segment, dimensions) for side in SIDES)
        stored = {f"left-{segment}": (SIDES[0], left), f"right-{segment}": (SIDES[1], right)}
        if not declared.is_paired:
            sensors, arrays[f"left-{segment}-sensors"] = merged(right, left)
            arrays[f"right-{segment}-sensors"] = np.arange(grid.count(segment))
            stored = {segment: (SIDES[1], sensors)}
        nominal = mount(grid.spec, "right", segment, BodyDimensions.of_height(quality.height_m))
        as_float32[f"{segment}-nominal_m"] = nominal.offsets_m
        for prefix, (side, mounts) in stored.items():
            channels = differentiate(motion.time_s, *declared.pose(poses, side))
            as_float32 |= {f"{prefix}-{n}": v for n, v in (vars(channels) | vars(mounts)).items()}
    arrays |= {name: values.astype(np.float32) for name, values in as_float32.items()}
    return SimulatedRecording(
        recording.spec.participant, quality, arrays | reference_arrays(recording.reference)
    )
