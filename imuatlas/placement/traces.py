"""Per recording, what it takes to show any sensor's signals with its events."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from imuatlas.events.marks import Marks
from imuatlas.placement.evaluation import segment_signals
from imuatlas.placement.views import View
from imuatlas.placement.walk import Walk
from imuatlas.sensors.grid import SITES, Mounts, Site, block
from imuatlas.sensors.signals import SegmentChannels
from imuatlas.storage import write_arrays
from imuatlas.terms import EVENTS, SEGMENTS, SIDES, Array, Mask


@dataclass(frozen=True)
class Trace:
    """One sensor in one recording, with one view's events."""

    time_s: Array
    channels: SegmentChannels
    mounts: Mounts
    reference_s: Array
    reference_used: Mask
    detected_s: Array


def write_traces(path: Path, walk: Walk, detections: dict[View, Marks]) -> None:
    """Store the 15 channels of each segment, from which all its sensors follow, and the events."""
    time_s = walk.fit.motion.time_s
    arrays: dict[str, Any] = {"time_s": time_s}
    for side in SIDES:
        for segment in SEGMENTS:
            for part in segment_signals(walk, side, segment):
                for name, values in asdict(part).items():
                    arrays[f"{side}-{segment}-{name}"] = values.astype(np.float32)
        for event in EVENTS:
            times = walk.reference.times(side, event)
            arrays[f"{side}-{event}-time_s"], arrays[f"{side}-{event}-used"] = times
    for view, marks in detections.items():
        arrays[f"{view.key}-starts"] = np.searchsorted(marks.sensor, np.arange(len(SITES) + 1))
        arrays[f"{view.key}-elapsed_s"] = (marks.time_s - time_s[0]).astype(np.float32)
    write_arrays(path, arrays)


def read_trace(path: Path, site: Site, view: View) -> Trace:
    index = SITES.index(site)
    sensor = [index - block(site.side, site.segment).start]
    with np.load(path, allow_pickle=False) as stored:

        def of_segment(name: str) -> Array:
            return np.asarray(stored[f"{site.side}-{site.segment}-{name}"], dtype=float)

        time_s, detected_s = stored["time_s"], np.empty(0)
        if f"{view.key}-starts" in stored:
            first, last = stored[f"{view.key}-starts"][index : index + 2]
            detected_s = time_s[0] + stored[f"{view.key}-elapsed_s"][first:last].astype(float)
        return Trace(
            time_s,
            SegmentChannels(
                *map(of_segment, ("origin_specific_force", "lever", "angular_velocity"))
            ),
            Mounts(of_segment("offsets_m")[sensor], of_segment("rotations")[sensor]),
            stored[f"{site.side}-{view.event}-time_s"],
            stored[f"{site.side}-{view.event}-used"],
            detected_s,
        )
