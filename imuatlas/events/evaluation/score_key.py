"""The results that a study holds for each sensor: one per method, outcome and event."""

from collections.abc import Sequence
from dataclasses import dataclass

from imuatlas.events.detectors.base import PHASE_EVENTS, Phases
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.types import Event

EVENT_TIMING = "event_timing"


@dataclass(frozen=True)
class ScoreKey:
    """One method's result for one outcome, in a model that divides a stride into ``phases``.

    Event timing has a key for each event. Any other outcome has one, under the stride's first.
    """

    detector: str
    phases: Phases = 1
    event: Event = "IC"
    outcome: str = EVENT_TIMING

    @property
    def key(self) -> str:
        """The start of the names of its stored arrays, such as ``a2a-4-IC``."""
        what = self.event if self.outcome == EVENT_TIMING else self.outcome
        return f"{self.detector}-{self.phases}-{what}"


def score_keys_of(detector: DetectorFacts) -> list[ScoreKey]:
    """Return a detector's keys for event timing in its phase models. HO is in that of four."""
    by_phases: dict[Phases, tuple[Event, ...]] = PHASE_EVENTS | {4: (*PHASE_EVENTS[4], "HO")}
    simplest = next(
        phases for phases, events in by_phases.items() if set(detector.events) <= set(events)
    )
    return [
        ScoreKey(detector.name, phases, event)
        for phases in detector.phase_models or [simplest]
        for event in by_phases[phases]
        if event in detector.events
    ]


def simplest_phases(detector: DetectorFacts, events: Sequence[Event]) -> Phases:
    """Return the simplest of a detector's phase models that has all of some of its events."""
    keys = score_keys_of(detector)
    return max((min(key.phases for key in keys if key.event == e) for e in events), default=1)
