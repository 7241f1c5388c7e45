"""The table of strides, from one leg's events and distances, and the other leg's events."""

import numpy as np
import pandas as pd

from imuatlas.detection.distances import TURN_DEG, Distances
from imuatlas.detection.legs import Leg
from imuatlas.detection.summary import WalkEstimate
from imuatlas.outcomes.step_time_asymmetry import StepTimeAsymmetry
from imuatlas.outcomes.stride_time_variability import StrideTimeVariability
from imuatlas.types import Array, lateral_sign

_OTHER_CONTACT_PHASES = (0.25, 0.75)
_WALK_OUTCOMES = ((StrideTimeVariability(), "stride_s"), (StepTimeAsymmetry(), "symmetry_pct"))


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


def with_distances(table: pd.DataFrame, distances: Distances) -> pd.DataFrame:
    """Return the strides with their lengths, speeds and turns."""
    length_m, turn_deg = distances.of_strides(*table[["start_s", "end_s"]].to_numpy(float).T)
    return table.assign(
        stride_length_m=length_m,
        speed_m_s=length_m / table["stride_s"],
        turn_deg=turn_deg,
        turn=np.abs(turn_deg) > TURN_DEG,
    )


def walk_estimates(table: pd.DataFrame) -> dict[str, WalkEstimate]:
    """Return the variability and the asymmetry, where there are enough straight, steady strides."""
    bouts = table["bout"]
    steady = table[~table["turn"] & (bouts == bouts.shift()) & (bouts == bouts.shift(-1))]
    estimates = {}
    for outcome, column in _WALK_OUTCOMES:
        by_bout = [v.to_numpy(float) for _, v in steady[column].dropna().groupby(steady["bout"])]
        if outcome.name == StrideTimeVariability.name:
            by_bout = [times_s / times_s.mean() for times_s in by_bout if len(times_s) > 1]
        if (count := sum(map(len, by_bout))) >= outcome.min_strides:
            value = float(outcome.summary([values[None] for values in by_bout])[0])
            low, high = outcome.interval(np.concatenate(by_bout))
            ends = round(min(low, value), 2), round(max(high, value), 2)
            estimates[outcome.name] = WalkEstimate(
                value=round(value, 2), interval=ends, strides=count
            )
    return estimates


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
