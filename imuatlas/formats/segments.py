"""The poses of body segments, which markerless systems and inertial suits give directly."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from imuatlas.errors import InputError
from imuatlas.types import SIDES, Array

# Skeletons name a bone after itself or after the joint at its top. The first name that a file
# has wins, and no bone is used twice: "leg" is the shank below an "upleg", and else the thigh.
_PELVIS = ("pelvis", "hips", "hip", "root")
_LEG = {
    "thigh": ("upleg", "upperleg", "thigh", "femur", "hip", "leg"),
    "shank": ("lowerleg", "lowleg", "shin", "shank", "calf", "tibia", "knee", "leg"),
    "foot": ("ankle", "foot"),
    "toes": ("toebase", "toes", "toe", "ball", "forefoot", "foot", "footend", "ankleend"),
}
_ARM = {"forearm": ("forearm", "lowerarm", "lowarm", "larm", "elbow"), "hand": ("wrist", "hand")}
_TRUNK = re.compile(r"(upper)?(chest|spine|torso|thorax|trunk)")


@dataclass(frozen=True)
class Segments:
    """The pelvis, legs, and perhaps toes, trunk, forearms and hands, in the file's axes and unit.

    Keys are "pelvis", "left thigh" and so on. A segment's origin is the joint at its upper end.
    """

    time_s: Array
    rotation: dict[str, Array]
    """(frame, 3, 3), from the segment's axes to the lab's. NaN where it was not tracked."""
    position: dict[str, Array]
    """(frame, 3)"""
    unit_m: float | None
    """The length of the file's unit in metres, if the file states it. It is not applied."""


def find_segments(source: str, names: Sequence[str]) -> dict[str, int]:
    """Return the index of each segment among a skeleton's names. Raises ``InputError``.

    >>> legs = [side + bone for side in ("Left", "Right") for bone in ("UpLeg", "Leg", "Foot")]
    >>> find_segments("walk.bvh", ["Hips", *legs])["right shank"]
    5
    """
    unused: dict[str, int] = {}
    found, prefix = {}, _prefix_of(names)
    for index, name in enumerate(name.removeprefix(prefix) for name in names):
        words = re.sub("[^a-z]", "", re.sub(r"(?i)^(.*:|bip0*1|mixamorig)|_4x4$", "", name).lower())
        unused.setdefault(words, index)
        if _TRUNK.fullmatch(words):  # Of several bones in a spine, the last is the highest.
            found["trunk"] = index
    wanted = {"pelvis": list(_PELVIS)} | {
        f"{side} {segment}": [
            spelling
            for bone in bones
            for affix in (side, side[0])
            for spelling in (affix + bone, bone + affix)
        ]
        for side in SIDES
        for segment, bones in (_LEG | _ARM).items()
    }
    for segment, spellings in wanted.items():
        if spelling := next((s for s in spellings if s in unused), None):
            found[segment] = unused.pop(spelling)
    if missing := [s for s in wanted if s not in found and not s.endswith(("toes", *_ARM))]:
        cause = f"It holds segment poses, but none is named like the {' or the '.join(missing)}."
        remedy = "Export one whole body, with names such as Hips, LeftUpLeg, LeftLeg and LeftFoot."
        raise InputError(source, cause, remedy)
    return found


def _prefix_of(names: Sequence[str]) -> str:
    """Return what most bones' names have before the pelvis's own, such as "Character1_"."""
    matches = (
        re.fullmatch(rf"(.+?)(?:{'|'.join(_PELVIS)})", name, re.IGNORECASE) for name in names
    )
    prefixes = (match[1] for match in matches if match)
    return next(
        (p for p in prefixes if 3 * sum(n.startswith(p) for n in names) > 2 * len(names)), ""
    )
