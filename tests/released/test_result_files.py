"""Jobs that a release queued still run, and write every file, column and key that they did.

This starts a server, and runs a small job of each kind.
"""

import shutil
from contextlib import closing

import pytest
from sqlalchemy import select, update

from imuatlas.client import Client
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Job, Task
from tests.released.describe import DESCRIPTIONS, released_facts
from tests.released.facts import breaks
from tests.released.result_files import file_facts
from tests.serving import served
from tests.stored.archives import RELEASES, unpack
from tests.stored.jobs import upload_detections

pytestmark = pytest.mark.slow


def add_detection_tasks(session):
    """The first release stored the step ``detect`` only for larger studies than the one kept."""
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
    with closing(Store(Settings(data_dir=data_dir))) as store, store.transaction() as session:
        add_detection_tasks(session)
        session.execute(update(Job).values(state="cancelled"))
        session.execute(update(Task).values(state="cancelled", progress=0, timings_s=None))


@pytest.mark.parametrize("description", DESCRIPTIONS, ids=lambda path: path.stem)
def test_its_stored_tasks_run_and_write_all_that_they_did(description, tmp_path):
    (archive,) = (path for path in RELEASES if path.stem == f"release-{description.stem}")
    data_dir = unpack(archive, tmp_path / "data")
    cancel_all(data_dir)
    with served(data_dir) as (_, api), Client(api.address) as client:
        jobs = {job["kind"]: client.job(job["id"]) for job in api.get("/jobs").json()["items"]}
        for job in reversed(jobs.values()):  # The oldest first, as a prediction needs its training.
            job.retry().wait(timeout_s=900)
        upload_detections(client, jobs["study"])

    lines = breaks(released_facts(description, "file"), file_facts(data_dir))
    assert not lines, "\n".join(lines)
