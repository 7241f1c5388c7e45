"""The timing of each stride, from one leg's events and, where there are any, the other's."""

import numpy as np
import pandas as pd

from imuatlas.detection.legs import Leg
from imuatlas.types import Array, lateral_sign

_OTHER_CONTACT_PHASES = (0.25, 0.75)


def stride_table(leg: Leg, other: Leg | None, other_ahead_s: float = 0.0) -> pd.DataFrame:
    """Return a row per stride, from one initial contact to the next. What is unknown is NaN.

    ``other_ahead_s`` is how far the other leg's clock is ahead of this one's.
    """
    contacts = [events.get("IC", np.empty(0)) for events in leg.events_s]
    start_s = np.concatenate([[], *(times_s[:-1] for times_s in contacts)])
    end_s = np.concatenate([[], *(times_s[1:] for times_s in contacts)])
    counts = [max(len(times_s) - 1, 0) for times_s in contacts]
    stride_s, toe_off_s = end_s - start_s, _only_one(leg.times_s("TO"), start_s, end_s)
    other_contact_s, other_toe_off_s = (
        _only_one(other.times_s(event) - other_ahead_s if other else np.empty(0), start_s, end_s)
        for event in ("IC", "TO")
    )
    step_s = end_s - other_contact_s
    other_swing_s = (other_contact_s - other_toe_off_s) % stride_s
    # In running the other foot leaves the ground after it lands, so no support is double.
    first_double_s = np.where(other_toe_off_s > other_contact_s, 0, other_toe_off_s - start_s)
    towards_right = lateral_sign(leg.side)
    swing_s = end_s - toe_off_s
    return pd.DataFrame(
        {
            "bout": np.repeat(np.arange(1, len(counts) + 1), counts),
            "gait": np.repeat([bout.gait for bout in leg.bouts], counts),
            "start_s": start_s,
            "end_s": end_s,
            "stride_s": stride_s,
            "stance_s": toe_off_s - start_s,
            "swing_s": swing_s,
            "stance_pct": 100 * (toe_off_s - start_s) / stride_s,
            "cadence_steps_min": 120 / stride_s,
            "step_s": step_s,
            "double_support_s": first_double_s + (toe_off_s - other_contact_s).clip(0),
            "symmetry_pct": towards_right * _symmetry_index(step_s, stride_s - step_s),
            "swing_symmetry_pct": towards_right * _symmetry_index(swing_s, other_swing_s),
        }
    )


def legs_alternate(table: pd.DataFrame) -> bool:
    """Return whether the other leg lands near the middle of most strides, as on a shared clock."""
    phases = (table["step_s"] / table["stride_s"]).dropna()
    return len(phases) > 0 and bool(phases.between(*_OTHER_CONTACT_PHASES).mean() > 0.75)


def _symmetry_index(own: Array, other: Array) -> Array:
    """Return the difference in percent of the mean, which is Robinson's symmetry index."""
    return 200 * (own - other) / (own + other)


def _only_one(times_s: Array, start_s: Array, end_s: Array) -> Array:
    """Return the time that lies in each span, or NaN where there is not exactly one."""
    first, last = np.searchsorted(times_s, start_s), np.searchsorted(times_s, end_s)
    return np.where(last - first == 1, np.append(times_s, np.nan)[first], np.nan)
