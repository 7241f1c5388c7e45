"""The check that one leg's predicted angles must pass."""

import numpy as np

from imuatlas.networks.dataset.augmentation import hinges_of
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.model import ModelFacts
from imuatlas.networks.targets import BY_NAME
from imuatlas.strides.plausibility import gyroscope_mismatch, outside_joint_range, unseen_crouch
from imuatlas.types import Array, Float32Array


def implausible(
    facts: ModelFacts, leg: str, inputs: Float32Array, angles_deg: Float32Array, window: Array
) -> list[str]:
    """Return why (frame, target) angles cannot be true, given their inputs and cycle's window."""
    side, targets = {"r": "right", "l": "left"}[leg], [BY_NAME[n] for n in facts.targets["angle"]]
    angles_rad, reasons = np.radians(angles_deg, dtype=float), []
    for hinge in hinges_of(facts.places, targets):
        shown_rad = np.cumsum(inputs[:, hinge.distal] - inputs[:, hinge.proximal]) / (FRAMES - 1)
        name = f"{side} {targets[hinge.target].joint}"
        reasons += gyroscope_mismatch(name, angles_rad[:, hinge.target] - shown_rad)
    sagittal = {t.joint: angles_rad[:, n] for n, t in enumerate(targets) if t.plane == "sagittal"}
    contact, toe_off, end = window
    if "knee" in sagittal and {"thigh_r", "shank_r"}.isdisjoint(facts.places):
        reasons += unseen_crouch([(sagittal["knee"], (toe_off - contact) / (end - contact))])
    return reasons + outside_joint_range(side, sagittal)
