"""What a built-in method's file gives to the registry: all that the rest of the code asks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from imuatlas.events.detectors.base import Detector, Phases
from imuatlas.events.detectors.facts import BatchOnlyDetector, DetectorFacts
from imuatlas.events.detectors.uhlenberg.rules import PRESETS, Rules
from imuatlas.events.evaluation.batch_runner import BatchRunner
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.types import Array, Event, Instruments, Side


@dataclass(frozen=True)
class DetectorOptions:
    """The settings of an analysis that its detectors adapt to."""

    signals: Instruments = "both"
    """The instruments that the device has."""
    look_ahead_ms: float | None = None
    """How far past an event a detector may read, or ``None`` for no limit."""
    sensor_rate_hz: float = 100.0
    rules: Rules = PRESETS["default"]
    """The time windows of A1 and A2."""
    atlas_prior: bool = False
    """Whether a detector that learns from other people also draws on the atlas."""


@dataclass(frozen=True)
class Overlay:
    """What is drawn over a sensor's signals to show how a detector decided. Units are SI."""

    name: str
    """The legend's word for the signals."""
    signals: Mapping[Instruments, Array]
    """(time,) on the trial's clock, by the instrument in whose panel each is drawn."""
    thresholds: Sequence[tuple[Instruments, Array]] = ()
    """Each a panel and a (fold,) level."""


_Detector = TypeVar("_Detector", bound=Detector | BatchOnlyDetector)


@dataclass(frozen=True, kw_only=True)
class DetectorEntry(Generic[_Detector]):
    """A built-in detector or other method. Only ``title``, ``about`` and ``build`` are required."""

    title: str
    """Its name in pages and reports."""
    about: str
    """What it does, in one line without a full stop."""
    build: Callable[[DetectorOptions], _Detector]
    """Returns the detector for an analysis's settings."""
    runner: Callable[[Mapping[str, _Detector], DetectorOptions], BatchRunner] | None = None
    """Makes a runner for many sensors at once. Without it, the detector runs sensor by sensor.

    Entries with the same ``runner`` share one, which gets all their detectors by name.
    """
    outcomes: tuple[str, ...] = ()
    """Those that it estimates itself. A detector gives all that follow from its events."""
    ignores: tuple[str, ...] = ()
    """The ``DetectorOptions`` that cannot change its results, so that a study can reuse those."""
    version: int = 1
    """Raise this when a change alters its results. An export from an earlier study says so."""
    phase_models: tuple[Phases, ...] = ()
    """The phase models in which its runner reports. By default, the simplest with its events."""
    needs_others: bool = True
    """If it learns from other people: whether it has no result without them."""
    needs_others_strides: bool = True
    """If it learns from other people: whether they must have five scored ICs and TOs in all."""
    in_validation: bool = False
    """Whether a validation runs it. That has one person's sensor on one leg to learn from."""
    methods_sentence: Callable[[Sequence[DetectorFacts], DetectorOptions], str] | None = None
    """Returns its sentence for a report's methods. Entries with the same function share one."""
    papers: tuple[str, ...] = ()
    """The references that a study which ran it should cite."""
    overlay: Callable[[SensorBatch, Side, int, Event, Array | None], Overlay | None] | None = None
    """Returns what to draw for a batch of one sensor, a side, a trial and an event.

    The last argument is what the runner's ``thresholds`` stored for that sensor, as (fold, value).
    """
