"""The network's steps with the regression's times."""

import numpy as np

from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors.peak_picking import SPACING, midway
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.event_times import EventTimes
from imuatlas.methods.gait_network.timing import moved_to_peaks
from imuatlas.methods.gait_network.virtual_sensors import SHORTEST_BOUT_S, VirtualNetwork
from imuatlas.runtime.compiled import kernel
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import EVENTS, Array, Indices, Segment, Side

_KINDS = len(EVENTS)


def is_retimed(segment: Segment) -> bool:
    """Return whether the regression times a segment's steps. Elsewhere real ones gain nothing."""
    return SEGMENTS[segment].wearing == "leg" and SEGMENTS[segment].has_known_axes


def fused(
    network: VirtualNetwork, batch: SensorBatch, side: Side, trial: int, peaks: EventTimes | None
) -> EventTimes:
    """Return a trial's events. They and the regression's ``peaks`` are by 4 × sensor + event."""
    steps, nearest = network.steps(batch, side, trial)
    contacts, toe_offs = steps.contacts.take(nearest), steps.toe_offs.take(nearest)
    peaks = peaks if peaks and is_retimed(batch.segment) else EventTimes.of([])
    is_short = len(batch.person.trials[trial].time_s) < SHORTEST_BOUT_S * RATE_HZ
    series, time_s = _fuse(
        contacts.starts(batch.size), contacts.time_s, toe_offs.starts(batch.size), toe_offs.time_s,
        peaks.starts(_KINDS * batch.size), peaks.time_s, is_short,
    )  # fmt: skip
    return EventTimes(series, time_s)


@kernel
def _fuse(
    contact_starts: Indices,
    contacts_s: Array,
    toe_off_starts: Indices,
    toe_offs_s: Array,
    peak_starts: Indices,
    peaks_s: Array,
    is_short: bool,
) -> tuple[Indices, Array]:
    """Return each event's series and time.

    A short trial leaves the network little to go by, so there the regression's other peaks count.
    MSt and MSw lie midway, or where a phase is cut off, at the regression's peak next to it.
    """
    capacity, count = 2 * (len(contacts_s) + len(toe_offs_s) + len(peaks_s)), 0
    series, at = np.empty(capacity, np.int64), np.empty(capacity)
    for sensor in range(len(contact_starts) - 1):
        ends = peak_starts[_KINDS * sensor : _KINDS * (sensor + 1) + 1]
        found_s = contacts_s[contact_starts[sensor] : contact_starts[sensor + 1]]
        on = _timed(found_s, peaks_s[ends[0] : ends[1]], is_short)
        found_s = toe_offs_s[toe_off_starts[sensor] : toe_off_starts[sensor + 1]]
        off = _timed(found_s, peaks_s[ends[2] : ends[3]], is_short)
        for event in range(_KINDS):
            own, other = (on, off) if event < 2 else (off, on)
            added = len(own)
            if event % 2:
                direct = _at_the_ends(RATE_HZ * peaks_s[ends[event] : ends[event + 1]], on, off)
                added = midway(own, other, direct, at[count:])
            for i in range(added):
                series[count + i] = _KINDS * sensor + event
                at[count + i] = at[count + i] if event % 2 else own[i]
            count += added
    return series[:count], at[:count] / RATE_HZ


@kernel
def _timed(events_s: Array, peaks_s: Array, is_short: bool) -> Array:
    """Return the positions in samples, with the peaks that are no event's if the trial is short."""
    moved_s, count = moved_to_peaks(events_s, peaks_s), len(events_s)
    at = np.empty(count + len(peaks_s))
    for i in range(count):
        at[i] = RATE_HZ * moved_s[i]
    for peak_s in peaks_s[: len(peaks_s) * is_short]:
        later, is_new = 0, True
        for i in range(count):
            later += at[i] > RATE_HZ * peak_s
            is_new &= abs(at[i] - RATE_HZ * peak_s) > SPACING
        for i in range(count, count - later if is_new else count, -1):
            at[i] = at[i - 1]
        if is_new:
            at[count - later], count = RATE_HZ * peak_s, count + 1
    return at[:count]


@kernel
def _at_the_ends(peaks: Array, on: Array, off: Array) -> Array:
    """Return the last peak before a walk's first event, and the first after its last."""
    first, last, count = np.inf, -np.inf, 0
    for events in (on, off):
        if len(events):
            first, last = min(first, events[0]), max(last, events[-1])
    kept = np.empty(len(peaks))
    for peak in peaks:
        if first - 2 * SPACING < peak < first or last < peak < last + 2 * SPACING:
            kept[count], count = peak, count + 1
    return kept[:count]
