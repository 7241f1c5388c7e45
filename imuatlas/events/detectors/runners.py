"""From the names in a study's settings to what runs them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from imuatlas.events.detectors import gyro_peaks_runner, learned_runner, registry
from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.learned import FULL_LOOK_AHEAD_S, Learned
from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.detectors.uhlenberg import PRESETS, Rules
from imuatlas.events.detectors.uhlenberg_runner import UhlenbergRunner
from imuatlas.events.evaluation.batch_runner import BatchRunner
from imuatlas.events.evaluation.per_sensor_runner import PerSensorRunner
from imuatlas.types import Instruments


@dataclass(frozen=True)
class DetectorOptions:
    """The settings of an analysis that its detectors adapt to."""

    signals: Instruments = "both"
    look_ahead_ms: float | None = None
    sensor_rate_hz: float = 100.0
    rules: Rules = PRESETS["default"]


def runners_for(
    names: Sequence[str], options: DetectorOptions, own: Mapping[str, Detector]
) -> list[BatchRunner]:
    """``own`` holds detectors that are passed as objects, and not installed."""
    methods: list[BatchRunner] = []
    if published := [name for name in names if name in registry.PUBLISHED]:
        methods.append(UhlenbergRunner(published, options.rules))
    if gyro_peaks_runner.NAME in names:
        methods.append(gyro_peaks_runner.GyroPeaksRunner())
    if learned := [name for name in names if name in learned_runner.NAMES]:
        limit_s = (
            FULL_LOOK_AHEAD_S if options.look_ahead_ms is None else options.look_ahead_ms / 1000
        )
        detector = Learned(needs=options.signals, look_ahead_s=min(limit_s, FULL_LOOK_AHEAD_S))
        methods.append(learned_runner.LearnedRunner(learned, detector, options.sensor_rate_hz))
    others = (name for name in names if name not in registry.BUILT_IN)
    return methods + [PerSensorRunner(n, own[n] if n in own else registry.load(n)) for n in others]


def can_run_on(detector: DetectorFacts, instruments: Instruments) -> bool:
    return instruments in ("both", detector.needs)
