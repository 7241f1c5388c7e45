import pytest
from argon2 import PasswordHasher, profiles
from fastapi.testclient import TestClient
from sqlalchemy import select

from imuatlas.runtime.child_pool import ChildPool
from imuatlas_server.api.app import create_app
from imuatlas_server.settings import Settings
from imuatlas_server.store import accounts
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Task
from imuatlas_worker.supervisor import Supervisor
from tests.serving import QUICK, submit_study


@pytest.fixture(autouse=True)
def cheap_passwords(monkeypatch):
    """Hash quickly in this process. The servers that tests start hash at the real cost."""
    monkeypatch.setattr(accounts, "_hasher", PasswordHasher.from_parameters(profiles.CHEAPEST))


@pytest.fixture
def store(tmp_path):
    store = Store(Settings(data_dir=tmp_path / "data ü?#%"))
    yield store
    store.close()


@pytest.fixture
def client(store):
    return TestClient(create_app(store), base_url="http://localhost/api/v1")


@pytest.fixture
def files(generated):
    return list(generated["G6"].files().values())


@pytest.fixture
def task_ids(store):
    def task_ids():
        with store.session() as session:
            return session.scalars(select(Task.id).order_by(Task.created_at, Task.stage)).all()

    return task_ids


@pytest.fixture(scope="module")
def children():
    """The processes that run tasks, which a worker too keeps from one job to the next."""
    pool = ChildPool(max_tasks=50, max_mb=2000)
    yield pool
    pool.close_idle(everything=True)


@pytest.fixture
def work(store, task_ids, children):
    """Deliver a message for every task, as the queue would, to a worker with these settings."""

    def work(**settings):
        supervisor = Supervisor(store, Settings(data_dir=store.folders.root, **settings))
        supervisor._children = children
        delivered = set()  # A batch makes its tasks as they become due.
        while task_id := next((each for each in task_ids() if each not in delivered), None):
            delivered.add(task_id)
            supervisor.run(task_id)

    return work


@pytest.fixture
def state(client, files):
    """Queue a study, and return a function that fetches it."""
    job = submit_study(client, files, **QUICK)
    return lambda: client.get(f"/jobs/{job['id']}").json()
