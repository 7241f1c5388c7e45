"""How much a user stores. Uploads and results count for their project's owner; caches do not."""

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from imuatlas_server.errors import NoRoomError
from imuatlas_server.settings import Settings
from imuatlas_server.store.tables import File, Job, Project, ResultFile


def used_bytes(session: Session, owner_id: str) -> int:
    """Return the size of the uploads and results in all projects that a user owns."""
    projects = select(Project.id).filter_by(owner_id=owner_id)
    uploads = select(func.sum(File.size_bytes)).where(File.project_id.in_(projects))
    results = select(func.sum(ResultFile.size_bytes)).join(Job).where(Job.project_id.in_(projects))
    return sum(int(session.scalar(query) or 0) for query in (uploads, results))


def require_quota(
    session: Session, settings: Settings, project_id: str, more_bytes: int = 1
) -> None:
    """Raise ``NoRoomError`` unless a project's owner may store so much more."""
    if settings.user_quota_mb is None:
        return
    owner_id = session.scalar(select(Project.owner_id).filter_by(id=project_id))
    if owner_id and (used := used_bytes(session, owner_id)) + more_bytes > (
        settings.user_quota_mb * 1e6
    ):
        cause = (
            f"The project’s owner stores {used / 1e6:.1f} MB of the {settings.user_quota_mb:g} MB "
            "that each user may, which leaves no room for this."
        )
        remedy = (
            "Delete jobs or projects, or ask the administrator to raise IMUATLAS_USER_QUOTA_MB."
        )
        raise NoRoomError("The storage quota", cause, remedy)
