"""Whether estimated joint angles can be true: they must fit their sensors, and human gait."""

from collections.abc import Mapping, Sequence

import numpy as np

from imuatlas.types import Array

# Wider than any recorded gait, patients' and running included. Knee extension is positive.
_RANGE_DEG = {"hip": (-45, 90), "knee": (-160, 25), "ankle": (-60, 50)}
_MAX_MISMATCH_DEG = 10.0
_MAX_LOADED_KNEE_DEG, _LOADED_SHARE = 48.0, 2 / 3


def gyroscope_mismatch(name: str, missing_rad: Array) -> list[str]:
    """Return a reason if the (node,) angle by which an estimate misses its gyroscopes varies much.

    A constant or a steady drift says nothing, as gyroscopes cannot see the one and make the other.
    """
    drift = np.linspace(missing_rad[0], missing_rad[-1], len(missing_rad))
    rms_deg = np.degrees(np.std(missing_rad - drift))
    is_far = rms_deg > _MAX_MISMATCH_DEG
    return [f"the {name} moves {rms_deg:.0f}° RMS otherwise than the gyroscopes show"] * int(is_far)


def outside_joint_range(side: str, angles_rad: Mapping[str, Array]) -> list[str]:
    """Return a reason for each joint whose sagittal angles lie outside those of any gait."""
    degrees = {joint: np.degrees(values) for joint, values in angles_rad.items()}
    return [
        f"the {side} {joint} reaches {max(values, key=abs):.0f}°"
        for joint, values in degrees.items()
        if values.min() < _RANGE_DEG[joint][0] or values.max() > _RANGE_DEG[joint][1]
    ]


def unseen_crouch(legs: Sequence[tuple[Array, float]]) -> list[str]:
    """Return a reason if walking knees are deeply bent under load. It is for knees without sensors.

    Each leg has its knee's (node,) angle in radians from contact on, and its share of stance.
    """
    if min(share for _, share in legs) <= 0.5:
        return []
    peaks_rad = [-knee[: round(_LOADED_SHARE * share * len(knee))].min() for knee, share in legs]
    bent_deg = np.degrees(np.mean(peaks_rad))
    reason = f"the knee is bent by {bent_deg:.0f}° in stance, which no sensor shows"
    return [reason] * int(bent_deg > _MAX_LOADED_KNEE_DEG)
