"""Find marker samples that lie far from the segment that their label belongs to."""

import numpy as np
import scipy

from imuatlas.body.fit import TrackedMarkers
from imuatlas.body.landmarks import LEVEL_PELVIS, landmarks
from imuatlas.body.markers import MarkerData
from imuatlas.body.motion import CUTOFF_HZ
from imuatlas.types import Mask

_OUTLIER_M = 0.06
# A 6 Hz filter has smeared a jump over about this many frames, and a lower cut-off over more.
_FILTER_SPREAD_FRAMES = 21


def outlier_samples(tracked: TrackedMarkers, walk: MarkerData) -> Mask:
    """Return a (frame, marker) mask of the samples that lie far from their segment.

    A label that jumps to another marker is an outlier for a while, and a marker on the wrong
    segment is one throughout. An outlier also raises its neighbours' errors, so only the worst
    marker in each frame is returned.
    """
    solved = [errors[np.isfinite(errors)] for errors in tracked.error_m.T]
    usual_m = np.array([np.median(errors) if errors.size else 0.0 for errors in solved])
    spread = round(_FILTER_SPREAD_FRAMES * max(CUTOFF_HZ / walk.cutoff_hz, 1)) | 1
    spread_frames = np.ones((spread, 1), dtype=bool)
    excess_m = np.nan_to_num(tracked.error_m - usual_m)
    limit_m = np.where(
        np.equal(tracked.names, LEVEL_PELVIS), np.inf, _OUTLIER_M * tracked.tolerance
    )
    worst = excess_m == excess_m.max(axis=1, keepdims=True)
    at_times = scipy.ndimage.binary_dilation(worst & (excess_m > limit_m), spread_frames)
    always = (usual_m > limit_m) & _dispensable(tracked, walk)
    return np.asarray((at_times | always) & np.isfinite(tracked.positions_m[:, :, 0]))


def _dispensable(tracked: TrackedMarkers, walk: MarkerData) -> Mask:
    """Return the markers that are no landmark, on segments that have one."""
    is_landmark = np.array([walk.roles.get(name) in landmarks() for name in tracked.names])
    return np.asarray(~is_landmark & np.isin(tracked.parts, tracked.parts[is_landmark]))
