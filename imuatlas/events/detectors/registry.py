"""The detectors that a study can name: ours, and those that other packages install."""

import re
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Annotated, get_args

from pydantic import BaseModel, Field, ValidationError

from imuatlas.errors import InputError
from imuatlas.events.detectors.base import Detector, Training
from imuatlas.types import Event, Instruments

ENTRY_POINTS = "imuatlas.detectors"
NAME_PATTERN = r"^[a-z0-9][a-z0-9_-]{0,39}$"
PUBLISHED = ("a1", "a2a", "a2b", "a2c")

# A title for people, and what it does.
TITLES = {
    "a1": ("A1", "Acceleration peaks alone"),
    "a2a": ("A2a", "Threshold rules, tuned per person and sensor"),
    "a2b": ("A2b", "Threshold rules, tuned on other people"),
    "a2c": ("A2c", "Threshold rules, tuned per person and segment"),
    "gyro-peaks": ("Gyroscope peaks", "Finds each swing in the gyroscope; needs no training"),
    "learned": ("Learned per person", "Trained on the wearer’s own reference events"),
    "learned-population": ("Learned from others", "Trained on other people, worn by a new one"),
}
BUILT_IN = tuple(TITLES)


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


def published_facts(name: str) -> DetectorFacts:
    """Their zero-phase filters and their choice among peaks read ahead without a fixed bound."""
    title, about = TITLES[name]
    return DetectorFacts(
        name=name,
        title=title,
        about=about,
        events=["IC"] if name == "a1" else list(get_args(Event)),
        needs="accelerometer" if name == "a1" else "both",
        look_ahead_ms=None,
        learns_from="other people" if name == "a2b" else "own signals",
    )


def describe(name: str, detector: Detector) -> DetectorFacts:
    """Return what a detector declares. Raises ``InputError`` if that breaks the protocol."""
    source, remedy = f"The detector {name}", "See imuatlas.detectors.Detector for what it needs."
    members = ("events", "needs", "look_ahead_s", "learns_from", "fit")
    if missing := [member for member in members if not hasattr(detector, member)]:
        raise InputError(source, f"It has no {', '.join(missing)}.", remedy)
    summary = (type(detector).__doc__ or "").strip().partition("\n")[0].rstrip(".")[:200]
    title, about = TITLES.get(name, (name, summary))
    ahead_s = detector.look_ahead_s
    try:
        return DetectorFacts.model_validate(
            {"name": name, "title": title, "about": about}
            | {member: getattr(detector, member) for member in ("events", "needs", "learns_from")}
            | {
                "look_ahead_ms": round(1000 * ahead_s, 3)
                if isinstance(ahead_s, float | int)
                else ahead_s
            }
        )
    except ValidationError as error:
        first = error.errors()[0]
        member = str(first["loc"][0]).replace("_ms", "_s")
        raise InputError(source, f"Its {member} is wrong: {first['msg']}.", remedy) from None


def is_free_name(name: str) -> bool:
    return bool(re.fullmatch(NAME_PATTERN, name)) and name not in BUILT_IN


@cache
def installed() -> dict[str, EntryPoint]:
    """Return other packages' detectors by name, without running any of their code."""
    found = {point.name.lower(): point for point in entry_points(group=ENTRY_POINTS)}
    return {name: found[name] for name in sorted(found) if is_free_name(name)}


def load(name: str) -> Detector:
    try:
        detector: Detector = installed()[name].load()()
    except Exception as error:  # Whatever another package's import or constructor raises.
        cause = f"It could not be loaded ({type(error).__name__}: {error})."
        raise InputError(f"The detector {name}", cause, "Reinstall its package.") from error
    return detector
