"""Keep a data folder as this release writes it: ``python -m tests.stored.make NAME.zip``.

Its one recording is generated. Later releases must open every archive in this folder.
"""

import re
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas_server.settings import Settings
from imuatlas_server.store.accounts import add_user
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Member
from tests.deployments import PASSWORD
from tests.serving import ended, served, submit_study


def add_accounts(folder, project_id):
    with closing(Store(Settings(data_dir=folder))) as store, store.transaction() as session:
        add_user(session, "first", PASSWORD, is_admin=True)
        second = add_user(session, "second", PASSWORD, is_admin=False)
        session.flush()
        session.add(Member(project_id=project_id, user_id=second.id, role="viewer"))


def main(archive):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "data")
        entry = write_recording(Path(scratch), "G2", "generated", WALKERS["G2"], 4, [1])
        with served(folder) as (_, client):
            paths = [Path(scratch, entry[role]) for role in ("markers", "static")]
            job = ended(client, submit_study(client, paths, detectors=["a1", "a2a"]))
            (recording,) = client.get(f"/projects/{job['project_id']}/recordings").json()["items"]
            body = {"kind": "inspect", "recording_id": recording["id"]}
            ended(client, client.post("/jobs", json=body).json())
            client.post(
                "/marker-sets", json={"name": "Lab", "roles": {"Genou": "left knee_lateral"}}
            )
        add_accounts(folder, job["project_id"])
        with closing(sqlite3.connect(folder / "imuatlas.sqlite")) as database:
            database.execute("PRAGMA journal_mode=DELETE")
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_LZMA) as kept:
            for path in sorted(folder.rglob("*.*")):
                name = path.relative_to(folder).as_posix()
                if path.suffix == ".html":  # Without its copy of Plotly.
                    kept.writestr(
                        name, re.sub(r"(?s)<script>.*</script>", "", path.read_text("utf-8"))
                    )
                elif "cache" not in path.parts and not name.startswith("broker"):
                    kept.write(path, name)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
