"""A1 and the three variants of A2."""

from collections.abc import Sequence

import numpy as np

from imuatlas.events.detectors.banded import apply_banded
from imuatlas.events.detectors.registry import published_facts
from imuatlas.events.detectors.uhlenberg import Rules, detect_a1, detect_a2, find_candidates
from imuatlas.events.detectors.uhlenberg_features import (
    Features,
    extract,
    finite_mean,
    fit_thresholds,
    smooth_acc,
    smooth_gyro,
)
from imuatlas.events.evaluation.batch_runner import BatchRunner, PerSensor
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SensorBatch
from imuatlas.events.evaluation.timing import has_short_strides
from imuatlas.events.event_times import EventTimes
from imuatlas.sensors.signals import accelerometer, gyroscope
from imuatlas.types import SIDES, Array, Side, other_side


class UhlenbergRunner(BatchRunner):
    """Its models are (sensor, fold, own or mirror leg, threshold)."""

    def __init__(self, names: Sequence[str], rules: Rules) -> None:
        self.detectors = [published_facts(name) for name in names]
        self._names, self._rules = names, rules
        self.needs_whole_segment = "a2c" in names

    def accumulate(self, bench: SensorBatch) -> PerSensor:
        """A leg's thresholds are needed for its own folds, for the other leg's, and for A2b."""
        person = bench.person
        fitted: PerSensor = {}
        for leg in SIDES:
            training = []
            for index, trial in enumerate(person.trials):
                folds = [person.folds[side].training(index, trial.time_s) for side in SIDES]
                masks = np.vstack([*folds, trial.usable]) & trial.usable
                training.append((self._features(bench, leg, index), masks))
            cuts = np.cumsum([person.folds[side].count for side in SIDES])
            parts = np.split(fit_thresholds(training), cuts, axis=1)
            fitted |= {(key, leg): part for key, part in zip((*SIDES, "all"), parts, strict=True)}
        return {
            (name, side): np.stack([fitted[key, side], fitted[key, other_side(side)]], axis=2)
            for side in SIDES
            for name, key in (("folds", side), ("all", "all"))
        }

    def fit(self, people: Sequence[Person], studied: Sequence[PerSensor]) -> list[PerSensor]:
        models: list[PerSensor] = [{} for _ in people]
        for side in SIDES:
            everyone = np.array([each["all", side] for each in studied])
            for index, own in enumerate(each["folds", side] for each in studied):
                variants = {"a1": own, "a2a": own, "a2c": finite_mean(own, axis=0)}
                if len(people) > 1:
                    variants["a2b"] = finite_mean(np.delete(everyone, index, axis=0), axis=0)[0]
                for name in variants.keys() & set(self._names):
                    models[index][name, side] = np.broadcast_to(variants[name], own.shape)
        return models

    def detect(
        self, bench: SensorBatch, side: Side, trial: int, models: PerSensor
    ) -> dict[ScoreKey, EventTimes]:
        folds, rules = bench.person.folds[side], self._rules_for(bench, trial)
        starts_s, leg = folds.starts_s(trial), self._features(bench, side, trial)
        found: dict[ScoreKey, EventTimes] = {}
        for name in (name for name in self._names if (name, side) in models):
            own, mirror = np.moveaxis(models[name, side][:, folds.numbers(trial)], 2, 0)
            if name == "a1":
                found[ScoreKey(name, 1, "IC")] = detect_a1(leg, own, starts_s)
                continue
            candidates = bench.memo(
                ("candidates", side, trial),
                lambda: find_candidates(leg, self._features(bench, other_side(side), trial), rules),
            )
            events = detect_a2(candidates, own, mirror, starts_s, rules)
            found |= {ScoreKey(name, *key): marks for key, marks in events.items()}
        return found

    def thresholds(self, models: PerSensor, side: Side) -> dict[str, Array]:
        return {name: values[:, :, 0] for (name, leg), values in models.items() if leg == side}

    def _rules_for(self, bench: SensorBatch, trial: int) -> Rules:
        facts = bench.person.trials[trial].facts
        quick = has_short_strides(facts.running, facts.stride_s)
        return self._rules.for_stride(facts.stride_s) if quick else self._rules

    def _features(self, bench: SensorBatch, side: Side, index: int) -> Features:
        def compute() -> Features:
            trial, spacing_s = bench.person.trials[index], self._rules_for(bench, index).spacing_s
            acc, gyro = smoothed_inputs(bench, side, index)
            return extract(trial.time_s, acc, gyro, trial.usable, spacing_s=spacing_s)

        return bench.memo(("features", side, index), compute)


def smoothed_inputs(bench: SensorBatch, side: Side, trial: int) -> tuple[Array, Array]:
    """Return a_y and ω_z as the detectors read them, each as (sensor, time)."""
    if not bench.limb.model.is_ideal:
        values = bench.values(side, trial)
        acc, gyro = apply_banded(smooth_acc, values[:, 1]), apply_banded(smooth_gyro, values[:, 5])
        return acc.astype(float), gyro.astype(float)
    # Ideal sensors are linear in the segment's channels, so those are filtered once for all.
    raw, mounts = bench.limb.simulator(side, trial).channels, bench.mounts(side, trial)
    channels = bench.limb.memo(
        ("smoothed", side, trial), lambda: raw.filtered(smooth_acc, smooth_gyro)
    )
    return accelerometer(channels, mounts, axis=1), gyroscope(channels, mounts, axis=2)
