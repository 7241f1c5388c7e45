import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from imuatlas.errors import InputError
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Base


def test_the_migrations_build_exactly_the_tables(store):
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_data_folder_of_a_later_release_is_left_alone(store):
    with store.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="later release"):
        Store(store.settings)


def test_the_broker_lies_in_the_data_folder_whatever_that_is_called(store):
    store.require_broker()
    assert (store.folders.root / "broker.sqlite").exists()
