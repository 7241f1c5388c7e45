"""What follows from the registry of job kinds: two types, a list, and each kind's routes."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from sqlalchemy import select
from sqlalchemy.orm import Session

from imuatlas_server.api.access import (
    CurrentJob,
    CurrentSession,
    CurrentStore,
    require_kind,
    result_folder,
)
from imuatlas_server.api.open_results import OPEN_RESULTS
from imuatlas_server.api.responses import PlotlyFigure, json_response
from imuatlas_server.api.turns import VIEWING
from imuatlas_server.jobs.definition import JobDefinition, ServedJob
from imuatlas_server.jobs.registry import JOB_KINDS, all_definitions
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import ACTIVE, Job

if TYPE_CHECKING:  # A type checker cannot read the registry.
    JobKind: TypeAlias = str
    JobRequest: TypeAlias = Any
else:
    JobKind = Literal[*JOB_KINDS]
    JobRequest = Union[*(definition.request for definition in all_definitions())]


class JobKindView(BaseModel):
    """A kind of job that this server runs."""

    kind: JobKind
    noun: str
    """What to call such a job in a sentence."""
    files: list[str]
    """The result files that every such job has. A job may list more."""


def list_job_kinds() -> list[JobKindView]:
    """List the kinds of job that `POST /jobs` accepts."""
    return [
        JobKindView(kind=definition.kind, noun=definition.noun, files=list(definition.files))
        for definition in all_definitions()
    ]


def make_router() -> APIRouter:
    """Return the list of kinds, and the routes that their definitions declare."""
    router = APIRouter()
    router.get("/job-kinds", tags=["jobs"])(list_job_kinds)
    kind_by_path: dict[str, str] = {}
    for definition in all_definitions():
        injected = _injected_parameters(definition)
        for path, function in definition.routes.items():
            if (other := kind_by_path.setdefault(path, definition.kind)) != definition.kind:
                raise ValueError(
                    f"Both {other!r} and {definition.kind!r} declare the route {path}."
                )
            returned = inspect.signature(function, eval_str=True).return_annotation
            model = PlotlyFigure if returned == dict[str, Any] else returned
            add = router.get(
                "/jobs/{job_id}" + path,
                response_model=model,
                tags=["figures"],
                dependencies=[VIEWING.dependency],
            )
            add(_endpoint(function, injected))
    return router


@dataclass(frozen=True)
class _StoredJob:
    """The `ServedJob` of a job in the database."""

    store: Store
    session: Session
    row: Job

    @property
    def is_active(self) -> bool:
        return self.row.state in ACTIVE

    @property
    def folder(self) -> Path:
        return self.store.folders.job(self.row)

    def result_folder(self) -> Path:
        return result_folder(self.store, self.row, self.row.kind)

    def latest_result_folders(self, kind: str, limit: int) -> list[Path]:
        query = select(Job).filter_by(project_id=self.row.project_id, kind=kind, state="succeeded")
        jobs = self.session.scalars(query.order_by(Job.created_at.desc()).limit(limit))
        return [self.store.folders.job(job) for job in jobs]


def _injected_parameters(definition: JobDefinition) -> dict[str, Any]:
    """Return the annotations with which FastAPI fills in a route's ``result`` and ``job``."""

    def opened_result(store: CurrentStore, job: CurrentJob) -> Any:
        return OPEN_RESULTS.get(result_folder(store, job, definition.kind), definition.open_result)

    def served_job(store: CurrentStore, session: CurrentSession, job: CurrentJob) -> ServedJob:
        require_kind(job, definition.kind)
        return _StoredJob(store, session, job)

    return {
        "result": Annotated[Any, Depends(opened_result)],
        "job": Annotated[Any, Depends(served_job)],
    }


def _endpoint(function: Callable[..., Any], injected: dict[str, Any]) -> Callable[..., Response]:
    """Wrap a definition's function in one whose signature tells FastAPI what to pass."""
    parameters = inspect.signature(function, eval_str=True).parameters
    if not parameters.keys() & injected.keys():  # It is these that check the caller's access.
        raise ValueError(f"{function.__name__} needs a parameter named result or job.")

    def endpoint(**arguments: Any) -> Response:
        return json_response(function(**arguments))

    endpoint.__name__, endpoint.__doc__ = function.__name__, function.__doc__
    endpoint.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            parameter.replace(annotation=injected.get(name) or _from_query(parameter.annotation))
            for name, parameter in parameters.items()
        ]
    )
    return endpoint


def _from_query(annotation: Any) -> Any:
    """Return an annotation with FastAPI's ``Query`` in the place of pydantic's ``Field``."""
    base, *extras = get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)
    description, constraints = None, []
    for extra in extras:
        if isinstance(extra, FieldInfo):
            description = extra.description
            constraints += extra.metadata
        else:
            constraints.append(extra)
    query = Query(description=description)
    query.metadata += constraints
    return Annotated[base, query]
