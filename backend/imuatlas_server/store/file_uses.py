"""Where a project's recordings and walks name a file."""

from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from imuatlas.recordings.manifest import IMU_FILES
from imuatlas_server.store.tables import File, ImuWalk, Recording


def is_in_use(session: Session, file: File) -> bool:
    """Return whether a recording or a walk has a file."""
    return any(
        file.id in (*getattr(row, "file_ids", {}).values(), row.settings.get("events"))
        or any(imu.get(key) == file.id for imu in row.settings.get("imu", ()) for key in IMU_FILES)
        for row in _rows(session, file.project_id)
    )


def replace_uses(session: Session, old: File, new: File) -> None:
    """Put one file wherever another is used."""

    def renamed(entry: dict[str, Any], keys: Any) -> dict[str, Any]:
        return entry | {key: new.id for key in keys if entry.get(key) == old.id}

    for row in _rows(session, old.project_id):
        imus = [renamed(imu, IMU_FILES) for imu in row.settings.get("imu", ())]
        row.settings = renamed(row.settings, ["events"]) | ({"imu": imus} if imus else {})
        if isinstance(row, Recording):
            row.file_ids = renamed(row.file_ids, row.file_ids)
    new.was_used |= is_in_use(session, new)


def _rows(session: Session, project_id: str) -> list[Recording | ImuWalk]:
    recordings = session.scalars(select(Recording).filter_by(project_id=project_id))
    return [*recordings, *session.scalars(select(ImuWalk).filter_by(project_id=project_id))]
