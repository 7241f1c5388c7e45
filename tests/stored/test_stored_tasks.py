"""Jobs that a release queued still run, and write every file and column that they did."""

import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from sqlalchemy import delete, select, update

from imuatlas.client import Client
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Member, Task, User
from tests.serving import served
from tests.stored.archives import OLDEST, unpack
from tests.stored.jobs import upload_detections

pytestmark = pytest.mark.slow


def add_detection_tasks(session):
    """Releases stored the step ``detect`` only for larger studies than the one kept."""
    finish = session.scalars(select(Task).filter_by(step="finish")).one()
    session.add_all(
        Task(job_id=finish.job_id, step="detect", stage=finish.stage - 1, position=share, weight=0)
        for share in range(2)
    )
    session.flush()


def cancel_all(data_dir):
    """Leave the jobs and their tasks as if they had been cancelled before they started."""
    for folder in data_dir.glob("projects/*/jobs"):
        shutil.rmtree(folder)
    (database,) = data_dir.glob("*.sqlite*")
    with closing(sqlite3.connect(database)) as connection, connection:  # Before any migration.
        connection.execute("UPDATE jobs SET state = 'cancelled'")
    with closing(Store(Settings(data_dir=data_dir))) as store, store.transaction() as session:
        add_detection_tasks(session)
        session.execute(update(Task).values(state="cancelled", progress=0, timings_s=None))
        session.execute(delete(Member))
        session.execute(delete(User))


def files_and_columns(data_dir):
    paths = [path for path in data_dir.glob("projects/*/jobs/*/*") if path.is_file()]
    return {(path, "") for path in paths} | {
        (path, column) for path in paths if path.suffix == ".csv" for column in pd.read_csv(path)
    }


def test_the_oldest_stored_tasks_run_and_write_all_that_they_did(tmp_path):
    data_dir = unpack(OLDEST, tmp_path / "data")
    stored = files_and_columns(data_dir)
    cancel_all(data_dir)
    with served(data_dir) as (_, api), Client(api.address) as client:
        jobs = {job["kind"]: client.job(job["id"]) for job in api.get("/jobs").json()["items"]}
        for job in reversed(jobs.values()):  # The oldest first, as a prediction needs its training.
            job.retry().wait(timeout_s=600)
        upload_detections(client, jobs["study"])
    assert stored - files_and_columns(data_dir) == set()
