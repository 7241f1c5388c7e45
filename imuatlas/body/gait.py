"""Tell running from walking before a body is fitted, and choose the low-pass cut-off by it.

The decision is made once, on heights filtered at the cut-off for walking, and the fitted motion
carries it. It therefore does not depend on the cut-off that is used for the fit.
"""

import numpy as np

from imuatlas.body.landmarks import IGNORE, part_of
from imuatlas.body.markers import MarkerData, smooth_paths
from imuatlas.body.motion import GAIT_CUTOFF_HZ, PELVIS, RATE_HZ, Poses, part_index
from imuatlas.errors import InputError
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Gait

_FLIGHT_PERCENTILE = 10
# The skin overshoots the bone. Pelvis markers reach 0.76 g in the fastest walk that was tried and
# at least 1.13 g in 17 runners, where the hips reach 0.68 g and about 1 g.
_HIP_FLIGHT_G, _MARKER_FLIGHT_G = 0.8, 0.9
_MAX_DEFAULT_SHARE_OF_RATE = 0.4


def gait_from_markers(trial: MarkerData) -> Gait:
    """Return running if the unfiltered trial's pelvis markers are often close to free fall."""
    on_pelvis = [
        trial.names.index(name)
        for name, role in trial.roles.items()
        if role != IGNORE and part_of(role) == PELVIS
    ]
    paths_m = smooth_paths(trial.time_s, trial.positions_m[:, on_pelvis], GAIT_CUTOFF_HZ["walking"])
    return _gait(paths_m[:, :, 1], _MARKER_FLIGHT_G)


def gait_from_poses(poses: Poses) -> Gait:
    """Return running if the hips are often close to free fall.

    The poses must be at 100 Hz, and filtered at the cut-off for walking.
    """
    hips = [part_index(side, "thigh") for side in SIDES]
    return _gait(poses.position_m[hips, :, 1].T, _HIP_FLIGHT_G)


def choose_cutoff(source: str, time_s: Array, gait: Gait, chosen_hz: float | None) -> float:
    """Return the user's cut-off, or else the gait's, for a recording with these frame times.

    Raises ``InputError`` if the frame rate is too low for the user's.
    """
    if chosen_hz is None:
        return min(GAIT_CUTOFF_HZ[gait], _MAX_DEFAULT_SHARE_OF_RATE * _rate_hz(time_s))
    check_cutoff(source, time_s, chosen_hz)
    return chosen_hz


def check_cutoff(source: str, time_s: Array, cutoff_hz: float) -> None:
    """Raise ``InputError`` unless a cut-off is below half the frame rate."""
    if cutoff_hz >= (rate_hz := _rate_hz(time_s)) / 2:
        cause = f"It has {rate_hz:g} frames a second, too few for a cut-off of {cutoff_hz:g} Hz."
        raise InputError(source, cause, f"Set cutoff_hz below {rate_hz / 2:g}, or leave it out.")


def _rate_hz(time_s: Array) -> float:
    return round(float(1 / (time_s[1] - time_s[0])), 1)


def _gait(heights_m: Array, flight_g: float) -> Gait:
    """Return the gait from (frame, point) heights at 100 Hz, which are NaN where not seen."""
    upward_g = np.diff(heights_m, 2, axis=0) * RATE_HZ**2 / GRAVITY_M_S2
    seen_g = upward_g[np.isfinite(upward_g).any(axis=1)]
    if len(seen_g) and np.percentile(np.nanmedian(seen_g, axis=1), _FLIGHT_PERCENTILE) < -flight_g:
        return "running"
    return "walking"
