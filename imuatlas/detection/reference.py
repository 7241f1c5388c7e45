"""Reference events to score against: from a table, or from foot switches in an IMU's file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TypeAlias

import numpy as np

from imuatlas.detection.bare_files import side_named
from imuatlas.detection.spec import DetectionImu, FootSwitches
from imuatlas.errors import InputError, Notice
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.timing import row_times
from imuatlas.formats.limits import MAX_IMU_DURATION_S
from imuatlas.formats.reading import read_capture
from imuatlas.formats.table import split_unit
from imuatlas.series import crossing_time, runs
from imuatlas.types import SIDES, Array, Event, Side

EventTable: TypeAlias = dict[Side | None, dict[Event, Array]]
"""Sorted times by side. ``None`` holds the events that name no side."""

_SWITCH = re.compile(r"switch|fsr|contact", re.IGNORECASE)
_SWITCH_KINDS = {"heel_switch": "heel", "toe_switch": "toe|fore|meta", "foot_switch": ""}
# As shares of a switch's range: a step must reach the first, and is timed at the second.
_LOADED, _TOUCHING = 0.5, 0.1
_MAX_BOUNCE_S = 0.1


@dataclass(frozen=True)
class Reference:
    """One leg's reference events, on the clock of its sensor's file."""

    source: str
    times_s: dict[Event, Array]


def read_event_file(path: Path) -> tuple[EventTable, tuple[Notice, ...]]:
    """Return the events in a table or a C3D file, and its notices. Raises ``InputError``."""
    capture = read_capture(path)
    rows: list[tuple[Side | None, Event, float]] = [
        *((label.side, label.event, label.time_s) for label in capture.labels),
        *((None, event, time_s) for event, time_s in capture.labels_without_side),
    ]
    if not rows:
        remedy = "Give a table with the columns side, event and time."
        raise InputError(path.name, "It holds no gait events.", remedy)
    table: EventTable = {
        side: {e: np.sort([r[2] for r in rows if r[:2] == (side, e)]) for e in CONTACT_EVENTS}
        for side in (*SIDES, None)
        if any(row[0] == side for row in rows)
    }
    return table, tuple(capture.notices)


def from_switches(
    sheets: Iterator[Sheet], imu: DetectionImu, side: Side, one_leg: bool
) -> Reference | None:
    """Return the events of the switch columns that ``imu`` names, or else of those that say so.

    A column that names no side counts only if the recording is of ``one_leg``. Of a long file, the
    first 12 hours are used.
    """
    sheet = next(sheets)
    named = {kind: getattr(imu, kind) for kind in FootSwitches.model_fields}
    own = sheet.part_of(next(iter(sheet.sensors.get(imu.sensor or "", {}).values()), [0])[0])
    # Where each sensor has its own rows, its own switch comes first.
    order = sorted(range(len(sheet.names)), key=lambda index: sheet.part_of(index) != own)
    columns = {kind: _column(sheet, order, name) for kind, name in named.items() if name}
    for index in [] if columns else order:
        name = sheet.names[index]
        worn = side_named(name) or side_named(sheet.part_of(index).title)
        if (
            _SWITCH.search(name)
            and (worn == side or (one_leg and not worn))
            and not sheet.channels[index]
        ):
            kinds = (k for k, words in _SWITCH_KINDS.items() if re.search(words, name.lower()))
            columns.setdefault(next(kinds), index)
    if not columns:
        return None
    source = ", ".join(sheet.names[column] for column in columns.values())
    loads = {column: np.empty((2, 0)) for column in columns.values()}
    for piece in chain([sheet], sheets):
        for column, known in loads.items():
            clock = row_times(piece, column, None, imu.rate_hz)
            new = np.array([clock.origin_s + clock.time_s, piece.values[:, column]])
            loads[column] = np.hstack([known, new[:, new[0] > known[0, -1:].max(initial=-np.inf)]])
        if np.ptp(loads[column][0]) > MAX_IMU_DURATION_S:
            break
    times_s: dict[Event, Array] = {}
    for edge, kind in enumerate(("heel_switch", "toe_switch")):
        if (used := columns.get(kind, columns.get("foot_switch"))) is not None:
            times_s[CONTACT_EVENTS[edge]] = switch_edges_s(*loads[used])[edge]
    return Reference(source, times_s)


def switch_edges_s(time_s: Array, load: Array) -> tuple[Array, Array]:
    """Return when a switch or a force sensor closes, and when it opens. Bounces are ignored."""
    known = np.isfinite(time_s) & np.isfinite(load)
    if known.sum() < 2:
        return np.empty(0), np.empty(0)
    time_s, (low, high) = time_s[known], np.percentile(load[known], [1, 99])
    share = (load[known] - low) / max(high - low, 1e-12)
    # A switch with two states changes, on average, halfway between two samples.
    level = 0.5 if len(np.unique(share)) == 2 else _TOUCHING
    stances: list[list[int]] = []
    for first, last in runs(share > level).tolist():
        if share[first:last].max() < _LOADED:
            continue
        if stances and time_s[first] - time_s[stances[-1][1]] < _MAX_BOUNCE_S:
            stances[-1][1] = last
        else:
            stances.append([first, last])
    closing, opening = (
        np.array([crossing_time(time_s, share, i - 1, level) for i in edges if 0 < i < len(share)])
        for edges in np.reshape(stances, (-1, 2)).T.tolist()
    )
    return closing, opening


def _column(sheet: Sheet, order: list[int], name: str) -> int:
    names = {sheet.names[index].casefold(): index for index in order[::-1]}
    names |= {sheet.full_name(index).casefold(): index for index in order[::-1]}
    for spelling in (name, split_unit(name)[0]):
        if spelling.casefold() in names:
            return names[spelling.casefold()]
    others = [
        name for name, channel in zip(sheet.names, sheet.channels, strict=True) if not channel
    ]
    remedy = f"Besides the IMU's, its columns are: {', '.join(others[:40]) or 'none'}."
    raise InputError(sheet.source, f"It has no column {name!r} for a foot switch.", remedy)
