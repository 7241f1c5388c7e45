"""The results that a study holds for each sensor: one per detector, phase model and event."""

from collections.abc import Iterable
from dataclasses import dataclass

from imuatlas.events.detectors import PHASE_EVENTS, Phases
from imuatlas.placement.spec import Detector
from imuatlas.terms import Event


@dataclass(frozen=True)
class View:
    detector: Detector
    phases: Phases
    event: Event

    @property
    def key(self) -> str:
        return f"{self.detector}-{self.phases}-{self.event}"


def views_of(detectors: Iterable[Detector]) -> list[View]:
    """A1 finds IC alone; the variants of A2 run in all three phase models."""
    return [
        View(detector, phases, event)
        for detector in detectors
        for phases, events in PHASE_EVENTS.items()
        for event in events
        if detector != "a1" or phases == 1
    ]
