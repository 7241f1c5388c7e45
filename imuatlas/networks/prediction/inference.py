"""Applying a model to a mean stride, with a warning if the stride is unlike the training data."""

from dataclasses import dataclass, field

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.networks.dataset import windows as windowing
from imuatlas.networks.model import Model
from imuatlas.networks.prediction.checking import implausible
from imuatlas.networks.prediction.real_sensors import widened
from imuatlas.networks.spec import places_in
from imuatlas.networks.targets import BY_NAME
from imuatlas.strides.cycle import NODES
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.strides.planar_body import LEGS, Place, PlanarBody
from imuatlas.types import Array, Float32Array

_DISTANCE_FACTOR, _DURATION_FACTOR = 1.5, 1.15
_FIRST_PERIODIC_FORMAT = 3  # A stored model of an earlier one predicts what it always did.
_TRAINED_ON_NOTICE = Notice(
    code="trained-on-recording",
    message="The network was trained on this recording, so a new wearer's errors are larger.",
    remedy="Judge it by its scores on held-out people, or by someone else's recording.",
)


@dataclass(frozen=True)
class Prediction:
    """A model's curves for one mean stride."""

    curves: dict[str, Array]
    """(node,) values by column of ``trajectories.csv``. Moments are NaN in swing."""
    baseline: dict[str, Array]
    """The training mean, in the same form."""
    distance: dict[Place, float]
    """Each sensor's distance from the training mean, over the 99th percentile in training."""
    notices: list[Notice]
    margins: dict[str, Array] = field(default_factory=dict)
    """The half-widths of the 90 % intervals, in the form of ``curves``."""
    tilt_deg: dict[Place, float] = field(default_factory=dict)
    """How far a sensor leans from the training mean, where that is more than in training."""
    failures: list[str] = field(default_factory=list)
    """How the angles contradict the sensors or human gait."""


def legs_for(stride: MeanStride, sensor_set: str, *, one_leg: bool) -> list[str]:
    """Return the legs for which the stride has all channels of the set's sensors."""
    return [
        leg
        for leg in LEGS
        if not _missing_sensors(stride, places_in(sensor_set, one_leg=one_leg), leg)
    ]


def apply_model(model: Model, stride: MeanStride, other_sets: list[str]) -> Prediction:
    """Predict every leg that has the model's sensors.

    Raises ``InputError`` if neither leg has, naming those of ``other_sets`` that would work.
    """
    facts, source = model.facts, _source(stride)
    if not (legs := legs_for(stride, facts.sensor_set, one_leg=facts.one_leg)):
        missing = min((_missing_sensors(stride, tuple(facts.places), leg) for leg in LEGS), key=len)
        usable_sets = [name for name in other_sets if legs_for(stride, name, one_leg=facts.one_leg)]
        cause = (
            f"The model for {facts.sensor_set} needs all six channels of "
            f"{', '.join(missing)}, and they are missing."
        )
        remedy = (
            f"Choose the sensor set {' or '.join(usable_sets)}."
            if usable_sets
            else "Add them, or train a model for the sensors that were worn."
        )
        raise InputError(source, cause, remedy)
    prediction = Prediction({}, {}, {}, [])
    for leg in legs:
        _predict_leg(model, stride, leg, prediction)
    if prediction.failures:
        message = f"The prediction is implausible: {'; '.join(prediction.failures)}."
        remedy = "Check each sensor's segment, side and units."
        prediction.notices.append(Notice(code="implausible", message=message, remedy=remedy))
    prediction.notices.extend(_distribution_notices(model, stride, prediction))
    prediction.notices.extend(windowing.cutoff_notices(_source(stride), motion_cutoff_hz(stride)))
    if any(file.sha256 in facts.training_sha256 for file in stride.facts.files):
        prediction.notices.append(_TRAINED_ON_NOTICE)
    return prediction


def _source(stride: MeanStride) -> str:
    """Return the file that the signals came from. IMU exports are listed after motion capture."""
    return stride.facts.files[-1 if stride.facts.source == "measured" else 0].name


def motion_cutoff_hz(stride: MeanStride) -> float | None:
    """Return the cut-off of the motion behind virtual sensors, or ``None`` for real ones."""
    return stride.facts.cutoff_hz if stride.facts.source == "virtual" else None


def _missing_sensors(stride: MeanStride, places: tuple[Place, ...], leg: str) -> list[Place]:
    needed = [place if leg == "r" else windowing.opposite(place) for place in places]
    return [p for p in needed if p not in stride.signals or np.isnan(stride.signals[p][0]).any()]


