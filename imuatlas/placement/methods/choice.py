"""From the names in a study's settings to what runs them."""

from collections.abc import Mapping, Sequence

from imuatlas.events import catalogue
from imuatlas.events.catalogue import DetectorFacts
from imuatlas.events.learned import FULL_LOOK_AHEAD_S, Learned
from imuatlas.events.protocol import Detector
from imuatlas.placement.methods import learning, swings
from imuatlas.placement.methods.method import Method
from imuatlas.placement.methods.plugged import PluggedMethod
from imuatlas.placement.methods.thresholds import ThresholdMethod
from imuatlas.placement.spec import StudySettings
from imuatlas.terms import Instruments


def methods_for(
    names: Sequence[str], settings: StudySettings, own: Mapping[str, Detector]
) -> list[Method]:
    """``own`` holds detectors that are passed as objects, and not installed."""
    methods: list[Method] = []
    if published := [name for name in names if name in catalogue.PUBLISHED]:
        methods.append(ThresholdMethod(published, settings.published_rules()))
    if swings.NAME in names:
        methods.append(swings.SwingMethod())
    if learned := [name for name in names if name in learning.NAMES]:
        limit_s = (
            FULL_LOOK_AHEAD_S if settings.look_ahead_ms is None else settings.look_ahead_ms / 1000
        )
        detector = Learned(needs=settings.signals, look_ahead_s=min(limit_s, FULL_LOOK_AHEAD_S))
        methods.append(learning.LearningMethod(learned, detector, settings.sensor.rate_hz))
    others = (name for name in names if name not in catalogue.BUILT_IN)
    return methods + [PluggedMethod(n, own[n] if n in own else catalogue.load(n)) for n in others]


def can_run_on(detector: DetectorFacts, instruments: Instruments) -> bool:
    return instruments in ("both", detector.needs)
