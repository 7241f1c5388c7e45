"""The runner and the registry entries of A1 and of the three variants of A2.

These have no form for a single sensor: A2 reads the other leg for mid-stance and mid-swing, A2c
pools the thresholds of a whole segment, and all four share their peaks with each other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from imuatlas.events.detectors.base import PHASE_EVENTS
from imuatlas.events.detectors.entry import DetectorEntry, DetectorOptions, Overlay
from imuatlas.events.detectors.facts import BatchOnlyDetector, DetectorFacts
from imuatlas.events.detectors.uhlenberg.banded import apply_banded
from imuatlas.events.detectors.uhlenberg.features import (
    THRESHOLDS,
    Features,
    extract_features,
    finite_mean,
    fit_thresholds,
    smooth_acc,
    smooth_gyro,
)
from imuatlas.events.detectors.uhlenberg.rules import Rules, detect_a1, detect_a2, find_candidates
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.person import Person, by_identity
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.evaluation.timing import has_short_strides
from imuatlas.events.event_times import EventTimes
from imuatlas.sensors.signals import accelerometer, gyroscope
from imuatlas.types import EVENTS, SIDES, Array, Event, Instruments, Side, other_side

# The thresholds that are drawn for each event, with their panel and their sign.
_DRAWN_THRESHOLDS: dict[Event, list[tuple[str, Instruments, int]]] = {
    "IC": [("acc_max", "accelerometer", 1)],
    "MSt": [],
    "TO": [("acc_min", "accelerometer", -1), ("gyro_min", "gyroscope", -1)],
    "MSw": [("gyro_max", "gyroscope", 1)],
}


class UhlenbergRunner(BatchRunner):
    """Runs any of A1 and A2. Its models are (sensor, fold, this or the other leg, threshold)."""

    skips_excluded_spans = True  # Before peaks are picked, so that a glitch suppresses none.

    def __init__(
        self, detectors: Mapping[str, BatchOnlyDetector], options: DetectorOptions
    ) -> None:
        self._names, self._rules = list(detectors), options.rules
        self.needs_whole_segment = "a2c" in detectors

    def accumulate(self, batch: SensorBatch) -> PerSensor:
        """Fit each leg's thresholds for its folds, for the other leg's, and to all (for A2b)."""
        person = batch.person
        thresholds: PerSensor = {}  # By whose folds they are for, and the leg they are fitted to.
        for leg in SIDES:
            training = []
            for index, trial in enumerate(person.trials):
                folds = [person.folds[side].training(index, trial.time_s) for side in SIDES]
                masks = np.vstack([*folds, trial.usable]) & trial.usable
                training.append((self._features(batch, leg, index), masks))
            cuts = np.cumsum([person.folds[side].count for side in SIDES])
            parts = np.split(fit_thresholds(training), cuts, axis=1)
            for key, part in zip((*SIDES, "all"), parts, strict=True):
                thresholds[key, leg] = part
        return {
            (name, side): np.stack([thresholds[key, side], thresholds[key, other_side(side)]], 2)
            for side in SIDES
            for name, key in (("folds", side), ("all", "all"))
        }

    def fit(self, people: Sequence[Person], statistics: Sequence[PerSensor]) -> list[PerSensor]:
        """Average the thresholds over the other people for A2b, and over the segment for A2c."""
        models: list[PerSensor] = [{} for _ in people]
        identities = by_identity(people)
        for side in SIDES:
            everyone = {
                identity: finite_mean(
                    np.array([statistics[i]["all", side] for i in indices]), axis=0
                )[0]
                for identity, indices in identities.items()
            }
            for index, thresholds in enumerate(statistics):
                by_fold = thresholds["folds", side]
                variants = {"a1": by_fold, "a2a": by_fold, "a2c": finite_mean(by_fold, axis=0)}
                tested = people[index].identity
                if others := [mean for identity, mean in everyone.items() if identity != tested]:
                    variants["a2b"] = finite_mean(np.array(others), axis=0)[0]
                for name in variants.keys() & set(self._names):
                    models[index][name, side] = np.broadcast_to(variants[name], by_fold.shape)
        return models

    def detect(
        self, batch: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        """Return A1's contacts, and the events of each variant of A2 in all phase models."""
        folds, rules = batch.person.folds[side], self._rules_for(batch, trial)
        starts_s, leg = folds.starts_s(trial), self._features(batch, side, trial)
        detected: dict[ScoreKey, EventTimes] = {}
        for name in (name for name in self._names if (name, side) in models):
            by_fold = models[name, side][:, folds.numbers(trial)]
            thresholds, other_thresholds = np.moveaxis(by_fold, 2, 0)
            if name == "a1":
                detected[ScoreKey(name, 1, "IC")] = detect_a1(leg, thresholds, starts_s)
                continue
            candidates = batch.memo(
                ("candidates", side, trial),
                lambda: find_candidates(leg, self._features(batch, other_side(side), trial), rules),
            )
            events = detect_a2(candidates, thresholds, other_thresholds, starts_s, rules)
            detected |= {ScoreKey(name, *key): times for key, times in events.items()}
        return detected

    def thresholds(self, models: PerSensor, side: Side) -> dict[str, Array]:
        """Return each variant's ``THRESHOLDS`` for this leg's own signals."""
        return {name: values[:, :, 0] for (name, leg), values in models.items() if leg == side}

    def _rules_for(self, batch: SensorBatch, trial: int) -> Rules:
        timing = batch.person.trials[trial].timing
        is_quick = has_short_strides(timing.running, timing.stride_s)
        return self._rules.for_stride(timing.stride_s) if is_quick else self._rules

    def _features(self, batch: SensorBatch, side: Side, index: int) -> Features:
        def compute() -> Features:
            trial, spacing_s = batch.person.trials[index], self._rules_for(batch, index).spacing_s
            acc, gyro = _smoothed_inputs(batch, side, index)
            return extract_features(trial.time_s, acc, gyro, trial.usable, spacing_s=spacing_s)

        return batch.memo(("features", side, index), compute)


