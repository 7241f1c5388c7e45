"""The runner for a method whose one model serves all the sites of a segment."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from imuatlas.events.detectors.base import Training
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.facts import BatchOnlyDetector, describe
from imuatlas.events.evaluation.batch_runner import BatchRunner, Estimates, PerSensor, as_objects
from imuatlas.events.evaluation.person import Person, by_identity
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.types import SIDES, Event, Instruments, Segment, Side

Model: TypeAlias = Callable[[SensorBatch, Side, int], Mapping[str, Estimates]]
"""Takes some sensors, a side and a trial. Returns the estimates by event or by outcome."""

_SEGMENT = ("segment", SIDES[0])


@dataclass(frozen=True)
class Method(BatchOnlyDetector, ABC):
    """A method that learns from other people or from nothing, and gives events or outcomes."""

    events: Sequence[Event] = ()
    needs: Instruments = "both"
    look_ahead_s: float | None = None
    learns_from: Training = "nothing"
    groups: int = 5
    """People are held out in at most this many groups, each of which costs one fit."""
    has_prior: bool = False
    """Whether it is fitted even if there is nobody else to learn from."""

    @abstractmethod
    def fit(self, segment: Segment, people: Sequence[SensorBatch]) -> Model | None:
        """Return a model for any site of a segment, or ``None`` if it has none for that segment.

        ``people`` holds all sites of each person to learn from. They are simulated when read.
        """


class ModelRunner(BatchRunner):
    """Fits each ``Method`` once per group of people, on everyone outside the group."""

    needs_whole_segment = True

    def __init__(self, methods: Mapping[str, Method], options: DetectorOptions) -> None:
        self._methods = methods
        self._event_keys: dict[tuple[str, str], ScoreKey] = {
            (name, key.event): key
            for name, method in methods.items()
            for key in (score_keys_of(describe(name, method)) if method.events else ())
        }

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Keep the way to the person's sensors, but none of their signals."""
        return {_SEGMENT: as_objects([batch.whole_segment()] * batch.size)}

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Return for each person the models that did not see them."""
        batches: list[SensorBatch] = [own[_SEGMENT][0] for own in statistics]
        models: list[PerSensor] = [{} for _ in people]
        for name, method in self._methods.items():
            for tested, training in self.splits(people, method):
                others = [batches[index].whole_segment() for index in training]
                if model := method.fit(batches[0].segment, others):
                    for index in tested:
                        models[index][name, SIDES[0]] = as_objects([model] * batches[index].size)
        return models

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, Estimates]:
        """Run each model on the whole trial."""
        return {
            self._event_keys.get((name, what)) or ScoreKey(name, outcome=what): estimates
            for (name, _), by_sensor in models.items()
            for what, estimates in by_sensor[0](batch, side, trial).items()
        }

    def splits(self, people: Sequence[Person], method: Method) -> list[tuple[list[int], list[int]]]:
        """Return who is tested and who is learned from. One person's names stay in one group."""
        if method.learns_from == "nothing":
            return [(list(range(len(people))), [])]
        indices = by_identity(people)
        count = min(method.groups, len(indices))
        groups = [sorted(indices)[first::count] for first in range(count)]
        groups = groups if count > 1 or method.has_prior else []
        return [
            (
                [index for index, person in enumerate(people) if person.identity in group],
                [
                    index
                    for identity, own in indices.items()
                    if identity not in group
                    for index in own
                ],
            )
            for group in groups
        ]
