"""What a fit loses without landmarks: ``python -m benchmarks.missing_landmarks DATA``.

Each walk is fitted with its landmarks, and again as a cluster set or as video keypoints would have
recorded it. Keypoints are generated from the first fit, so they have none of a camera's noise.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.printing import print_table
from imuatlas.body.fit import BodyFit, fit_markers
from imuatlas.body.landmarks import IGNORE, landmarks, part_of, recognise
from imuatlas.body.motion import PARTS, BodyMotion, part_index, sagittal_angles
from imuatlas.body.trials import TrialSettings, prepare_trials
from imuatlas.events.reference.foot_motion import time_steps
from imuatlas.events.reference.kinematic import find_steps
from imuatlas.events.reference.selection import lags_behind
from imuatlas.formats.capture import Capture, EventLabel, Markers
from imuatlas.formats.reading import read_capture
from imuatlas.types import SIDES, Array

# The recordings with a CC BY licence that have clusters and landmarks, and the seconds to use.
WALKS = (
    ("vanderzee/p10_trial3.c3d", None, (10, 18)),
    ("camargo/ccw_fast_01_01.trc", None, (4.5, 12.5)),
    ("rbds/RBDS001runT45.c3d", "rbds/RBDS001static.c3d", (5, 13)),
    ("rbds/RBDS011runT35.c3d", "rbds/RBDS011static.c3d", (5, 13)),
    ("rbds/RBDS023runT25.c3d", "rbds/RBDS023static.c3d", (5, 13)),
)
_COLUMNS = ("Thigh, cm", "Shank, cm", "Hip, °", "Knee, °", "Ankle, °", "IC, ms", "TO, ms")


def main(data: Path) -> None:
    """Print each walk's differences from its fit with landmarks, and their means."""
    rows: dict[str, list[tuple[str, Array]]] = {"Clusters": [], "Keypoints": []}
    for name, static_name, span_s in WALKS:
        walk = _cropped(read_capture(data / name), *span_s)
        full = _fit(walk, read_capture(data / static_name) if static_name else None).motion
        clusters = _fit(walk, None, _as_clusters(walk)).motion
        rows["Clusters"].append((name, _differences(clusters, full)))
        rows["Keypoints"].append((name, _differences(_fit(_keypoints(full), None).motion, full)))
    for kind, results in rows.items():
        mean = ("Mean", np.mean([values for _, values in results], axis=0))
        print_table(
            (kind, *_COLUMNS), [(n, *(f"{v:.1f}" for v in row)) for n, row in (*results, mean)]
        )


def _cropped(capture: Capture, start_s: float, end_s: float) -> Capture:
    markers = capture.markers
    assert markers is not None
    kept = (markers.time_s >= start_s) & (markers.time_s <= end_s)
    markers = replace(markers, time_s=markers.time_s[kept], positions_m=markers.positions_m[kept])
    return replace(capture, markers=markers)


def _fit(walk: Capture, static: Capture | None, roles: dict[str, str] | None = None) -> BodyFit:
    trials = prepare_trials(walk, static, TrialSettings(marker_roles=roles or {}))
    return fit_markers(trials.walk, trials.static)


def _as_clusters(walk: Capture) -> dict[str, str]:
    """Take the markers off the knees and ankles, and say of the others only what they are on."""
    assert walk.markers is not None
    return {
        name: IGNORE if role.endswith(("_lateral", "_medial")) else PARTS[part_of(role)]
        for name, role in recognise(walk.markers.names).items()
        if role in landmarks()
    }


def _keypoints(motion: BodyMotion) -> Capture:
    paths_m = {}
    for side, leg in motion.legs.items():
        letter = side[0].upper()
        paths_m[f"{letter}Hip"] = motion.poses.position_m[part_index(side, "thigh")]
        paths_m[f"{letter}Knee"] = motion.poses.position_m[part_index(side, "shank")]
        on_foot = {"Ankle": np.array(leg.ankle_in_foot_m)} | {
            name: landmarks()[f"{side} {kind}"].position_m * leg.foot_m / 0.27
            for name, kind in (
                ("Heel", "heel"),
                ("BigToe", "toe_tip"),
                ("SmallToe", "metatarsal_5"),
            )
        }
        paths_m |= {letter + name: motion.foot_path(side, at) for name, at in on_foot.items()}
    positions_m = np.stack(list(paths_m.values()), axis=1)
    return Capture("keypoints", Markers(tuple(paths_m), motion.time_s, positions_m, 1.0))


def _differences(motion: BodyMotion, full: BodyMotion) -> Array:
    """Return the mean absolute differences in length and event time, and the RMS in angle."""
    lengths_m = [
        np.mean([abs(getattr(motion.legs[s], key) - getattr(full.legs[s], key)) for s in SIDES])
        for key in ("thigh_m", "shank_m")
    ]
    angles = []
    for joint in ("hip", "knee", "ankle"):
        ours, theirs = ([sagittal_angles(m.poses, s)[joint] for s in SIDES] for m in (motion, full))
        ours = [np.interp(full.time_s, motion.time_s, angle) for angle in ours]
        angles.append(np.sqrt(np.mean(np.square(np.subtract(ours, theirs)))))
    lags = lags_behind(_events(motion), _events(full))
    events_s = [np.mean([abs(lag.lag_s) for lag in lags if lag.event == e]) for e in ("IC", "TO")]
    return np.r_[100 * np.array(lengths_m), np.degrees(angles), 1000 * np.array(events_s)]


def _events(motion: BodyMotion) -> list[EventLabel]:
    steps = [step for side in SIDES for step in find_steps(motion, side)]
    return time_steps(motion, steps, motion.gait)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
