"""Turn a request into a job with its tasks, from the recordings and files of a project."""

import os
import posixpath
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from http import HTTPStatus
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session, defer

from imuatlas.errors import InputError
from imuatlas.recordings.manifest import IMU_FILES
from imuatlas.recordings.spec import FILE_ROLES
from imuatlas.runtime.memo import Memo
from imuatlas.strides.spec import read_cycle
from imuatlas_server.errors import RefusedError
from imuatlas_server.jobs.definition import JobDefinition, JobPlan
from imuatlas_server.jobs.inputs import EarlierJob, Entry, StrideSources
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.folders import Folders
from imuatlas_server.store.scheduling import Priority
from imuatlas_server.store.tables import File, Job, Project, Recording, Task, Worker, now


@dataclass(frozen=True)
class StoredProject:
    """The `jobs.inputs.ProjectInputs` of a project in the database."""

    session: Session
    folders: Folders
    id: str
    find: Callable[[type[Any], str], Any]
    """Returns the row of a table with some id, or raises if the caller may not use it."""
    user_id: str | None = None
    """Who submits, on a server with accounts."""
    memo: Memo = field(default_factory=Memo)
    """Each job of a batch asks the same questions."""

    def recordings(self, ids: Sequence[str] | None, *, with_imus: bool = False) -> list[Entry]:
        """Return these recordings, or all of them; ``with_imus`` adds each one's ``imu`` list."""
        key = "recordings", tuple(ids or ()), with_imus
        return list(self.memo(key, lambda: self._recording_entries(ids, with_imus=with_imus)))

    def stride_sources(self, request: StrideSources) -> dict[str, list[Entry]]:
        """Return the ``recordings`` and ``cycles`` of a spec that works on mean strides."""
        recordings = [self.find(Recording, id_) for id_ in dict.fromkeys(request.recording_ids)]
        cycles = [self.find(File, id_) for id_ in dict.fromkeys(request.cycle_ids)]
        imus = [imu for walk in request.walks for imu in walk.imu]
        imu_files = [self.find(File, id_) for imu in imus for id_ in imu.file_ids()]
        if any(row.project_id != self.id for row in (*recordings, *cycles, *imu_files)):
            raise _not_in_project("recording or file")
        entries = [self._recording_entry(recording, with_imus=True) for recording in recordings]
        for walk in request.walks:
            entry = walk.model_dump(mode="json")
            entries.append(entry | {"imu": self._imu_entries(entry["imu"])})
        return {"recordings": entries, "cycles": [self._cycle_entry(file) for file in cycles]}

    def name(self) -> str:
        """Return the project's name."""
        return self.session.get_one(Project, self.id).name

    def worker_slots(self) -> int:
        """Return how many tasks the workers that are alive can run at once."""
        alive = select(Worker.slots).where(Worker.alive_until > now())
        return self.memo("slots", lambda: sum(self.session.scalars(alive)))

    def upload_path(self, file_id: str) -> str:
        """Return an uploaded file's path, as a stored spec holds it."""
        if self.find(File, file_id).project_id != self.id:
            raise _not_in_project("file")
        return self._path(file_id)

    def duration_s(self, recording: Entry) -> float:
        """Return how long a recording is, or 0 if its file has been deleted."""
        path = recording["markers"] or recording["motion"]
        return self._durations_s.get(path.split("/")[-2], 0.0)

    def job(self, job_id: str, kind: str) -> EarlierJob:
        """Return a job, which must be of this kind."""
        job = self.memo(("job", job_id), lambda: self.find(Job, job_id))
        if (job.project_id, job.kind) != (self.id, kind):
            raise _not_in_project(definition_of(kind).noun)
        return EarlierJob(job.id, job.state, job.spec)

    @cached_property
    def _durations_s(self) -> dict[str, float]:
        query = select(File.id, File.facts["span_s"]).filter_by(project_id=self.id)
        spans_s = self.session.execute(query)
        return {file_id: float(span_s[1] - span_s[0]) for file_id, span_s in spans_s if span_s}

    @cached_property
    def _files(self) -> dict[str, File]:
        query = select(File).filter_by(project_id=self.id).options(defer(File.facts))
        return {file.id: file for file in self.session.scalars(query)}

    def _recording_entries(self, ids: Sequence[str] | None, *, with_imus: bool) -> list[Entry]:
        query = select(Recording).filter_by(project_id=self.id)
        if ids and len(ids) == 1:  # An inspection need not read the whole project.
            query = query.filter_by(id=ids[0] if ids[0].isalnum() else "")
        rows = self.session.scalars(query.order_by(Recording.created_at, Recording.id))
        by_id = {recording.id: recording for recording in rows}
        chosen = dict.fromkeys(ids or by_id)
        if not chosen:
            raise RefusedError(HTTPStatus.CONFLICT, "The project has no recordings yet.")
        if chosen.keys() - by_id.keys():
            raise _not_in_project("recording")
        return [self._recording_entry(by_id[id_], with_imus=with_imus) for id_ in chosen]

    def _recording_entry(self, recording: Recording, *, with_imus: bool) -> Entry:
        settings = {key: value for key, value in recording.settings.items() if key != "imu"}
        paths = {role: self._path(file_id) for role, file_id in recording.file_ids.items()}
        imus = {"imu": self._imu_entries(recording.imus)} if with_imus else {}
        return settings | dict.fromkeys(FILE_ROLES) | paths | imus

    def _imu_entries(self, imus: Sequence[Entry]) -> list[Entry]:
        """Put paths in the place of file ids."""
        return [
            imu | {key: self._path(imu[key]) for key in IMU_FILES if imu.get(key)} for imu in imus
        ]

    def _cycle_entry(self, file: File) -> Entry:
        """Read an uploaded ``cycle.toml``, and find the files it names among the uploads only."""
        cycle = read_cycle(self.folders.file(file), name=PurePosixPath(file.folder, file.name))

        def uploaded(named: Path) -> str:
            below = os.path.relpath(named.parent, self.folders.file(file).resolve().parent)
            wanted = PurePosixPath(posixpath.normpath(posixpath.join(file.folder, below)))
            query = select(File).filter_by(project_id=self.id, name=named.name)
            # Of several, the one that was added with it.
            namesakes = sorted(
                self.session.scalars(query), key=lambda f: abs(f.created_at - file.created_at)
            )
            if not namesakes:
                cause = f"It names {named.name}, which is not in the project."
                raise InputError(file.name, cause, "Add that file too.")
            beside = [
                namesake for namesake in namesakes if PurePosixPath(namesake.folder) == wanted
            ]
            # The page cannot tell the folder of a file that is chosen on its own.
            loose = [namesake for namesake in namesakes if not (namesake.folder and file.folder)]
            if not beside and len({namesake.folder for namesake in loose}) != 1:
                cause = f"It names {named.name}, but those in the project are of other folders."
                raise InputError(file.name, cause, "Add its whole folder.")
            return self._path((beside or loose)[0].id)

        entry = cycle.model_dump(mode="json")
        entry["imu"] = uploaded(cycle.imu)
        entry["reference"]["file"] = cycle.reference.file and uploaded(cycle.reference.file)
        return entry

    def _path(self, file_id: str) -> str:
        path = self.folders.file(self._files.get(file_id) or self.session.get_one(File, file_id))
        return path.relative_to(self.folders.root).as_posix()


