"""Keep a data folder as this release writes it: ``python -m tests.stored.make release-NAME.zip``.

It has a finished job of every kind, all on two generated walks. Later releases must open every
archive in this folder. ``archives.py`` says what an archive holds.
"""

import re
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import update

from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas.runtime.storage import file_sha256
from imuatlas_server.settings import Settings
from imuatlas_server.store.accounts import add_user
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Member, ResultFile
from tests.deployments import PASSWORD
from tests.serving import ended, served, submit_study
from tests.stored.archives import ANSWERS, BACKUP, DETECTOR, answers_of, command
from tests.stored.jobs import STUDY, run_other_jobs

WALK_S = 6


def add_accounts(folder, project_id):
    with closing(Store(Settings(data_dir=folder))) as store, store.transaction() as session:
        add_user(session, "first", PASSWORD, is_admin=True)
        second = add_user(session, "second", PASSWORD, is_admin=False)
        session.flush()
        session.add(Member(project_id=project_id, user_id=second.id, role="viewer"))


def run_jobs(folder, scratch):
    """Return the id of the project that holds them."""
    entries = [
        write_recording(scratch, name, "generated", WALKERS[name], WALK_S, [1])
        for name in ("G6", "G2")
    ]
    paths = [scratch / entry[role] for entry in entries for role in ("markers", "static", "forces")]
    with served(folder) as (_, client):
        first = ended(client, submit_study(client, paths, **STUDY))
        # An upload cannot say that it is generated, so the study that is kept is a second one.
        project_id = first["project_id"]
        facts = {entry["participant"]: entry for entry in entries}
        for recording in client.get(f"/projects/{project_id}/recordings").json()["items"]:
            entry = facts[recording["participant"]]
            body = {k: entry[k] for k in ("generated", "affected_side", "height_m", "mass_kg")}
            client.patch(f"/recordings/{recording['id']}", json=body).raise_for_status()
        client.delete(f"/jobs/{first['id']}").raise_for_status()
        body = {"kind": "study", "project_id": project_id, **STUDY}
        study = ended(client, client.post("/jobs", json=body).raise_for_status().json())
        run_other_jobs(client.address, study["id"], scratch)
        marker_set = {"name": "Lab", "roles": {"Genou": "left knee_lateral"}}
        client.post("/marker-sets", json=marker_set).raise_for_status()
    return project_id


def remove_plotly(folder):
    """Shrink the reports, and record them as they then are."""
    with closing(Store(Settings(data_dir=folder))) as store, store.transaction() as session:
        for report in folder.rglob("*.html"):
            text = re.sub(r"(?s)<script>.*</script>", "", report.read_text("utf-8"))
            report.write_text(text, "utf-8")
            row = update(ResultFile).filter_by(job_id=report.parent.name, name=report.name)
            session.execute(
                row.values(size_bytes=report.stat().st_size, sha256=file_sha256(report))
            )


def contents_of(folder, scratch):
    """Return what the archive is to hold, by name."""
    contents = {ANSWERS: answers_of(folder).encode()}
    contents[DETECTOR] = (scratch / DETECTOR).read_bytes()
    command("backup", scratch / "backup.zip", "--data-dir", folder)
    with closing(sqlite3.connect(folder / "imuatlas.sqlite", isolation_level=None)) as database:
        # Workers are recorded with the name of their host.
        database.executescript("DELETE FROM workers; PRAGMA journal_mode=DELETE; VACUUM;")
    for path in sorted(folder.rglob("*.*")):
        name = path.relative_to(folder).as_posix()
        if "cache" not in path.parts and not name.startswith("broker"):
            contents[name] = path.read_bytes()
    with zipfile.ZipFile(scratch / "backup.zip") as backup:
        stored = {name: backup.read(name) for name in backup.namelist()}
    uploads_and_results = {n: data for n, data in contents.items() if n.startswith("projects/")}
    assert uploads_and_results.items() <= stored.items()
    return contents | {BACKUP + n: data for n, data in stored.items() if n not in contents}


def main(archive):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "data")
        add_accounts(folder, run_jobs(folder, Path(scratch)))
        remove_plotly(folder)
        contents = contents_of(folder, Path(scratch))
    for path in (scratch, sys.prefix):
        assert not [name for name, data in contents.items() if path.encode() in data], path
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_LZMA) as kept:
        for name, data in contents.items():
            kept.writestr(name, data)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
