"""Stride length for segments that never rest: a ridge regression on each stride's shape.

Integration gives a stride's path but for a constant velocity. The regression reads that path, the
segment's pitch, and their sizes, with all lengths as shares of the wearer's height. It has no
constant, so a stride that hardly moves comes out short.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import get_args

import numpy as np

from imuatlas.events.detectors.entry import DetectorEntry
from imuatlas.events.evaluation.model_runner import Method, Model, ModelRunner
from imuatlas.events.evaluation.sensor_batch import SensorBatch, SimulatedBatch
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.events.stride_values import StrideValues
from imuatlas.methods.pretrained.files import arrays_of
from imuatlas.methods.pretrained.membership import is_in_atlas
from imuatlas.methods.spatial.sensor_strides import SPATIAL_OUTCOMES, SensorStrides, strides_of
from imuatlas.methods.spatial.strapdown import PHASES, StrideMotion
from imuatlas.outcomes.per_stride import matched_values
from imuatlas.outcomes.registry import stride_outcome
from imuatlas.sensors.misplacement import Slip
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import SIDES, Array, Gait, Segment, Side

NAME = "stride-regression"

_FEATURES = 5 + 3 * PHASES
_SWING = (3 * PHASES // 8, 6 * PHASES // 8)  # Between these phases a leg's segments swing.
_RIDGE = 0.003  # Of each feature's own mean square.
_TRAINING_SENSORS, _PRIOR_PEOPLE = 15, 4


@dataclass(frozen=True)
class StrideRegression(Method):
    """One model for each gait serves a whole segment. The atlas counts as four more people."""

    def fit(self, segment: Segment, people: Sequence[SensorBatch]) -> Model | None:
        @cache
        def weights(gait: Gait, with_prior: bool) -> Array | None:
            sums = sum((_sums_of(batch)[gait] for batch in people), _no_sums())
            name = sums_name(segment)
            if with_prior and name in arrays_of(gait):
                sums = sums + _PRIOR_PEOPLE * arrays_of(gait)[name]
            return _solve(sums) if sums.any() else None

        def predict(batch: SensorBatch, side: Side, trial: int) -> dict[str, StrideValues]:
            trials = batch.person.trials
            is_new = batch.memo("new to the atlas", lambda: not any(map(is_in_atlas, trials)))
            # A model for some of a person's trials alone could not be scored.
            by_trial = [weights(_gait(t), self.has_prior and is_new) for t in trials]
            if (own := by_trial[trial]) is None or any(each is None for each in by_trial):
                return {}
            strides = strides_of(batch, side, trial)
            shares = _features_at_site(strides, segment) @ own
            return strides.estimates(strides.body.height_m * shares.clip(0))

        return predict if SEGMENTS[segment].has_known_axes else None


def _features(motion: StrideMotion, segment: Segment, offset_m: Array, height_m: float) -> Array:
    """Return (stride, feature) for sensors at a (stride, 3) offset from their segment's joint.

    On a leg, forward is the direction in which the segment swings, however the sensor is turned.
    """
    long_axis = motion.rotation[:, :-1, :, 1]
    lean = long_axis[..., 0] + 1j * long_axis[..., 2]
    ahead = np.ones((len(lean), 1), complex)
    if SEGMENTS[segment].mid_stance_spans:
        swing = np.sum((lean - lean.mean(axis=1, keepdims=True)) ** 2, axis=1, keepdims=True)
        ahead = np.exp(0.5j * np.angle(swing))
        sweep = lean[:, [_SWING[0]]] - lean[:, [_SWING[1]]]
        ahead *= np.where((sweep / ahead).real < 0, -1, 1)
    turned_m = np.einsum("spij,sj->spi", motion.rotation - motion.rotation[:, :1], offset_m)
    path = (motion.pivoted_m(offset_m) - turned_m) / height_m
    path = np.dstack([((path[..., 0] + 1j * path[..., 2]) / ahead).real, path[..., 1]])
    sway = (path - np.linspace(0, 1, PHASES + 1)[:, None] * path[:, -1:])[:, :-1]
    forward, up = np.moveaxis(sway - sway.mean(axis=1, keepdims=True), 2, 0)
    pitch = np.arctan2(-(lean / ahead).real, long_axis[..., 1])
    pitch -= pitch.mean(axis=1, keepdims=True)
    spin_rad_s = motion.spin_rad_s.mean(axis=1)
    spin = ((spin_rad_s[:, 0] + 1j * spin_rad_s[:, 2]) / ahead[:, 0]).imag * motion.duration_s
    # A pendulum's step grows with the root of its fall (Zijlstra and Hof 2003).
    sizes = np.sqrt(up.std(axis=1)), forward.std(axis=1), pitch.std(axis=1)
    return np.column_stack([*sizes, path[:, -1, 0], spin, pitch, forward, up])


def person_sums(segment: SimulatedBatch) -> dict[Gait, Array]:
    """Return by gait one person's mean products of the features and the true length.

    The sensors are spread over the segment's sites, and some are misplaced.
    """
    rows = segment.rows
    spread = np.arange(_TRAINING_SENSORS) * (len(rows) // _TRAINING_SENSORS | 1) % len(rows)
    wearings = np.resize(np.vstack([np.zeros(3), Slip().wearings()]), (len(spread), 3))
    batch = segment.at_sites(rows[spread], wearings)
    examples: dict[Gait, list[Array]] = {gait: [] for gait in get_args(Gait)}
    for trial, recording in enumerate(batch.person.trials):
        for side in SIDES:
            strides, true = strides_of(batch, side, trial), _true_lengths(recording, side)
            numbers = strides.estimates(np.arange(len(strides.site_m), dtype=float))
            matches = matched_values(numbers[SPATIAL_OUTCOMES[0]], true, batch.size)
            is_found, height_m = np.isfinite(matches), strides.body.height_m
            inputs = _features_at_site(strides, batch.segment)[matches[is_found].astype(int)]
            shares = np.broadcast_to(true.value / height_m, matches.shape)[is_found]
            examples[_gait(recording)].append(np.column_stack([inputs, shares]))
    stacked = {gait: np.vstack(rows) for gait, rows in examples.items() if rows}
    means = {gait: table.T @ table / max(len(table), 1) for gait, table in stacked.items()}
    return dict.fromkeys(examples, _no_sums()) | means


def _solve(sums: Array) -> Array:
    """Return the (feature,) weights from ``person_sums``, or from their total."""
    products = sums[:-1, :-1]
    ridge = np.diag(_RIDGE * np.diag(products) + 1e-12)
    return np.asarray(np.linalg.solve(products + ridge, sums[:-1, -1]))


def sums_name(segment: Segment) -> str:
    """Return the name of the atlas's mean sums."""
    return f"strides/{segment}/at_site"


