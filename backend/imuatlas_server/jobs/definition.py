"""The record that describes a kind of job, and what its functions are given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Protocol, TypeAlias, TypeVar, get_args

from pydantic import BaseModel

from imuatlas.runtime.result_folders import SUMMARY, read_summary
from imuatlas.types import Progress
from imuatlas_server.queues import Queue

Timings: TypeAlias = dict[str, float]
"""Seconds spent in each stage of a computation."""

_Spec = TypeVar("_Spec")
_MAX_KIND_LENGTH, _MAX_STEP_LENGTH = 16, 32  # The widths of their columns in the database.


@dataclass(frozen=True)
class TaskContext(Generic[_Spec]):
    """What a step's function is given to run one task."""

    spec: _Spec
    """The job's spec, with absolute paths."""
    position: int
    """Which of the step's tasks this is, counting from 0."""
    out: Path
    """The job's result folder, which exists."""
    cache: Path
    """The project's cache, which outlasts the job."""
    task_counts: Mapping[str, int]
    """How many tasks each step of this job has. A step without any is left out."""
    earlier_timings_s: Sequence[Timings]
    """What the tasks that have finished returned."""
    referenced_folders: Mapping[str, Path]
    """The result folder of the job behind each of the definition's ``job_references``."""


@dataclass(frozen=True)
class Step:
    """One stage of a job. Its tasks run in parallel, once all earlier ones have succeeded."""

    name: str
    """It is stored with each task, so it must never change."""
    run: Callable[[TaskContext[Any], Progress], Timings | None]
    """Runs one task in a child process. It may be run again after a crash."""
    weight: float = 1.0
    """Its share of the progress bar, relative to the other steps."""
    queue: Queue = "studies"


@dataclass(frozen=True)
class JobPlan:
    """What is stored for a request. The mappings are by step name."""

    spec: dict[str, Any]
    """The spec as JSON, with paths relative to the data folder."""
    task_counts: Mapping[str, int] = field(default_factory=dict)
    """A step that is not named has one task, and a step with none is skipped."""
    weights: Mapping[str, float] = field(default_factory=dict)
    """Where this job departs from a step's usual weight."""
    queues: Mapping[str, Queue] = field(default_factory=dict)
    """Where this job departs from a step's usual queue."""


class ServedJob(Protocol):
    """What a route's function is given as ``job``."""

    @property
    def is_active(self) -> bool:
        """Whether the job is queued or running."""

    @property
    def folder(self) -> Path:
        """The job's folder, whatever its state."""

    def result_folder(self) -> Path:
        """Return the job's folder, or answer 409 if the job has not succeeded."""

    def latest_result_folders(self, kind: str, limit: int) -> list[Path]:
        """Return the folders of the project's successful jobs of a kind, the newest first."""


@dataclass(frozen=True, kw_only=True)
class JobDefinition:
    """All that the server and the worker know about a kind of job."""

    noun: str
    """What messages call such a job, such as "training"."""
    request: type[BaseModel]
    """The body of ``POST /jobs``. It has a literal ``kind``, and a ``project_id`` or
    ``recording_id``."""
    plan: Callable[[Any, Any], JobPlan]
    """Takes the request and the `inputs.ProjectInputs`, and returns what to store and run."""
    spec: type[BaseModel]
    """The model into which the stored spec is read for the steps."""
    job_references: tuple[str, ...] = ()
    """Keys of the stored spec that hold the id of another job, and are no part of that model."""
    steps: tuple[Step, ...]
    files: tuple[str, ...]
    """The result files that every such job writes, and that may be downloaded."""
    file_patterns: tuple[str, ...] = ()
    """Glob patterns of further files that may be downloaded."""
    summary: type[BaseModel]
    """The model of ``summary_file``, with the same literal ``kind`` as the request."""
    summary_file: str = SUMMARY
    open_result: Callable[[Path], Any] = Path
    """Opens a result folder for the routes. The server keeps the last few results open."""
    routes: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    """Functions that answer ``GET /jobs/{job_id}`` + path, under their name as operation id.

    A parameter named ``result`` is given what ``open_result`` returned, and one named ``job`` a
    `ServedJob`. All others come from the query, and ``Annotated[..., pydantic.Field(...)]``
    describes or limits them. The return annotation is the response model; for a plain dictionary
    that is a Plotly figure.
    """

    def __post_init__(self) -> None:
        if len(self.request.model_fields.keys() & {"project_id", "recording_id"}) != 1:
            raise ValueError(f"{self.request.__name__} needs either project_id or recording_id.")
        if len(self.kind) > _MAX_KIND_LENGTH:
            raise ValueError(f"{self.kind!r} has more than {_MAX_KIND_LENGTH} characters.")
        names = [step.name for step in self.steps]
        if not names or len(set(names)) < len(names) or max(map(len, names)) > _MAX_STEP_LENGTH:
            raise ValueError(
                f"{self.kind!r} needs steps with different names of up to "
                f"{_MAX_STEP_LENGTH} characters."
            )

    @property
    def kind(self) -> str:
        """The name of the kind in requests, in the database and in the registry."""
        return str(get_args(self.request.model_fields["kind"].annotation)[0])

    @property
    def is_per_recording(self) -> bool:
        """Whether a job belongs to one recording, which keeps only its latest of this kind."""
        return "recording_id" in self.request.model_fields

    def file_names(self, folder: Path) -> list[str]:
        """Return the names of the files that may be downloaded from a result folder."""
        matches = {path.name for pattern in self.file_patterns for path in folder.glob(pattern)}
        return [*self.files, *sorted(matches - set(self.files))]

    def read_summary(self, folder: Path) -> BaseModel:
        """Return the summary in a result folder, with defaults for what an old release left out."""
        if "format_version" in self.summary.model_fields and self.summary_file == SUMMARY:
            return read_summary(folder, self.summary)
        return self.summary.model_validate_json((folder / self.summary_file).read_bytes())
