"""The detectors that a study can name: the built-in ones, and those that other packages install."""

import math
import re
from collections.abc import Container, Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from numbers import Real
from pkgutil import resolve_name
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field, TypeAdapter, ValidationError, model_validator

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detector, Training
from imuatlas.events.detectors.entry import BatchOnlyDetector, DetectorEntry, DetectorOptions
from imuatlas.types import Event, Instruments

BUILT_IN = {
    "a1": "imuatlas.events.detectors.uhlenberg.detector:A1",
    "a2a": "imuatlas.events.detectors.uhlenberg.detector:A2A",
    "a2b": "imuatlas.events.detectors.uhlenberg.detector:A2B",
    "a2c": "imuatlas.events.detectors.uhlenberg.detector:A2C",
    "gyro-peaks": "imuatlas.events.detectors.gyro_peaks:ENTRY",
    "learned": "imuatlas.atlas.prior:PER_PERSON",
    "learned-population": "imuatlas.atlas.prior:POPULATION",
    "atlas": "imuatlas.atlas.detector:ENTRY",
}
"""Where each ``DetectorEntry`` is, in the order of results. Its module is imported on first use."""

ENTRY_POINTS = "imuatlas.detectors"
NAME_PATTERN = r"^[a-z0-9][a-z0-9_-]{0,39}$"

_SLOWEST_HZ = 9.99  # Below every rate that a study can have, so resampling reads farthest ahead.
_BY_EVENT = "look_ahead_by_event_s"
_SECONDS_BY_EVENT = TypeAdapter(dict[Event, Annotated[float, Field(ge=0, allow_inf_nan=False)]])


class DetectorFacts(BaseModel):
    """What a study says about one of its detectors."""

    name: str
    title: str
    about: str
    events: Annotated[list[Event], Field(min_length=1)]
    needs: Instruments
    look_ahead_ms: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None
    """How far past an event it reads; null if there is no bound."""
    learns_from: Training | None
    """Null for uploaded detections."""
    look_ahead_by_event_ms: dict[Event, float] = {}
    """For the events that need less than ``look_ahead_ms``."""

    @model_validator(mode="after")
    def _complete_stored(self) -> Self:
        """Give a built-in that was stored without bounds by event those that hold at any rate."""
        entry = self.entry()
        if entry and "look_ahead_by_event_ms" not in self.model_fields_set:
            detector = entry.build(DetectorOptions(self.needs, self.look_ahead_ms, _SLOWEST_HZ))
            self.look_ahead_by_event_ms = _bounds_by_event_ms(self, detector, _SLOWEST_HZ)
        return self

    def entry(self) -> DetectorEntry[Any] | None:
        """Return its entry if it is a built-in detector."""
        # A stored study may have a user's detector, titled by its name, that a built-in has now.
        return None if self.title == self.name else entry_of(self.name)

    def look_ahead_for_ms(self, events: Iterable[Event]) -> float | None:
        """Return how far ahead it reads to find these events; ``None`` if there is no bound."""
        bounds_ms = [self.look_ahead_by_event_ms.get(e, self.look_ahead_ms) for e in events]
        known_ms = [bound_ms for bound_ms in bounds_ms if bound_ms is not None]
        return max(known_ms, default=0.0) if len(known_ms) == len(bounds_ms) else None


def entry_of(name: str, own_detectors: Container[str] = ()) -> DetectorEntry[Any] | None:
    """Return the entry of a built-in detector, or ``None`` for a plug-in or an upload."""
    is_built_in = name in BUILT_IN and name not in own_detectors
    return resolve_name(BUILT_IN[name]) if is_built_in else None


def entries_of(names: Iterable[str]) -> dict[str, DetectorEntry[Any]]:
    """Return the entries of the built-in detectors among ``names``, in that order."""
    return {name: entry for name in names if (entry := entry_of(name))}


def titles() -> dict[str, tuple[str, str]]:
    """Return the title and the one-line description of each built-in detector."""
    return {name: (entry.title, entry.about) for name, entry in entries_of(BUILT_IN).items()}


@cache
def installed() -> dict[str, EntryPoint]:
    """Return other packages' detectors by name, without running any of their code."""
    points = {point.name.lower(): point for point in entry_points(group=ENTRY_POINTS)}
    return {name: points[name] for name in sorted(points) if is_free_name(name)}


