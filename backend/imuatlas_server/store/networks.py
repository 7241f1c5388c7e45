"""Turn a project's recordings into a training or a prediction, with its tasks."""

from collections.abc import Sequence
from typing import Any

from imuatlas.networks.spec import LearningSettings, LearningSpec, PredictionSpec
from imuatlas.recordings.manifest import validated
from imuatlas_server.store.submission import staged_tasks
from imuatlas_server.store.tables import Job, Task


def new_learning(
    project_id: str, settings: LearningSettings, recordings: Sequence[dict[str, Any]]
) -> Job:
    """A task per recording, then one per network on the long queue, and one that assesses."""
    chosen = settings.model_dump(mode="json", include=set(LearningSettings.model_fields))
    content = chosen | {"recordings": list(recordings)}
    spec = validated(LearningSpec, "The training", content)
    stages = {
        "gather": (len(recordings), 0.3),
        "train": (len(spec.lessons()), 0.67),
        "assess": (1, 0.03),
    }
    return Job(
        project_id=project_id, kind="learn", spec=content, tasks=staged_tasks(stages, long="train")
    )


def new_prediction(training: Job, content: dict[str, Any]) -> Job:
    validated(PredictionSpec, "The prediction", content)
    return Job(
        project_id=training.project_id,
        kind="predict",
        spec=content | {"model_id": training.id},
        tasks=[Task(step="predict", stage=0, position=0, weight=1.0)],
    )
