"""Take files into a project, and turn them into recordings."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from imuatlas.body.landmarks import plain_name
from imuatlas.formats.c3d_layout import is_c3d
from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.pairing import PairingCandidate, pair_files
from imuatlas.recordings.spec import RecordingSettings
from imuatlas.runtime.storage import file_sha256
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import File, MarkerSet, Project, Recording, new_id


def add_file(
    session: Session,
    folders: Folders,
    project_id: str,
    received: Path,
    *,
    folder: str = "",
    rate_hz: float | None = None,
    as_imu: bool = False,
) -> File:
    """Move in a file from ``incoming`` if it can be read. The same file again is the same row."""
    identity = {"project_id": project_id, "name": received.name, "folder": folder}
    identity["sha256"] = file_sha256(received)
    if existing := session.scalar(select(File).filter_by(**identity)):
        existing.was_used = False
        if is_c3d(received):  # An earlier release did not look for IMU channels.
            existing.facts = read_file_info(received).model_dump(mode="json")
        return existing
    facts = read_file_info(received, rate_hz=rate_hz, as_imu=as_imu).model_dump(mode="json")
    file = File(id=new_id(), size_bytes=received.stat().st_size, facts=facts, **identity)
    with received.open("rb+") as content:  # Its row must not outlast it in a power cut.
        os.fsync(content.fileno())
    session.add(file)
    session.flush()
    folders.file(file).parent.mkdir(parents=True)
    shutil.move(received, folders.file(file))
    return file


def add_recording(
    session: Session,
    project_id: str,
    settings: RecordingSettings,
    files: dict[str, File],
    marker_sets: Sequence[MarkerSet] = (),
) -> Recording:
    """Create a recording, with the roles of a saved marker set if it brings none of its own."""
    values: dict[str, Any] = settings.model_dump(
        mode="json", include={*RecordingSettings.model_fields, "imu"}
    )
    if "markers" in files and not settings.marker_roles:
        names = [name for file in files.values() for name in file.facts["markers"]]
        values["marker_roles"] = _saved_roles(marker_sets, names)
    recording = Recording(project_id=project_id, settings=values, file_ids={})
    attach_files(recording, files)
    session.add(recording)
    return recording


def attach_files(recording: Recording, files: dict[str, File]) -> None:
    """Give a recording files by role, and mark them as used."""
    recording.file_ids = recording.file_ids | {role: file.id for role, file in files.items()}
    for file in files.values():
        file.was_used = True


def match_recordings(
    session: Session, project_id: str, marker_sets: Sequence[MarkerSet]
) -> list[Recording]:
    """Make a recording of each new walk, and give other new files to the walks they belong to."""
    # Writing first takes the project's lock, so that two callers do not both make a recording.
    session.execute(update(Project).filter_by(id=project_id).values(name=Project.name))
    files = list(
        session.scalars(
            select(File).filter_by(project_id=project_id).order_by(File.folder, File.name)
        )
    )
    recordings = list(session.scalars(select(Recording).filter_by(project_id=project_id)))
    unused = [file for file in files if not file.was_used]
    by_trial = {r.file_ids.get("markers") or r.file_ids["motion"]: r for r in recordings}
    candidates = [
        PairingCandidate(PurePosixPath(f.folder, f.name), FileInfo(**f.facts)) for f in files
    ]

    changed = []
    for pairing in pair_files(candidates):
        paired: dict[str, File] = {role: files[index] for role, index in pairing.files.items()}
        trial = paired.get("markers") or paired["motion"]
        if recording := by_trial.get(trial.id):
            late = {r: f for r, f in paired.items() if f in unused and r not in recording.file_ids}
            if late:
                attach_files(recording, late)
                changed.append(recording)
        elif trial in unused:
            rate_hz = trial.facts["rate_hz"] if trial.facts["rate_given"] else None
            settings = RecordingSettings(participant=pairing.participant, marker_rate_hz=rate_hz)
            changed.append(add_recording(session, project_id, settings, paired, marker_sets))
    return changed


def _saved_roles(marker_sets: Sequence[MarkerSet], markers: Sequence[str]) -> dict[str, str]:
    """Return the roles of the latest marker set all of whose markers are there."""
    present = set(map(plain_name, markers))
    for marker_set in sorted(marker_sets, key=lambda saved: saved.created_at, reverse=True):
        if set(map(plain_name, marker_set.roles)) <= present:
            return dict(marker_set.roles)
    return {}
