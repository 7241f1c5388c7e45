"""Manifests: TOML files that list recordings, with paths relative to themselves."""

import difflib
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from imuatlas.errors import InputError
from imuatlas.formats.limits import check_file
from imuatlas.formats.text import read_lines
from imuatlas.recordings.spec import FILE_ROLES

_MAX_BYTES = 10_000_000
IMU_FILES = ("file", "calibration")

SETTING_KEYS = (
    *("detectors", "sensor", "signals", "look_ahead_ms", "slip", "grid", "recommend", "seed"),
    *("rules", "ic_window_ms", "to_window_ms", "solver", "atlas_prior", "cutoff_hz"),
    *("setups", "sites", "virtual", "tolerance", "running_tolerance"),
    *("sensor_set", "sensor_sets", "one_leg", "planes", "samples", "placement", "network"),
    *("folds", "export", "title", "outcomes", "whole_body"),
)
"""The settings of all commands. One manifest may serve several, and each reads its own."""
_TOP_KEYS = ("recording", *SETTING_KEYS)
_Spec = TypeVar("_Spec", bound=BaseModel)
_PATH_SETTING = re.compile(
    rf"""^\s*({"|".join(FILE_ROLES)})\s*=.*|\b(file|calibration|imu)\s*=\s*("[^"]*"|'[^']*')"""
)
_EXAMPLE = 'Each recording is a [[recording]] table with participant = "…" and markers = "…".'


def is_manifest(path: Path) -> bool:
    """Whether a file is TOML, by its suffix. It may be a manifest or a cycle file."""
    return path.suffix.lower() == ".toml"


def is_cycle(path: Path) -> bool:
    """Whether it describes a mean gait cycle, and lists no recordings."""
    return is_manifest(path) and "recording" not in (keys := parse_toml(path)) and "imu" in keys


def manifest_content(path: Path) -> dict[str, Any]:
    """Return a manifest's keys, with its recordings under ``recordings`` and absolute paths."""
    content = parse_toml(path)
    for key in content.keys() - set(_TOP_KEYS):
        raise InputError(path.name, f"The key {key!r} is unknown.", _suggest(key, _TOP_KEYS))
    entries = content.pop("recording", None)
    entries = [entries] if isinstance(entries, dict) else entries
    if (
        not entries
        or not isinstance(entries, list)
        or not all(isinstance(e, dict) for e in entries)
    ):
        raise InputError(path.name, "It lists no recording.", _EXAMPLE)
    recordings = [with_paths(entry, path.resolve().parent) for entry in entries]
    return content | {"recordings": recordings}


def read_sensor(path: Path) -> Any:
    """Return the ``sensor`` of a TOML file, such as a preset that a validation wrote."""
    if "sensor" not in (content := parse_toml(path)):
        remedy = "Give a preset's name, or a preset file from imuatlas validate."
        raise InputError(path.name, "It has no [sensor] table.", remedy)
    return content["sensor"]


def validated(model: type[_Spec], source: str, content: dict[str, Any]) -> _Spec:
    """Return a spec made of ``content``, or raise ``InputError`` for its first fault."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the spelling is the real cause.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    place, where = list(first["loc"]), ""
    if place[:1] == ["recordings"] and len(place) > 1:
        where, place = f"In recording {int(place[1]) + 1}, ", place[2:]
    if place[:1] == ["imu"] and len(place) > 1:
        where, place = f"{where}IMU {int(place[1]) + 1}, ", place[2:]
    key = ".".join(part for part in place if isinstance(part, str))
    if first["type"] == "extra_forbidden":
        known = _keys_at(model, first["loc"][:-1])
        cause, remedy = f"the key {key!r} is unknown.", _suggest(str(place[-1]), known)
    elif first["type"] == "missing":
        cause, remedy = f"{key} is missing.", "Add it."
    else:
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        value = "" if isinstance(first["input"], dict) else f" is {str(first['input'])[:60]!r}"
        cause = f"{key}{value}: {reason}." if key else f"{reason}."
        remedy = "Correct it."
    cause = where + cause
    raise InputError(source, cause[0].upper() + cause[1:] if not key or where else cause, remedy)


def _keys_at(model: Any, place: tuple[str | int, ...]) -> tuple[str, ...]:
    """Return the keys that the table at some place in a spec may have."""
    for key in (key for key in place if isinstance(key, str)):
        model = model.model_fields[key].annotation
        model = next(iter(get_args(model)), model)  # Within a list, or beside None.
    return tuple(model.model_fields)


def parse_toml(path: Path) -> dict[str, Any]:
    """Return the keys of a TOML file in any common encoding. Raises ``InputError``."""
    check_file(path, max_bytes=_MAX_BYTES)
    lines = [line.replace("\xa0", " ") for line in read_lines(path)]
    try:
        return tomllib.loads("".join(map(_forward_slashes, lines)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "Put text in straight quotes and write decimals with a point. " + _EXAMPLE
        raise InputError(path.name, f"It is not valid TOML: {error}.", remedy) from None


def _forward_slashes(line: str) -> str:
    r"""Let Windows paths through: to TOML, the \t in "data\trial.c3d" would be a tab."""

    def with_slashes(match: re.Match[str]) -> str:
        return re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4}|\")", "/", match[0])

    return _PATH_SETTING.sub(with_slashes, line)


def with_paths(
    entry: dict[str, Any], folder: Path, keys: Sequence[str] = FILE_ROLES
) -> dict[str, Any]:
    """Return a recording's table with its files, and its IMUs' files, joined to ``folder``."""
    resolved = {
        key: folder / value.strip() if key in keys and isinstance(value, str) else value
        for key, value in entry.items()
    }
    imus = entry.get("imu")
    imus = [imus] if isinstance(imus, dict) else imus
    if isinstance(imus, list):
        resolved["imu"] = [
            with_paths(i, folder, IMU_FILES) if isinstance(i, dict) else i for i in imus
        ]
    return resolved


def _suggest(key: str, known: tuple[str, ...]) -> str:
    close = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.5)
    return f"Did you mean {close[0]!r}?" if close else f"The keys are: {', '.join(known)}."
