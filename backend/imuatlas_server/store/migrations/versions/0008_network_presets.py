"""A training that can still run has one of the two presets. Finished ones keep their record."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

_JOBS = sa.table("jobs", *map(sa.column, ("id", "kind", "state")), sa.column("spec", sa.JSON))


def upgrade() -> None:
    connection, jobs = op.get_bind(), _JOBS.c
    is_unfinished = (jobs.kind == "learn") & (jobs.state != "succeeded")
    for job_id, spec in connection.execute(
        sa.select(jobs.id, jobs.spec).where(is_unfinished)
    ).all():
        if spec.get("network", {}).get("preset") in ("compact", "convolutional"):
            changed = spec | {"network": {"preset": "linear"}}
            connection.execute(_JOBS.update().where(jobs.id == job_id), {"spec": changed})
