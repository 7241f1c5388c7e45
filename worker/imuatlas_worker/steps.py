"""The entry point of a task in its child process, which knows nothing of the queue or database."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from imuatlas.types import Progress
from imuatlas_server.jobs.definition import JobDefinition, TaskContext, Timings
from imuatlas_server.jobs.registry import load_definition
from imuatlas_server.stored_files import StoredFile, require_intact


@dataclass(frozen=True)
class StoredTask:
    """What the database holds about a task, as the worker sends it to a child process."""

    module: str
    """The module that defines the job's kind."""
    step: str
    position: int
    stored_spec: dict[str, Any]
    task_counts: dict[str, int]
    earlier_timings_s: list[Timings]
    data_folder: Path
    cache: Path
    out: Path
    uploads_to_verify: list[StoredFile]


def run_step(task: StoredTask, progress: Progress) -> Timings:
    """Run a task's step, and return the seconds spent in each of its stages."""
    require_intact(task.uploads_to_verify)
    definition = load_definition(task.module)
    context = TaskContext(
        spec=_read_spec(definition, task.stored_spec, task.data_folder),
        position=task.position,
        out=task.out,
        cache=task.cache,
        task_counts=task.task_counts,
        earlier_timings_s=task.earlier_timings_s,
        referenced_folders={
            key: task.out.with_name(task.stored_spec[key])
            for key in definition.job_references
            if key in task.stored_spec
        },
    )
    task.out.mkdir(parents=True, exist_ok=True)
    (step,) = (step for step in definition.steps if step.name == task.step)
    return step.run(context, progress) or {}


def _read_spec(definition: JobDefinition, stored: dict[str, Any], data_folder: Path) -> BaseModel:
    """Return a job's spec with its files where they are now; the data folder may have moved."""
    from imuatlas.recordings.manifest import validated, with_paths  # The worker has no use for it.

    content = {key: value for key, value in stored.items() if key not in definition.job_references}
    if "recordings" in content:
        content["recordings"] = [with_paths(entry, data_folder) for entry in content["recordings"]]
    if "cycles" in content:
        content["cycles"] = [
            with_paths(cycle, data_folder, ["imu"])
            | {"reference": with_paths(cycle["reference"], data_folder, ["file"])}
            for cycle in content["cycles"]
        ]
    return validated(definition.spec, f"The {definition.noun}", content)
