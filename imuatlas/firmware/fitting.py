"""Fits the detector that is exported. A study holds only models that each left some data out."""

import numpy as np

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.errors import InputError
from imuatlas.events.detectors import regression
from imuatlas.events.detectors.gyro_peaks import fit_axes, is_on_foot
from imuatlas.events.detectors.learned import Learned, LeaveOneOut
from imuatlas.events.detectors.peak_picking import Plan
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.firmware.choice import Choice
from imuatlas.firmware.detector_file import (
    GyroPeaksMethod,
    NetworkPart,
    RegressionMethod,
    in_fewest_digits,
)
from imuatlas.firmware.mean_gait import mean_gait
from imuatlas.methods.gait_network.network import can_read
from imuatlas.methods.pretrained.prior import blended, has_prior
from imuatlas.methods.pretrained.weights import AtlasRegression, nearest_rows
from imuatlas.methods.registry import build_detector
from imuatlas.methods.streaming.network import StreamingNetwork
from imuatlas.methods.streaming.sequence import LEAST_PHASES_S
from imuatlas.placement.results.selection import leg_of
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Float32Array, Gait, Instruments, Side


def fit_method(choice: Choice, gait: Gait) -> RegressionMethod | GyroPeaksMethod:
    """Return the chosen detector, unless it is ``atlas``, for a right leg in the segment's axes."""
    if choice.quoted.detector == "gyro-peaks":
        return _gyro_peaks(choice, gait)
    return _learned_regression(choice, gait)


def network_part(choice: Choice, gait: Gait, signals: Instruments) -> NetworkPart:
    """Return the streaming network for the chosen site. Raises ``InputError`` if there is none."""
    declared = SEGMENTS[choice.site.segment]
    if not can_read(declared.wearing, signals):
        cause = f"On the {declared.word}, such a device cannot tell walking from other movement."
        raise InputError("The export", cause, "Choose a detector that reads the accelerometer.")
    pivot_m, lever_m = declared.pivot_m(STANDARD_DIMENSIONS, "right"), None
    if pivot_m is not None and signals == "both":  # A whole foot rests.
        lever_m = ((offset_m(choice) - pivot_m) * (declared.part != "foot")).round(4).tolist()
    stance_s, swing_s = LEAST_PHASES_S[gait]
    weights = vars(StreamingNetwork.shipped(declared.name, signals))
    return NetworkPart(
        least_stance_ms=1000 * stance_s,
        least_swing_ms=1000 * swing_s,
        lever_m=lever_m,
        **{name: in_fewest_digits(matrix) for name, matrix in weights.items()},
    )


def training_groups(choice: Choice) -> list[int]:
    """Return the groups of a study that the chosen detector is fitted to."""
    is_for_everyone = choice.quoted.detector == "learned-population"
    groups = choice.study.groups_in(choice.condition) if is_for_everyone else choice.groups
    return choice.recordings.having(groups, choice.site.segment) if choice.recordings else groups


def draws_on_atlas(choice: Choice, gait: Gait) -> bool:
    """Return whether it is ``learned-population`` with the atlas's weights as a prior."""
    name, options = choice.quoted.detector, choice.study.settings.detector_options()
    is_covered = AtlasRegression.nearest(options).covers(gait, choice.site.segment)
    is_wanted = name == "learned-population" and is_covered
    return is_wanted and has_prior(build_detector(name, options, {}), options)


def offset_m(choice: Choice) -> Array:
    """Return the site's (3,) place in the segment's axes, on a right leg of average size."""
    mounts = mount(choice.study.grid.spec, "right", choice.site.segment, STANDARD_DIMENSIONS)
    return np.asarray(mounts.offsets_m[choice.study.grid.row(choice.site)])


def _shipped_weights(choice: Choice, gait: Gait) -> Float32Array:
    study, segment = choice.study, choice.site.segment
    shipped = AtlasRegression.nearest(study.settings.detector_options())
    rows = nearest_rows(offset_m(choice)[None], "right", segment, STANDARD_DIMENSIONS)
    return np.asarray(shipped.at_sites(gait, segment, rows)[0])


