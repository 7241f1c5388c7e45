"""Turn a project's recordings and files into a reconstruction and its tasks."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas.reconstruction.spec import ReconstructionSettings, ReconstructionSpec
from imuatlas.recordings.manifest import validated
from imuatlas.strides.spec import read_cycle
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.submission import staged_tasks
from imuatlas_server.store.tables import File, Job


def new_reconstruction(
    project_id: str,
    settings: ReconstructionSettings,
    recordings: Sequence[dict[str, Any]],
    cycles: Sequence[dict[str, Any]],
) -> Job:
    """A task per stride, then one per stride and setup on the long queue, and one that compares."""
    chosen = settings.model_dump(mode="json", include=set(ReconstructionSettings.model_fields))
    content = chosen | {"recordings": list(recordings), "cycles": list(cycles)}
    spec = validated(ReconstructionSpec, "The reconstruction", content)
    stages = {
        "average": (spec.stride_count, 0.1),
        "solve": (spec.stride_count * len(spec.setups), 0.88),
        "compare": (1, 0.02),
    }
    tasks = staged_tasks(stages, long="solve")
    return Job(project_id=project_id, kind="reconstruct", spec=content, tasks=tasks)


def cycle_entry(session: Session, folders: Folders, file: File) -> dict[str, Any]:
    """Read an uploaded ``cycle.toml``, seeking the files that it names among the uploads only."""
    cycle = read_cycle(folders.file(file), name=PurePosixPath(file.folder, file.name))

    def uploaded(named: Path) -> str:
        query = select(File).filter_by(project_id=file.project_id, name=named.name)
        found = session.scalars(query.order_by(File.created_at.desc())).all()
        if not found:
            cause = f"It names {named.name}, which is not in the project."
            raise InputError(file.name, cause, "Add that file too.")
        nearest = min(found, key=lambda each: each.folder != file.folder)
        return folders.file(nearest).relative_to(folders.root).as_posix()

    entry = cycle.model_dump(mode="json")
    entry["imu"] = uploaded(cycle.imu)
    entry["reference"]["file"] = cycle.reference.file and uploaded(cycle.reference.file)
    return entry
