"""Examples for the streaming network: a right segment's signals, in about that segment's axes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import scipy
from scipy.spatial.transform import Rotation

from imuatlas.body.motion import rotation_about
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.events.reference.heel_off import heel_offs_s
from imuatlas.methods.streaming import network
from imuatlas.real_imus.orientation import principal_axes
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Array, Event, Segment, Wearing
from tools.atlas.gait_network.cycles import Cycle, UpperCycle
from tools.atlas.gait_network.examples import INSTRUMENTS, PLACES, Example, walks
from tools.atlas.gait_network.other_movement import (
    TRAINING_PEOPLE,
    generated_movement,
    hopping,
    recorded_movement,
    replayed,
    shaking,
    vibration,
)
from tools.atlas.gait_network.sensors import LEGS, imperfect, readings, worn_readings
from tools.atlas.gait_network.timing import TIME_S
from tools.atlas.gait_network.upper_body import generate_chest, generate_wrist
from tools.atlas.gait_network.walks import GeneratedWalk, MovingPart, rate_of

_STEPS_S = TIME_S[1 :: network.STEP]
_NEAR_S, _EDGE_S = (-0.13, 0.23), 0.015
_TURN_SD_RAD, _ANY_FACING_SHARE, _VIBRATING_SHARE = np.radians(11), 0.1, 0.17
_LONGEST_PHASE_S, _SETTLING_STEPS = 2.6, 20
_SEGMENTS: dict[Wearing, tuple[Segment, ...]] = {
    "leg": (*LEGS, "thigh"),
    "trunk": ("pelvis", "chest"),
    "wrist": ("wrist",),
}


def streaming_examples(
    rng: np.random.Generator, wearing: Wearing, cycles: dict[bool, list[list[Cycle]]], data: Path
) -> Iterator[Example]:
    """Yield examples without end. Their inputs end with the context."""
    recorded = _in_segment_axes(data, PLACES[wearing])
    for walk, cycle, upper in walks(rng, cycles):
        for segment, leg, part in _worn(rng, wearing, walk, cycle, upper):
            values = imperfect(rng, worn_readings(rng, walk, segment, leg, part), is_live=True)
            targets, facing_rad = _targets(walk, leg), 0.0
            if rng.random() < _ANY_FACING_SHARE:
                facing_rad = rng.uniform(-np.pi, np.pi)
                targets[:, : network.FACING] = np.nan
                targets[:, network.FACING] *= np.cos(facing_rad)
            yield _example(rng, segment, values * (MIRROR if leg else 1), targets, facing_rad)
            if (values := _not_gait(rng, recorded)).size:
                values += vibration(rng) if rng.random() < _VIBRATING_SHARE else 0
                targets = np.full_like(targets, np.nan)
                targets[_SETTLING_STEPS:, network.WALKING] = 0
                facing_rad = rng.integers(2) * np.pi + rng.normal(0, 0.3)
                yield _example(rng, rng.choice(_SEGMENTS[wearing]), values, targets, facing_rad)


def _worn(
    rng: np.random.Generator, wearing: Wearing, walk: GeneratedWalk, cycle: Cycle, upper: UpperCycle
) -> list[tuple[Segment, int, MovingPart]]:
    pelvis, *legs = ((segment, leg, part) for (segment, leg), part in walk.parts.items())
    if wearing == "leg":
        return legs
    chest = generate_chest(rng, walk, cycle, upper)
    if wearing == "wrist":
        return [("wrist", 0, generate_wrist(rng, walk, chest, upper)) for _ in range(4)]
    return [(name, leg, part) for name, _, part in (pelvis, ("chest", 0, chest)) for leg in (0, 1)]


def _not_gait(rng: np.random.Generator, recorded: list[scipy.interpolate.CubicSpline]) -> Array:
    """Return (time, 6) signals, or more often none."""
    if (draw := rng.random()) < 0.17:
        return replayed(rng, recorded[rng.integers(len(recorded))])
    if draw < 0.33:
        part = generated_movement(rng) if draw < 0.28 else hopping(rng)
        return imperfect(rng, readings(part, rng.normal(0, [0.08, 0.25, 0.05])), is_live=True)
    return imperfect(rng, shaking(rng), is_live=True) if draw < 0.39 else np.empty(0)


def _targets(walk: GeneratedWalk, leg: int) -> Array:
    targets = np.full((len(_STEPS_S), network.OUTPUTS), np.nan)
    for column, times_s in enumerate(map(_events_s(walk, leg).get, network.EVENTS)):
        since_s = np.subtract.outer(_STEPS_S, np.append(times_s if times_s is not None else [], 99))
        since_s = since_s[np.arange(len(since_s)), np.abs(since_s - np.mean(_NEAR_S)).argmin(1)]
        inside_s = np.minimum(since_s - _NEAR_S[0], _NEAR_S[1] - since_s)
        targets[:, network.NEAR.start + column] = scipy.special.expit(inside_s / _EDGE_S)
        since_s[inside_s < -3 * _EDGE_S] = np.nan
        targets[:, network.SINCE.start + column] = since_s / network.SINCE_UNIT_S
    size = walk.timing.size[1 :: network.STEP]
    targets[:, network.SPEED] = walk.speed_m_s[1 :: network.STEP]
    targets[size > 0.3, network.FACING] = 1
    targets[:_SETTLING_STEPS] = np.nan
    targets[-_SETTLING_STEPS:, : network.WALKING] = np.nan  # Events there may lie past the end.
    # A walk lasts until its last events are reported.
    lasting = scipy.ndimage.maximum_filter1d(size, 2 * _SETTLING_STEPS + 1, origin=_SETTLING_STEPS)
    targets[_SETTLING_STEPS:, network.WALKING] = (lasting / 0.25).clip(0, 1)[_SETTLING_STEPS:]
    return targets


def _events_s(walk: GeneratedWalk, leg: int) -> dict[Event, Array]:
    def phases_s(starts_s: Array, ends_s: Array) -> Array:
        """Return (2, phase). One that begins before the example lasts as long as the others."""
        pairs_s = np.array([np.append(-99, starts_s)[np.searchsorted(starts_s, ends_s)], ends_s])
        is_whole = pairs_s[1] - pairs_s[0] < _LONGEST_PHASE_S
        if is_whole.any() and pairs_s[0, 0] < 0 and ends_s[0] < _LONGEST_PHASE_S:
            usual_s = np.median(np.diff(pairs_s[:, is_whole], axis=0))
            pairs_s[0, 0], is_whole[0] = ends_s[0] - usual_s, True
        return pairs_s[:, is_whole]

    contacts_s, toe_offs_s = walk.timing.events_s[2 * leg :][:2]
    stance_s, swing_s = phases_s(contacts_s, toe_offs_s), phases_s(toe_offs_s, contacts_s)
    foot = walk.parts["foot", leg].rotation
    pitch_rad_s = (foot.swapaxes(1, 2) @ rate_of(foot))[:, 1, 0]
    # The first step of a walk has a heel-off too, though no contact went before it.
    lifts_s = np.append(-99, contacts_s)[np.searchsorted(contacts_s, toe_offs_s)]
    lifts_s = np.maximum(lifts_s, toe_offs_s - 0.8 * walk.wearer.stride_s)
    return {
        "IC": contacts_s,
        "MSt": stance_s.mean(axis=0),
        "TO": toe_offs_s,
        "MSw": swing_s.mean(axis=0),
        "HO": heel_offs_s(TIME_S, pitch_rad_s, lifts_s, toe_offs_s),
    }


def _example(
    rng: np.random.Generator, segment: Segment, values: Array, targets: Array, facing_rad: float
) -> Example:
    declared = SEGMENTS[segment]
    assert declared.wearing
    shares = INSTRUMENTS[declared.wearing]
    instruments = list(shares)[rng.choice(len(shares), p=list(shares.values()))]
    error = Rotation.from_rotvec(rng.normal(0, _TURN_SD_RAD, 3) * [1, 1.4, 1]).as_matrix()
    turned = values.reshape(-1, 2, 3) @ (error @ rotation_about(1, facing_rad)).T
    features = network.features_of(turned.reshape(-1, 6).T.astype(np.float32), instruments)
    context = np.tile(network.context_of(declared.part, instruments), (len(features), 1))
    return Example(np.hstack([features, context]), targets)


def _in_segment_axes(data: Path, places: tuple[str, ...]) -> list[scipy.interpolate.CubicSpline]:
    """Return the recorded movements, turned as in the person's walk but for a half turn."""
    curves = []
    for person in TRAINING_PEOPLE:
        walk = pd.read_csv(data / "dsads" / f"{person}_treadmill_4kmh.csv", index_col=0)
        for place in places:
            values = walk.filter(like=place).to_numpy(np.float32).T
            axes = principal_axes(values, place.rpartition("_")[2], "both")
            for curve in recorded_movement(data, (place,), (person,)):
                turned = (curve(curve.x).reshape(-1, 2, 3) @ axes.T).reshape(-1, 6)
                curves.append(scipy.interpolate.CubicSpline(curve.x, turned))
    return curves
