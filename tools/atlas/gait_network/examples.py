"""A sensor on generated movement, as a network's inputs and what it should answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from imuatlas.body.motion import rotation_about
from imuatlas.events.detectors.base import axes_in_use
from imuatlas.methods.gait_network import network
from imuatlas.methods.gait_network.inputs import STEP, network_inputs, upright
from imuatlas.series import within
from imuatlas.types import Array, Float32Array, Instruments, Segment, Wearing
from tools.atlas.gait_network.cycles import Cycle, UpperCycle, draw_cycle
from tools.atlas.gait_network.other_movement import (
    generated_movement,
    recorded_movement,
    replayed,
    shaking,
)
from tools.atlas.gait_network.sensors import LEGS, imperfect, readings, worn_readings
from tools.atlas.gait_network.timing import TIME_S
from tools.atlas.gait_network.upper_body import generate_chest, generate_wrist
from tools.atlas.gait_network.walks import (
    GeneratedWalk,
    MovingPart,
    generate_walk,
)

_RUNNING_SHARE, _SHORT_SHARE = 0.16, 0.1
INSTRUMENTS: dict[Wearing, dict[Instruments, float]] = {
    "leg": {"both": 0.6, "accelerometer": 0.26, "gyroscope": 0.14},
    "trunk": {"both": 0.75, "accelerometer": 0.25},
    "wrist": {"both": 0.5, "accelerometer": 0.5},
}
PLACES: dict[Wearing, tuple[str, ...]] = {
    "leg": (*2 * ("left_thigh", "right_thigh"), "left_wrist"),
    "trunk": (*4 * ("chest",), "left_thigh", "right_wrist"),
    "wrist": (*3 * ("left_wrist", "right_wrist"), "chest"),
}


@dataclass(frozen=True)
class Example:
    """Twelve seconds at the networks' rate."""

    inputs: Float32Array
    targets: Array
    """(time, output), NaN where nothing is asked."""


def examples(
    rng: np.random.Generator, wearing: Wearing, cycles: dict[bool, list[list[Cycle]]], data: Path
) -> Iterator[Example]:
    """Yield examples without end. ``cycles`` has each person's, by whether they ran."""
    recorded = recorded_movement(data, PLACES[wearing])
    for walk, cycle, upper in walks(rng, cycles):
        for segment, leg, part in _worn(rng, wearing, walk, cycle, upper):
            yield _of_walk(rng, wearing, walk, segment, leg, part)
            if (draw := rng.random()) < 0.14:
                values = replayed(rng, recorded[rng.integers(len(recorded))])
            elif draw < 0.28:
                offset_m = rng.normal(0, [0.08, 0.25, 0.05])
                values = imperfect(rng, readings(generated_movement(rng), offset_m))
            elif draw < 0.35:
                values = imperfect(rng, shaking(rng))
            else:
                continue
            targets = np.full((len(TIME_S) // STEP, network.OUTPUTS), np.nan)
            targets[:, network.GAIT] = 0  # The pulses are left free, to stay bold in odd gait.
            yield _example(rng, wearing, values, targets, rng.normal(1.7, 0.11))


def stacked(some: Iterator[Example]) -> tuple[NDArray[np.float16], NDArray[np.float16]]:
    """Return the (example, time, …) inputs and targets."""
    pairs = [(e.inputs.astype(np.float16), e.targets.astype(np.float16)) for e in some]
    return np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])


def walks(
    rng: np.random.Generator, cycles: dict[bool, list[list[Cycle]]]
) -> Iterator[tuple[GeneratedWalk, Cycle, UpperCycle]]:
    """Yield walks and runs without end, each with its recorded stride and an upper body's."""
    with_arms = [own for person in cycles[False] if (own := [c for c in person if c.upper])]
    while True:
        cycle = draw_cycle(rng, cycles[rng.random() < _RUNNING_SHARE])
        walk = generate_walk(rng, cycle)
        upper = cycle.upper or draw_cycle(rng, with_arms).upper
        assert upper is not None
        yield walk, cycle, upper


