"""The contract test that every detector must pass, on generated walks."""

from dataclasses import replace

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import part_index
from imuatlas.demo.cohort import WALKERS
from imuatlas.demo.gait import walk
from imuatlas.events.detectors.base import Detect, Detector, Example, Signals, as_signals
from imuatlas.events.detectors.facts import describe
from imuatlas.methods.per_sensor_runner import checked_events
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.signals import differentiate
from imuatlas.sensors.simulation import Simulator
from imuatlas.types import Array, Event, Instruments, Mask, Segment, Side

_DURATION_S, _EDGE_S, _NEAR_S = 16.0, 2.0, 0.15
_CLOCK_SHIFT_S = 1000.0
_SAME_S = 1e-4


def check_detector(detector: Detector, *, segment: Segment = "shank") -> None:
    """Test that a detector keeps the promises of the ``Detector`` protocol.

    It is tried on generated walks at the front of one segment of each leg, with a research-grade
    and a low-cost sensor. It must find four in five events within 150 ms, give the same answer
    again and on another clock, read no farther past each event than it says, and cope with standing
    and with a short signal.

    Parameters
    ----------
    detector : Detector
        The detector to test.
    segment : {"pelvis", "thigh", "shank", "foot"}, default "shank"
        Where the sensor is worn.

    Raises
    ------
    AssertionError
        If it breaks a promise. The message names the promise and the case.
    InputError
        If a member of the protocol is missing or has a value that is not allowed.

    Examples
    --------
    >>> from imuatlas.detectors import GyroPeaks, check_detector
    >>> check_detector(GyroPeaks(events=("IC",), look_ahead_s=0.25), segment="foot")
    """
    facts = describe("under-test", detector)
    cases: tuple[tuple[Side, str], ...] = ("right", "research-grade"), ("left", "low-cost")
    for side, preset in cases:
        walkers = ("G7", "G8") if facts.learns_from == "other people" else ("G6",)
        examples = [
            _generated_example(name, 1, side, segment, preset, facts.needs) for name in walkers
        ]
        if facts.learns_from == "own signals":
            examples = [replace(example, events={}) for example in examples]
        examples = [] if facts.learns_from == "nothing" else examples
        test = _generated_example("G6", 2, side, segment, preset, facts.needs)
        checks = _FittedChecks(
            detector.fit(examples), test, facts.events, f"{side} {segment}, {preset}"
        )
        checks.check_accuracy()
        checks.check_same(test.signals, "A second run gives other times")
        later = replace(test.signals, time_s=test.signals.time_s + _CLOCK_SHIFT_S)
        checks.check_same(later, "The times do not follow the clock", shift_s=_CLOCK_SHIFT_S)
        at_rate = describe("under-test", detector, test.signals.rate_hz)
        for event in facts.events:
            if (look_ahead_ms := at_rate.look_ahead_for_ms([event])) is not None:
                checks.check_look_ahead(event, look_ahead_ms / 1000)
        checks.check_odd_signals()
        detector.fit(
            [replace(e, signals=replace(e.signals, gyro=-e.signals.gyro)) for e in examples]
        )
        checks.check_same(test.signals, "Fitting again changed an earlier fit")


