"""The joint angles of each single stride of a walk."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from imuatlas.networks.dataset import windows as windowing
from imuatlas.networks.model import Model
from imuatlas.networks.prediction.checking import implausible
from imuatlas.networks.targets import BY_NAME
from imuatlas.series import interpolate_periodic
from imuatlas.strides.averaging import MAX_TURN_RAD, SegmentSignals, turn_rad
from imuatlas.types import Side, Span

COLUMNS = ["recording", "side", "stride", "status", "turning", "percent", "time_s"]
"""Those that come before the angles."""

_SAME_CONTACT_S = 0.05
_MAX_OVER_MEDIAN = 1.6
"""A longer stride hides a step without a clear swing, as on the pivot of a turn."""


def predict_strides(
    model: Model, walks: Sequence[SegmentSignals], sides: Sequence[Side], cutoff_hz: float | None
) -> pd.DataFrame:
    """Return 100 rows for each stride from a leg's contact to its next.

    ``cutoff_hz`` is that of the motion behind virtual sensors.
    """
    tables = [
        table.assign(recording=number, side=side, stride=stride)
        for (number, walk), side in product(enumerate(walks, start=1), sides)
        for stride, table in enumerate(_joined(list(_strides(model, walk, side, cutoff_hz))), 1)
    ]
    columns = [*COLUMNS, *_angle_columns(model)]
    return pd.concat(tables)[columns] if tables else pd.DataFrame(columns=columns)


def _angle_columns(model: Model) -> list[str]:
    return [BY_NAME[name].column("r").replace("_r_", "_") for name in model.facts.targets["angle"]]


def _strides(
    model: Model, walk: SegmentSignals, side: Side, cutoff_hz: float | None
) -> Iterator[pd.DataFrame]:
    """Yield the 101 frames of each stride in which the gyroscope shows one swing."""
    facts, timing = model.facts, windowing.timing_place(model.facts.places)
    mirrored = windowing.mirror_to_right(walk.readings, side[0])
    walk = replace(walk, readings=mirrored)

    def predict(span_s: Span) -> pd.DataFrame | None:
        time_s, duration_s = windowing.padded_times(span_s), span_s[1] - span_s[0]
        near = slice(*np.searchsorted(walk.time_s, [time_s[0] - 0.1, time_s[-1] + 0.1]))
        readings = {
            place: windowing.filter_readings(
                interpolate_periodic(walk.time_s[near], mirrored[place][near], time_s, duration_s),
                motion_cutoff_hz=cutoff_hz,
            )[:, None]
            for place in facts.places
        }
        on_foot = facts.corrects_foot_contacts and timing == "foot_r"
        windows = windowing.find_windows(time_s, readings[timing], span_s, on_foot=on_foot)
        if np.isnan(windows).any():
            return None
        signals = [windowing.at_phases(time_s, values, span_s) for values in readings.values()]
        inputs = windowing.network_inputs(signals, windows, np.array([duration_s]), "angle")
        angles_deg = model.networks["angle"].predict(inputs)[0]
        reasons = implausible(facts, side[0], inputs[0], angles_deg, windows[0])
        return pd.DataFrame(
            np.radians(angles_deg, dtype=float), None, _angle_columns(model)
        ).assign(
            status="failed" if reasons else "ok",
            turning=str(abs(turn_rad(walk, timing, span_s)) >= MAX_TURN_RAD).lower(),
            percent=np.arange(windowing.FRAMES),
            time_s=span_s[0] + duration_s * windowing.frame_phases(windows, "angle")[0],
        )

    spans_s = walk.strides_s[side]
    longest_s = _MAX_OVER_MEDIAN * pd.Series([end - start for start, end in spans_s]).median()
    tables = (predict(span_s) for span_s in spans_s if span_s[1] - span_s[0] < longest_s)
    return (table for table in tables if table is not None)


def _joined(strides: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Let successive strides meet halfway, and drop the frame that they share."""
    ramp = np.linspace(0, 1, windowing.FRAMES)[:, None]
    angles = [stride.filter(like="_rad") for stride in strides]
    for n in range(len(strides) - 1):
        before, after = strides[n : n + 2]
        is_next = abs(after.time_s.iloc[0] - before.time_s.iloc[-1]) < _SAME_CONTACT_S
        if is_next and before.status[0] == after.status[0] == "ok":
            half_gap = (angles[n + 1].to_numpy()[0] - angles[n].to_numpy()[-1]) / 2
            before[angles[n].columns] += ramp**2 * half_gap
            after[angles[n].columns] -= (1 - ramp) ** 2 * half_gap
    return [stride[:-1] for stride in strides]
