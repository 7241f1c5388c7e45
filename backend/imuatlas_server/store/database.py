"""One handle on a data folder: its database, files and queue."""

import sqlite3
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, create_engine, event
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session, sessionmaker

from imuatlas.problems import InputError
from imuatlas_server.store.broker import make_celery
from imuatlas_server.store.folders import Folders


class Store:
    def __init__(self, data_dir: Path) -> None:
        """Open a data folder, creating it or migrating it to this release as needed."""
        self.folders = Folders(data_dir)
        url = URL.create("sqlite", database=str(data_dir / "imuatlas.sqlite"))
        self.engine = create_engine(url, connect_args={"timeout": 30})
        event.listen(self.engine, "connect", _configure_sqlite)
        self._sessions = sessionmaker(self.engine, expire_on_commit=False)
        self.celery = make_celery(data_dir)
        try:
            data_dir.mkdir(parents=True, exist_ok=True)
            self._migrate()
        except (OSError, DatabaseError) as error:
            cause = f"This cannot be used as the data folder ({getattr(error, 'orig', error)})."
            raise InputError(str(data_dir), cause, "Choose another with --data-dir.") from None
        except CommandError:
            cause = "A later release wrote this data folder."
            raise InputError(str(data_dir), cause, "Upgrade IMU Atlas.") from None
        # Creating the broker's tables here keeps two processes from racing to do it.
        with self.celery.connection_for_write() as connection:
            self.celery.amqp.queues[self.celery.conf.task_default_queue](connection).declare()

    def transaction(self) -> AbstractContextManager[Session]:
        return self._sessions.begin()

    def session(self) -> Session:
        return self._sessions()

    def close(self) -> None:
        self.celery.close()
        self.engine.dispose()

    def _migrate(self) -> None:
        config = Config()
        location = str(Path(__file__).parent / "migrations")
        config.set_main_option("script_location", location.replace("%", "%%"))
        with self.engine.connect() as connection:
            # Rebuilding a table must not cascade, and a migration must be all or nothing.
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
            connection.commit()
            connection.exec_driver_sql("PRAGMA foreign_keys=ON")


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("PRAGMA foreign_keys=ON")
