"""The results that a study holds for each sensor: one per detector, phase model and event."""

from dataclasses import dataclass

from imuatlas.events.catalogue import PUBLISHED, DetectorFacts
from imuatlas.events.published import PHASE_EVENTS, Phases
from imuatlas.terms import EVENTS, Event


@dataclass(frozen=True)
class View:
    detector: str
    phases: Phases
    event: Event

    @property
    def key(self) -> str:
        return f"{self.detector}-{self.phases}-{self.event}"


def views_of(detector: DetectorFacts) -> list[View]:
    """A2 runs in all three phase models. Any other has the simplest that holds its events."""
    if detector.name in PUBLISHED[1:]:
        return [View(detector.name, n, e) for n, events in PHASE_EVENTS.items() for e in events]
    phases = next(n for n, events in PHASE_EVENTS.items() if set(detector.events) <= set(events))
    return [View(detector.name, phases, event) for event in EVENTS if event in detector.events]
