"""The demo project. Its generated files take the same path as an upload."""

import shutil
import tempfile
from pathlib import Path

from sqlalchemy import select

from imuatlas.placement.manifest import read_manifest
from imuatlas.runtime.scratch import scratch_prefix
from imuatlas_server.jobs import study
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import remove
from imuatlas_server.store.lifecycle import dispatch
from imuatlas_server.store.submission import StoredProject, new_job
from imuatlas_server.store.tables import Project, new_id
from imuatlas_server.store.uploads import add_file, add_recording

_SETTINGS = {"kind": "study", "sensor": "research-grade"}
_DESCRIPTION = (
    "Eight generated walkers on a treadmill, five of them hemiparetic, before and after therapy."
)


def has_demo(store: Store) -> bool:
    """Return whether the demo project is there."""
    with store.session() as session:
        return session.scalar(select(Project).filter_by(is_demo=True)) is not None


def create_demo(store: Store) -> None:
    """Create the demo project and queue its study."""
    from imuatlas.demo import write_cohort  # It loads much of SciPy.

    project = Project(id=new_id(), name="Demo", description=_DESCRIPTION, is_demo=True)
    try:
        with (
            tempfile.TemporaryDirectory(prefix=scratch_prefix()) as folder,
            store.transaction() as session,
        ):
            specs = read_manifest(write_cohort(folder)).recordings
            (copies := Path(folder, "copies")).mkdir()
            session.add(project)
            session.flush()
            recording_ids = []
            for spec in specs:
                files = {}
                for role, path in spec.files().items():
                    files[str(role)] = add_file(
                        session, store.folders, project.id, Path(shutil.copy(path, copies))
                    )
                recording = add_recording(session, project.id, spec, files)
                session.flush()
                recording_ids.append(recording.id)
            chosen = {"project_id": project.id, "recording_ids": recording_ids}
            request = study.NewStudy.model_validate(_SETTINGS | chosen)
            inputs = StoredProject(session, store.folders, project.id, session.get_one)
            session.add(new_job(study.DEFINITION, request, inputs))
    except BaseException:
        remove(store.folders.project(project.id))
        raise
    dispatch(store)
