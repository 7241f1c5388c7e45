"""Settings that the command line lays over a manifest's."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from imuatlas.errors import InputError
from imuatlas.recordings.manifest import is_manifest, read_sensor


def sensor_setting(given: str | None) -> dict[str, Any]:
    """Return the setting for ``--sensor``, which takes a preset's name or a preset file."""
    if not given:
        return {}
    return {"sensor": read_sensor(Path(given)) if is_manifest(Path(given)) else given}


def apply_change(content: dict[str, Any], change: str) -> None:
    """Set a key such as ``grid.shank.rings=6``. A value that is not TOML is taken as text."""
    key, equals, text = (part.strip() for part in change.partition("="))
    *tables, last = key.split(".")
    if isinstance(content.get("sensor"), str):
        content["sensor"] = {"preset": content["sensor"]}
    place: Any = content
    for table in tables:
        place = place.setdefault(table, {}) if isinstance(place, dict) else None
    if not equals or not isinstance(place, dict) or key == "recordings":
        remedy = "Write a key of the manifest and its value, such as grid.shank.rings=6."
        raise InputError(f"--set {change}", "This is not a setting.", remedy)
    try:
        place[last] = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        place[last] = text


def option_error(error: ValidationError) -> InputError:
    """Return the error to raise for an option that a model has refused."""
    first = error.errors()[0]
    reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return InputError(
        "The command line", f"{first['input']!r} cannot be used: {reason}.", "Correct it."
    )
