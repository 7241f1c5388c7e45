"""The events of one leg, from the atlas or from an exported detector."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from imuatlas.atlas.result import open_atlas
from imuatlas.body.motion import RATE_HZ
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.firmware.running import run_detector
from imuatlas.methods.gait_network.network import GaitReading
from imuatlas.methods.pretrained import detector as atlas_detector
from imuatlas.outcomes.declaration import Column
from imuatlas.real_imus.bouts import Bout, find_bouts, gait_reading, likelier_segment
from imuatlas.real_imus.signals import SensorSignals
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Event, Float32Array, Gait, Instruments, Segment, Side

# In samples of 100 Hz.
_LEAD_IN = 300  # An exported detector starts this long before a bout, and runs as long after it.
_EDGE = 20  # Its events may lie this far outside the atlas's.


@dataclass(frozen=True)
class Leg:
    """What one sensor found of one leg."""

    segment: Segment
    side: Side
    bouts: list[Bout]
    events_s: list[dict[Event, Array]]
    """For each bout, the sorted times of each event on the file's clock."""
    expected_mae_ms: dict[Event, float]
    likelier_segment: Segment | None = None
    """One instrument does not tell the segments apart well enough to name another."""

    def times_s(self, event: Event) -> Array:
        """Return one event's sorted times over all bouts. Two bouts may share a contact."""
        return np.unique(np.concatenate([[], *(bout.get(event, []) for bout in self.events_s)]))


def detect_leg(
    signals: SensorSignals,
    segment: Segment,
    side: Side,
    detector: DetectorFile | None,
    reading: GaitReading | None = None,
    is_later: bool = False,
) -> tuple[Leg, Float32Array]:
    """Return a leg's events, and its (6, time) signals in the axes of a right segment.

    The network always finds the bouts and the orientation. An exported ``detector`` then runs on
    each bout exactly as it would on a device. In a window that ``is_later`` than the sensor's
    first movement, a lack of gait says nothing about the segment.
    """
    reading = reading or gait_reading(signals, segment, side=side)
    bouts, aligned = find_bouts(signals, segment, side, reading)
    expected_ms: dict[Event, float] = {}
    if detector:
        by_bout = _exported_events(detector, bouts, aligned)
        expected_ms = detector.expected.by_event_ms if detector.expected else {}
    else:
        by_bout = [_atlas_events(bout) for bout in bouts]
        gait = main_gait(bouts)
        errors_ms = {
            e: _expected_error_ms(gait, segment, signals.instruments, e) for e in CONTACT_EVENTS
        }
        expected_ms = {e: round(ms, 1) for e, ms in errors_ms.items() if np.isfinite(ms)}
    events_s = [{e: signals.times_s(at) for e, at in found.items()} for found in by_bout]
    if SEGMENTS[segment].wearing == "trunk" and not (bouts or is_later):
        # A leg's gait may be none to the trunk's network.
        reading = gait_reading(signals, "shank")
    likelier = likelier_segment(reading, segment) if signals.instruments == "both" else None
    return Leg(segment, side, bouts, events_s, expected_ms, likelier), aligned


def main_gait(bouts: list[Bout]) -> Gait:
    """Return the gait of most strides."""
    balance = sum(len(bout.contacts) * (1 if bout.gait == "running" else -1) for bout in bouts)
    return "running" if balance > 0 else "walking"


@cache
def _expected_error_ms(
    gait: Gait, segment: Segment, instruments: Instruments, event: Event
) -> float:
    """Return the atlas's error for a misplaced sensor: the mean over people at the median site."""
    atlas = open_atlas(gait, signals=instruments)
    if segment not in atlas.grid.segments:
        return np.nan
    scores = atlas.scores(ScoreKey(atlas_detector.NAME, 4, event)).misplaced
    scores = scores[:, atlas.grid.block("right", segment)]
    errors_ms = scores[np.isfinite(scores[:, 0, Column.DETECTED]), :, Column.MAE]
    return float(np.median(np.nan_to_num(errors_ms, nan=np.inf, posinf=np.inf).mean(axis=0)))


def _atlas_events(bout: Bout) -> dict[Event, Array]:
    """Return a bout's events in samples. MSt and MSw lie midway between IC and TO."""
    at = np.concatenate([bout.contacts, bout.toe_offs])
    order = np.argsort(at)
    middles = (at[order[:-1]] + at[order[1:]]) / 2
    change = np.diff((order >= len(bout.contacts)).astype(int))
    return {
        "IC": bout.contacts,
        "MSt": middles[change > 0],
        "TO": bout.toe_offs,
        "MSw": middles[change < 0],
    }


def _exported_events(
    detector: DetectorFile, bouts: list[Bout], aligned: Float32Array
) -> list[dict[Event, Array]]:
    by_bout, taken_until = [], -np.inf
    for bout in bouts:
        known = np.concatenate([bout.contacts, bout.toe_offs])
        start, end = max(known.min() - _EDGE, taken_until), known.max() + _EDGE
        first = max(int(start) - _LEAD_IN, 0)
        values = aligned[:, first : int(end) + _LEAD_IN].T
        times_s = run_detector(detector, values, side="right", rate_hz=RATE_HZ)
        samples = {event: first + RATE_HZ * at_s for event, at_s in times_s.items()}
        by_bout.append({event: at[(at > start) & (at <= end)] for event, at in samples.items()})
        taken_until = end
    return by_bout