class _FittedChecks:
    """The checks of one fitted detector on one test walk."""

    def __init__(self, detect: Detect, test: Example, events: list[Event], case: str) -> None:
        self._detect, self._test, self._events, self._case = detect, test, events, case
        self._detected_s = self._run(test.signals)

    def check_accuracy(self) -> None:
        for event, detected_s in self._detected_s.items():
            reference_s = self._test.events[event]
            near = np.abs(np.subtract.outer(reference_s, detected_s)) < _NEAR_S
            scored, counted = _away_from_ends(reference_s), _away_from_ends(detected_s)
            self._require(near[scored].any(axis=1).mean() >= 0.8, f"It misses many {event}")
            self._require(counted.sum() <= 1.25 * scored.sum(), f"It finds too many {event}")

    def check_same(self, signals: Signals, fault: str, *, shift_s: float = 0) -> None:
        for event, again_s in self._run(signals).items():
            self._require_same(event, again_s - shift_s, fault)

    def check_look_ahead(self, event: Event, look_ahead_s: float) -> None:
        """Replace all beyond the look-ahead with noise, and require the same detections."""
        signals, rng = self._test.signals, np.random.default_rng(0)
        for at_s in np.concatenate([detected_s[3:6] for detected_s in self._detected_s.values()]):
            future = (signals.time_s > at_s + look_ahead_s + 2 * _SAME_S)[:, None]
            acc, gyro = (
                np.where(future, 3 * v.std() * rng.standard_normal(v.shape), v)
                for v in (signals.acc, signals.gyro)
            )
            fault = f"It reads more than {look_ahead_s:g} s ahead"
            again_s = self._run(replace(signals, acc=acc, gyro=gyro))[event]
            self._require_same(event, again_s, fault, until_s=at_s + _SAME_S)

    def check_odd_signals(self) -> None:
        signals = self._test.signals
        still = replace(signals, acc=0 * signals.acc + signals.acc.mean(0), gyro=0 * signals.gyro)
        self._require(not any(map(len, self._run(still).values())), "It finds steps in standing")
        short = slice(round(0.5 * signals.rate_hz))
        parts = {name: getattr(signals, name)[short] for name in ("time_s", "acc", "gyro")}
        self._run(replace(signals, **parts))

    def _run(self, signals: Signals) -> dict[Event, Array]:
        copy = replace(signals, acc=signals.acc.copy(), gyro=signals.gyro.copy())
        answer = self._detect(copy)
        try:
            return checked_events(answer, self._events)
        except (ValueError, TypeError) as error:
            raise AssertionError(f"{error} ({self._case}).") from None

    def _require_same(
        self, event: Event, again_s: Array, fault: str, until_s: float = np.inf
    ) -> None:
        first, second = (t[t <= until_s] for t in (self._detected_s[event], again_s))
        same = len(first) == len(second) and np.allclose(first, second, 0, _SAME_S)
        self._require(same, f"{fault} ({event})")

    def _require(self, holds: bool, fault: str) -> None:
        if not holds:
            raise AssertionError(f"{fault}: {self._case}.")


def _away_from_ends(times_s: Array) -> Mask:
    return (times_s > _EDGE_S) & (times_s < _DURATION_S - _EDGE_S)


def _generated_example(
    walker: str, seed: int, side: Side, segment: Segment, preset: str, needs: Instruments
) -> Example:
    gait = walk(WALKERS[walker], _DURATION_S, np.random.default_rng(seed))
    part, time_s = part_index(side, segment), gait.time_s[::2]
    poses = gait.poses.rotation[part, ::2], gait.poses.position_m[part, ::2]
    one_ring = {"rings": 1, "positions": 1}
    one_each = {
        "thigh": one_ring,
        "shank": one_ring,
        "shoe": {"positions": (0, 0, 1)},
        "pelvis": {"positions": 1},
    }
    mounts = mount(GridSpec.model_validate(one_each), side, segment, STANDARD_DIMENSIONS)
    model = SensorModel.model_validate(preset)
    simulator = Simulator(time_s, differentiate(time_s, *poses), mounts, model, [0], [seed])
    readings = simulator.read(mounts, simulator.errors(np.arange(1)))
    contacts_s, offs_s = gait.contacts_s[side], gait.toe_offs_s[side]
    every_s = np.sort(np.concatenate([contacts_s, offs_s]))
    middles_s, after_contact = (every_s[1:] + every_s[:-1]) / 2, np.isin(every_s[:-1], contacts_s)
    events: dict[Event, Array] = {"IC": contacts_s, "TO": offs_s}
    events |= {"MSt": middles_s[after_contact], "MSw": middles_s[~after_contact]}
    inside = {e: t[(t >= time_s[0]) & (t <= time_s[-1])] for e, t in events.items()}
    return Example(as_signals(readings.time_s, readings.values[0], needs, side, segment), inside)
