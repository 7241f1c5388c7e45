"""The figures of a training and of a prediction. Their numbers are in `summary.json`."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from sqlalchemy import select

from imuatlas.figures.networks.curves import held_out_curves, predicted_curves
from imuatlas.figures.networks.scores import Score, loss_curves, loss_panels, sensor_set_map
from imuatlas.networks.prediction.result import open_prediction
from imuatlas.networks.targets import Kind, Plane
from imuatlas.networks.training.cross_validation import live_losses
from imuatlas.networks.training.result import LearningResult, open_learning
from imuatlas.reconstruction.result import open_reconstruction
from imuatlas.types import Side
from imuatlas_server.api.access import CurrentJob, CurrentSession, CurrentStore
from imuatlas_server.api.numbers import json_response
from imuatlas_server.api.studies import result_folder
from imuatlas_server.store.tables import ACTIVE, Job

router = APIRouter(prefix="/jobs/{job_id}/figures", tags=["figures"])

_SEARCHED_RECONSTRUCTIONS = 50


def _learning(store: CurrentStore, job: CurrentJob) -> LearningResult:
    return open_learning(result_folder(store, job, "learn"))


_Learning = Annotated[LearningResult, Depends(_learning)]


@router.get("/sensor-sets", response_model=dict)
def draw_sensor_sets(
    learning: _Learning,
    kind: Kind = "angle",
    score: Annotated[
        Score | None, Query(description="By default the paper's for that kind.")
    ] = None,
) -> Response:
    """Return a training's sensor sets against its targets."""
    return json_response(sensor_set_map(learning, kind, score))


@router.get("/held-out", response_model=dict)
def draw_held_out(
    learning: _Learning,
    kind: Kind = "angle",
    sensor_set: str | None = None,
    person: Annotated[str | None, Query(description="A name in that network's `folds`.")] = None,
) -> Response:
    """Return someone's curves from the network that was tested on them."""
    return json_response(held_out_curves(learning, kind, sensor_set, person))


@router.get("/losses", response_model=dict)
def draw_losses(store: CurrentStore, job: CurrentJob) -> Response:
    """Return a training's loss curves, also while it runs."""
    if job.kind == "learn" and job.state in ACTIVE:
        return json_response(loss_panels(live_losses(store.folders.job(job))))
    return json_response(loss_curves(_learning(store, job)))


@router.get("/predicted", response_model=dict)
def draw_prediction(
    store: CurrentStore,
    session: CurrentSession,
    job: CurrentJob,
    stride: Annotated[int, Query(description="An index into the summary's `strides`.")] = 0,
    side: Side = "right",
    plane: Plane = "sagittal",
) -> Response:
    """Return a prediction, with the project's latest reconstruction of the same stride."""
    prediction = open_prediction(result_folder(store, job, "predict"))
    query = select(Job).filter_by(project_id=job.project_id, kind="reconstruct", state="succeeded")
    latest = session.scalars(query.order_by(Job.created_at.desc()).limit(_SEARCHED_RECONSTRUCTIONS))
    others = (open_reconstruction(store.folders.job(other)) for other in latest)
    beside = next((r for r in others if prediction.same_stride(stride, r) is not None), None)
    return json_response(predicted_curves(prediction, stride, side, plane, beside))
