"""The three steps that every kind of detector goes through."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.types import Array, Side

PerSensor: TypeAlias = dict[tuple[str, Side], NDArray[Any]]
"""Arrays whose first axis is the sensor, so that they can be cut and joined."""


class BatchRunner(Protocol):
    detectors: list[DetectorFacts]
    needs_whole_segment: bool = False
    """Whether one sensor's model depends on the others of its segment."""

    def accumulate(self, bench: SensorBatch) -> PerSensor:
        """Return what there is to learn from one person's well-placed sensors."""

    def fit(self, people: Sequence[Person], studied: Sequence[PerSensor]) -> list[PerSensor]:
        """Return the models to test on each person, by detector and side, where there are any."""

    def detect(
        self, bench: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Return detections, each made by a model that never saw its stride."""

    def thresholds(self, models: PerSensor, side: Side) -> dict[str, Array]:
        """Return by detector what can be drawn with the signals, as (sensor, fold, value)."""
        return {}


def others_have_enough_strides(people: Sequence[Person], index: int) -> bool:
    """Whether everyone but one has walked enough strides to learn from."""
    others = [person for i, person in enumerate(people) if i != index]
    return sum(folds.strides for person in others for folds in person.folds.values()) >= FOLDS
