"""The recordings from which each cohort's atlas is computed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from imuatlas import RecordingSpec, read_manifest
from imuatlas.events.evaluation.person import Person
from imuatlas.methods.gait_network.network import MEMBERS
from imuatlas.methods.pretrained.devices import GRID
from imuatlas.methods.pretrained.files import Wearers
from imuatlas.methods.pretrained.sources import HEALTHY, SOURCES
from imuatlas.outcomes.registry import stride_outcome
from imuatlas.placement.recommendation.ranking import MIN_LABS
from imuatlas.recordings.processing import (
    ProcessedRecording,
    process_recordings,
    share_plate_contacts,
)
from imuatlas.recordings.simulation import simulate_recording
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.types import SIDES, Gait, LegRole, Segment, Side, other_side, silent
from tools.atlas.variations import VARIATIONS, vary


@dataclass(frozen=True)
class AtlasCohort:
    """One gait's recordings, its people, and the variations of them that training also sees."""

    gait: Gait
    wearers: Wearers
    recordings: Sequence[ProcessedRecording]
    people: list[Person]
    variations: dict[str, list[tuple[Person, float]]]
    """By person, each with its weight."""

    @classmethod
    def of(cls, gait: Gait, data: Path, cache: Path, wearers: Wearers = "healthy") -> Self:
        """Fit a gait's recordings, or take them from the cache."""
        specs = (
            recordings_of(gait, data)
            if wearers == "healthy"
            else recordings_of_wearers(wearers, data)
        )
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
            if wearers == "healthy"
        }
        return cls(gait, wearers, recordings, people, variations)

    @property
    def labs(self) -> dict[str, str]:
        """Each person's data set."""
        return {r.spec.participant: source_of(r.spec) for r in self.recordings}

    @property
    def segments(self) -> list[Segment]:
        """Those that some of its people have."""
        return [s for s in GRID.segments if any(person.has(s) for person in self.people)]

    def legs(self, person: Person) -> dict[LegRole | None, tuple[Side, ...]]:
        """Return the sides that each of a person's rows pools."""
        if self.wearers != "stroke":
            return {None: SIDES}
        # The files do not name the paretic leg. It is the one that stands for the shorter time.
        references = stride_outcome("stance_time").references
        affected = min(
            SIDES, key=lambda s: np.hstack([references(t, s).value for t in person.trials]).mean()
        )
        return {"less affected": (other_side(affected),), "affected": (affected,)}

    def networks_for(self, person: Person) -> Sequence[int]:
        """Return the gait networks that have not seen a person."""
        return [m for m in MEMBERS if self.wearers != "healthy" or person not in self.half(m)]

    def folds(self, segment: Segment) -> list[list[Person]]:
        """Return the people who are held out together: each lab's, or else each person alone."""
        labs, people = self.labs, [person for person in self.people if person.has(segment)]
        own = {labs[person.identity] for person in people}
        by_lab = [[p for p in people if labs[p.identity] == lab] for lab in sorted(own)]
        return by_lab if len(by_lab) >= MIN_LABS else [[person] for person in people]

    def half(self, member: int) -> list[Person]:
        """Return the people whose strides one of the two gait networks learns from."""
        return sorted(self.people, key=lambda p: (self.labs[p.identity], p.identity))[member::2]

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
    return [spec for spec in specs if source_of(spec) in HEALTHY]


def recordings_of_wearers(wearers: Wearers, data: Path) -> list[RecordingSpec]:
    """Return the walks of the children, or of the people after stroke whose licence allows it."""
    if wearers == "stroke":
        walks = sorted(data.glob("vancriekinge/TVC*.trc"))
        return [RecordingSpec(participant=w.stem.partition("_")[0], markers=w) for w in walks]
    return [
        RecordingSpec(participant=walk.parent.name, markers=walk, static=walk.with_stem("static"))
        for walk in sorted(data.glob("children/*/*.c3d"))
        if walk.stem != "static"
    ]


def source_of(spec: RecordingSpec) -> str:
    """Return the folder of a recording, which names its data set."""
    folders = [folder.name for folder in next(iter(spec.files().values())).parents[:2]]
    return next((name for name in folders if name in SOURCES), folders[0])
