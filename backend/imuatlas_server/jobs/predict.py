"""The application of a trained network to mean strides as a job."""

from http import HTTPStatus
from typing import Annotated, Literal

from pydantic import Field

from imuatlas.atlas.networks import NAME as ATLAS
from imuatlas.errors import InputError
from imuatlas.figures.networks.curves import predicted_curves, predicted_strides
from imuatlas.figures.style import Spec
from imuatlas.networks.prediction.result import (
    INTERVALS_TABLE,
    STRIDES_TABLE,
    PredictionResult,
    PredictionSummary,
    open_prediction,
)
from imuatlas.networks.spec import PredictionSettings, PredictionSpec
from imuatlas.networks.targets import Plane
from imuatlas.reconstruction.result import open_reconstruction
from imuatlas.recordings.manifest import validated
from imuatlas.runtime.result_folders import (
    METRICS_TABLE,
    NOUNS,
    REPORT,
    SUMMARY,
    TRAJECTORIES_TABLE,
)
from imuatlas.strides.spec import VirtualSensors
from imuatlas.types import Progress, Side
from imuatlas_server.errors import RefusedError
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, ServedJob, Step, TaskContext
from imuatlas_server.jobs.inputs import ProjectInputs, StrideSources, settings_of

_SEARCHED_RECONSTRUCTIONS = 50


class NewPrediction(PredictionSettings, VirtualSensors, StrideSources):
    """A request to predict joint angles and moments with a trained network."""

    kind: Literal["predict"]
    model_id: str | None = None
    """A finished training in the same project; by default the networks that ship with the atlas.
    Virtual sensors sit at its sites."""


def plan(request: NewPrediction, project: ProjectInputs) -> JobPlan:
    """Plan one task, if the training has succeeded."""
    training = None if request.model_id is None else project.job(request.model_id, "learn")
    if training and training.state != "succeeded":
        detail = f"The training is {training.state}, so it has no model."
        raise RefusedError(HTTPStatus.CONFLICT, detail)
    stored = settings_of(request, PredictionSpec) | project.stride_sources(request)
    validated(PredictionSpec, "The prediction", stored)
    return JobPlan(stored | ({"model_id": training.id} if training else {}))


def predict(task: TaskContext[PredictionSpec], progress: Progress) -> None:
    """Run the whole prediction."""
    from imuatlas.workflows.prediction import write_prediction

    training = task.referenced_folders.get("model_id")
    if training and not training.is_dir():
        raise InputError("The prediction", "Its training has been deleted.", "Train a model again.")
    write_prediction(training or ATLAS, task.spec, task.out, task.cache, progress)


def draw_prediction(
    result: PredictionResult,
    job: ServedJob,
    stride: Annotated[int, Field(description="An index into the summary's `strides`.")] = 0,
    side: Side = "right",
    plane: Plane = "sagittal",
) -> Spec:
    """Return a prediction, with the project's latest reconstruction of the same stride."""
    for folder in job.latest_result_folders("reconstruct", _SEARCHED_RECONSTRUCTIONS):
        reconstruction = open_reconstruction(folder)
        if result.same_stride(stride, reconstruction) is not None:
            return predicted_curves(result, stride, side, plane, reconstruction)
    return predicted_curves(result, stride, side, plane, None)


def draw_strides(
    result: PredictionResult,
    stride: Annotated[int, Field(description="An index into the summary's `strides`.")] = 0,
    side: Side = "right",
    plane: Plane = "sagittal",
) -> Spec:
    """Return the predicted angles of every single stride that a mean stride stands for."""
    return predicted_strides(result, stride, side, plane)


DEFINITION = JobDefinition(
    noun=NOUNS["predict"],
    request=NewPrediction,
    plan=plan,
    spec=PredictionSpec,
    job_references=("model_id",),
    steps=(Step("predict", predict),),
    files=(METRICS_TABLE, TRAJECTORIES_TABLE, SUMMARY, REPORT),
    file_patterns=(INTERVALS_TABLE, STRIDES_TABLE),  # Stored predictions may lack them.
    summary=PredictionSummary,
    open_result=open_prediction,
    routes={"/figures/predicted": draw_prediction, "/figures/every-stride": draw_strides},
)
