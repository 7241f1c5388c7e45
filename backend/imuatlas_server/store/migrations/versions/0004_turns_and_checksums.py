"""Turns between those who submit jobs; the sizes and checksums of result files."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("submitter", sa.String(32), nullable=False, server_default=""))
    op.add_column("tasks", sa.Column("priority", sa.Integer, nullable=False, server_default="1"))
    op.add_column("tasks", sa.Column("stands_for", sa.Integer, nullable=False, server_default="1"))
    op.create_index("ix_tasks_sent_at", "tasks", ["sent_at"])
    op.create_index("ix_tasks_order", "tasks", ["job_id", "state", "stage", "position"])
    # Jobs that are still to run take their turns as their project's owner's.
    op.execute(
        """
        UPDATE tasks SET
            submitter = (
                SELECT coalesce(projects.owner_id, projects.id)
                FROM jobs JOIN projects ON projects.id = jobs.project_id
                WHERE jobs.id = tasks.job_id
            ),
            priority = (
                SELECT CASE WHEN kind = 'inspect' THEN 0 WHEN batch_id IS NULL THEN 1 ELSE 2 END
                FROM jobs WHERE jobs.id = tasks.job_id
            )
        WHERE state <> 'succeeded'
        """
    )
    op.execute("UPDATE tasks SET sent_at = NULL WHERE state = 'queued'")
    job = sa.ForeignKey("jobs.id", ondelete="CASCADE")
    op.create_table(
        "result_files",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("job_id", sa.String(32), job, nullable=False, index=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("size_bytes", sa.BigInteger, nullable=False),
        sa.Column("sha256", sa.String(64)),
    )
