"""The tables. A change here needs a migration in ``migrations/versions``."""

import uuid
from datetime import UTC, datetime
from typing import Any, ClassVar, Literal, TypeAlias

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    MetaData,
    String,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship
from sqlalchemy.types import TypeDecorator

State: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
MemberRole: TypeAlias = Literal["viewer", "editor"]
CredentialKind: TypeAlias = Literal["session", "token"]

ACTIVE: tuple[State, ...] = ("queued", "running")
UNSUCCESSFUL: tuple[State, ...] = ("failed", "cancelled")


def now() -> datetime:
    """Return the present time in UTC."""
    return datetime.now(UTC)


def new_id() -> str:
    """Return a random id of 32 hexadecimal digits."""
    return uuid.uuid4().hex


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite forgets time zones, so this puts UTC back."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        """Return a stored time in UTC."""
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Base(DeclarativeBase):
    """The naming convention and column types of all tables."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        datetime: UtcDateTime,
        dict[str, Any]: JSON(none_as_null=True),
        str: Text,
        State: String(16),
        MemberRole: String(16),
        CredentialKind: String(16),
    }


class Row(Base):
    """A row with a random id and the time of its creation."""

    __abstract__ = True

    id: Mapped[str] = mapped_column(String(32), primary_key=True, default=new_id)
    created_at: Mapped[datetime] = mapped_column(default=now)


class Project(Row):
    """Files, recordings and jobs each belong to one project, which decides who may see them."""

    __tablename__ = "projects"

    name: Mapped[str]
    description: Mapped[str] = mapped_column(default="")
    is_demo: Mapped[bool] = mapped_column(default=False)
    owner_id: Mapped[str | None] = mapped_column(String(32))
    """Empty for one that was made without accounts."""


class ProjectRow(Row):
    """A row that belongs to a project, and is deleted with it."""

    __abstract__ = True

    project_id: Mapped[str] = mapped_column(
        ForeignKey("projects.id", ondelete="CASCADE"), index=True
    )


class File(ProjectRow):
    """An uploaded file, with what was read from it."""

    __tablename__ = "files"

    name: Mapped[str]
    folder: Mapped[str] = mapped_column(default="")
    """The folders that it was dropped in; they help to pair files."""
    size_bytes: Mapped[int] = mapped_column(BigInteger)
    sha256: Mapped[str] = mapped_column(String(64))
    facts: Mapped[dict[str, Any]]
    was_used: Mapped[bool] = mapped_column(default=False)
    """Once it has been in a recording, pairing does not put back what the user took out."""


class Recording(ProjectRow):
    """Files that together describe one walk, with the settings of its participant."""

    __tablename__ = "recordings"

    settings: Mapped[dict[str, Any]]
    file_ids: Mapped[dict[str, Any]]
    """By role."""

    @property
    def imus(self) -> list[dict[str, Any]]:
        """The real sensors that were worn, each with the id of its ``file``."""
        return list(self.settings.get("imu", []))


class ImuWalk(ProjectRow):
    """A walk or run that only IMUs recorded."""

    __tablename__ = "imu_walks"

    settings: Mapped[dict[str, Any]]
    """Its ``imu`` entries and its ``events`` name files by their ids."""


class MarkerSet(Row):
    """Roles for marker names, applied to later uploads that have those names."""

    __tablename__ = "marker_sets"

    name: Mapped[str]
    roles: Mapped[dict[str, Any]]
    owner_id: Mapped[str | None] = mapped_column(String(32))


class Job(ProjectRow):
    """A computation that a user asked for. Its tasks do the work."""

    __tablename__ = "jobs"

    kind: Mapped[str] = mapped_column(String(16))
    """A key of `jobs.registry.JOB_KINDS`."""
    name: Mapped[str | None] = mapped_column(String(100))
    state: Mapped[State] = mapped_column(default="queued", index=True)
    spec: Mapped[dict[str, Any]]
    """The library's spec as it was at submission, with paths relative to the data folder."""
    recording_id: Mapped[str | None] = mapped_column(String(32), index=True)
    """The recording that an inspection is of."""
    batch_id: Mapped[str | None] = mapped_column(String(32), index=True)
    error: Mapped[dict[str, Any] | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]

    tasks: Mapped[list["Task"]] = relationship(
        back_populates="job",
        cascade="all, delete-orphan",
        passive_deletes=True,
        order_by="Task.stage, Task.position",
    )


