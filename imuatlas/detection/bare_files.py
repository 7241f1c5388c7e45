"""Recordings from IMU files that no manifest describes, by the names of sensors and files."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any, TypeAlias

from imuatlas.detection.spec import DetectionSpec
from imuatlas.errors import InputError
from imuatlas.formats.archive import is_archive, unpack
from imuatlas.formats.imu.binary import SUFFIXES as BINARY_SUFFIXES
from imuatlas.formats.imu.facts import first_imu, refuse_damaged_export, sheet_with_imus
from imuatlas.formats.imu.files import first_sheet
from imuatlas.formats.imu.reading import sensor_columns
from imuatlas.formats.imu.units import INSTRUMENTS
from imuatlas.formats.limits import MAX_LOG_BYTES, check_file
from imuatlas.formats.text import COMPRESSED
from imuatlas.real_imus.resampling import check_length
from imuatlas.recordings.manifest import validated
from imuatlas.sensors.segments.registry import SEGMENTS, segment_of_word
from imuatlas.types import SIDES, Segment, Side

_Sensor: TypeAlias = tuple[dict[str, Any], set[str]]
"""An ``imu`` entry, and its instruments."""

_SEGMENT_NAMES = {name: segment.file_names for name, segment in SEGMENTS.items()}
_ELSEWHERE = re.compile("head|(?<!fore)arm|hand|shoulder", re.IGNORECASE)
_SEGMENT = "|".join(_SEGMENT_NAMES.values())
_SIDE_NAMES = {side: rf"{side}|(?<![a-z]){side[0]}t?(?=$|[^a-z]|{_SEGMENT})" for side in SIDES}
_PLACE_OR_INSTRUMENT = re.compile(
    "|".join(
        [
            *_SIDE_NAMES.values(),
            _SEGMENT,
            r"(total)?acc(el(erometer|eration)?)?|gyro?(scope)?|uncal[a-z]*",
        ]
    ),
    re.IGNORECASE,
)
_MAX_NAME = 100
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".c3d", *BINARY_SUFFIXES, *COMPRESSED)
_EVENT_WORDS = re.compile("(gait.?)?events?|labels?|ref(erence)?|truth", re.IGNORECASE)
_UNCALIBRATED = re.compile("uncal", re.IGNORECASE)


def side_named(name: str) -> Side | None:
    """Return the side that a name such as "RT Shank" or "foot_l" says, if it says only one."""
    sides = [side for side in SIDES if re.search(_SIDE_NAMES[side], name, re.IGNORECASE)]
    return sides[0] if len(sides) == 1 else None


def segment_named(name: str) -> Segment | None:
    """Return the segment that a name says, if it says only one."""
    named = [s for s, words in _SEGMENT_NAMES.items() if re.search(words, name, re.IGNORECASE)]
    return named[0] if len(named) == 1 else None


def files_with_sensors(paths: Sequence[Path], scratch: Path) -> tuple[list[Path], list[str]]:
    """Return the IMU files among some files, folders and ZIP archives, and the others' names.

    An archive is unpacked in ``scratch``. A file that is given alone always counts.
    """
    files: list[Path] = []
    for number, path in enumerate(paths):
        if is_archive(path):
            path = unpack(path, scratch / str(number), lambda names: filter(_may_be_log, names))
        found = (p for p in path.rglob("*") if p.is_file() and _may_be_log(p.relative_to(path)))
        files += sorted(found) if path.is_dir() else [path]
    if len(files) == 1:
        return files, []
    usable: dict[Path, set[str]] = {}
    for path in files:
        check_file(path, max_bytes=MAX_LOG_BYTES)
        if (sheet := sheet_with_imus(path)) and sheet.sensors:
            usable[path] = {signal for signals in sheet.sensors.values() for signal in signals}
        elif not sheet:
            refuse_damaged_export(path)
    for path in [path for path in usable if _UNCALIBRATED.search(path.name)]:
        if any(p != path and p.parent == path.parent and usable[p] == usable[path] for p in usable):
            del usable[path]
    if not usable:
        cause = "No file has columns that are named like an IMU's."
        raise InputError(paths[0].name, cause, "Give one file alone, to see what it lacks.")
    return list(usable), [path.name for path in files if path not in usable]


def _may_be_log(path: PurePath) -> bool:
    is_hidden = any(part.startswith(".") for part in path.parts)
    return path.suffix.lower() in _SUFFIXES and not is_hidden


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
    sensors = {path: _sensors_in(path, segment, side, usual_place, settings) for path in paths}
    walks = _walks(sensors)
    if events and len(walks) > 1:
        cause = f"It can belong to only one recording, and the files make up {len(walks)}."
        raise InputError(events.name, cause, "List the recordings with their events in a manifest.")
    shared = {"height_m": height_m, "events": events}
    recordings = [w | shared | {"imu": [settings | imu for imu in w["imu"]]} for w in walks]
    return validated(DetectionSpec, "The detection", {"recordings": recordings})


def walks_by_names(
    sensors: Mapping[Path, Mapping[str, set[str]]], event_files: Sequence[Path]
) -> list[dict[str, Any]]:
    """Return the recordings among files whose names say where each sensor was, with their events.

    ``sensors`` has the instruments of each file's sensors. No file is read.
    """
    placed = {}
    for path, own in sensors.items():
        with suppress(InputError):
            placed[path] = _placed(path, own, None, None, None)
    walks = _walks(placed)
    folders = [walk["imu"][0]["file"].parent for walk in walks]
    for walk, folder in zip(walks, folders, strict=True):
        beside = [path for path in event_files if path.parent == folder]
        if folders.count(folder) > 1 or len(beside) > 1:
            name = _walk_name(_stem(walk["imu"][0]["file"]))
            beside = [p for p in beside if _walk_name(_EVENT_WORDS.sub("", p.stem)) == name]
        walk["events"] = beside[0] if len(beside) == 1 else None
    return walks


def _walks(by_file: Mapping[Path, list[_Sensor]]) -> list[dict[str, Any]]:
    """Return the ``participant`` and the ``imu`` entries of each recording."""
    groups: dict[tuple[Path, str], list[_Sensor]] = {}
    for path, sensors in ((path, sensors) for path, sensors in by_file.items() if sensors):
        key = path.parent, _walk_name(_stem(path))
        if _reads_twice([*groups.get(key, ()), *sensors]):
            key = path, path.stem
        groups.setdefault(key, []).extend(sensors)
    every_sensor = [sensor for sensors in groups.values() for sensor in sensors]
    if len(by_file) == 2 and len(every_sensor) == 2 and not _reads_twice(every_sensor):
        (first, instruments), (second, _) = every_sensor
        if len(instruments) == 1 and _place(first) == _place(second):
            groups = {next(iter(groups)): every_sensor}
    walks = []
    for (_, name), sensors in groups.items():
        files = list(dict.fromkeys(entry["file"] for entry, _ in sensors))
        participant = (name or files[0].parent.resolve().name) if len(files) > 1 else ""
        participant = (participant or _stem(files[0]))[:_MAX_NAME]
        walks.append({"participant": participant, "imu": [entry for entry, _ in sensors]})
    return walks


def _walk_name(stem: str) -> str:
    return re.sub(r"[\s_.-]{2,}", "_", _PLACE_OR_INSTRUMENT.sub("", stem)).strip(" _.-")


def _sensors_in(
    path: Path,
    segment: str | None,
    side: str | None,
    usual_place: tuple[Segment, Side] | None,
    settings: dict[str, Any],
) -> list[_Sensor]:
    """Return each sensor of a file that is to be used."""
    sheet, wanted = first_sheet(path), settings.get("sensor")
    sensors, picked = sheet.sensors, settings.get("columns") or {}
    if picked and not sensors:
        sensors = {"": {signal: [] for signal in INSTRUMENTS if picked.get(signal)}}
    elif wanted or not sensors:
        columns = sensor_columns(sheet, wanted)
        sensors = {name: found for name, found in sensors.items() if found == columns}
    instruments = {name: set(map(str, signals)) for name, signals in sensors.items()}
    if not (chosen := _placed(path, instruments, segment, side, usual_place)):
        check_length(first_imu(sheet, settings.get("rate_hz")))
        place = " ".join(filter(None, (side, segment))) or "leg"
        cause = f"None of its sensors ({', '.join(list(sensors)[:12])}) is named as on the {place}."
        raise InputError(path.name, cause, "Choose one with --sensor, and give its place.")
    return chosen


def _placed(
    path: Path,
    sensors: Mapping[str, set[str]],
    segment: str | None,
    side: str | None,
    usual_place: tuple[Segment, Side] | None,
) -> list[_Sensor]:
    usual_segment, usual_side = usual_place or (None, None)
    chosen = []
    for name, signals in sensors.items():
        named_segment, named_side = segment_named(name), side_named(name)
        if len(sensors) == 1:
            on_segment = segment or named_segment or segment_named(path.stem) or usual_segment
            on_side = side or named_side or side_named(path.stem) or usual_side
        elif _ELSEWHERE.search(name) or not (named_segment or named_side):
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
        chosen.append((entry, signals))
    if _reads_twice(chosen):
        chosen = [(entry | {"name": entry["sensor"]}, signals) for entry, signals in chosen]
    return chosen


def _stem(path: Path) -> str:
    return Path(path.stem).stem if path.suffix.lower() in COMPRESSED else path.stem


def _place(entry: dict[str, Any]) -> tuple[Any, ...]:
    return entry["segment"], entry["side"], entry.get("name")


def _reads_twice(sensors: Sequence[_Sensor]) -> bool:
    """Return whether two sensors have the same instrument at the same place."""
    readings = [(_place(entry), signal) for entry, signals in sensors for signal in signals]
    return len(set(readings)) < len(readings)
