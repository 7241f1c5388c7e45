"""Each stage done our way and the plain way, on the same input. The tests check the agreement."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.plain.detection import Sensor, detect_segment
from imuatlas import RecordingSpec, StudySpec
from imuatlas.body.markers import filter_and_resample
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.cross_validation.partitions import SensorPartition
from imuatlas.placement.results.detections import detected_s
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.processing import ProcessedRecording
from imuatlas.runtime.isolation import run_isolated
from imuatlas.sensors.signals import accelerometer, gyroscope
from imuatlas.types import SIDES, other_side, silent

VARIANTS = ("a1", "a2a", "a2c")
_STORED_RESOLUTION_S = 1e-5


@dataclass(frozen=True)
class Race:
    """The seconds that each way took, and figures on how well their results agree."""

    plain_s: float
    ours_s: float
    agreement: dict[str, float]


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return a function's result and the seconds that it took."""
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def typical(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return the result and the median time of three runs, the first of which loads kernels."""
    runs = [timed(function, *arguments) for _ in range(3)]
    return runs[-1][0], float(np.median([seconds for _, seconds in runs]))


def race_in_opensim(stage: str, recording: RecordingSpec) -> Race:
    """Run one of the functions of ``native_races``."""
    sources = RecordingFiles(recording)
    trials = filter_and_resample(sources.walk), sources.static, sources.model
    return run_isolated(f"benchmarks.native_races:{stage}", *trials)


def race_detection(recording: ProcessedRecording, **settings: Any) -> Race:
    """Compare A1 and A2 with their plain form. Only our time includes scoring.

    The recording must have no excluded span.
    """
    still = dict.fromkeys(("slide_cm", "turn_deg", "tilt_deg"), 0)
    spec = StudySpec(
        recordings=[recording.spec], detectors=VARIANTS, slip=still, sensor="ideal", **settings
    )

    def ours() -> Cohort:
        cohort = Cohort(spec, [recording], {})
        cohort.detect(SensorPartition(), silent)
        return cohort

    cohort, ours_s = typical(ours)
    (trial,), (person,), stored = cohort.trials, cohort.people, cohort.detections[0].stored()
    plain_s = events = differing = 0
    for segment in cohort.grid.segments:
        legs = {}
        for side in SIDES:
            simulator = trial.simulator(side, segment, spec.sensor, spec.seed)
            acc = accelerometer(simulator.channels, simulator.mounts, axis=1)
            gyro = gyroscope(simulator.channels, simulator.mounts, axis=2)
            legs[side], seconds = timed(list, map(Sensor.of, [trial.time_s] * len(acc), acc, gyro))
            plain_s += seconds
        for side, variant in ((side, variant) for side in SIDES for variant in VARIANTS):
            folds_s = [span.span_s for span in person.folds[side].spans[0]]
            results, seconds = timed(
                detect_segment, variant, legs[side], legs[other_side(side)], folds_s
            )
            plain_s += seconds
            for site, by_key in enumerate(results, cohort.grid.block(side, segment).start):
                for key, times_s in by_key.items():
                    stored_s = detected_s(stored, trial.time_s[0], ScoreKey(variant, *key), site)
                    events += len(times_s)
                    differing += len(stored_s) != len(times_s) or not np.allclose(
                        stored_s, times_s, rtol=0, atol=_STORED_RESOLUTION_S
                    )
    return Race(plain_s, ours_s, {"events": events, "differing_series": differing})
