"""From the names of detectors to the runners that cross-validate them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.evaluation.batch_runner import BatchRunner
from imuatlas.methods.per_sensor_runner import PerSensorRunner
from imuatlas.methods.registry import BUILT_IN, build_detector


def runners_for(
    names: Iterable[str], options: DetectorOptions, own_detectors: Mapping[str, Detector]
) -> list[BatchRunner]:
    """Return the runners of some detectors: their entries' own, or else one sensor at a time.

    ``own_detectors`` are those that a user passed as objects. Raises ``InputError`` for a detector
    that cannot be loaded or that breaks the protocol.
    """
    batched: dict[Callable[..., BatchRunner], dict[str, Any]] = {}
    per_sensor: list[BatchRunner] = []
    for name in names:
        entry = BUILT_IN.get(name)
        detector = build_detector(name, options, own_detectors)
        if entry and entry.runner:
            batched.setdefault(entry.runner, {})[name] = detector
        else:
            per_sensor.append(PerSensorRunner(name, detector))
    return [make(detectors, options) for make, detectors in batched.items()] + per_sensor
