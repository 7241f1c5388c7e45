"""Recognise anatomical landmarks and segments from a lab's marker names."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from imuatlas.body.motion import PARTS, PELVIS, part_index
from imuatlas.types import SIDES, Array, Side, lateral_sign

IGNORE = "ignore"
FOREFOOT = ("toe", "metatarsal_1", "metatarsal_5", "toe_tip")


@dataclass(frozen=True)
class Landmark:
    """An anatomical landmark on one of ``PARTS``."""

    part: int
    position_m: Array
    """On the unscaled skeleton, in the part's axes."""


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / "landmarks.toml").read_text("utf-8"))


@cache
def landmarks() -> dict[str, Landmark]:
    """Return every landmark by a name such as ``"left knee_lateral"`` or ``"sacrum"``."""
    by_name = {}
    for name, entry in _table()["landmarks"].items():
        position_m = np.array(entry["position_m"])
        if entry.get("midline"):
            by_name[name] = Landmark(PELVIS, position_m)
            continue
        for side in SIDES:
            part = PELVIS if entry["segment"] == "pelvis" else part_index(side, entry["segment"])
            by_name[f"{side} {name}"] = Landmark(part, position_m * [1, 1, lateral_sign(side)])
    return by_name


def marker_roles() -> tuple[str, ...]:
    """Return all that a marker can be: a landmark, a tracking marker on a part, or ignored."""
    return (*landmarks(), *PARTS, IGNORE)


def part_of(role: str) -> int:
    """Return the index in ``PARTS`` of the part that a marker with this role is on."""
    return PARTS.index(role) if role in PARTS else landmarks()[role].part


def plain_name(name: str) -> str:
    """Return a name for comparing: in lower case, without subject prefix or punctuation."""
    return re.sub(r"[\W_]", "", name.rpartition(":")[2].lower())


def recognise(names: Iterable[str], chosen: Mapping[str, str] | None = None) -> dict[str, str]:
    """Return the role of each marker that is recognised. Roles that the user has chosen win."""
    by_plain = {plain_name(name): role for name, role in (chosen or {}).items()}
    names = list(names)
    roles = {name: by_plain[plain_name(name)] for name in names if plain_name(name) in by_plain}
    labelled = [name for name in names if "#" not in name]
    name_by_split = {split: name for name in reversed(labelled) for split in _side_splits(name)}
    for landmark in landmarks():
        side, _, kind = landmark.rpartition(" ")
        aliases = _table()["landmarks"][kind]["aliases"]
        matches = (name_by_split.get((side, alias)) for alias in aliases)
        match = next((name for name in matches if name and name not in roles), None)
        if match and landmark not in roles.values():
            roles[match] = landmark
    for name in names:
        if name not in roles and (role := _tracking_role(name)):
            roles[name] = role
    return roles


def missing_landmarks(present: Iterable[str]) -> list[str]:
    """Return a phrase for each landmark that scaling needs and that is not present."""
    have = set(present)
    lacking = []
    if not {"left asis", "right asis"} <= have:
        lacking.append("the pelvis lacks its two front (ASIS) markers")
    if "sacrum" not in have and not {"left psis", "right psis"} <= have:
        lacking.append("the pelvis lacks a sacrum marker or two back (PSIS) markers")
    for side in SIDES:
        if f"{side} knee_lateral" not in have:
            lacking.append(f"the {side} thigh lacks a lateral knee marker")
        if f"{side} ankle_lateral" not in have:
            lacking.append(f"the {side} shank lacks a lateral ankle marker")
        if not any(f"{side} {name}" in have for name in FOREFOOT):
            lacking.append(f"the {side} foot lacks a toe or metatarsal marker")
    return lacking


def _side_splits(name: str) -> list[tuple[str, str]]:
    """Return the ways to split a name into a side (or none) and the rest."""
    plain = re.sub(r"^waist([lr])", r"\1waist", plain_name(name))  # OptiTrack's WaistLFront.
    splits = [("", plain)]
    for side in SIDES:
        for word in (side, side[0]):
            if plain.startswith(word):
                splits.append((side, plain.removeprefix(word)))
        # A trailing letter is a side only where it is set off: "heel" is not a left "hee".
        if suffix := re.search(rf"(?i:{side}|[\W_]{side[0]})$|(?<=[a-z]){side[0].upper()}$", name):
            splits.append((side, plain_name(name[: suffix.start()])))
    return splits


def _tracking_role(name: str) -> str | None:
    if re.fullmatch(_table()["computed"]["pattern"], name.rpartition(":")[2].lower()):
        return IGNORE
    for side, rest in _side_splits(name):
        for segment, pattern in _table()["tracking"].items():
            if (side or segment == "pelvis") and re.fullmatch(pattern, rest):
                return "pelvis" if segment == "pelvis" else f"{side} {segment}"
    return None


def side_landmarks(side: Side, kinds: Iterable[str], present: Iterable[str]) -> list[str]:
    """Return the names of those landmarks of one side and the given kinds that are present."""
    have = set(present)
    return [name for kind in kinds if (name := f"{side} {kind}") in have]
