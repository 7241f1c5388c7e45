import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select

from imuatlas.errors import InputError
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from imuatlas_server.store.scheduling import next_task
from imuatlas_server.store.tables import Base, Job, Task
from tests.stored.archives import OLDEST, unpack


def test_the_migrations_build_exactly_the_tables(store):
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_data_folder_of_a_later_release_is_left_alone(store):
    with store.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="later release"):
        Store(store.settings)


def test_queued_jobs_of_the_stored_release_take_turns_after_the_migration(tmp_path):
    unpack(OLDEST, tmp_path)
    with closing(sqlite3.connect(tmp_path / "imuatlas.sqlite")) as database, database:
        (project_id,) = database.execute("SELECT id FROM projects").fetchone()
        for table in ("jobs", "tasks"):
            database.execute(f"UPDATE {table} SET state = 'queued'")
    with closing(Store(Settings(data_dir=tmp_path))) as store, store.session() as session:
        assert set(session.scalars(select(Task.submitter))) == {project_id}
        _, job_id = next_task(session, "studies")
        assert session.get_one(Job, job_id).kind == "inspect"


@pytest.mark.parametrize(
    ("name", "remedy"), [("imuatlas.sqlite", "Restore a backup"), ("broker.sqlite", "delete this")]
)
def test_a_damaged_database_or_broker_is_named_with_its_remedy(tmp_path, name, remedy):
    (tmp_path / name).write_bytes(b"Not SQLite. " * 1000)
    with (
        pytest.raises(InputError, match=remedy),
        closing(Store(Settings(data_dir=tmp_path))) as store,
    ):
        store.require_broker()


def test_the_broker_lies_in_the_data_folder_whatever_that_is_called(store):
    store.require_broker()
    assert (store.folders.root / "broker.sqlite").exists()