def _worn(
    rng: np.random.Generator, wearing: Wearing, walk: GeneratedWalk, cycle: Cycle, upper: UpperCycle
) -> list[tuple[Segment, int, MovingPart]]:
    """Return the parts that carry a sensor. A few of another network's teach it to name them."""
    pelvis, *legs = ((segment, leg, part) for (segment, leg), part in walk.parts.items())
    if wearing == "leg":
        return legs + [pelvis] * (rng.random() < 0.3)
    chest = generate_chest(rng, walk, cycle, upper)
    if wearing == "wrist":
        return [("wrist", 0, generate_wrist(rng, walk, chest, upper)) for _ in range(3)]
    other = [legs[rng.integers(len(legs))]] * (rng.random() < 0.15)
    return [pelvis, pelvis, ("chest", 0, chest), *other]


def _of_walk(
    rng: np.random.Generator,
    wearing: Wearing,
    walk: GeneratedWalk,
    segment: Segment,
    leg: int,
    part: MovingPart,
) -> Example:
    is_leg, values = segment in LEGS, worn_readings(rng, walk, segment, leg, part)
    events_s = walk.timing.events_s[2 * leg :][:2] if is_leg else walk.timing.events_s
    time_s, size = TIME_S[::STEP], walk.timing.size[::STEP]
    targets = np.full((len(time_s), network.OUTPUTS), np.nan)
    if is_leg == (wearing == "leg"):
        for column, times_s in enumerate(events_s):
            distances = np.subtract.outer(time_s, times_s) / network.PULSE_SD_S
            targets[:, column] = np.exp(-0.5 * distances**2).sum(axis=1).clip(max=1)
        targets[:, network.SPEED] = walk.speed_m_s[::STEP]
    targets[:, network.GAIT] = (size / 0.3).clip(0, 1)
    targets[size > 0.3, network.RUNNING] = walk.is_running
    if wearing != "wrist":
        targets[size > 0.3, network.FORWARD] = 0
        targets[size > 0.3, network.SEGMENT] = np.equal(
            network.SEGMENTS, segment if is_leg else "pelvis"
        )
    return _example(rng, wearing, imperfect(rng, values), targets, walk.wearer.height_m)


def _example(
    rng: np.random.Generator, wearing: Wearing, values: Array, targets: Array, height_m: float
) -> Example:
    """Return the example of (time, 6) signals in a segment's axes, as some device records them."""
    shares = INSTRUMENTS[wearing]
    instruments = list(shares)[rng.choice(len(shares), p=list(shares.values()))]
    gaps_s = [(at_s, at_s + rng.exponential(1.2)) for at_s in rng.uniform(-1, 12, rng.poisson(0.3))]
    if rng.random() < _SHORT_SHARE:  # A walk through a gait lab lasts a stride or two.
        gaps_s = [(at_s + rng.uniform(1.2, 2.8), at_s + 4.2) for at_s in (0, 4.2, 8.4)]
    recorded = np.asarray((values * axes_in_use(instruments)).T, np.float32)
    own = upright(recorded, ~within(TIME_S, gaps_s), instruments, on_leg=wearing == "leg")
    turn = rotation_about(1, rng.integers(2) * np.pi)
    if instruments != "gyroscope":
        turn = turn @ rotation_about(1, rng.normal(0, 0.1 if wearing == "leg" else 2))
    axes = turn @ own.axes
    targets[:, network.FORWARD] += (
        axes[:, [2, 0], 2] if instruments == "gyroscope" else axes[:, ::2, 0]
    )
    targets[~own.usable] = np.nan
    turned = (own.values.reshape(-1, 2, 3) @ turn.T).reshape(-1, 6).astype(np.float32)
    known_m = height_m if rng.random() < 0.7 else None
    return Example(network_inputs(turned, own.usable, instruments, known_m), targets)
