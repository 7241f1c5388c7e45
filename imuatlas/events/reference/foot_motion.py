"""Time each contact and toe-off from the motion of the foot, as a force plate would.

``kinematic.find_steps`` finds the steps, but times them tens of milliseconds off. Near each step
this module looks for several cues, such as the foot's fastest descent. Each cue predicts the event
through an offset that was fitted to force plates, and the median of those predictions is the
event. A cue that fails, as some do in a flat-footed or a toe landing, is thereby outvoted.

The offsets are in ``foot_motion.json``, which ``benchmarks/reference_events.py`` writes.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, TypeAdapter

from imuatlas.body.motion import GAIT_CUTOFF_HZ, PELVIS, RATE_HZ, BodyMotion, part_index
from imuatlas.events.reference.kinematic import find_steps, stances
from imuatlas.formats.capture import EventLabel
from imuatlas.series import crossing_time
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Event, Gait, Side

MODEL_FILE = "foot_motion.json"

_SEARCH_S = (-0.12, 0.16)
_SPEED_REACH_S = 0.6
# Some foot is on the ground for more than this share of a stride, in running too.
_GROUND_PERCENTILE = 25
_MIN_SPEED_M_S = 0.1


class Cue(NamedTuple):
    """An instant near an event: a peak of a signal, or its crossing of a level."""

    signal: str
    sign: int
    """+1 for a maximum or a rising crossing, −1 for a minimum or a falling one."""
    level: float | None = None
    """A forward speed over the ground, as a share of the body's; ``None`` for a peak."""


CUES: dict[Gait, dict[Event, tuple[Cue, ...]]] = {
    "walking": {
        "IC": (
            Cue("ankle forward speed", -1, 0.4),
            Cue("toe forward speed", -1, 0.4),
            Cue("ankle forward acceleration", -1),
            Cue("midfoot upward speed", -1),
            Cue("toe upward speed", -1),
            Cue("midfoot upward acceleration", 1),
            Cue("shank pitch rate", -1),
        ),
        "TO": (
            Cue("toe forward speed", 1, 1.0),
            Cue("heel upward speed", 1),
            Cue("foot pitch rate", -1),
            Cue("foot pitch rate", 1, 0.0),
        ),
    },
    "running": {
        "IC": (
            Cue("heel forward speed", -1, 0.3),
            Cue("toe forward speed", -1, 0.3),
            Cue("ankle forward speed", -1, 0.5),
            Cue("shank pitch rate", -1),
        ),
        "TO": (
            Cue("heel forward speed", 1, 0.3),
            Cue("midfoot forward speed", 1, 0.3),
            Cue("ankle upward speed", 1),
            Cue("toe upward acceleration", 1),
        ),
    },
}


class CueOffsets(BaseModel):
    """What is added to each cue's time, for one event in one gait."""

    intercepts_s: list[float]
    """The first is for the step's own time, and the others for ``CUES`` in their order."""
    slopes_s: list[float]
    """Per unit of slowness."""
    slowness_range: tuple[float, float]
    """That of the training data. Slowness beyond it is taken to be at its end."""
    held_out_error_ms: float
    """The mean absolute error against plates, as a mean over people left out of the fit."""
    corrected_error_ms: float
    """The same after a correction by two of that person's other plate events."""
    people: int

    def predict(self, cues: "StepCues") -> float:
        """Return the event's time."""
        slowness = np.clip(cues.slowness, *self.slowness_range)
        offsets_s = np.array(self.intercepts_s) + slowness * np.array(self.slopes_s)
        return float(np.nanmedian(cues.times_s + offsets_s))


@dataclass(frozen=True)
class StepCues:
    """What the foot's motion shows near one step."""

    step: EventLabel
    times_s: Array
    """The step's own time, and then each cue's; NaN for a cue that was not found."""
    slowness: float
    """√(g × leg length) over the body's speed. Cues lie further from the event in slow gait."""


FittedOffsets = TypeAdapter(dict[Gait, dict[Event, CueOffsets]])


@cache
def fitted_offsets() -> dict[Gait, dict[Event, CueOffsets]]:
    """Return the offsets that ship with IMU Atlas, with their measured errors."""
    return FittedOffsets.validate_json(files(__package__).joinpath(MODEL_FILE).read_bytes())


