"""Whether estimated joint angles can be true: they must fit their sensors, and human gait."""

import numpy as np

from imuatlas.strides.planar_body import JOINTS
from imuatlas.types import Array

# Wider than any recorded gait, patients' and running included. Knee extension is positive.
_RANGE_DEG = {"hip": (-45, 90), "knee": (-145, 25), "ankle": (-60, 50)}
_MAX_MISMATCH_DEG = 10.0
_MAX_LOADED_KNEE_DEG, _LOADED_SHARE = 40.0, 2 / 3


def gyroscope_mismatch(name: str, missing_rad: Array) -> list[str]:
    """Return a reason if the (node,) angle by which an estimate misses its gyroscopes varies much.

    A constant or a steady drift says nothing, as gyroscopes cannot see the one and make the other.
    """
    drift = np.linspace(missing_rad[0], missing_rad[-1], len(missing_rad))
    rms_deg = np.degrees(np.std(missing_rad - drift))
    is_far = rms_deg > _MAX_MISMATCH_DEG
    return [f"the {name} moves {rms_deg:.0f}° RMS otherwise than the gyroscopes show"] * int(is_far)


def outside_human_gait(
    side: str, angles_rad: dict[str, Array], stance_share: float, *, is_knee_measured: bool
) -> list[str]:
    """Return the reasons why a leg's (node,) sagittal angles from its contact on are not of a gait.

    A crouch is believed only if a sensor on the thigh or the shank shows it.
    """
    degrees = {joint: np.degrees(angles_rad[joint]) for joint in JOINTS if joint in angles_rad}
    reasons = [
        f"the {side} {joint} reaches {max(values, key=abs):.0f}°"
        for joint, values in degrees.items()
        if values.min() < _RANGE_DEG[joint][0] or values.max() > _RANGE_DEG[joint][1]
    ]
    if "knee" in degrees and stance_share > 0.5 and not is_knee_measured:
        loaded = degrees["knee"][: round(_LOADED_SHARE * stance_share * len(degrees["knee"]))]
        if (bent_deg := -loaded.min()) > _MAX_LOADED_KNEE_DEG:
            reasons.append(f"the {side} knee is bent by {bent_deg:.0f}° in stance")
    return reasons
