"""The recordings from which each gait's atlas is computed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from imuatlas import RecordingSpec, read_manifest
from imuatlas.events.evaluation.person import Person
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.methods.pretrained.sources import SOURCES
from imuatlas.placement.recommendation.ranking import MIN_LABS
from imuatlas.recordings.processing import (
    ProcessedRecording,
    process_recordings,
    share_plate_contacts,
)
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.types import Gait, silent
from tools.atlas.variations import VARIATIONS, vary


@dataclass(frozen=True)
class AtlasCohort:
    """One gait's recordings, its people, and the variations of them that training also sees."""

    gait: Gait
    recordings: Sequence[ProcessedRecording]
    people: list[Person]
    variations: dict[str, list[tuple[Person, float]]]
    """By person, each with its weight."""

    @classmethod
    def of(cls, gait: Gait, data: Path, cache: Path) -> Self:
        """Fit a gait's recordings, or take them from the cache."""
        specs = recordings_of(gait, data)
        fitted = process_recordings(specs, cache, "compiled", Stopwatch(), silent)
        recordings = share_plate_contacts(fitted)
        by_person: dict[str, list[ProcessedRecording]] = {}
        for recording in recordings:
            by_person.setdefault(recording.spec.participant, []).append(recording)
        people = [Person([simulate_recording(r, GRID) for r in rs]) for rs in by_person.values()]
        variations = {
            person.identity: [
                (Person([vary(trial, variation) for trial in person.trials]), variation.weight)
                for variation in VARIATIONS[gait]
            ]
            for person in people
        }
        return cls(gait, recordings, people, variations)

    @property
    def labs(self) -> dict[str, str]:
        """Each person's data set."""
        return {r.spec.participant: source_of(r.spec) for r in self.recordings}

    def folds(self) -> list[list[Person]]:
        """Return the people who are held out together: each lab's, or else each person alone."""
        labs = self.labs
        by_lab = [[p for p in self.people if labs[p.identity] == lab] for lab in set(labs.values())]
        return by_lab if len(by_lab) >= MIN_LABS else [[person] for person in self.people]

    def sha256(self) -> str:
        """Return a digest of all that the sensors are simulated from and scored against."""
        digest = hashlib.sha256()
        for trial in (trial for person in self.people for trial in person.trials):
            digest.update(repr((trial.participant, trial.timing.excluded_s)).encode())
            for name, values in sorted(trial.arrays.items()):
                rounded = values.astype(np.float32) if values.dtype == float else values
                digest.update(name.encode() + rounded.tobytes())
        return digest.hexdigest()


def recordings_of(gait: Gait, data: Path) -> list[RecordingSpec]:
    """Return the recordings of healthy adults whose licence lets figures from them ship."""
    manifests = ("running",) if gait == "running" else ("treadmill", "overground")
    specs = [r for name in manifests for r in read_manifest(data / f"{name}.toml").recordings]
    if gait == "walking":
        folder, with_plates = data / "camargo", "ccw_fast_01_01"
        markers, forces = folder / f"{with_plates}.trc", folder / f"{with_plates}_grf.mot"
        specs.append(RecordingSpec(participant="AB06", markers=markers, forces=forces))
        specs += [
            RecordingSpec(participant="AB06", model=folder / "model.osim", motion=motion)
            for motion in sorted(folder.glob("*_motion.csv"))
            if not motion.name.startswith(with_plates)
        ]
    return [spec for spec in specs if source_of(spec) in SOURCES]


def source_of(spec: RecordingSpec) -> str:
    """Return the folder of a recording, which names its data set."""
    return next(iter(spec.files().values())).parent.name