@dataclass(frozen=True)
class Steps:
    """The steps that a motion shows."""

    timed: list[EventLabel]
    """Every IC and TO, at the time that its cues give."""
    stances_s: dict[Side, Array]
    """Each foot's (stance, 2) times, as ``kinematic.stances`` pairs them."""

    @classmethod
    def of(cls, motion: BodyMotion) -> "Steps":
        """Find and time the steps of both feet."""
        steps = {side: find_steps(motion, side) for side in SIDES}
        timed = time_steps(motion, [step for side in SIDES for step in steps[side]], motion.gait)
        return cls(timed, {side: stances(steps[side]) for side in SIDES})


def time_steps(motion: BodyMotion, steps: list[EventLabel], gait: Gait) -> list[EventLabel]:
    """Return the steps of ``kinematic.find_steps`` at the times that their cues give."""
    offsets = fitted_offsets()[gait]
    return [
        EventLabel(cues.step.side, cues.step.event, offsets[cues.step.event].predict(cues))
        for cues in find_cues(motion, steps, gait)
    ]


def find_cues(motion: BodyMotion, steps: list[EventLabel], gait: Gait) -> list[StepCues]:
    """Return the cues near each step. They are the same on a treadmill as over ground."""
    motion = motion.smoothed_to(GAIT_CUTOFF_HZ[gait])  # The offsets were fitted at that cut-off.
    time_s, heading = motion.time_s, motion.heading()
    signals = {side: _signals(motion, side, heading) for side in SIDES}
    slower_foot_m_s = np.minimum(*(signals[side]["midfoot forward speed"] for side in SIDES))
    pelvis_m_s = np.sum(_rate(motion.poses.position_m[PELVIS]) * heading, axis=1)

    def cues_of(step: EventLabel) -> StepCues:
        stride = slice(*np.searchsorted(time_s, step.time_s + _SPEED_REACH_S * np.array([-1, 1])))
        ground_m_s = np.percentile(slower_foot_m_s[stride], _GROUND_PERCENTILE)
        speed_m_s = max(pelvis_m_s[stride].mean() - ground_m_s, _MIN_SPEED_M_S)
        near = slice(*np.searchsorted(time_s, step.time_s + np.array(_SEARCH_S)))
        times_s = [step.time_s]
        for cue in CUES[gait][step.event]:
            values = signals[step.side][cue.signal][near]
            if cue.level is None:
                times_s.append(_peak_s(time_s[near], cue.sign * values))
                continue
            if cue.signal.endswith("forward speed"):
                values = (values - ground_m_s) / speed_m_s
            times_s.append(_rise_s(time_s[near], cue.sign * (values - cue.level), step.time_s))
        leg = motion.legs[step.side]
        slowness = np.sqrt(GRAVITY_M_S2 * (leg.thigh_m + leg.shank_m)) / speed_m_s
        return StepCues(step, np.array(times_s), float(slowness))

    return [cues_of(step) for step in steps]


def _signals(motion: BodyMotion, side: Side, heading: Array) -> dict[str, Array]:
    """Return one leg's signals by name. Pitch is positive where the toes rise."""
    leg, signals = motion.legs[side], {}
    points_m = {"heel": leg.heel_m, "toe": leg.toe_m, "midfoot": (leg.heel_m + leg.toe_m) / 2}
    for name, point_m in (points_m | {"ankle": np.array(leg.ankle_in_foot_m)}).items():
        velocity = _rate(motion.foot_path(side, point_m))
        speeds = {"forward": np.sum(velocity * heading, axis=1), "upward": velocity[:, 1]}
        for direction, speed in speeds.items():
            signals[f"{name} {direction} speed"] = speed
            signals[f"{name} {direction} acceleration"] = _rate(speed)
    for segment in ("shank", "foot"):
        forward = motion.poses.rotation[part_index(side, segment), :, :, 0]
        pitch = np.unwrap(np.arctan2(forward[:, 1], np.sum(forward * heading, axis=1)))
        signals[f"{segment} pitch rate"] = _rate(pitch)
    return signals


def _rate(values: Array) -> Array:
    return np.asarray(np.gradient(values, 1 / RATE_HZ, axis=0))


def _peak_s(time_s: Array, values: Array) -> float:
    """Return the time of the highest value, between samples; NaN if it is at either end."""
    top = int(values.argmax())
    if top in (0, len(values) - 1):
        return np.nan
    before, peak, after = values[top - 1 : top + 2]
    return float(time_s[top] + 0.5 * (before - after) / (before - 2 * peak + after) / RATE_HZ)


def _rise_s(time_s: Array, values: Array, near_s: float) -> float:
    """Return the rise through zero that is nearest to a time; NaN if there is none."""
    rises = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0))
    if not len(rises):
        return np.nan
    return crossing_time(time_s, values, int(rises[np.abs(time_s[rises] - near_s).argmin()]))
