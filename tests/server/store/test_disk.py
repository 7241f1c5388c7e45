"""A disk that really is full: a small file system that only a process of the test can see."""

import os
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from imuatlas_server.api.app import create_app
from imuatlas_server.settings import Settings
from imuatlas_server.store import accounts
from imuatlas_server.store.database import Store
from imuatlas_server.store.disk import RESERVE_BYTES

LOGIN = {"name": "user", "password": "a few plain words"}
ON_SMALL_DISK = [
    *("unshare", "--map-root-user", "--mount", "sh", "-c"),
    'mount -t tmpfs -o size=80m tmpfs "$0" && exec "$@"',
]


def fill(folder):
    with (folder / "filler").open("ab", buffering=0) as filler, suppress(OSError):
        while True:
            filler.write(bytes(1 << 16))


def use_a_full_disk(folder):
    settings = Settings(
        data_dir=folder / "data", accounts=True, min_free_mb=RESERVE_BYTES / 1e6 + 1
    )
    with closing(Store(settings.model_copy(update={"min_free_mb": 1}))) as store:
        store.disk.keep_reserve()
    with closing(Store(settings)) as store:
        with store.transaction() as session:
            accounts.add_user(session, *LOGIN.values(), is_admin=False)
        page = TestClient(
            create_app(store), "http://localhost/api/v1", headers={"x-imuatlas-page": "1"}
        )
        page.post("/login", json=LOGIN).raise_for_status()
        project_id = page.post("/projects", json={"name": "Large"}).json()["id"]
        store.folders.project(project_id).mkdir(parents=True)
        (store.folders.project(project_id) / "walk.c3d").write_bytes(os.urandom(2_000_000))
        assert page.get("/health").json()["disk"] == "ok"

        fill(folder)
        health = page.get("/health").json()
        assert (health["status"], health["disk"]) == ("degraded", "full")
        page.post("/login", json=LOGIN).raise_for_status()  # This uses the reserve.
        assert page.put(f"/projects/{project_id}/files/a.trc", content=b"x").status_code == 507

        fill(folder)  # Now the reserve has gone too.
        assert page.get("/projects").json()["total"] == 1
        statuses = {page.post("/projects", json={"name": "More"}).status_code for _ in range(5)}
        assert 507 in statuses
        assert page.delete(f"/projects/{project_id}").status_code == 204
        page.post("/login", json=LOGIN).raise_for_status()


@pytest.mark.slow
def test_on_a_full_disk_one_can_sign_in_read_and_delete_a_project(tmp_path):
    try:
        subprocess.run([*ON_SMALL_DISK, tmp_path, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("This system lets no process mount a file system of its own.")
    command = [*ON_SMALL_DISK, tmp_path, sys.executable, __file__, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


if __name__ == "__main__":
    use_a_full_disk(Path(sys.argv[1]))
