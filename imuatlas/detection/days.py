"""A long recording by the day: time worn, steps, and walking bouts.

A walking bout is as Mobilise-D defines it (Kluge et al. 2021), seen from one leg: two or more
strides of up to 3 s each, with no break longer than 3 s.
"""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

from imuatlas.detection.summary import DaySummary
from imuatlas.formats.stamps import DAY_S
from imuatlas.real_imus.signals import MINUTE, Window
from imuatlas.series import runs
from imuatlas.types import GRAVITY_M_S2, Array, Span

LEAST_S = 2 * 3600
"""A recording that lasts longer is summed up by the day."""

_LONGEST_STRIDE_S = _LONGEST_BREAK_S = 3.0
# Van Hees et al. 2013 take an hour under 13 mg on two axes as not worn. The rest is our own.
_STILL_M_S2, _STILL_RAD_S, _NOT_WORN_MINUTES = 0.013 * GRAVITY_M_S2, 0.02, 60
_DATE_S = 1e8


def minutes_of(window: Window) -> Array:
    """Return (minute, 3): each one's index, its seconds of readings, and whether it is still."""
    signals, starts = window.signals, np.arange(window.own.start, window.own.stop, MINUTE)
    is_acc = signals.instruments != "gyroscope"
    values, rows = signals.values[:3] if is_acc else signals.values[3:], []
    for start in starts.tolist():
        own = slice(start, min(start + MINUTE, window.own.stop))
        if (usable := signals.usable[own]).any():
            quiet = values[:, own][:, usable].std(axis=1) < (
                _STILL_M_S2 if is_acc else _STILL_RAD_S
            )
            rows.append(
                [(window.first + start) // MINUTE, 60 * usable.sum() / MINUTE, quiet.sum() >= 2]
            )
    return np.reshape(rows, (-1, 3))


def walking_bouts(strides: pd.DataFrame) -> pd.DataFrame:
    """Return a row per walking bout in a table of strides."""
    walked = strides[(strides["gait"] == "walking") & (strides["stride_s"] <= _LONGEST_STRIDE_S)]
    is_new = ~(walked["start_s"] - walked["end_s"].shift() <= _LONGEST_BREAK_S)
    bouts = walked.groupby(is_new.cumsum()).agg(
        start_s=("start_s", "min"),
        end_s=("end_s", "max"),
        strides=("stride_s", "size"),
        speed_m_s=("speed_m_s", "mean"),
        stride_length_m=("stride_length_m", "mean"),
        cadence_steps_min=("cadence_steps_min", "mean"),
    )
    bouts.insert(2, "duration_s", bouts["end_s"] - bouts["start_s"])
    return bouts[bouts["strides"] >= 2].reset_index(drop=True)


def day_summaries(span_s: Span, minutes: Array, strides: pd.DataFrame) -> list[DaySummary]:
    """Return a summary of each day, from midnight on the file's clock; none if it is short."""
    if span_s[1] - span_s[0] <= LEAST_S:
        return []
    recorded_s, is_still = np.zeros(int(minutes[-1, 0]) + 1), np.ones(int(minutes[-1, 0]) + 1, bool)
    index = minutes[:, 0].astype(int)
    recorded_s[index], is_still[index] = minutes[:, 1], minutes[:, 2]
    worn_s = recorded_s.copy()
    for first, last in runs(is_still).tolist():
        worn_s[first:last] *= last - first < _NOT_WORN_MINUTES
    minute_days = (span_s[0] + 60 * np.arange(len(worn_s)) + 30).clip(max=span_s[1]) // DAY_S
    bouts, summaries = walking_bouts(strides), list[DaySummary]()
    for day in range(int(span_s[0] // DAY_S), int(span_s[1] // DAY_S) + 1):
        own, walks = (table[table["start_s"] // DAY_S == day] for table in (strides, bouts))
        longer, start_s = walks[walks["duration_s"] > 30], day * DAY_S
        means = {
            "speed_m_s": longer["speed_m_s"].mean(),
            "top_speed_m_s": longer["speed_m_s"].quantile(0.9),
            "cadence_steps_min": longer["cadence_steps_min"].mean(),
        }
        summaries.append(
            DaySummary(
                day=len(summaries) + 1,
                date=datetime.fromtimestamp(start_s, UTC).date()
                if _DATE_S < start_s < 1e10
                else None,
                start_s=start_s,
                recorded_h=round(recorded_s[minute_days == day].sum() / 3600, 2),
                worn_h=round(worn_s[minute_days == day].sum() / 3600, 2),
                steps=2 * len(own) + own["bout"].nunique(),
                walking_min=round(walks["duration_s"].sum() / 60, 1),
                running_min=round(own.loc[own["gait"] == "running", "stride_s"].sum() / 60, 1),
                bouts=len(walks),
                bouts_over_10_s=(walks["duration_s"] > 10).sum(),
                bouts_over_30_s=len(longer),
                bouts_over_60_s=(walks["duration_s"] > 60).sum(),
                **{name: round(value, 3) for name, value in means.items() if np.isfinite(value)},
            )
        )
    return summaries
