"""What a file's content says about whose it is. Reading this needs no fitted body."""

import re
from pathlib import Path

import numpy as np
from defusedxml import ElementTree
from pydantic import BaseModel

from imuatlas.body.markers import MarkerData
from imuatlas.formats.capture import Angles
from imuatlas.formats.text import read_text
from imuatlas.recordings.body_dimensions import MarkerDistances, marker_distances
from imuatlas.recordings.fingerprint import (
    Fingerprint,
    fingerprint_of_angles,
    fingerprint_of_markers,
)

_ON_FOOT = ("heel", "toe", "ankle_lateral")
_STILL_WINDOW_S, _STILL_M = 0.2, 0.01
_LEG_BONE = re.compile("femur|tibia|thigh|shank|calcn|foot", re.IGNORECASE)
_NEAR_ONE = re.compile(r"0\.[3-9]\d*|1\.0{0,4}[1-9]\d*")


class Traits(BaseModel):
    """What a file is recognised by. Files that the first release stored have none of it."""

    fingerprint: Fingerprint | None = None
    distances: MarkerDistances | None = None
    standing_s: float = 0.0
    """For how long both feet are at rest."""
    is_scaled: bool = False
    """Whether the model has been scaled to a person."""


def traits_of_markers(trial: MarkerData) -> Traits:
    """Return the traits of a walk or a static trial."""
    return Traits(
        fingerprint=fingerprint_of_markers(trial),
        distances=marker_distances(trial),
        standing_s=_standing_s(trial),
    )


def traits_of_angles(angles: Angles) -> Traits:
    """Return the traits of a file of joint angles."""
    return Traits(fingerprint=fingerprint_of_angles(angles))


def is_scaled_model(path: Path) -> bool:
    """Return whether a model that ``read_model`` accepts has been scaled to a person.

    OpenSim records scaling nowhere but in the factors of the bones' meshes. Those of a generic
    model's legs are 1, or another power of ten if its meshes are in another unit.
    """
    text = read_text(path)
    root = ElementTree.fromstring(text.replace("::", "__"), forbid_dtd=True)
    factors = [
        factor
        for body in root.iter("Body")
        if _LEG_BONE.search(body.get("name", ""))
        for mesh in (*body.iter("Mesh"), *body.iterfind("VisibleObject"))
        for factor in mesh.findtext("scale_factors", "").split()
    ]
    return any(_NEAR_ONE.fullmatch(factor) for factor in factors)


def _standing_s(trial: MarkerData) -> float:
    feet = [i for i, name in enumerate(trial.names) if trial.roles.get(name, "").endswith(_ON_FOOT)]
    if len(trial.time_s) < 2 or not feet:
        return 0.0
    frame_s = float(trial.time_s[1] - trial.time_s[0])
    step = max(1, round(_STILL_WINDOW_S / frame_s))
    moves_m = np.linalg.norm(np.diff(trial.positions_m[::step, feet], axis=0), axis=2)
    is_still = np.fmax.reduce(moves_m, axis=1) < _STILL_M
    return round(float(is_still.sum() * step * frame_s), 2)
