"""The methods that a study can name: the built-in ones, and detectors that packages install."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from imuatlas.errors import InputError
from imuatlas.events.detectors import gyro_peaks
from imuatlas.events.detectors.base import Detector
from imuatlas.events.detectors.entry import DetectorEntry, DetectorOptions
from imuatlas.events.detectors.facts import DetectorFacts, describe
from imuatlas.events.detectors.uhlenberg import detector as uhlenberg
from imuatlas.methods.gait_network import network, speed
from imuatlas.methods.pretrained import detector as atlas
from imuatlas.methods.pretrained import prior
from imuatlas.methods.spatial import pendulum, regression, zero_velocity

BUILT_IN: dict[str, DetectorEntry[Any]] = {
    "a1": uhlenberg.A1,
    "a2a": uhlenberg.A2A,
    "a2b": uhlenberg.A2B,
    "a2c": uhlenberg.A2C,
    "gyro-peaks": gyro_peaks.ENTRY,
    "learned": prior.PER_PERSON,
    "learned-population": prior.POPULATION,
    "atlas": atlas.ENTRY,
    zero_velocity.NAME: zero_velocity.ENTRY,
    pendulum.NAME: pendulum.ENTRY,
    regression.NAME: regression.ENTRY,
    network.NAME: speed.ENTRY,
}
"""In the order of results."""

ENTRY_POINTS = "imuatlas.detectors"
NAME_PATTERN = r"^[a-z0-9][a-z0-9_-]{0,39}$"


def built_in_detectors() -> dict[str, DetectorEntry[Any]]:
    """Return the built-in methods that find events."""
    return {name: entry for name, entry in BUILT_IN.items() if not entry.outcomes}


def methods_for(outcomes: Iterable[str]) -> list[str]:
    """Return the names of the built-in methods that estimate any of some outcomes themselves."""
    wanted = set(outcomes)
    return [name for name, entry in BUILT_IN.items() if wanted.intersection(entry.outcomes)]


def entry_for(facts: DetectorFacts) -> DetectorEntry[Any] | None:
    """Return the entry of a study's method, or ``None`` for a plug-in or an upload."""
    return None if facts.version is None else BUILT_IN.get(facts.name)


def titles() -> dict[str, tuple[str, str]]:
    """Return the title and the one-line description of each built-in detector."""
    return {name: (entry.title, entry.about) for name, entry in built_in_detectors().items()}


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
    if entry := BUILT_IN.get(name):
        return entry.build(options)
    if name in own_detectors:
        return own_detectors[name]
    try:
        return installed()[name].load()()
    except Exception as error:  # Whatever another package's import or constructor raises.
        cause = f"It could not be loaded ({type(error).__name__}: {error})."
        raise InputError(f"The detector {name}", cause, "Reinstall its package.") from error


def describe_all(
    names: Iterable[str], options: DetectorOptions, own_detectors: Mapping[str, Detector]
) -> list[DetectorFacts]:
    """Return the facts of some methods under an analysis's settings. Raises ``InputError``."""

    def facts(name: str) -> DetectorFacts:
        detector, entry = build_detector(name, options, own_detectors), BUILT_IN.get(name)
        members = ("title", "about", "outcomes", "phase_models", "version") if entry else ()
        of_entry = {member: getattr(entry, member) for member in members}
        return describe(name, detector, options.sensor_rate_hz, **of_entry)

    return list(map(facts, names))


def default_facts(name: str) -> DetectorFacts:
    """Return the facts of a built-in method under the default settings."""
    return describe_all([name], DetectorOptions(), {})[0]
