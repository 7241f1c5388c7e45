"""Each plain reading of Uhlenberg et al. 2023, on the people after stroke.

``python -m benchmarks.publication DATA [--cache DIR]``. It gives the median nMAE of IC in the
1-phase model over all ideal sensors of a segment. Thresholds are fitted to the scored strides.
"""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.data import data_parser, people_of, processed
from benchmarks.printing import print_table
from imuatlas import StudySpec, read_manifest, run_study
from imuatlas.events.detectors.uhlenberg.features import (
    Features,
    extract_features,
    fit_thresholds,
    smooth_acc,
    smooth_gyro,
)
from imuatlas.events.detectors.uhlenberg.rules import (
    PRESETS,
    detect_a1,
    detect_a2,
    find_candidates,
)
from imuatlas.events.evaluation.person import Person
from imuatlas.events.event_times import EventTimes, Peaks
from imuatlas.events.scoring import mean_absolute_error_ms
from imuatlas.placement.publication.protocol import DETECTORS
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.signals import accelerometer, gyroscope
from imuatlas.types import LEG_PARTS, SIDES, Array, Segment, Side
from tools.atlas.cohorts import recordings_of_wearers

_AXES = ("turn with the ring", "the segment's")
_PEAKS = ("all", "spaced candidates", "all spaced")
_READING = ["axes", "window", "peaks", "pairing"]


def _in_order(detected_s: Array, reference_s: Array) -> float:
    count = min(len(detected_s), len(reference_s))
    return float(np.abs(detected_s[:count] - reference_s[:count]).mean())


_PAIRINGS: dict[str, Callable[[Array, Array], float]] = {
    "both ways": lambda d, r: mean_absolute_error_ms(d, r, float(np.diff(r).mean())) / 1000,
    "each reference": lambda d, r: float(np.abs(d[:, None] - r).min(axis=0).mean()),
    "each detection": lambda d, r: float(np.abs(d[:, None] - r).min(axis=1).mean()),
    "in order": _in_order,
}


def _spaced(peaks: Peaks) -> Peaks:
    kept = peaks.prominent
    return Peaks(peaks.times.where(kept), peaks.sample[kept], peaks.height[kept], kept[kept])


def _features(person: Person, side: Side, segment: Segment, axes: str) -> Iterator[Features]:
    for trial in person.trials:
        simulator = trial.simulator(side, segment, SensorModel(preset="ideal"), 0)
        channels, mounts = simulator.channels.filtered(smooth_acc, smooth_gyro), simulator.mounts
        if axes != _AXES[0]:
            mounts = replace(mounts, rotations=np.broadcast_to(np.eye(3), mounts.rotations.shape))
        acc, gyro = accelerometer(channels, mounts, axis=1), gyroscope(channels, mounts, axis=2)
        yield extract_features(trial.time_s, acc, gyro, trial.usable, spacing_s=0.6)


def _contacts(
    person: Person, features: list[Features], window: str, peaks: str
) -> Iterator[dict[str, EventTimes]]:
    rules, start_s = PRESETS["default" if window == "150 ms" else "published"], np.array([-np.inf])
    spaced = [replace(each, acc_max=_spaced(each.acc_max)) for each in features]
    fitted = zip(features if peaks == "all" else spaced, person.trials, strict=True)
    thresholds = fit_thresholds([(each, trial.usable[None]) for each, trial in fitted])
    for each in spaced if peaks == "all spaced" else features:
        a2 = detect_a2(find_candidates(each, each, rules), thresholds, thresholds, start_s, rules)
        yield {"A1": detect_a1(each, thresholds, start_s), "A2a": a2[1, "IC"]}


def _nmae_pct(person: Person, side: Side, by_trial: list[EventTimes], sensors: int) -> Array:
    """Return (pairing, sensor) errors, as the mean over the trials that have a detection."""
    errors = np.full((len(by_trial), len(_PAIRINGS), sensors), np.nan)
    for own, trial, found in zip(errors, person.trials, by_trial, strict=True):
        reference_s = trial.reference(side, "IC")[0]
        stride_s = np.median(np.diff(reference_s))
        is_inside = np.abs(found.time_s.clip(*reference_s[[0, -1]]) - found.time_s) < stride_s / 2
        inside = found.where(is_inside)
        for sensor, times_s in enumerate(np.split(inside.time_s, inside.starts(sensors)[1:-1])):
            if len(times_s):
                own[:, sensor] = [
                    100 * f(times_s, reference_s) / stride_s for f in _PAIRINGS.values()
                ]
    return np.asarray(np.ma.masked_invalid(errors).mean(axis=0).filled(np.inf))


def main() -> None:
    """Print the medians with failed sensors as the worst and left out, and the share that fail."""
    options = data_parser(__doc__).parse_args()
    specs = [
        r for r in read_manifest(options.data / "treadmill.toml").recordings if r.affected_side
    ]
    specs += recordings_of_wearers("stroke", options.data)
    pooled: dict[tuple[str, ...], list[Array]] = defaultdict(list)
    people = people_of(processed(specs, options.cache), Grid(GridSpec()))
    for person, side, segment, axes in product(people, SIDES, LEG_PARTS, _AXES):
        features = list(_features(person, side, segment, axes))
        for window, peaks in product(("50 ms", "150 ms"), _PEAKS):
            found = list(_contacts(person, features, window, peaks))
            for name in found[0]:
                errors = _nmae_pct(person, side, [f[name] for f in found], len(features[0].acc))
                for pairing, values in zip(_PAIRINGS, errors, strict=True):
                    pooled[axes, window, peaks, pairing, name, segment].append(values)
    table = pd.DataFrame(
        [
            (*key, np.median(v), np.median(v[np.isfinite(v)]), 100 * np.isinf(v).mean())
            for key, v in zip(pooled, map(np.concatenate, pooled.values()), strict=True)
        ],
        columns=[*_READING, "detector", "segment", "worst", "left out", "failed, %"],
    )
    wide = table.pivot_table(index=_READING, columns=["detector", "segment"], sort=False)
    for name in ("worst", "left out", "failed, %"):
        print(name, wide[name].round().to_string(), sep="\n")
    with tempfile.TemporaryDirectory() as out:
        settings = {"sensor": "ideal", "outcomes": "event_timing", "whole_body": False}
        spec = StudySpec(recordings=specs, detectors=DETECTORS, **settings)
        found = run_study(spec, out, cache=options.cache).publication()
    print_table(list(found), found.to_numpy().tolist())


if __name__ == "__main__":
    main()
