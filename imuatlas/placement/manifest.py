"""Manifests: TOML files that list recordings, with paths relative to themselves."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from imuatlas.formats.limits import check_file
from imuatlas.formats.text import read_lines
from imuatlas.placement.spec import FILE_ROLES, StudySettings, StudySpec
from imuatlas.problems import InputError

_MAX_BYTES = 10_000_000
_TOP_KEYS = ("recording", *StudySettings.model_fields)
# Real IMUs are listed in the same manifests; a placement study has no use for them.
_OTHER_KEYS = ("imu",)
_EXAMPLE = 'Each recording is a [[recording]] table with participant = "…" and markers = "…".'


def is_manifest(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def read_manifest(path: str | Path) -> StudySpec:
    """Return the study that a manifest describes. Raises ``InputError``."""
    path = Path(path)
    content = _parse(path)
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
    recordings = [_with_paths(entry, path.resolve().parent) for entry in entries]
    return validate_study(path.name, content | {"recordings": recordings})


def validate_study(source: str, content: dict[str, Any]) -> StudySpec:
    try:
        return StudySpec.model_validate(content)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the spelling is the better news.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    place, where = list(first["loc"]), ""
    if place[:1] == ["recordings"] and len(place) > 1:
        where, place = f"In recording {int(place[1]) + 1}, ", place[2:]
    key = ".".join(part for part in place if isinstance(part, str))
    if first["type"] == "extra_forbidden":
        known = _keys_at(first["loc"][:-1])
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


def _keys_at(place: tuple[str | int, ...]) -> tuple[str, ...]:
    """Return the keys that the table at some place in a study may have."""
    model: Any = StudySpec
    for key in place:
        model = model.model_fields[key].annotation if isinstance(key, str) else get_args(model)[0]
    return tuple(model.model_fields)


def _parse(path: Path) -> dict[str, Any]:
    check_file(path, max_bytes=_MAX_BYTES)
    lines = [line.replace("\xa0", " ") for line in read_lines(path)]
    try:
        return tomllib.loads("".join(map(_forward_slashes, lines)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = "Put text in straight quotes and write decimals with a point. " + _EXAMPLE
        raise InputError(path.name, f"It is not valid TOML: {error}.", remedy) from None


def _forward_slashes(line: str) -> str:
    r"""Let Windows paths through: to TOML, the \t in "data\trial.c3d" would be a tab."""
    if re.match(rf"\s*({'|'.join(FILE_ROLES)})\s*=", line):
        return re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4}|\")", "/", line)
    return line


def _with_paths(entry: dict[str, Any], folder: Path) -> dict[str, Any]:
    return {
        key: folder / value.strip() if key in FILE_ROLES and isinstance(value, str) else value
        for key, value in entry.items()
        if key not in _OTHER_KEYS
    }


def _suggest(key: str, known: tuple[str, ...]) -> str:
    close = difflib.get_close_matches(key.lower(), known, n=1, cutoff=0.5)
    return f"Did you mean {close[0]!r}?" if close else f"The keys are: {', '.join(known)}."
