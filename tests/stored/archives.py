"""The archives ``release-*.zip``, each a data folder with a finished job of every kind.

Beside the data folder's own files, an archive holds:

- ``answers.json``: what that release's API said of the folder, by route.
- ``backup/``: that release's backup of the folder, without the uploads and results. These are
  the same bytes as in the folder, so they are kept once.
- ``detector/detector.json``: the detector that the study exported and the detection ran, if any.
"""

import json
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

from fastapi.testclient import TestClient
from typer.testing import CliRunner

from imuatlas_server.api import job_views
from imuatlas_server.api.app import create_app
from imuatlas_server.api.guard import PAGE_HEADER
from imuatlas_server.cli import app
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store
from tests.deployments import PASSWORD

RELEASES = sorted(Path(__file__).parent.glob("release-*.zip"))
OLDEST = Path(__file__).with_name("release-add7c1a.zip")
ANSWERS, BACKUP, DETECTOR = "answers.json", "backup/", "detector/detector.json"


def unpack(archive, folder):
    """Write the archive's data folder, and return it."""
    with zipfile.ZipFile(archive) as kept:
        beside = ANSWERS, BACKUP, DETECTOR
        kept.extractall(folder, [name for name in kept.namelist() if not name.startswith(beside)])
    return folder


def unpack_backup(archive, path):
    """Write the backup with every file that it had, and return its path."""
    with zipfile.ZipFile(archive) as kept, zipfile.ZipFile(path, "w") as backup:
        for name in kept.namelist():
            if name.startswith((BACKUP, "projects/")):
                backup.writestr(name.removeprefix(BACKUP), kept.read(name))
    return path


def kept_answers(archive):
    with zipfile.ZipFile(archive) as kept:
        return json.loads(kept.read(ANSWERS))


@contextmanager
def opened(folder, **settings):
    """Yield a client for the API of a data folder, signed in as its owner. No worker runs."""
    job_views._spec_fields.clear()  # Some tests change the specs under the archives' job ids.
    with closing(Store(Settings(data_dir=folder, **settings))) as store:
        client = TestClient(
            create_app(store), "http://localhost/api/v1", headers={PAGE_HEADER: "1"}
        )
        if store.has_accounts():
            client.post("/login", json={"name": "first", "password": PASSWORD}).raise_for_status()
        yield client


def command(*arguments):
    """Run an ``imuatlas`` command that must succeed, and return what it printed."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def answers_of(folder):
    """Return as JSON what the API says of the rows in a data folder's database."""
    answers = {}
    with opened(folder) as client:

        def ask(route):
            answers[route] = client.get(route).raise_for_status().json()
            return answers[route]

        ask("/marker-sets")
        for project in ask("/projects")["items"]:
            ask(f"/projects/{project['id']}/files")
            ask(f"/projects/{project['id']}/recordings")
        for job in ask("/jobs")["items"]:
            for suffix in ("", "/log", "/files", *["/detectors"] * (job["kind"] == "study")):
                ask(f"/jobs/{job['id']}{suffix}")
    return json.dumps(answers, indent=1)


def losses(stored, read, path=""):
    """Return the paths at which ``read`` lacks or alters something of the JSON value ``stored``."""
    if isinstance(stored, dict) and isinstance(read, dict):
        return [
            loss
            for key, value in stored.items()
            for loss in (
                losses(value, read[key], f"{path}.{key}") if key in read else [f"{path}.{key}"]
            )
        ]
    if isinstance(stored, list) and isinstance(read, list) and len(stored) == len(read):
        pairs = enumerate(zip(stored, read, strict=True))
        return [loss for index, pair in pairs for loss in losses(*pair, f"{path}[{index}]")]
    return [] if stored == read else [path]
