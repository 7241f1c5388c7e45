"""How near each stage of a study is to what the machine allows, for ``benchmarks.speed``.

A stage cannot be faster than BLAS does its multiplications, nor than memory moves the data that it
must read and write. Both rates are measured in the same run as the stages, on one core.
"""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.printing import print_table
from benchmarks.races import timed
from imuatlas import StudySpec, read_manifest
from imuatlas.body.motion import RATE_HZ
from imuatlas.events.detectors import gyro_peaks, regression
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.peak_picking import FULL_LOOK_AHEAD_S, Plan
from imuatlas.events.detectors.regression import INPUTS
from imuatlas.events.detectors.uhlenberg.features import extract_features
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.methods.cross_validation import split_rows
from imuatlas.placement.cross_validation.cohort import Cohort
from imuatlas.placement.cross_validation.partitions import SensorPartition
from imuatlas.placement.results.tables import write_sensors
from imuatlas.recordings.processing import process_recording
from imuatlas.runtime.memory import reuse_freed_memory
from imuatlas.runtime.parallel import parallel_map, single_threaded_blas, use_cores
from imuatlas.types import EVENTS, silent

_RIGID_CHANNELS = 15
_TRAINED_SHARE = 0.75  # Of the samples.
_MATRIX_SIZE, _COPIED_BYTES = 1500, 200_000_000


class Stage(NamedTuple):
    """One step on a batch of sensors, and the least work that it has to do."""

    name: str
    run: Callable[[], object]
    multiplications: float
    """In single precision; one in double precision counts twice."""
    moved_bytes: int


def median_s(function: Callable[[], object], runs: int = 15) -> float:
    """Return the median time of some runs."""
    return statistics.median(timed(function)[1] for _ in range(runs))


def stages(batch: SimulatedBatch) -> Iterator[Stage]:
    """Yield the steps that take most of the detection, on one leg of a batch."""
    trial, events = batch.person.trials[0], batch.person.events(0, "left")
    time_s, usable, values = trial.time_s, trial.usable, batch.values("left", 0)
    samples, plan = batch.size * len(time_s), Plan.within(FULL_LOOK_AHEAD_S, RATE_HZ)

    read = partial(batch.simulator("left", 0).read, batch.mounts("left", 0), None)
    yield Stage("Simulating the signals", read, 6 * _RIGID_CHANNELS * samples, values.nbytes)

    acc, gyro = values[:, 1].astype(float), values[:, 5].astype(float)
    spacing_s = DetectorOptions().rules.for_stride(trial.timing.stride_s).spacing_s
    find = partial(extract_features, time_s, acc, gyro, usable, spacing_s=spacing_s)
    yield Stage("Finding the peaks for A1 and A2", find, 0, acc.nbytes + gyro.nbytes)

    rates = np.ascontiguousarray(values[:, 3:])
    find_swings = partial(
        gyro_peaks.detect_swings, time_s, rates, gyro_peaks.fit_axes(rates, usable)
    )
    yield Stage("`gyro-peaks`", find_swings, 3 * samples, rates.nbytes)

    smooth = partial(regression.channels_of, values, "left", "both")
    channels = smooth()
    yield Stage("The regression's inputs", smooth, 0, values.nbytes + channels.nbytes)

    add = partial(regression.sum_products, time_s, channels, events, plan.window, usable[None])
    sums, products = add()[:, 0], INPUTS * (INPUTS + 1) / 2 + INPUTS * len(EVENTS)
    yield Stage("Its sums of products", add, _TRAINED_SHARE * samples * products, channels.nbytes)

    solve, steps = partial(regression.solve, sums), INPUTS**3 / 6 + len(EVENTS) * INPUTS**2
    yield Stage("Solving for its weights", solve, 2 * batch.size * steps, sums.nbytes)

    detect = partial(plan.detect, time_s, channels, solve(), usable, (-np.inf, np.inf))
    yield Stage("Applying it", detect, samples * INPUTS * len(EVENTS), channels.nbytes)


def print_hardware_limits(data: Path, scratch: Path) -> None:
    """Print each stage's time beside the least possible, and what a second core gains."""
    reuse_freed_memory()
    specs = read_manifest(data / "running.toml").recordings[:4]
    recordings = [process_recording(spec, scratch / "cache") for spec in specs]
    spec = StudySpec(recordings=specs)
    matrix = np.ones((_MATRIX_SIZE, _MATRIX_SIZE), np.float32)
    source, target = np.ones((2, _COPIED_BYTES), np.uint8)

    def detected() -> Cohort:
        cohort = Cohort(spec, recordings, {})
        cohort.detect(SensorPartition(), silent)
        return cohort

    def multiply() -> object:
        return list(parallel_map(lambda factor: factor @ factor, [matrix] * 8))

    cohort, seconds = detected(), []
    for count in (2, 1):
        use_cores(count)
        seconds.append(np.array([median_s(multiply, 5), median_s(detected, 3)]))
    blas_gain, study_gain = seconds[1] / seconds[0]
    multiplications_per_s = 8 * _MATRIX_SIZE**3 / seconds[1][0]
    bytes_per_s = 2 * _COPIED_BYTES / median_s(partial(np.copyto, target, source))

    shank = SimulatedBatch.of_segment(cohort.people[0], "shank", spec.sensor, spec.seed)
    batch, rows = shank.at_sites(split_rows(shank, shank.rows)[0]), []
    with single_threaded_blas():
        for stage in stages(batch):
            least_s = {
                "arithmetic": stage.multiplications / multiplications_per_s,
                "memory": stage.moved_bytes / bytes_per_s,
            }
            limit = max(least_s, key=least_s.__getitem__)
            rows.append((stage.name, median_s(stage.run), least_s[limit], limit))
    table = scratch / "sensors.csv"
    writing_s = median_s(partial(write_sensors, table, cohort.grid, cohort.groups, cohort.scores))
    copying_s = median_s(partial((scratch / "copy").write_bytes, table.read_bytes()))
    rows.append(("Writing `sensors.csv`", writing_s, copying_s, "file system"))

    print(
        f"One core does {multiplications_per_s / 1e9:.0f} billion multiplications and moves "
        f"{bytes_per_s / 1e9:.0f} GB a second. A second core makes BLAS {blas_gain:.2f} and the "
        f"detection {study_gain:.2f} times as fast. A batch has {batch.size} sensors."
    )
    print_table(
        ["Stage", "Measured, ms", "Least possible, ms", "Limit", "Share of the limit"],
        [
            [name, f"{1000 * taken:.2f}", f"{1000 * least:.2f}", limit, f"{least / taken:.0%}"]
            for name, taken, least, limit in rows
        ],
    )