def _predict_leg(model: Model, stride: MeanStride, leg: str, into: Prediction) -> None:
    """Add one leg's curves and its sensors' distances to ``into``."""
    facts, duration_s = model.facts, stride.facts.duration_s
    means = windowing.mirror_to_right(
        {place: mean for place, (mean, _) in stride.signals.items()}, leg
    )
    timing = windowing.timing_place(facts.places)
    corrects = facts.corrects_foot_contacts and timing == "foot_r"

    def readings_at(place: Place, time_s: Array) -> Array:
        """Return filtered (time, 1, 6) readings, with the stride repeated periodically."""
        at_s = duration_s * np.arange(NODES) / NODES
        values = np.column_stack(
            [np.interp(time_s, at_s, channel, period=duration_s) for channel in means[place].T]
        )
        return windowing.filter_readings(values, motion_cutoff_hz=motion_cutoff_hz(stride))[:, None]

    time_s = windowing.padded_times((0, 2 * duration_s))
    contacts_s = windowing.swing_events(time_s, readings_at(timing, time_s), on_foot=corrects)[0][
        "IC"
    ]
    start_s = next(iter(contacts_s[contacts_s > 0]), 0.0) % duration_s
    span_s = start_s, start_s + duration_s
    time_s = windowing.padded_times(span_s)
    readings = {place: readings_at(place, time_s) for place in facts.places}
    windows = windowing.find_windows(time_s, readings[timing], span_s, on_foot=corrects)
    unmirrored = {
        place: place if leg == "r" else windowing.opposite(place) for place in facts.places
    }
    if np.isnan(windows).any():
        cause = f"The gyroscope of {unmirrored[timing]} shows no single swing in the stride."
        remedy = "Give one whole stride, with z pointing to the right."
        raise InputError(_source(stride), cause, remedy)
    signals = [windowing.at_phases(time_s, reading, span_s) for reading in readings.values()]
    contact = windows[0, 0]
    node_phases = (np.arange(NODES) / NODES - start_s / duration_s - contact) % 1 + contact
    body = PlanarBody(stride.facts.height_m, stride.facts.mass_kg)
    for kind, network in model.networks.items():
        inputs = windowing.network_inputs(signals, windows, np.array([duration_s]), kind)
        phases = windowing.frame_phases(windows, kind)[0]
        factor = BY_NAME[facts.targets[kind][0]].factor(body)
        in_swing = None if kind == "angle" else np.nan
        predicted, gait = (
            network.predict(inputs)[0],
            list(network.networks)[network.gaits(inputs)[0]],
        )
        margins = network.margins.get(gait, np.nan * predicted)
        for curves, outputs in (
            (into.curves, predicted),
            (into.baseline, network.baseline(inputs)[0]),
            (into.margins, margins if stride.facts.source == "virtual" else widened(margins, kind)),
        ):
            if kind == "angle" and facts.format_version >= _FIRST_PERIODIC_FORMAT:
                outputs = _periodic(outputs)
            for name, curve in zip(facts.targets[kind], outputs.T, strict=True):
                if np.isfinite(curve).all():
                    curves[BY_NAME[name].column(leg)] = np.interp(
                        node_phases, phases, curve / factor, right=in_swing
                    )
        if kind == "angle":
            into.failures.extend(implausible(facts, leg, inputs[0], predicted, windows[0]))
            for place, distance in zip(facts.places, network.distances(inputs)[0], strict=True):
                ratio = round(float(distance) / facts.training_distribution.distance[place], 2)
                into.distance[unmirrored[place]] = max(
                    ratio, into.distance.get(unmirrored[place], 0)
                )
            limits_deg = facts.training_distribution.tilt_deg
            for place, tilt_deg in zip(facts.places, network.tilts_deg(inputs)[0], strict=True):
                if tilt_deg > limits_deg.get(place, np.inf):
                    into.tilt_deg[unmirrored[place]] = float(tilt_deg)


def _periodic(curves: Float32Array) -> Float32Array:
    """Let the two ends of (frame, target) curves meet halfway, as a mean stride repeats."""
    ramp = np.linspace(-1, 1, len(curves))[:, None] ** 3 / 2
    return np.asarray(curves - ramp * (curves[-1] - curves[0]), np.float32)


def _distribution_notices(model: Model, stride: MeanStride, prediction: Prediction) -> list[Notice]:
    distance, tilt_deg = prediction.distance, prediction.tilt_deg
    shortest_s, longest_s = model.facts.training_distribution.duration_s
    duration_s = stride.facts.duration_s
    reasons = []
    if far := [place for place, ratio in distance.items() if ratio > _DISTANCE_FACTOR]:
        reasons.append(
            f"the signals of {', '.join(far)} are up to {max(distance.values()):.1f} times as far "
            "from the training mean as is usual"
        )
    if tilt_deg:
        reasons.append(
            f"the posture differs, with {', '.join(tilt_deg)} leaning up to "
            f"{max(tilt_deg.values()):.0f}° from the training mean"
        )
    if not shortest_s / _DURATION_FACTOR < duration_s < longest_s * _DURATION_FACTOR:
        reasons.append(
            f"it lasts {duration_s:.2f} s, against {shortest_s:.2f} to {longest_s:.2f} s"
        )
    message = (
        "This stride is unlike the training data, so its curves may "
        f"be far off: {'; '.join(reasons)}."
    )
    remedy = "Check the sensors' axes, or train on gait like this."
    return [Notice(code="unlike-training", message=message, remedy=remedy)] if reasons else []