class Task(Row):
    """A piece of a job. It can run once every task of an earlier stage has succeeded."""

    __tablename__ = "tasks"
    __table_args__ = (Index("ix_tasks_order", "job_id", "state", "stage", "position"),)

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    step: Mapped[str] = mapped_column(String(32))
    queue: Mapped[str] = mapped_column(String(16), default="studies", server_default="studies")
    stage: Mapped[int]
    position: Mapped[int]
    weight: Mapped[float]
    """Its share of the job's progress."""
    stands_for: Mapped[int] = mapped_column(default=1, server_default="1")
    """A batch stores one row for all tasks of a step, and makes the others when the step is due."""
    submitter: Mapped[str] = mapped_column(String(32), default="", server_default="")
    """Whose turn it takes: the id of a user, or without accounts of the project."""
    priority: Mapped[int] = mapped_column(default=1, server_default="1")
    """A `scheduling.Priority`."""
    state: Mapped[State] = mapped_column(default="queued", index=True)
    attempts: Mapped[int] = mapped_column(default=0)
    progress: Mapped[float] = mapped_column(default=0.0)
    message: Mapped[str] = mapped_column(default="")
    timings_s: Mapped[dict[str, Any] | None]
    sent_at: Mapped[datetime | None] = mapped_column(index=True)
    heartbeat_at: Mapped[datetime | None]

    job: Mapped[Job] = relationship(back_populates="tasks")


class ResultFile(Row):
    """A file in the folder of a job that has succeeded."""

    __tablename__ = "result_files"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    name: Mapped[str]
    """Its path in that folder."""
    size_bytes: Mapped[int] = mapped_column(BigInteger)
    sha256: Mapped[str | None] = mapped_column(String(64))
    """Empty for uploaded detections, and for the results of a release that recorded none."""


class LogLine(Row):
    """A line in the log of a job."""

    __tablename__ = "log_lines"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), index=True)
    text: Mapped[str]


class Submission(ProjectRow):
    """What an idempotency key has queued."""

    __tablename__ = "submissions"
    __table_args__ = (UniqueConstraint("project_id", "key", name="uq_submissions"),)

    key: Mapped[str] = mapped_column(String(64))
    fingerprint: Mapped[str] = mapped_column(String(64))
    job_ids: Mapped[str]


class Worker(Row):
    """A worker process that has announced itself."""

    __tablename__ = "workers"

    host: Mapped[str]
    queues: Mapped[str]
    slots: Mapped[int]
    alive_until: Mapped[datetime]


class User(Row):
    """An account."""

    __tablename__ = "users"

    name: Mapped[str] = mapped_column(index=True, unique=True)
    password_hash: Mapped[str]
    is_admin: Mapped[bool]
    is_disabled: Mapped[bool] = mapped_column(default=False)


class Credential(Row):
    """A browser's session or a program's token. Only a hash of its secret is stored."""

    __tablename__ = "credentials"

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    kind: Mapped[CredentialKind]
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(String(64), index=True, unique=True)
    expires_at: Mapped[datetime | None]
    used_at: Mapped[datetime | None]


class LoginAttempt(Row):
    """A recent sign-in that has not succeeded, kept to throttle guessing."""

    __tablename__ = "login_attempts"

    name: Mapped[str] = mapped_column(String(64))
    address: Mapped[str]


class Member(ProjectRow):
    """A user with whom a project is shared."""

    __tablename__ = "members"
    __table_args__ = (UniqueConstraint("project_id", "user_id", name="uq_members"),)

    user_id: Mapped[str] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    role: Mapped[MemberRole]

    user: Mapped[User] = relationship()
