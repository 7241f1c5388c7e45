"""A small kind of job, written as a contributor would: it lists how long each recording is."""

from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BaseModel, Field

from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.spec import RecordingSpec
from imuatlas.runtime.storage import write_text
from imuatlas.strict import Strict
from imuatlas.types import Progress
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, Step, TaskContext
from imuatlas_server.jobs.inputs import ProjectInputs


class NewDurations(Strict):
    kind: Literal["durations"]
    project_id: str
    recording_ids: list[str] | None = None


class DurationsSpec(Strict):
    recordings: list[RecordingSpec]


class DurationsSummary(BaseModel):
    format_version: int = 1
    kind: Literal["durations"] = "durations"
    total_s: float


def plan(request: NewDurations, project: ProjectInputs) -> JobPlan:
    return JobPlan({"recordings": project.recordings(request.recording_ids)})


def measure(task: TaskContext[DurationsSpec], progress: Progress) -> None:
    rows = []
    for recording in task.spec.recordings:
        start_s, end_s = read_file_info(recording.markers).span_s
        rows.append({"participant": recording.participant, "duration_s": end_s - start_s})
    table = pd.DataFrame(rows)
    write_text(task.out / "durations.csv", table.to_csv(index=False))
    summary = DurationsSummary(total_s=table.duration_s.sum())
    write_text(task.out / "summary.json", summary.model_dump_json())


def draw_durations(result: Path, limit: Annotated[int, Field(ge=1)] = 20) -> dict[str, Any]:
    """Return the first recordings' durations as bars."""
    table = pd.read_csv(result / "durations.csv").head(limit)
    return {"data": [{"type": "bar", "y": table.duration_s.tolist()}], "layout": {}}


DEFINITION = JobDefinition(
    noun="list of durations",
    request=NewDurations,
    plan=plan,
    spec=DurationsSpec,
    steps=(Step("measure", measure),),
    files=("durations.csv", "summary.json"),
    summary=DurationsSummary,
    routes={"/figures/durations": draw_durations},
)
