"""Take files into a project, and turn them into recordings."""

import shutil
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import IO, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from imuatlas.body.landmarks import plain_name
from imuatlas.placement.pairing import Candidate, pair_files
from imuatlas.placement.spec import RecordingSettings
from imuatlas.placement.survey import FileFacts, survey_file
from imuatlas.problems import InputError
from imuatlas.storage import file_sha256
from imuatlas_server.store.folders import Folders, remove, safe_name
from imuatlas_server.store.tables import File, MarkerSet, Recording, new_id


def add_file(
    session: Session,
    folders: Folders,
    project_id: str,
    name: str,
    content: IO[bytes],
    *,
    folder: str = "",
    rate_hz: float | None = None,
) -> File:
    """Keep a file if it can be read; the same file added again is the same row."""
    file = File(id=new_id(), project_id=project_id, name=safe_name(name), folder=folder)
    path = folders.file(file)
    kept = False
    try:
        path.parent.mkdir(parents=True)
        with path.open("wb") as target:
            shutil.copyfileobj(content, target)
        file.size_bytes, file.sha256 = path.stat().st_size, file_sha256(path)
        same = {
            "project_id": project_id,
            "name": file.name,
            "folder": folder,
            "sha256": file.sha256,
        }
        if existing := session.scalar(select(File).filter_by(**same)):
            existing.was_used = False
            return existing
        file.facts = survey_file(path, rate_hz=rate_hz).model_dump(mode="json")
        session.add(file)
        kept = True
        return file
    except OSError as error:
        cause = f"It could not be stored ({error.strerror})."
        raise InputError(file.name, cause, "Make room in the data folder and try again.") from None
    finally:
        if not kept:
            remove(path.parent)


def add_recording(
    session: Session, project_id: str, settings: RecordingSettings, files: dict[str, File]
) -> Recording:
    """Create a recording, with the roles of a saved marker set if it brings none of its own."""
    values: dict[str, Any] = settings.model_dump(
        mode="json", include=set(RecordingSettings.model_fields)
    )
    if "markers" in files and not settings.marker_roles:
        names = [name for file in files.values() for name in file.facts["markers"]]
        values["marker_roles"] = _saved_roles(session, names)
    recording = Recording(project_id=project_id, settings=values, file_ids={})
    attach_files(recording, files)
    session.add(recording)
    return recording


def attach_files(recording: Recording, files: dict[str, File]) -> None:
    recording.file_ids = recording.file_ids | {role: file.id for role, file in files.items()}
    for file in files.values():
        file.was_used = True


def match_recordings(session: Session, project_id: str) -> list[Recording]:
    """Make a recording of each new walk, and give other new files to the walks they belong to."""
    files = list(
        session.scalars(
            select(File).filter_by(project_id=project_id).order_by(File.folder, File.name)
        )
    )
    recordings = list(session.scalars(select(Recording).filter_by(project_id=project_id)))
    fresh = [file for file in files if not file.was_used]
    by_trial = {r.file_ids.get("markers") or r.file_ids["motion"]: r for r in recordings}
    candidates = [Candidate(PurePosixPath(f.folder, f.name), FileFacts(**f.facts)) for f in files]

    changed = []
    for pairing in pair_files(candidates):
        paired: dict[str, File] = {role: files[index] for role, index in pairing.files.items()}
        trial = paired.get("markers") or paired["motion"]
        if recording := by_trial.get(trial.id):
            late = {r: f for r, f in paired.items() if f in fresh and r not in recording.file_ids}
            if late:
                attach_files(recording, late)
                changed.append(recording)
        elif trial in fresh:
            rate_hz = trial.facts["rate_hz"] if trial.facts["rate_given"] else None
            settings = RecordingSettings(participant=pairing.participant, marker_rate_hz=rate_hz)
            changed.append(add_recording(session, project_id, settings, paired))
    return changed


def _saved_roles(session: Session, markers: Sequence[str]) -> dict[str, str]:
    """Return the roles of the latest marker set all of whose markers are there."""
    present = set(map(plain_name, markers))
    for marker_set in session.scalars(select(MarkerSet).order_by(MarkerSet.created_at.desc())):
        if set(map(plain_name, marker_set.roles)) <= present:
            return dict(marker_set.roles)
    return {}