def _sums_of(batch: SensorBatch) -> dict[Gait, Array]:
    assert isinstance(batch, SimulatedBatch)
    return batch.segment_memo(NAME, partial(person_sums, batch))


def _features_at_site(strides: SensorStrides, segment: Segment) -> Array:
    joint_m = strides.body.origin_m("right", SEGMENTS[segment].part)
    return _features(strides.motion, segment, strides.site_m - joint_m, strides.body.height_m)


def _true_lengths(recording: SimulatedRecording, side: Side) -> StrideValues:
    return stride_outcome(SPATIAL_OUTCOMES[0]).references(recording, side)


def _gait(recording: SimulatedRecording) -> Gait:
    return "running" if recording.timing.running else "walking"


def _no_sums() -> Array:
    return np.zeros((_FEATURES + 1, _FEATURES + 1))


ENTRY = DetectorEntry(
    title="Stride regression",
    about="Learns the length from each stride's shape, on other people and the atlas",
    build=lambda options: StrideRegression(
        learns_from="other people", has_prior=options.atlas_prior
    ),
    runner=ModelRunner,
    ignores=("look_ahead_ms", "rules"),
    outcomes=SPATIAL_OUTCOMES,
    needs_others=False,
    methods_sentence=lambda methods, options: (
        "A ridge regression on each stride's integrated path and pitch was fitted to other people, "
        f"in five groups{', and to the atlas' * options.atlas_prior}."
    ),
)
