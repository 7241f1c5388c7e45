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
from imuatlas.types import SIDES, Array, Segment, Side, lateral_sign

IGNORE = "ignore"
FOREFOOT = ("toe", "metatarsal_1", "metatarsal_5", "toe_tip")
HIP_CENTRES = ("left hip_centre", "right hip_centre")
LEVEL_PELVIS = "(level pelvis)"
"""The computed point that holds the pelvis level, if its markers lie on one line."""
_NEEDED: dict[Segment, tuple[tuple[str, ...], str]] = {
    "thigh": (("knee_lateral", "knee_centre"), "a lateral knee marker"),
    "shank": (("ankle_lateral", "ankle_centre"), "a lateral ankle marker"),
    "foot": (FOREFOOT, "a toe or metatarsal marker"),
}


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


def rigid_groups(roles: Mapping[str, str]) -> list[list[str]]:
    """Return, for each of ``PARTS``, its markers and those on the joint above it."""
    groups: list[list[str]] = [[] for _ in PARTS]
    for name, role in roles.items():
        if role != IGNORE:
            groups[part_of(role)].append(name)
            if role.endswith(("_lateral", "_medial", "knee_centre", "ankle_centre")):
                groups[part_of(role) + 1].append(name)
            elif role in HIP_CENTRES:
                groups[part_index(SIDES[HIP_CENTRES.index(role)], "thigh")].append(name)
    return groups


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
    for name, keypoint in _keypoints(name_by_split, roles.values()).items():
        if keypoint not in landmarks() or keypoint not in roles.values():
            roles.setdefault(name, keypoint)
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


def computed_centres(names: Iterable[str]) -> dict[str, str]:
    """Return the role of each point whose name says that it is a computed joint centre."""
    name_by_split = {
        split: name for name in names for split in _side_splits(re.sub(r"^[Vv][._ ]", "", name))
    }
    roles = {}
    for landmark in landmarks():
        side, _, kind = landmark.rpartition(" ")
        aliases = _table()["landmarks"][kind].get("computed", ())
        if matches := [name_by_split[side, a] for a in aliases if (side, a) in name_by_split]:
            roles[matches[0]] = landmark
    return roles


def side_of_name(name: str) -> Side | None:
    """Return the side that a marker's name suggests, if it suggests one alone."""
    sides = [side for side in SIDES if side in dict(_side_splits(name))]
    return sides[0] if len(sides) == 1 else None


def has_pelvis_landmarks(present: Iterable[str]) -> bool:
    """Return whether the markers on the pelvis give its size and tilt, and so the hip centres."""
    have = set(present)
    has_back = "sacrum" in have or {"left psis", "right psis"} <= have
    return has_back and {"left asis", "right asis"} <= have


def missing_parts(present: Iterable[str]) -> list[int]:
    """Return the parts, as indices in ``PARTS``, that lack what scaling needs on them."""
    have = set(present)
    parts = [] if has_pelvis_landmarks(have) or have.issuperset(HIP_CENTRES) else [PELVIS]
    for side in SIDES:
        for segment, (kinds, _) in _NEEDED.items():
            if not side_landmarks(side, kinds, have):
                parts.append(part_index(side, segment))
    return parts


def missing_landmarks(present: Iterable[str]) -> list[str]:
    """Return a phrase for each landmark that scaling needs and that is not present."""
    have = set(present)
    parts, lacking = missing_parts(have), []
    if PELVIS in parts and not {"left asis", "right asis"} <= have:
        lacking.append("the pelvis lacks its two front (ASIS) markers")
    if PELVIS in parts and "sacrum" not in have and not {"left psis", "right psis"} <= have:
        lacking.append("the pelvis lacks a sacrum marker or two back (PSIS) markers")
    return lacking + [
        f"the {side} {segment} lacks {words}"
        for side in SIDES
        for segment, (_, words) in _NEEDED.items()
        if part_index(side, segment) in parts
    ]


def _keypoints(name_by_split: dict[tuple[str, str], str], chosen: Iterable[str]) -> dict[str, str]:
    """Return the roles of a video pose estimator's points, if that is what the names are."""
    joints = [(side, joint) for side in SIDES for joint in ("hip", "knee", "ankle")]
    asis = [("left", alias) for alias in _table()["landmarks"]["asis"]["aliases"]]
    has_asis = "left asis" in chosen or any(split in name_by_split for split in asis)
    if has_asis or not all(split in name_by_split for split in joints):
        return {}
    return {
        name_by_split[side, word]: f"{side} {kind}"
        for side in SIDES
        for word, kind in _table()["keypoints"].items()
        if (side, word) in name_by_split
    }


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


def upper_body_landmarks(names: Iterable[str]) -> dict[str, list[str]]:
    """Return the markers whose names suggest the "trunk", or such as the "left wrist"."""
    found: dict[str, list[str]] = {}
    for name in names:
        matches = (
            kind if kind == "trunk" else f"{side} {kind}"
            for side, rest in _side_splits(name)
            for kind, pattern in _table()["upper_body"].items()
            if (side or kind == "trunk") and re.fullmatch(pattern, rest)
        )
        if landmark := next(matches, None):
            found.setdefault(landmark, []).append(name)
    return found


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
