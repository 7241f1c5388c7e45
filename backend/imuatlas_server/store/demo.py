"""The demo project. Its generated files take the same path as an upload."""

import shutil
import tempfile
from pathlib import Path

from sqlalchemy import select

from imuatlas.demo import write_cohort
from imuatlas.placement.manifest import read_manifest
from imuatlas.placement.spec import StudySettings
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import remove
from imuatlas_server.store.lifecycle import dispatch
from imuatlas_server.store.submission import new_study
from imuatlas_server.store.tables import Project, new_id
from imuatlas_server.store.uploads import add_file, add_recording

_SETTINGS = StudySettings.model_validate({"sensor": "research-grade"})
_DESCRIPTION = (
    "Eight generated walkers on a treadmill, five of them hemiparetic, before and after therapy."
)


def ensure_demo(store: Store) -> None:
    """Create the demo project and queue its study, unless it is there already."""
    with store.session() as session:
        if session.scalar(select(Project).filter_by(is_demo=True)):
            return
    project = Project(id=new_id(), name="Demo", description=_DESCRIPTION, is_demo=True)
    try:
        with tempfile.TemporaryDirectory() as folder, store.transaction() as session:
            specs = read_manifest(write_cohort(folder)).recordings
            (copies := Path(folder, "copies")).mkdir()
            session.add(project)
            session.flush()
            recordings = []
            for spec in specs:
                files = {}
                for role, path in spec.files().items():
                    files[str(role)] = add_file(
                        session, store.folders, project.id, Path(shutil.copy(path, copies))
                    )
                recordings.append(add_recording(session, project.id, spec, files))
                session.flush()
            session.add(new_study(session, store.folders, recordings, _SETTINGS))
    except BaseException:
        remove(store.folders.project(project.id))
        raise
    dispatch(store)
