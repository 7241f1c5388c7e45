"""Runs gaitmap's ``HerzerEventDetection``, in an environment that has gaitmap and not IMU Atlas.

``python gaitmap_events.py FEET.json`` prints each foot's events as JSON, in samples. A foot has
(6, time) ``values`` at 100 Hz in the axes of a right foot, and the ``toe_offs`` of each bout.
"""

import json
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from gaitmap.event_detection import HerzerEventDetection

_SEARCH = 15  # Samples on either side of a toe-off in which a stride's border is sought.


def events_of(values: list[list[float]], toe_offs: list[list[float]]) -> dict[str, list[float]]:
    """Return IC and TO. gaitmap's strides start at the trough of the rotation before each swing."""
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
        return {"IC": [], "TO": []}
    stride_list = pd.DataFrame(strides, columns=["start", "end"]).rename_axis("s_id")
    detector = HerzerEventDetection(enforce_consistency=False, detect_only=("ic", "tc"))
    found = detector.detect(data, stride_list, sampling_rate_hz=100).annotated_original_event_list_
    return {"IC": sorted(found["ic"].dropna()), "TO": sorted(found["tc"].dropna())}


if __name__ == "__main__":
    feet = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print(json.dumps([events_of(**foot) for foot in feet]))
