"""How well gait alone shows a sensor's axes: ``python -m benchmarks.orientation DATA``."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import read_manifest, run_validation
from imuatlas.real_imus.attachment import read_imus
from imuatlas.real_imus.bouts import find_bouts, gait_reading
from imuatlas.real_imus.orientation import angle_between
from imuatlas.real_imus.signals import SensorSignals, resample
from imuatlas.reconstruction.spec import ReconstructionSettings
from imuatlas.recordings.processing import process_recording
from imuatlas.strides.planar_body import SEGMENT_OF
from imuatlas.strides.sensor_signals import virtual_trial
from imuatlas.types import Array, Segment, Side
from imuatlas.validation.spec import read_validation
from tools.atlas.cohorts import recordings_of_wearers

_SEGMENTS = ("foot", "shank", "thigh", "pelvis")
_Row = tuple[str, str, Segment, float]


def error_deg(signals: SensorSignals, segment: Segment, side: Side, true: Array) -> float:
    """Return how far the longest bout's rotation is from the true one, or NaN without a bout."""
    bouts, _ = find_bouts(signals, segment, side, gait_reading(signals, segment))
    longest = max(bouts, key=lambda bout: len(bout.contacts), default=None)
    return float(np.degrees(angle_between(longest.rotation, true))) if longest else np.nan


def real(data: Path, scratch: Path, cache: Path) -> Iterator[_Row]:
    """Yield the errors of real sensors, against the poses that are fitted to motion capture."""
    for name in ("neura.toml", "measured.toml"):
        spec = read_validation(data / name)
        fitted = run_validation(spec, scratch / name, cache=cache).summary.sensors
        true = {(s.participant, s.segment, s.side): np.array(s.rotation) for s in fitted}
        for recording in spec.recordings:
            for entry, imu in zip(recording.imu, read_imus(recording), strict=True):
                rotation = true[recording.participant, entry.segment, entry.side]
                error = error_deg(resample([imu]), entry.segment, entry.side or "right", rotation)
                yield "Real, walking", recording.participant, entry.segment, error


def simulated(data: Path, cache: Path) -> Iterator[_Row]:
    """Yield the errors of virtual sensors, whose axes are their segments'."""
    walks = ("treadmill.toml", "overground.toml", "mixed.toml")
    cohorts = {
        "Simulated, walking": [r for name in walks for r in read_manifest(data / name).recordings],
        "… children": recordings_of_wearers("children", data),
        "… after stroke": recordings_of_wearers("stroke", data),
        "Simulated, running": list(read_manifest(data / "running.toml").recordings),
    }
    for cohort, recordings in cohorts.items():
        for recording in recordings:
            trial = virtual_trial(process_recording(recording, cache), ReconstructionSettings())
            for place, (side, segment) in SEGMENT_OF.items():
                values = np.ascontiguousarray(trial.signals.readings[place].T, np.float32)
                signals = SensorSignals(0.0, values, trial.signals.usable, "both")
                error = error_deg(signals, segment, side, np.eye(3))
                yield cohort, recording.participant, segment, error


if __name__ == "__main__":
    options = data_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cache = options.cache or Path(folder, "cache")
        found = [*real(options.data, Path(folder), cache), *simulated(options.data, cache)]
    errors, rows = pd.DataFrame(found, columns=["cohort", "person", "segment", "error"]), []
    for cohort, own in errors.groupby("cohort", sort=False):
        by_segment = [own.error[own.segment == segment] for segment in _SEGMENTS]
        cells = [f"{error.median():.0f} ({error.max():.0f})" for error in by_segment]
        rows.append([cohort, own.person.nunique(), *cells, own.error.isna().sum()])
    print_table(["Sensors", "People", *map(str.title, _SEGMENTS), "Without a bout"], rows)
