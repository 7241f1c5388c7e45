"""The results that a study holds for each sensor: one per detector, phase model and event."""

from dataclasses import dataclass

from imuatlas.events.detectors.base import PHASE_EVENTS, Phases
from imuatlas.events.detectors.registry import DetectorFacts, entry_of
from imuatlas.types import Event


@dataclass(frozen=True)
class ScoreKey:
    """One detector's result for one event, in a model that divides a stride into ``phases``."""

    detector: str
    phases: Phases
    event: Event

    @property
    def key(self) -> str:
        """The start of the names of its stored arrays, such as ``a2a-4-IC``."""
        return f"{self.detector}-{self.phases}-{self.event}"


def score_keys_of(detector: DetectorFacts) -> list[ScoreKey]:
    """Return a detector's keys: in its entry's phase models, or the simplest with its events."""
    entry = entry_of(detector.name)
    simplest = next(
        phases for phases, events in PHASE_EVENTS.items() if set(detector.events) <= set(events)
    )
    return [
        ScoreKey(detector.name, phases, event)
        for phases in (entry.phase_models if entry and entry.phase_models else (simplest,))
        for event in PHASE_EVENTS[phases]
        if event in detector.events
    ]
