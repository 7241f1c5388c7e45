"""Every study states all that it ran with, and every finished job has its files' sizes."""

import uuid

import sqlalchemy as sa
from alembic import context, op

revision = "0006"
down_revision = "0005"

_UNSTATED = {
    "sensor": {"preset": "ideal"},
    "detectors": ["a1", "a2a", "a2b", "a2c", "gyro-peaks", "learned", "learned-population"],
    "atlas_prior": False,
}
_JOBS = sa.table(
    "jobs",
    *map(sa.column, ("id", "project_id", "kind", "state", "created_at")),
    sa.column("spec", sa.JSON),
)
_FILES = sa.table(
    "result_files", *map(sa.column, ("id", "created_at", "job_id", "name", "size_bytes"))
)


def upgrade() -> None:
    connection, jobs = op.get_bind(), _JOBS.c
    for job_id in connection.scalars(sa.select(jobs.id).where(jobs.kind == "study")).all():
        spec = connection.scalar(sa.select(jobs.spec).where(jobs.id == job_id))
        if not spec.keys() >= _UNSTATED.keys():
            connection.execute(_JOBS.update().where(jobs.id == job_id), {"spec": _UNSTATED | spec})

    is_unmeasured = (jobs.state == "succeeded") & jobs.id.not_in(sa.select(_FILES.c.job_id))
    unmeasured = sa.select(jobs.id, jobs.project_id, jobs.created_at).where(is_unmeasured)
    for job_id, project_id, created_at in connection.execute(unmeasured).all():
        folder = context.config.attributes["data_dir"] / "projects" / project_id / "jobs" / job_id
        for path in (path for path in folder.rglob("[!.]*") if path.is_file()):
            file = {"name": path.relative_to(folder).as_posix(), "size_bytes": path.stat().st_size}
            row = {"id": uuid.uuid4().hex, "created_at": created_at, "job_id": job_id}
            connection.execute(_FILES.insert(), row | file)
