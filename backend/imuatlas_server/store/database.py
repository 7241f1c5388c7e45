"""One handle on a data folder, its database and its queue."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pydantic_core
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, select
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session, sessionmaker

from imuatlas.errors import InputError
from imuatlas_server.settings import Settings
from imuatlas_server.store.disk import Disk
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.tables import User

if TYPE_CHECKING:
    from celery import Celery

    from imuatlas_server.store.broker import Broker

_MIGRATION_LOCK = 0x494D55
# As many as the API has threads, so that none of those ever waits for a connection.
_POOL = {"pool_size": 8, "max_overflow": 40}
# A host that has vanished from the network is given up after about 20 s, and not after hours.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "keepalives_count": 3,
    "tcp_user_timeout": 20_000,
}
_SQLITE_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class NoStoreError(InputError):
    """A command that creates nothing was given a data folder or database that was never used."""


class Store:
    """The data folder, the database and the broker of one installation."""

    def __init__(self, settings: Settings, *, create: bool = True) -> None:
        """Open the stores, and migrate them to this release.

        Without ``create``, a database that holds no tables of ours raises ``NoStoreError``.
        """
        self.settings, self.folders = settings, Folders(settings.data_dir)
        self.disk = Disk(settings)
        self.engine = _engine(settings)
        self._sessions = sessionmaker(self.engine, expire_on_commit=False)
        self.stopping = threading.Event()
        """Set when the process shuts down, so that long requests give up."""
        self._has_accounts = settings.accounts
        place = str(settings.data_dir)
        try:
            self.disk.make_room_for_database()
            self.is_new = not self._has_tables()
            """Whether the tables were created just now."""
            if create:
                settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            elif self.is_new:
                self.close()
                remedy = (
                    "Give the server’s --data-dir, and its IMUATLAS_DATABASE_URL if it has one."
                )
                raise NoStoreError(self.name, "No server has kept its projects there.", remedy)
            with self.changing_tables() as connection:
                migrate(connection, "head", self.folders.root)
            if create:
                self.folders.make_private()
        except (OSError, DatabaseError) as error:
            reason = str(getattr(error, "orig", error)).partition("\n")[0]
            if settings.database_url and isinstance(error, DatabaseError):
                cause = f"The database cannot be used ({reason})."
                raise InputError(
                    "IMUATLAS_DATABASE_URL", cause, "Check it and its password."
                ) from None
            if getattr(getattr(error, "orig", None), "sqlite_errorname", "") in _SQLITE_DAMAGED:
                cause, remedy = f"Its database is damaged ({reason}).", "Restore a backup."
                raise InputError(place, cause, remedy) from None
            cause = f"This cannot be used as the data folder ({reason})."
            raise InputError(place, cause, "Choose another with --data-dir.") from None
        except CommandError:
            raise InputError(
                place, "A later release wrote this data folder.", "Upgrade IMU Atlas."
            ) from None

    @property
    def name(self) -> str:
        """The data folder, and the database if that is elsewhere, without its password."""
        url = self.engine.url
        if not self.settings.database_url:
            return str(self.folders.root)
        return f"{self.folders.root} (database {url.database} on {url.host}:{url.port or 5432})"

    @cached_property
    def celery(self) -> "Celery":
        """The Celery app. It is made on first use, as the first page needs no queue."""
        from imuatlas_server.store.broker import make_celery

        return make_celery(self.settings)

    @cached_property
    def broker(self) -> "Broker":
        """What sends messages to the workers."""
        from imuatlas_server.store.broker import Broker

        return Broker(self.celery)

    def has_accounts(self) -> bool:
        """Return whether people must sign in: if the settings say so, or once there is a user.

        Another process may add the first user at any moment, so only a yes is remembered.
        """
        if not self._has_accounts:
            with self.session() as session:
                if session.scalar(select(User.id).limit(1)):
                    self._has_accounts = True
        return self._has_accounts

    def require_broker(self) -> None:
        """Raise ``InputError`` unless the broker answers."""
        try:
            self.broker.check()
        except Exception as error:  # Each transport has errors of its own.
            reason = str(error).partition("\n")[0]
            cause = f"The broker cannot be used ({reason})."
            if self.settings.broker_url:
                raise InputError(
                    "IMUATLAS_BROKER_URL", cause, "Check it and its password."
                ) from None
            remedy = "Stop the server and delete this file. No job is lost with it."
            raise InputError(str(self.folders.root / "broker.sqlite"), cause, remedy) from None

    def transaction(self) -> AbstractContextManager[Session]:
        """Return a context with a session whose changes are committed if the block succeeds."""
        return self._sessions.begin()

    def session(self) -> Session:
        """Return a new session, which the caller commits and closes."""
        return self._sessions()

    def close(self) -> None:
        """Close the connections to the database and the broker."""
        if "celery" in vars(self):
            self.celery.close()
        self.engine.dispose()

    @contextmanager
    def changing_tables(self) -> Iterator[Connection]:
        """Yield a connection whose changes are all or nothing, for one process at a time."""
        with self.engine.connect() as connection:
            if connection.dialect.name == "sqlite":
                connection.detach()  # It is not fit for the pool without its foreign keys.
                # Otherwise rebuilding a table would delete the rows that refer to it.
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            yield connection
            connection.commit()

    def _has_tables(self) -> bool:
        # Connecting would create SQLite's file.
        if not self.settings.database_url and not Path(self.engine.url.database or "").is_file():
            return False
        return inspect(self.engine).has_table("alembic_version")


def migrate(connection: Connection, revision: str, data_dir: Path) -> None:
    """Upgrade the tables to a revision, or with ``"head"`` to that of this release."""
    config = Config()
    location = str(Path(__file__).parent / "migrations")
    config.set_main_option("script_location", location.replace("%", "%%"))
    config.attributes.update(connection=connection, data_dir=data_dir)
    command.upgrade(config, revision)


def _engine(settings: Settings) -> Engine:
    options: dict[str, Any] = {"json_serializer": _as_json, "hide_parameters": True, **_POOL}
    if not settings.database_url:
        url = URL.create("sqlite", database=str(settings.data_dir / "imuatlas.sqlite"))
        engine = create_engine(url, connect_args={"timeout": 30}, **options)
        event.listen(engine, "connect", _configure_sqlite)
        return engine
    url = make_url(settings.database_url.get_secret_value()).set(drivername="postgresql+psycopg")
    if settings.database_password:
        url = url.set(password=settings.database_password.get_secret_value())
    return create_engine(url, pool_pre_ping=True, connect_args=_POSTGRES_TIMEOUTS, **options)


def _as_json(value: Any) -> str:
    return pydantic_core.to_json(value, inf_nan_mode="null").decode()


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("PRAGMA foreign_keys=ON")
