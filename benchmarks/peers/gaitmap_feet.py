"""Runs gaitmap on feet, in an environment that has gaitmap and not IMU Atlas.

``python gaitmap_feet.py FEET.json`` prints each foot's events and strides as JSON, in samples. A
foot has (6, time) ``values`` at 100 Hz in the axes of a right foot, and each bout's ``toe_offs``.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from gaitmap.event_detection import HerzerEventDetection
from gaitmap.trajectory_reconstruction import StrideLevelTrajectory

_SEARCH = 15  # Samples on either side of a toe-off in which a stride's border is sought.


def gait_of(values: list[list[float]], toe_offs: list[list[float]]) -> dict[str, Any]:
    """Return IC, TO and each stride's start, end and length.

    gaitmap's events are sought in strides that start at the trough of the rotation before a swing.
    """
    forward, up, right, roll, yaw, pitch = np.array(values)
    acc = {"acc_pa": forward, "acc_ml": right, "acc_si": -up}
    gyro = {"gyr_pa": roll, "gyr_ml": pitch, "gyr_si": yaw}
    data = pd.DataFrame(acc | {name: np.degrees(rate) for name, rate in gyro.items()})
    strides = []
    for bout in (bout for bout in toe_offs if len(bout) > 1):
        firsts = (max(round(toe_off) - _SEARCH, 0) for toe_off in bout)
        borders = [first + int(pitch[first : first + 2 * _SEARCH].argmin()) for first in firsts]
        borders.append(min(2 * borders[-1] - borders[-2], len(pitch) - 1))
        strides += [(a, b) for a, b in pairwise(borders) if b - a > _SEARCH]
    if not strides:
        return {"events": {"IC": [], "TO": []}, "strides": []}
    stride_list = pd.DataFrame(strides, columns=["start", "end"]).rename_axis("s_id")
    detector = HerzerEventDetection(enforce_consistency=False)
    found = detector.detect(data, stride_list, sampling_rate_hz=100).annotated_original_event_list_
    events = {"IC": sorted(found["ic"].dropna()), "TO": sorted(found["tc"].dropna())}
    # Its trajectories want x forward, y to the left and z up.
    acc = {"acc_x": forward, "acc_y": -right, "acc_z": up}
    gyro = {"gyr_x": roll, "gyr_y": -pitch, "gyr_z": yaw}
    data = pd.DataFrame(acc | {name: np.degrees(rate) for name, rate in gyro.items()})
    rests = sorted(found["min_vel"].dropna().astype(int))
    spans = pd.DataFrame(list(pairwise(rests)), columns=["start", "end"]).rename_axis("s_id")
    spans = spans[spans.end - spans.start > _SEARCH].assign(min_vel=lambda table: table.start)
    paths = StrideLevelTrajectory().estimate(data, spans, sampling_rate_hz=100).position_
    ends = paths.groupby(level="s_id").last()
    spans["length"] = np.hypot(ends.pos_x, ends.pos_y)
    return {"events": events, "strides": spans[["start", "end", "length"]].to_numpy().tolist()}


if __name__ == "__main__":
    feet = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print(json.dumps([gait_of(**foot) for foot in feet]))
