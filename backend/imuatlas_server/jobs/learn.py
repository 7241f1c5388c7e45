"""The training of networks on simulated IMUs as a job."""

from typing import Annotated, Literal

from pydantic import Field

from imuatlas.figures.networks.curves import held_out_curves
from imuatlas.figures.networks.scores import Score, loss_curves, loss_panels, sensor_set_map
from imuatlas.figures.style import Spec
from imuatlas.networks.spec import LearningSettings, LearningSpec
from imuatlas.networks.summary import LearningSummary
from imuatlas.networks.targets import Kind
from imuatlas.networks.training.cross_validation import live_losses
from imuatlas.networks.training.result import METRICS, PEOPLE, LearningResult, open_learning
from imuatlas.recordings.manifest import validated
from imuatlas.runtime.result_folders import NOUNS, REPORT, SUMMARY
from imuatlas.types import Progress
from imuatlas_server.jobs.definition import JobDefinition, JobPlan, ServedJob, Step, TaskContext
from imuatlas_server.jobs.inputs import MAX_RECORDINGS, ProjectInputs, settings_of


class NewLearning(LearningSettings):
    """A request to train and test networks."""

    kind: Literal["learn"]
    project_id: str
    recording_ids: list[str] | None = Field(default=None, min_length=1, max_length=MAX_RECORDINGS)
    """By default all of the project's recordings."""


def plan(request: NewLearning, project: ProjectInputs) -> JobPlan:
    """Plan a task per recording, then one per network, and one that evaluates them all."""
    recordings = project.recordings(request.recording_ids, with_imus=True)
    stored = settings_of(request, LearningSettings) | {"recordings": recordings}
    spec = validated(LearningSpec, "The training", stored)
    return JobPlan(stored, {"gather": len(recordings), "train": len(spec.training_tasks())})


def sample(task: TaskContext[LearningSpec], progress: Progress) -> None:
    """Put one recording's training examples into the cache, where the next two steps find them."""
    from imuatlas.networks.dataset.sampling import sample_recording

    sample_recording(task.spec, task.position, task.cache, progress)


def train(task: TaskContext[LearningSpec], progress: Progress) -> None:
    """Train one network on all its folds."""
    from imuatlas.workflows.learning import train_network

    train_network(task.spec, task.position, task.cache, task.out, progress)


def evaluate(task: TaskContext[LearningSpec], progress: Progress) -> None:
    """Score the networks, and write the models, the tables and the report."""
    from imuatlas.workflows.learning import finish_learning

    progress(0.0, "Comparing the networks")
    finish_learning(task.spec, task.cache, task.out)


def draw_sensor_sets(
    result: LearningResult,
    kind: Kind = "angle",
    score: Annotated[
        Score | None, Field(description="By default the paper's for that kind.")
    ] = None,
) -> Spec:
    """Return a training's sensor sets against its targets."""
    return sensor_set_map(result, kind, score)


def draw_held_out(
    result: LearningResult,
    kind: Kind = "angle",
    sensor_set: str | None = None,
    person: Annotated[str | None, Field(description="A name in that network's `folds`.")] = None,
) -> Spec:
    """Return someone's curves from the network that was tested on them."""
    return held_out_curves(result, kind, sensor_set, person)


def draw_losses(job: ServedJob) -> Spec:
    """Return a training's loss curves, also while it runs."""
    if job.is_active:
        return loss_panels(live_losses(job.folder))
    return loss_curves(open_learning(job.result_folder()))


DEFINITION = JobDefinition(
    noun=NOUNS["learn"],
    request=NewLearning,
    plan=plan,
    spec=LearningSpec,
    steps=(
        Step("gather", sample, 0.3),
        Step("train", train, 0.67, queue="long"),
        Step("assess", evaluate, 0.03),
    ),
    files=(METRICS, PEOPLE, SUMMARY, REPORT),
    file_patterns=("*.npz",),
    summary=LearningSummary,
    open_result=open_learning,
    routes={
        "/figures/sensor-sets": draw_sensor_sets,
        "/figures/held-out": draw_held_out,
        "/figures/losses": draw_losses,
    },
)