def new_job(
    definition: JobDefinition,
    request: BaseModel,
    project: StoredProject,
    batch_id: str | None = None,
) -> Job:
    """Return the job that a request asks for, with its tasks. It is not yet in the session."""
    plan = definition.plan(request, project)
    priority = Priority.INSPECTION if definition.is_per_recording else Priority.SINGLE
    tasks = _tasks(definition, plan, one_row_per_step=batch_id is not None)
    for task in tasks:
        task.submitter = project.user_id or project.id
        task.priority = int(Priority.BATCH if batch_id else priority)
    return Job(
        project_id=project.id,
        kind=definition.kind,
        recording_id=getattr(request, "recording_id", None),
        batch_id=batch_id,
        spec=plan.spec,
        tasks=tasks,
    )


def _tasks(definition: JobDefinition, plan: JobPlan, *, one_row_per_step: bool) -> list[Task]:
    """Return a stage of tasks for each step, with weights that sum to 1."""
    steps = definition.steps
    counts = {step.name: plan.task_counts.get(step.name, 1) for step in steps}
    weights = {step.name: plan.weights.get(step.name, step.weight) for step in steps}
    total_weight = sum(weights[name] for name, count in counts.items() if count)
    return [
        Task(
            step=step.name,
            stage=stage,
            position=position,
            weight=weights[step.name] / counts[step.name] / total_weight,
            queue=plan.queues.get(step.name, step.queue),
            stands_for=counts[step.name] if one_row_per_step else 1,
        )
        for stage, step in enumerate(steps)
        for position in range(min(counts[step.name], 1) if one_row_per_step else counts[step.name])
    ]


def _not_in_project(noun: str) -> RefusedError:
    return RefusedError(HTTPStatus.NOT_FOUND, f"There is no such {noun} in this project.")