def is_free_name(name: str) -> bool:
    """Return whether a plug-in or an upload may have this name."""
    return bool(re.fullmatch(NAME_PATTERN, name)) and name not in BUILT_IN


def is_available(name: str, own_detectors: Mapping[str, Detector]) -> bool:
    """Return whether ``build_detector`` knows this name."""
    return name in BUILT_IN or name in own_detectors or name in installed()


def build_detector(
    name: str, options: DetectorOptions, own_detectors: Mapping[str, Detector]
) -> Any:
    """Return a built-in detector, one of ``own_detectors``, or an installed one.

    The result is a ``Detector``, or a ``BatchOnlyDetector`` if its entry has a runner. Raises
    ``InputError`` if another package's detector cannot be loaded.
    """
    if entry := entry_of(name):
        return entry.build(options)
    if name in own_detectors:
        return own_detectors[name]
    try:
        return installed()[name].load()()
    except Exception as error:  # Whatever another package's import or constructor raises.
        cause = f"It could not be loaded ({type(error).__name__}: {error})."
        raise InputError(f"The detector {name}", cause, "Reinstall its package.") from error


def describe(
    name: str, detector: Detector | BatchOnlyDetector, sensor_rate_hz: float = RATE_HZ
) -> DetectorFacts:
    """Return what a detector declares. Raises ``InputError`` if that breaks the protocol."""
    source, remedy = f"The detector {name}", "See imuatlas.detectors.Detector for what it needs."
    entry = entry_of(name)
    members = ["events", "needs", "look_ahead_s", "learns_from"]
    if not (entry and entry.runner):
        members.append("fit")
    if missing := [member for member in members if not hasattr(detector, member)]:
        raise InputError(source, f"It has no {', '.join(missing)}.", remedy)
    docstring = (type(detector).__doc__ or "").strip()
    look_ahead: object = detector.look_ahead_s
    if isinstance(look_ahead, Real):
        look_ahead = round(1000 * float(look_ahead), 3)
    declared = {
        "name": name,
        "title": entry.title if entry else name,
        "about": entry.about if entry else docstring.partition("\n")[0].rstrip(".")[:200],
        "events": detector.events,
        "needs": detector.needs,
        "look_ahead_ms": look_ahead,
        "learns_from": detector.learns_from,
        "look_ahead_by_event_ms": {},
    }
    try:
        facts = DetectorFacts.model_validate(declared)
    except ValidationError as error:
        first = error.errors()[0]
        member = str(first["loc"][0]).replace("_ms", "_s")
        raise InputError(source, f"Its {member} is wrong: {first['msg']}.", remedy) from None
    try:
        facts.look_ahead_by_event_ms = _bounds_by_event_ms(facts, detector, sensor_rate_hz)
    except Exception as error:  # Whatever a plug-in's method raises.
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(source, f"Its {_BY_EVENT} is wrong: {cause}.", remedy) from error
    return facts


def _bounds_by_event_ms(
    facts: DetectorFacts, detector: object, rate_hz: float
) -> dict[Event, float]:
    """Return the look-aheads that a detector declares by event, if below its overall one."""
    member = getattr(detector, _BY_EVENT, None) or {}
    bounds_s = _SECONDS_BY_EVENT.validate_python(member(rate_hz) if callable(member) else member)
    overall_ms = math.inf if facts.look_ahead_ms is None else facts.look_ahead_ms
    bounds_ms = {e: round(1000 * bounds_s[e], 3) for e in facts.events if e in bounds_s}
    return {event: bound_ms for event, bound_ms in bounds_ms.items() if bound_ms < overall_ms}


def describe_all(
    names: Iterable[str], options: DetectorOptions, own_detectors: Mapping[str, Detector]
) -> list[DetectorFacts]:
    """Return the facts of some detectors under an analysis's settings. Raises ``InputError``."""
    return [
        describe(name, build_detector(name, options, own_detectors), options.sensor_rate_hz)
        for name in names
    ]


def default_facts(name: str) -> DetectorFacts:
    """Return the facts of a built-in detector under the default settings."""
    return describe(name, build_detector(name, DetectorOptions(), {}))


def can_run_on(detector: DetectorFacts, instruments: Instruments) -> bool:
    """Return whether a device with these instruments has all that the detector needs."""
    return instruments in ("both", detector.needs)
