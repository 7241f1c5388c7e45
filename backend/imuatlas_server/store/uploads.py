"""Take files into a project, and turn them into recordings."""

import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from sqlalchemy import select, update
from sqlalchemy.orm import Session, defer

from imuatlas.body.landmarks import plain_name
from imuatlas.errors import Notice
from imuatlas.formats.c3d_layout import is_c3d
from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.pairing import Pairing, PairingCandidate, pair_files
from imuatlas.recordings.spec import RecordingSettings
from imuatlas.runtime.storage import atomic_path, file_sha256
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.inventory import uploaded_file
from imuatlas_server.store.tables import File, MarkerSet, Project, Recording, new_id

_PAIRING_ATTEMPTS = 3


def add_file(
    session: Session,
    folders: Folders,
    project_id: str,
    received: Path,
    *,
    folder: str = "",
    rate_hz: float | None = None,
    as_imu: bool = False,
    read: Callable[..., FileInfo] = read_file_info,
    require_quota: Callable[[int], None] | None = None,
) -> File:
    """Move in a file from ``incoming`` if it can be read. The same file again is the same row.

    It also replaces any stored copy of the same name and content that is missing or damaged.
    ``require_quota`` is given the size of a new file, and may raise.
    """
    identity = {"project_id": project_id, "name": received.name, "sha256": file_sha256(received)}
    copies = session.scalars(select(File).filter_by(**identity).options(defer(File.facts))).all()
    for copy in copies:
        if uploaded_file(folders, copy).fault():
            with atomic_path(folders.file(copy)) as partial:
                shutil.copyfile(received, partial)
    if existing := next((copy for copy in copies if copy.folder == folder), None):
        if is_c3d(received):  # An earlier release did not look for IMU channels.
            existing.facts = read(received).stored()
        existing.was_used = False
        return existing
    size_bytes = received.stat().st_size
    if require_quota:
        require_quota(size_bytes)
    facts = read(received, rate_hz=rate_hz, as_imu=as_imu).stored()
    file = File(id=new_id(), folder=folder, size_bytes=size_bytes, facts=facts, **identity)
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
    """Make a recording of each new walk, and give other new files to the walks they belong to.

    It commits the session first, and pairs the files before it takes the project's lock.
    """
    attempts = _PAIRING_ATTEMPTS
    while True:
        session.commit()
        paired_on = _pairing_state(session, project_id)
        files, pairings = _pair(session, project_id, paired_on)
        # Writing takes the project's lock, so that two callers do not both make a recording.
        session.execute(update(Project).filter_by(id=project_id).values(name=Project.name))
        state, attempts = _pairing_state(session, project_id), attempts - 1
        # A file that has arrived meanwhile is left to the call that follows its upload.
        is_current = state.participants == paired_on.participants and all(
            state.was_used.get(id_) == was_used for id_, was_used in paired_on.was_used.items()
        )
        if is_current or not attempts:
            break
    if not is_current:
        files, pairings = _pair(session, project_id, state)
    query = select(Recording).filter_by(project_id=project_id)
    recordings = session.scalars(query.execution_options(populate_existing=True))
    by_walk = {_walk_id(recording.file_ids): recording for recording in recordings}
    unused = {id_ for id_, was_used in state.was_used.items() if not was_used}

    changed = []
    for pairing in pairings:
        paired: dict[str, File] = {role: files[index] for role, index in pairing.files.items()}
        walk = files[pairing.walk]
        if recording := by_walk.get(walk.id):
            walk.was_used = True  # It may have been added again.
            late = {
                r: f for r, f in paired.items() if f.id in unused and r not in recording.file_ids
            }
            if late:
                attach_files(recording, late)
                changed.append(recording)
        else:
            rate_hz = walk.facts["rate_hz"] if walk.facts["rate_given"] else None
            settings = RecordingSettings(participant=pairing.participant, marker_rate_hz=rate_hz)
            changed.append(add_recording(session, project_id, settings, paired, marker_sets))
        for index in pairing.repeats:
            _mark_as_repeat(files[index], walk)
    return changed


class _PairingState(NamedTuple):
    """What pairing depends on, by file id, besides the files' unchanging content."""

    was_used: dict[str, bool]
    participants: dict[str, str]
    """For the walks that are in a recording."""
    statics: set[str]


def _pairing_state(session: Session, project_id: str) -> _PairingState:
    files = session.execute(select(File.id, File.was_used).filter_by(project_id=project_id))
    query = select(Recording.file_ids, Recording.settings).filter_by(project_id=project_id)
    recordings = session.execute(query).all()
    return _PairingState(
        {file.id: file.was_used for file in files},
        {_walk_id(file_ids): settings["participant"] for file_ids, settings in recordings},
        {file_ids["static"] for file_ids, _ in recordings if "static" in file_ids},
    )


def _pair(
    session: Session, project_id: str, state: _PairingState
) -> tuple[list[File], list[Pairing]]:
    """Pair a project's files, without the walks that the user has taken out."""
    query = select(File).filter_by(project_id=project_id).order_by(File.folder, File.name, File.id)
    files, candidates = [], []
    for file in session.scalars(query.execution_options(populate_existing=True)):
        facts, participant = FileInfo(**file.facts), state.participants.get(file.id)
        if facts.role == "markers" and file.id in state.statics and not participant:
            facts.role = "static"
        is_taken_out = file.was_used and facts.role in ("markers", "motion") and not participant
        if file.id in state.was_used and not is_taken_out:
            path = PurePosixPath(file.folder, file.name)
            files.append(file)
            candidates.append(PairingCandidate(path, facts, file.sha256, participant))
    return files, pair_files(candidates)


def _walk_id(file_ids: dict[str, str]) -> str:
    return file_ids.get("markers") or file_ids["motion"]


def _mark_as_repeat(file: File, original: File) -> None:
    """Keep a file out of later pairings, with a notice that says why it is in no recording."""
    message = f"It holds the same walk as {PurePosixPath(original.folder, original.name)}."
    remedy = "To use it instead, delete that recording and add this file again."
    notice = Notice(code="same-walk", message=message, remedy=remedy).model_dump()
    others = [other for other in file.facts["notices"] if other["code"] != notice["code"]]
    file.facts, file.was_used = file.facts | {"notices": [*others, notice]}, True


def _saved_roles(marker_sets: Sequence[MarkerSet], markers: Sequence[str]) -> dict[str, str]:
    """Return the roles of the latest marker set all of whose markers are there."""
    present = set(map(plain_name, markers))
    for marker_set in sorted(marker_sets, key=lambda saved: saved.created_at, reverse=True):
        if set(map(plain_name, marker_set.roles)) <= present:
            return dict(marker_set.roles)
    return {}
