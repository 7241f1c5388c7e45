"""The archives ``release-*.zip``, each a data folder with a finished job of every kind.

Beside the data folder's own files, an archive holds:

- ``answers.json``: what that release's API said of the folder, by route.
- ``backup/``: that release's backup of the folder, without the uploads and results. These are
  the same bytes as in the folder, so they are kept once.
"""

import json
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

from fastapi.testclient import TestClient
from typer.testing import CliRunner

from imuatlas_server.api.app import create_app
from imuatlas_server.cli import app
from imuatlas_server.settings import Settings
from imuatlas_server.store.database import Store

RELEASES = sorted(Path(__file__).parent.glob("release-*.zip"))
ANSWERS, BACKUP = "answers.json", "backup/"


def unpack(archive, folder):
    """Write the archive's data folder, and return it."""
    with zipfile.ZipFile(archive) as kept:
        names = [name for name in kept.namelist() if not name.startswith((ANSWERS, BACKUP))]
        kept.extractall(folder, names)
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
    """Yield a client for the API of a data folder. No worker runs."""
    with closing(Store(Settings(data_dir=folder, **settings))) as store:
        yield TestClient(create_app(store), base_url="http://localhost/api/v1")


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
