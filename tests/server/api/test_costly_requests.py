"""Costly requests take turns, hold up nothing of another kind, and keep little in memory."""

import gc
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import delete, select

from imuatlas.placement.result import StudyResult
from imuatlas_server.api import study_exchange, study_figures, study_scores
from imuatlas_server.api.app import create_app
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Job, User
from tests.serving import wait_for
from tests.stored.archives import OLDEST, unpack

SITE = "side=right&segment=shank&ring=1&position=1"


@pytest.fixture
def store(tmp_path):
    store = Store(Settings(data_dir=unpack(OLDEST, tmp_path / "data")))
    with store.transaction() as session:
        session.execute(delete(User))
    yield store
    store.close()


@pytest.fixture
def client(store):
    with TestClient(create_app(store), base_url="http://localhost/api/v1") as client:
        yield client  # All of its requests now share one event loop, as a server's do.


@pytest.fixture
def study(store):
    with store.session() as session:
        return session.scalar(select(Job).filter_by(kind="study"))


@contextmanager
def held(monkeypatch, owner, name):
    """Make a function's first calls wait until the block ends. Yield a list with one per call."""
    function, calls, released = getattr(owner, name), [], threading.Event()

    def waiting(*arguments, **options):
        if options.get("slip_of", True):
            calls.append(name)
            released.wait()
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, waiting)
    try:
        yield calls
    finally:
        released.set()


@pytest.mark.parametrize(
    ("route", "owner", "function", "at_once"),
    [
        ("recommendation?side=left", study_scores, "recommend", 1),
        (f"figures/signals?{SITE}", study_figures, "sensor_signals", 3),
        ("signals?sensor=right_shank_R1_S1", study_exchange.signal_export, "count_values", 1),
    ],
    ids=["recommendation", "figure", "export"],
)
def test_costly_requests_take_turns_and_hold_up_no_other_kind(
    client, study, monkeypatch, route, owner, function, at_once
):
    others = ["/atlas/walking/detector", f"/jobs/{study.id}/files/events.csv"]
    if owner is not study_figures:
        others += [f"/jobs/{study.id}/recommendation?side=left&with_slip=false"]
    with ThreadPoolExecutor(8) as pool:
        with held(monkeypatch, owner, function) as calls:
            costly = [pool.submit(client.get, f"/jobs/{study.id}/{route}") for _ in range(5)]
            wait_for(lambda: len(calls) >= at_once)
            answered = wait([pool.submit(client.get, path) for path in others], timeout=60).done
            assert [future.result().status_code for future in answered] == [200] * len(others)
            assert len(calls) == at_once
        assert [future.result().status_code for future in costly] == [200] * 5


def test_of_large_studies_only_the_latest_stays_in_memory(client, store, study):
    with store.transaction() as session:
        facts = {"kind": "study", "project_id": study.project_id, "state": "succeeded"}
        copies = [Job(**facts, spec=study.spec) for _ in range(3)]
        session.add_all(copies)
    for job in copies:
        shutil.copytree(store.folders.job(study), store.folders.job(job))
        with (store.folders.job(job) / "data" / "large.npz").open("wb") as sparse:
            sparse.truncate(300_000_000)
        client.get(f"/jobs/{job.id}/sensors").raise_for_status()
    gc.collect()
    folders = [each.folder for each in gc.get_objects() if type(each) is StudyResult]
    assert [f.name for f in folders if f.is_relative_to(store.folders.root)] == [copies[-1].id]
