"""Recordings from IMU files that no manifest describes, by the names of sensors and files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from imuatlas.detection.spec import DetectionSpec
from imuatlas.errors import InputError
from imuatlas.formats.imu.reading import sensor_columns
from imuatlas.formats.imu.sheet import read_sheet
from imuatlas.recordings.manifest import validated
from imuatlas.sensors.segments.registry import SEGMENTS, segment_of_word
from imuatlas.types import SIDES, Segment, Side

_SEGMENT_NAMES = {name: segment.file_names for name, segment in SEGMENTS.items()}
_OFF_THE_LEGS = re.compile("trunk|torso|chest|sternum|head|arm|wrist|hand", re.IGNORECASE)
_SEGMENT = "|".join(_SEGMENT_NAMES.values())
_SIDE_NAMES = {side: rf"{side}|(?<![a-z]){side[0]}t?(?=$|[^a-z]|{_SEGMENT})" for side in SIDES}
_PLACE_OR_INSTRUMENT = re.compile(
    "|".join([*_SIDE_NAMES.values(), _SEGMENT, r"acc(el(erometer|eration)?)?|gyro?(scope)?"]),
    re.IGNORECASE,
)
_MAX_NAME = 100


def side_named(name: str) -> Side | None:
    """Return the side that a name such as "RT Shank" or "foot_l" says, if it says only one."""
    sides = [side for side in SIDES if re.search(_SIDE_NAMES[side], name, re.IGNORECASE)]
    return sides[0] if len(sides) == 1 else None


def segment_named(name: str) -> Segment | None:
    """Return the segment that a name says, if it says only one."""
    named = [s for s, words in _SEGMENT_NAMES.items() if re.search(words, name, re.IGNORECASE)]
    return named[0] if len(named) == 1 else None


def spec_of_files(
    paths: Sequence[Path],
    *,
    segment: str | None = None,
    side: str | None = None,
    events: Path | None = None,
    height_m: float | None = None,
    usual_place: tuple[Segment, Side] | None = None,
    **settings: Any,
) -> DetectionSpec:
    """Return the detection in some IMU files. Raises ``InputError`` if a place is unknown.

    ``segment`` and ``side`` are the place of a file's only sensor, and choose among several.
    ``usual_place`` stands in where neither they nor a name say it. ``settings`` are further keys of
    every ``imu`` entry. Files whose names differ only in place and instrument are one recording.
    """
    segment = segment and segment_of_word(segment.lower())
    side = side and side.lower()
    groups: dict[tuple[Path, str], list[tuple[dict[str, Any], set[str]]]] = {}
    for path in dict.fromkeys(paths):
        sensors = _sensors_in(path, segment, side, usual_place, settings.get("sensor"))
        name = re.sub(r"[\s_.-]{2,}", "_", _PLACE_OR_INSTRUMENT.sub("", path.stem)).strip(" _.-")
        key = path.parent, name
        if _reads_twice([*groups.get(key, ()), *sensors]):
            key = path, path.stem
        groups.setdefault(key, []).extend(sensors)
    every_sensor = [sensor for sensors in groups.values() for sensor in sensors]
    if len(paths) == 2 and len(every_sensor) == 2 and not _reads_twice(every_sensor):
        (first, instruments), (second, _) = every_sensor
        if len(instruments) == 1 and _place(first) == _place(second):
            groups = {next(iter(groups)): every_sensor}
    if events and len(groups) > 1:
        cause = f"It can belong to only one recording, and the files make up {len(groups)}."
        raise InputError(events.name, cause, "List the recordings with their events in a manifest.")
    recordings = []
    for (_, name), sensors in groups.items():
        files = list(dict.fromkeys(entry["file"] for entry, _ in sensors))
        participant = name if len(files) > 1 and name else files[0].stem
        imus = [settings | entry for entry, _ in sensors]
        labels = {"participant": participant[:_MAX_NAME], "height_m": height_m}
        recordings.append(labels | {"imu": imus, "events": events})
    return validated(DetectionSpec, "The detection", {"recordings": recordings})


def _sensors_in(
    path: Path,
    segment: str | None,
    side: str | None,
    usual_place: tuple[Segment, Side] | None,
    wanted: str | None,
) -> list[tuple[dict[str, Any], set[str]]]:
    """Return the ``imu`` entry and the instruments of each sensor that is to be used."""
    sheet = read_sheet(path)
    sensors = sheet.sensors
    if wanted or not sensors:
        columns = sensor_columns(sheet, wanted)
        sensors = {name: found for name, found in sensors.items() if found == columns}
    usual_segment, usual_side = usual_place or (None, None)
    chosen = []
    for name, signals in sensors.items():
        named_segment, named_side = segment_named(name), side_named(name)
        if len(sensors) == 1:
            on_segment = segment or named_segment or segment_named(path.stem) or usual_segment
            on_side = side or named_side or side_named(path.stem) or usual_side
        elif _OFF_THE_LEGS.search(name) or not (named_segment or named_side):
            continue
        else:
            on_segment = named_segment or segment or segment_named(path.stem) or usual_segment
            on_side = named_side or side or side_named(path.stem)
            if (segment or on_segment) != on_segment or (side or on_side) != on_side:
                continue
        if not on_segment or not (on_side or not SEGMENTS[on_segment].is_paired):
            missing = "side" if on_segment else "segment" if on_side else "segment and side"
            whose = f"the sensor {name!r}" if name else "its sensor"
            remedy = f"Give {' and '.join(f'--{word}' for word in missing.split(' and '))}."
            raise InputError(path.name, f"No name says the {missing} of {whose}.", remedy)
        entry = {"file": path, "sensor": name or None, "segment": on_segment, "side": on_side}
        chosen.append((entry, {str(signal) for signal in signals}))
    if not chosen:
        place = " ".join(filter(None, (side, segment))) or "leg"
        cause = f"None of its sensors ({', '.join(list(sensors)[:12])}) is named as on the {place}."
        raise InputError(path.name, cause, "Choose one with --sensor, and give its place.")
    if _reads_twice(chosen):
        chosen = [(entry | {"name": entry["sensor"]}, signals) for entry, signals in chosen]
    return chosen


def _place(entry: dict[str, Any]) -> tuple[Any, ...]:
    return entry["segment"], entry["side"], entry.get("name")


def _reads_twice(sensors: Sequence[tuple[dict[str, Any], set[str]]]) -> bool:
    """Return whether two sensors have the same instrument at the same place."""
    readings = [(_place(entry), signal) for entry, signals in sensors for signal in signals]
    return len(set(readings)) < len(readings)