def _learned_regression(choice: Choice, gait: Gait) -> RegressionMethod:
    """Fit as the study did, but with nothing left out: to one leg, or to everyone's both."""
    options, groups = choice.study.settings.detector_options(), training_groups(choice)
    detector: Learned = build_detector(choice.quoted.detector, options, {})
    plan = detector.plan(options.sensor_rate_hz)
    if detector.learns_from == "own events":
        by_group = [_sums(choice, group, (choice.site.side,), plan)[0] for group in groups]
        return RegressionMethod.of(plan, regression.solve(np.sum(by_group, axis=0))[0])
    people = [_batch(choice, group).person for group in groups]
    by_kind = zip(*(_sums(choice, group, SIDES, plan) for group in groups), strict=True)
    pulses, timings = (LeaveOneOut.of(people, sums).without() for sums in by_kind)
    weights = regression.solve(pulses, timings)[0]
    if draws_on_atlas(choice, gait):
        prior = _shipped_weights(choice, gait)
        weights = blended(weights, prior, len({person.identity for person in people}))
    return RegressionMethod.of(plan, weights)


def _sums(
    choice: Choice, group: int, sides: tuple[Side, ...], plan: Plan
) -> tuple[Float32Array, Float32Array]:
    """Return one person's sums of products for the pulses, and for the timing."""
    person, pulses, timings = _batch(choice, group).person, [], []
    for side in sides:
        for trial, values in enumerate(_signals(choice, group, side)):
            channels = regression.channels_of(values, side, choice.study.settings.signals)
            given = person.trials[trial].time_s, channels, person.events(trial, side), plan.window
            pulses.append(regression.sum_products(*given, person.labelled(trial, side)[None])[:, 0])
            timings.append(regression.sum_timing_products(*given))
    return np.sum(pulses, axis=0), np.sum(timings, axis=0)


def _gyro_peaks(choice: Choice, gait: Gait) -> GyroPeaksMethod:
    """Fit each leg, and take the median axis and level. The atlas has only its mean stride."""
    if not choice.recordings:
        legs = [mean_gait(gait, choice.site.segment, offset_m(choice), 100).T[None, 3:]]
    else:
        legs = [_usable_gyro(choice, group, side) for group, side in _legs(choice)]
    segment = choice.site.segment
    fits = [fit_axes(g.astype(np.float32), np.ones(g.shape[2], bool), segment)[0] for g in legs]
    median = np.median(fits, axis=0)
    # The fitted mean is mostly the simulated gyroscope's bias, which a real one does not share.
    return GyroPeaksMethod(
        axis=(median[:3] / np.linalg.norm(median[:3])).round(6).tolist(),
        mean_rad_s=0,
        on_foot=is_on_foot(segment),
        swing_rad_s=round(median[4], 4),
    )


def _legs(choice: Choice) -> list[tuple[int, Side]]:
    """Return the legs whose errors are quoted."""
    role, groups = choice.quoted.side, choice.study.summary.groups
    return [
        (group, side)
        for group in training_groups(choice)
        for side in SIDES
        if choice.quoted.either_side or side == leg_of(role, groups[group].affected_side)
    ]


def _usable_gyro(choice: Choice, group: int, side: Side) -> Array:
    """Return a leg's (1, 3, time) angular velocity over all trials, as if it were a right one."""
    trials = zip(_batch(choice, group).person.trials, _signals(choice, group, side), strict=True)
    gyro = np.concatenate([values[:, 3:, trial.usable] for trial, values in trials], axis=2)
    return np.asarray(gyro * (regression.MIRROR[3:, None] if side == "left" else 1))


def _signals(choice: Choice, group: int, side: Side) -> list[Float32Array]:
    """Return per trial what the study simulated at the site, as (1, 6, time) in segment axes."""
    batch = _batch(choice, group)
    return [
        (batch.mounts(side, trial).rotations @ batch.values(side, trial).reshape(2, 3, -1))
        .reshape(1, 6, -1)
        .astype(np.float32)
        for trial in batch.trials
    ]


def _batch(choice: Choice, group: int) -> SimulatedBatch:
    study, site = choice.recordings, choice.site
    assert study, "only a study has detectors that are fitted to its recordings"
    return study.limb(group, site.segment).at_sites(np.array([study.grid.row(site)]))
