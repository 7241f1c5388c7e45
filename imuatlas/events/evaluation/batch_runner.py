"""The three steps in which a detector is cross-validated on many sensors at once."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.evaluation.person import Person, by_identity
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.events.stride_values import StrideValues
from imuatlas.types import SIDES, Array, Side

MIN_EVENTS = 5
"""How many scored ICs, and as many TOs, other people must have between them to be learned from."""

Estimates: TypeAlias = EventTimes | StrideValues
PerSensor: TypeAlias = dict[tuple[str, Side], NDArray[Any]]
"""Arrays by a name and a side. Their first axis is the sensor, so they can be cut and joined."""


class BatchRunner(Protocol):
    """Fits and runs one or more detectors. Its methods are called from several threads at once."""

    needs_whole_segment: bool = False
    """Whether one sensor's model depends on the other sensors of its segment."""
    skips_excluded_spans: bool = False
    """Whether it leaves a trial's excluded spans out itself. If not, events there are dropped."""

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Return the training statistics of some of one person's well-placed sensors."""

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Return the models to test on each person, by detector and side, where there are any.

        By default the statistics are the models, which suits a detector fitted to its wearer.
        """
        return list(statistics)

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> Mapping[ScoreKey, Estimates]:
        """Return one leg's estimates in a trial, each by a model that never saw its stride."""

    def thresholds(self, models: PerSensor, side: Side) -> dict[str, Array]:
        """Return by detector the (sensor, fold, value) arrays to store for its overlay."""
        return {}


def others_have_enough_strides(people: Sequence[Person]) -> list[bool]:
    """Return for each person whether everyone else has enough events to learn from.

    The events need not form whole strides, which short overground trials seldom hold.
    """
    events = np.array(
        [[sum(p.count_events(side, e) for side in SIDES) for e in CONTACT_EVENTS] for p in people]
    )
    counts = {name: events[group].sum(axis=0) for name, group in by_identity(people).items()}
    total = np.sum(list(counts.values()), axis=0)
    return [bool(np.all(total - counts[person.identity] >= MIN_EVENTS)) for person in people]


def as_objects(items: Sequence[object]) -> NDArray[np.object_]:
    """Return one object for each sensor, as a value of ``PerSensor``."""
    return np.fromiter(items, dtype=object, count=len(items))
