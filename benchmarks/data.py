"""What the benchmarks on real recordings share: their arguments, and the fitted recordings."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from imuatlas import RecordingSpec
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.recordings.processing import (
    ProcessedRecording,
    process_recordings,
    share_plate_contacts,
)
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.sensors.grid import Grid
from imuatlas.types import silent

CC_BY = ("wbds", "vanderzee", "schreiber", "camargo", "rbds")
"""The folders that may contribute to what ships."""


def data_parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser of the data folder and of an optional cache of fitted bodies."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--cache", type=Path)
    return parser


def processed(specs: Sequence[RecordingSpec], cache: Path | None) -> list[ProcessedRecording]:
    """Fit some recordings, or take them from the cache."""
    with tempfile.TemporaryDirectory() as scratch:
        return process_recordings(specs, cache or Path(scratch), "compiled", Stopwatch(), silent)


def is_cc_by(spec: RecordingSpec, data: Path) -> bool:
    """Return whether a recording may contribute to what ships."""
    return next(iter(spec.files().values())).relative_to(data).parts[0] in CC_BY


def people_of(recordings: Sequence[ProcessedRecording], grid: Grid) -> list[Person]:
    """Return each participant with all their recordings, whatever the condition."""
    trials: dict[str, list[SimulatedRecording]] = {}
    for recording in share_plate_contacts(recordings):
        trials.setdefault(recording.spec.participant, []).append(
            simulate_recording(recording, grid)
        )
    return [Person(person_trials) for person_trials in trials.values()]
