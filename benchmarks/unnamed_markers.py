"""Markers that are called M1, M2 and so on: ``python -m benchmarks.unnamed_markers DATA``.

Each is processed with its names and without. Where IMU Atlas asks for a confirmation, its proposal
is accepted as it is. With ``--held-out``, the labs that were not used in development are run.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.printing import print_table
from imuatlas import InputError, RecordingSpec, UnconfirmedRolesError
from imuatlas.body.landmarks import landmarks
from imuatlas.events.reference.reference_events import CONTACT_EVENTS, ReferenceEvent
from imuatlas.formats.capture import Markers
from imuatlas.placement.manifest import read_manifest
from imuatlas.recordings.loading import RecordingFiles
from imuatlas.recordings.quality_report import assess_quality
from imuatlas.types import other_side, silent

_SAME_S = 0.005
_COLUMNS = (
    *("Recording", "Outcome", "Landmarks found", "Sides", "Events from"),
    *("Events within 5 ms", "Largest difference, ms"),
)


def main(data: Path, *, held_out: bool) -> None:
    """Print a row for each recording, and how many ended in each way."""
    rows = [_compare(spec) for spec in (_held_out if held_out else _development)(data)]
    print_table(_COLUMNS, rows)
    print(dict(Counter(row[1] for row in rows)))


def without_names(files: RecordingFiles) -> dict[str, str]:
    """Rename the markers in files that were read, and return each old name by its new one."""
    new_names: dict[str, str] = {}

    def renamed(markers: Markers) -> Markers:
        labels = (name.rpartition(":")[2] for name in markers.names)
        names = (new_names.setdefault(label, f"M{len(new_names) + 1}") for label in labels)
        return replace(markers, names=tuple(names))

    for role, capture in files.captures.items():
        if capture.markers:
            markers = renamed(capture.markers)
            files.captures[role] = replace(capture, markers=markers, computed_points=None)
    files.main = files.captures["markers"]
    return {new: old for old, new in new_names.items()}


def _development(data: Path) -> list[RecordingSpec]:
    manifests = (read_manifest(data / name) for name in ("treadmill.toml", "mixed.toml"))
    specs = [spec for manifest in manifests for spec in manifest.recordings if spec.markers]
    walks = sorted((data / "sofamea").glob("*.c3d"))
    return specs + [RecordingSpec(participant=path.stem, markers=path) for path in walks]


def _held_out(data: Path) -> list[RecordingSpec]:
    """Return all of one lab's people, and every fourth recording of two labs."""
    specs = [
        RecordingSpec(
            participant=folder.name,
            markers=folder / "walk.trc",
            static=folder / "static.trc",
            forces=folder / "walk_forces.mot",
        )
        for folder in sorted((data / "arnold").glob("subject*"))
    ]
    manifests = (read_manifest(data / name) for name in ("running.toml", "overground.toml"))
    return specs + [spec for manifest in manifests for spec in manifest.recordings[::4]]


def _events(files: RecordingFiles) -> list[ReferenceEvent]:
    reference = assess_quality(files, files.fit("compiled", silent), {})[1]
    return [event for event in reference.events if event.used and event.event in CONTACT_EVENTS]


def _compare(spec: RecordingSpec) -> tuple[str, ...]:
    named, unnamed = RecordingFiles(spec), RecordingFiles(spec)
    expected, old_names = _events(named), without_names(unnamed)
    outcome = "runs"
    try:
        try:
            events = _events(unnamed)
        except UnconfirmedRolesError as error:
            outcome = "asks"
            unnamed.spec = spec.model_copy(update={"marker_roles": error.marker_roles})
            events = _events(unnamed)
    except InputError as error:
        return spec.participant, f"{outcome}, refuses", error.cause, "", "", "", ""

    by_name, found = _landmarks(named), _landmarks(unnamed)
    pairs = [
        (role, found.get(new, "")) for new in old_names if (role := by_name.get(old_names[new]))
    ]
    same_side = [ours.split(" ")[0] == role.split(" ")[0] for role, ours in pairs if ours]
    if is_mirrored := bool(np.mean(same_side) < 0.5):
        events = [replace(event, side=other_side(event.side)) for event in events]
    right = sum(role.split(" ")[-1] == ours.split(" ")[-1] for role, ours in pairs)
    differences_s = np.array([_distance_s(event, events) for event in expected])
    total = max(len(expected), len(events))
    return (
        spec.participant,
        outcome,
        f"{right} of {len(pairs)}",
        "exchanged" if is_mirrored else "as named",
        ", ".join(dict(Counter(event.source for event in expected).most_common())),
        f"{np.sum(differences_s <= _SAME_S)} of {total}",
        f"{1000 * differences_s.max():.1f}",
    )


def _landmarks(files: RecordingFiles) -> dict[str, str]:
    roles = {n: r for trial in (files.static, files.walk) if trial for n, r in trial.roles.items()}
    return {name: role for name, role in roles.items() if role in landmarks()}


def _distance_s(event: ReferenceEvent, others: list[ReferenceEvent]) -> float:
    alike = (other for other in others if (other.side, other.event) == (event.side, event.event))
    return min((abs(other.time_s - event.time_s) for other in alike), default=np.inf)


if __name__ == "__main__":
    main(Path(sys.argv[1]), held_out="--held-out" in sys.argv[2:])
