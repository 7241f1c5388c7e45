"""The results that a study holds for each sensor: one per detector, phase model and event."""

from dataclasses import dataclass

from imuatlas.events.detectors.registry import PUBLISHED, DetectorFacts
from imuatlas.events.detectors.uhlenberg import PHASE_EVENTS, Phases
from imuatlas.types import EVENTS, Event


@dataclass(frozen=True)
class ScoreKey:
    detector: str
    phases: Phases
    event: Event

    @property
    def key(self) -> str:
        return f"{self.detector}-{self.phases}-{self.event}"


def score_keys_of(detector: DetectorFacts) -> list[ScoreKey]:
    """A2 runs in all three phase models. Any other has the simplest that holds its events."""
    if detector.name in PUBLISHED[1:]:
        return [ScoreKey(detector.name, n, e) for n, events in PHASE_EVENTS.items() for e in events]
    phases = next(n for n, events in PHASE_EVENTS.items() if set(detector.events) <= set(events))
    return [ScoreKey(detector.name, phases, event) for event in EVENTS if event in detector.events]
