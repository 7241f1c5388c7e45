"""Accounts and sharing; workers and their queues; batches and repeated submissions."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_TIME = sa.DateTime(timezone=True)


def _create(table: str, *parts: Any, **columns: Any) -> None:
    every = {"created_at": _TIME} | columns
    required = (sa.Column(name, kind, nullable=False) for name, kind in every.items())
    op.create_table(table, sa.Column("id", sa.String(32), primary_key=True), *required, *parts)


def _parent(name: str, table: str) -> sa.Column[Any]:
    key = sa.ForeignKey(f"{table}.id", ondelete="CASCADE")
    return sa.Column(name, sa.String(32), key, nullable=False, index=True)


def upgrade() -> None:
    _create(
        "users", name=sa.Text, password_hash=sa.Text, is_admin=sa.Boolean, is_disabled=sa.Boolean
    )
    op.create_index("ix_users_name", "users", ["name"], unique=True)
    _create(
        "credentials",
        _parent("user_id", "users"),
        sa.Column("expires_at", _TIME),
        sa.Column("used_at", _TIME),
        kind=sa.String(16),
        name=sa.Text,
        digest=sa.String(64),
    )
    op.create_index("ix_credentials_digest", "credentials", ["digest"], unique=True)
    _create("login_attempts", name=sa.String(64), address=sa.Text)
    _create(
        "members",
        _parent("project_id", "projects"),
        _parent("user_id", "users"),
        sa.UniqueConstraint("project_id", "user_id", name="uq_members"),
        role=sa.String(16),
    )
    _create("workers", host=sa.Text, queues=sa.Text, slots=sa.Integer, alive_until=_TIME)
    _create(
        "submissions",
        _parent("project_id", "projects"),
        sa.UniqueConstraint("project_id", "key", name="uq_submissions"),
        key=sa.String(64),
        fingerprint=sa.String(64),
        job_ids=sa.Text,
    )
    op.add_column(
        "tasks", sa.Column("queue", sa.String(16), nullable=False, server_default="studies")
    )
    op.add_column("jobs", sa.Column("batch_id", sa.String(32)))
    op.create_index("ix_jobs_batch_id", "jobs", ["batch_id"])
