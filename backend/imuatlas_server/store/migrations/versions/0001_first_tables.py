"""Projects, files, recordings, marker sets, jobs and tasks."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TIME = sa.DateTime(timezone=True)


def _create(table: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.String(32), primary_key=True),
        _required("created_at", _TIME),
        *columns,
    )


def _required(name: str, kind: Any, *, index: bool = False) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, index=index)


def _parent(name: str, table: str) -> sa.Column[Any]:
    key = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
    return sa.Column(name, sa.String(32), key, nullable=False, index=True)


def upgrade() -> None:
    _create(
        "projects",
        _required("name", sa.Text),
        _required("description", sa.Text),
        _required("is_demo", sa.Boolean),
        sa.Column("owner_id", sa.String(32)),
    )
    _create(
        "files",
        _parent("project_id", "projects"),
        _required("name", sa.Text),
        _required("folder", sa.Text),
        _required("size_bytes", sa.BigInteger),
        _required("sha256", sa.String(64)),
        _required("facts", sa.JSON),
        _required("was_used", sa.Boolean),
    )
    _create(
        "recordings",
        _parent("project_id", "projects"),
        _required("settings", sa.JSON),
        _required("file_ids", sa.JSON),
    )
    _create(
        "marker_sets",
        _required("name", sa.Text),
        _required("roles", sa.JSON),
        sa.Column("owner_id", sa.String(32)),
    )
    _create(
        "jobs",
        _parent("project_id", "projects"),
        _required("kind", sa.String(16)),
        _required("state", sa.String(16), index=True),
        _required("spec", sa.JSON),
        sa.Column("recording_id", sa.String(32), index=True),
        sa.Column("error", sa.JSON),
        sa.Column("started_at", _TIME),
        sa.Column("finished_at", _TIME),
    )
    _create(
        "tasks",
        _parent("job_id", "jobs"),
        _required("step", sa.String(32)),
        _required("stage", sa.Integer),
        _required("position", sa.Integer),
        _required("weight", sa.Double),
        _required("state", sa.String(16), index=True),
        _required("attempts", sa.Integer),
        _required("progress", sa.Double),
        _required("message", sa.Text),
        sa.Column("timings_s", sa.JSON),
        sa.Column("sent_at", _TIME),
        sa.Column("heartbeat_at", _TIME),
    )
