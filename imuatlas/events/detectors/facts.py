"""What a detector or another method declares about itself, as a study stores it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError, ValidationInfo, field_validator

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detector, Phases, Training
from imuatlas.types import Event, Instruments

_BY_EVENT = "look_ahead_by_event_s"
_SECONDS_BY_EVENT = TypeAdapter(dict[Event, Annotated[float, Field(ge=0, allow_inf_nan=False)]])


@dataclass(frozen=True)
class BatchOnlyDetector:
    """The members of a ``Detector`` without ``fit``, for one that only its batch runner can run.

    The protocol shows a detector one sensor, whereas A2 also reads the other leg.
    """

    events: Sequence[Event]
    needs: Instruments
    look_ahead_s: float | None
    learns_from: Training


class DetectorFacts(BaseModel):
    """What a study says about one of its detectors or other methods."""

    name: str
    title: str
    about: str
    outcomes: list[str] = []
    """Those that it estimates itself, and not by way of events."""
    events: list[Event]
    needs: Instruments
    look_ahead_ms: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None
    """How far past an event it reads; null if there is no bound."""
    learns_from: Training | None
    """Null for uploaded detections."""
    look_ahead_by_event_ms: dict[Event, float] = {}
    """For the events that need less than ``look_ahead_ms``."""
    phase_models: list[Phases] = []
    """Those in which it reports. If empty, the simplest that has its events."""
    version: int | None = None
    """That of a built-in method; null for any other, even if it has a built-in one's name."""

    @field_validator("events")
    @classmethod
    def _gives_something(cls, events: list[Event], info: ValidationInfo) -> list[Event]:
        if not events and not info.data.get("outcomes"):
            raise ValueError("it needs at least one")
        return events

    def look_ahead_for_ms(self, events: Iterable[Event]) -> float | None:
        """Return how far ahead it reads to find these events; ``None`` if there is no bound."""
        bounds_ms = [self.look_ahead_by_event_ms.get(e, self.look_ahead_ms) for e in events]
        known_ms = [bound_ms for bound_ms in bounds_ms if bound_ms is not None]
        return max(known_ms, default=self.look_ahead_ms) if known_ms == bounds_ms else None


def describe(
    name: str,
    detector: Detector | BatchOnlyDetector,
    sensor_rate_hz: float = RATE_HZ,
    **of_entry: Any,
) -> DetectorFacts:
    """Return what a detector declares. Raises ``InputError`` if that breaks the protocol.

    ``of_entry`` are the facts that a built-in one has in its entry.
    """
    source, remedy = f"The detector {name}", "See imuatlas.detectors.Detector for what it needs."
    members = ["events", "needs", "look_ahead_s", "learns_from"]
    members += [] if isinstance(detector, BatchOnlyDetector) else ["fit"]
    if missing := [member for member in members if not hasattr(detector, member)]:
        raise InputError(source, f"It has no {', '.join(missing)}.", remedy)
    docstring = (type(detector).__doc__ or "").strip()
    look_ahead: object = detector.look_ahead_s
    if isinstance(look_ahead, Real):
        look_ahead = round(1000 * float(look_ahead), 3)
    declared = {
        "name": name,
        "title": name,
        "about": docstring.partition("\n")[0].rstrip(".")[:200],
        "events": detector.events,
        "needs": detector.needs,
        "look_ahead_ms": look_ahead,
        "learns_from": detector.learns_from,
    }
    try:
        facts = DetectorFacts.model_validate(declared | of_entry)
    except ValidationError as error:
        first = error.errors()[0]
        member = str(first["loc"][0]).replace("_ms", "_s")
        raise InputError(source, f"Its {member} is wrong: {first['msg']}.", remedy) from None
    try:
        facts.look_ahead_by_event_ms = bounds_by_event_ms(facts, detector, sensor_rate_hz)
    except Exception as error:  # Whatever a plug-in's method raises.
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(source, f"Its {_BY_EVENT} is wrong: {cause}.", remedy) from error
    return facts


def bounds_by_event_ms(
    facts: DetectorFacts, detector: object, rate_hz: float
) -> dict[Event, float]:
    """Return the look-aheads that a detector declares by event, if below its overall one."""
    member = getattr(detector, _BY_EVENT, None) or {}
    bounds_s = _SECONDS_BY_EVENT.validate_python(member(rate_hz) if callable(member) else member)
    overall_ms = math.inf if facts.look_ahead_ms is None else facts.look_ahead_ms
    bounds_ms = {e: round(1000 * bounds_s[e], 3) for e in facts.events if e in bounds_s}
    return {event: bound_ms for event, bound_ms in bounds_ms.items() if bound_ms < overall_ms}


def can_run_on(detector: DetectorFacts, instruments: Instruments) -> bool:
    """Return whether a device with these instruments has all that the detector needs."""
    return instruments in ("both", detector.needs)
