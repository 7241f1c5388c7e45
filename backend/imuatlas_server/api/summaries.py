"""The summary of a finished job, with a model that the OpenAPI document describes."""

from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, Union

from fastapi import APIRouter, Response
from pydantic import Field

from imuatlas_server.api.access import CurrentJob, CurrentStore, result_folder
from imuatlas_server.api.turns import VIEWING
from imuatlas_server.jobs.registry import all_definitions, definition_of

if TYPE_CHECKING:  # A type checker cannot read the registry.
    JobSummary: TypeAlias = Any
else:
    JobSummary = Annotated[
        Union[*(definition.summary for definition in all_definitions())],
        Field(discriminator="kind"),
    ]

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"], dependencies=[VIEWING.dependency])


@router.get("/summary", response_model=JobSummary)
def get_job_summary(store: CurrentStore, job: CurrentJob) -> Response:
    """Return a finished job's `summary.json`, or an inspection's `inspection.json`.

    Its `kind` is the job's. Unlike the file, the summary of a job from an earlier release has every
    field of today's format: those that it did not store have their defaults.
    """
    summary = definition_of(job.kind).read_summary(result_folder(store, job, job.kind))
    return Response(summary.model_dump_json(), media_type="application/json")