def _smoothed_inputs(batch: SensorBatch, side: Side, trial: int) -> tuple[Array, Array]:
    """Return a_y and ω_z as the detectors read them, each as (sensor, time)."""
    if isinstance(batch, SimulatedBatch) and batch.model.is_ideal:
        # Ideal sensors are linear in the segment's channels, so those are filtered once for all.
        raw, mounts = batch.simulator(side, trial).channels, batch.mounts(side, trial)
        channels = batch.segment_memo(
            ("smoothed", side, trial), lambda: raw.filtered(smooth_acc, smooth_gyro)
        )
        return accelerometer(channels, mounts, axis=1), gyroscope(channels, mounts, axis=2)
    values = batch.values(side, trial)
    acc, gyro = apply_banded(smooth_acc, values[:, 1]), apply_banded(smooth_gyro, values[:, 5])
    return acc.astype(float), gyro.astype(float)


def _a2_overlay(
    batch: SensorBatch, side: Side, trial: int, event: Event, thresholds: Array | None
) -> Overlay:
    acc, gyro = _smoothed_inputs(batch, side, trial)
    levels = [
        (panel, sign * thresholds[:, THRESHOLDS.index(name)])
        for name, panel, sign in _DRAWN_THRESHOLDS[event]
        if thresholds is not None
    ]
    return Overlay("smoothed", {"accelerometer": acc[0], "gyroscope": gyro[0]}, levels)


def _a1_overlay(
    batch: SensorBatch, side: Side, trial: int, event: Event, thresholds: Array | None
) -> Overlay:
    overlay = _a2_overlay(batch, side, trial, event, thresholds)
    return replace(overlay, signals={"accelerometer": overlay.signals["accelerometer"]})


def _methods_sentence(detectors: Sequence[DetectorFacts], options: DetectorOptions) -> str:
    before_ms, after_ms = (round(1000 * window_s) for window_s in options.rules.to_window_s)
    return (
        f"That paper’s rules ({', '.join(detector.title for detector in detectors)}) ran with "
        f"windows of {1000 * options.rules.ic_window_s:.0f} ms for contact and "
        f"−{before_ms} to +{after_ms} ms for toe-off."
    )


# The zero-phase filters and the choice among peaks read ahead without a fixed bound.
A1 = DetectorEntry(
    title="A1",
    about="Acceleration peaks alone",
    build=lambda options: BatchOnlyDetector(("IC",), "accelerometer", None, "own signals"),
    runner=UhlenbergRunner,
    ignores=("look_ahead_ms",),
    in_validation=True,
    methods_sentence=_methods_sentence,
    overlay=_a1_overlay,
)
A2A = DetectorEntry(
    title="A2a",
    about="Threshold rules, tuned per person and sensor",
    build=lambda options: BatchOnlyDetector(EVENTS, "both", None, "own signals"),
    runner=UhlenbergRunner,
    ignores=("look_ahead_ms",),
    phase_models=tuple(PHASE_EVENTS),
    in_validation=True,
    methods_sentence=_methods_sentence,
    overlay=_a2_overlay,
)
A2B = replace(
    A2A,
    title="A2b",
    about="Threshold rules, tuned on other people",
    build=lambda options: BatchOnlyDetector(EVENTS, "both", None, "other people"),
    needs_others_strides=False,
    in_validation=False,
)
A2C = replace(
    A2A, title="A2c", about="Threshold rules, tuned per person and segment", in_validation=False
)
