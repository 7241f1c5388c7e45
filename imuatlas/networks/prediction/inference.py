"""A model's curves for a mean stride, and whether the stride is like those it learnt from."""

from dataclasses import dataclass

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.networks.dataset import windows as framing
from imuatlas.networks.model import Model, distances
from imuatlas.networks.spec import places_in
from imuatlas.networks.targets import BY_NAME
from imuatlas.strides.cycle import NODES
from imuatlas.strides.mean_stride import MeanStride
from imuatlas.strides.planar_body import LEGS, Place, PlanarBody
from imuatlas.types import Array

_DISTANCE_FACTOR, _DURATION_FACTOR = 1.5, 1.15


@dataclass(frozen=True)
class Prediction:
    curves: dict[str, Array]
    """By the names of ``trajectories.csv``, at the stride's nodes. Moments are NaN in swing."""
    baseline: dict[str, Array]
    """The training mean, likewise."""
    distance: dict[Place, float]
    """By sensor, as a multiple of what was usual in training."""
    notices: list[Notice]


def legs_for(stride: MeanStride, sensor_set: str, *, one_leg: bool) -> list[str]:
    return [
        leg for leg in LEGS if not _lacking(stride, places_in(sensor_set, one_leg=one_leg), leg)
    ]


def apply_model(model: Model, stride: MeanStride, other_sets: list[str]) -> Prediction:
    facts, source = model.facts, _source(stride)
    if not (legs := legs_for(stride, facts.sensor_set, one_leg=facts.one_leg)):
        lacking = min((_lacking(stride, tuple(facts.places), leg) for leg in LEGS), key=len)
        fitting = [each for each in other_sets if legs_for(stride, each, one_leg=facts.one_leg)]
        cause = (
            f"The model for {facts.sensor_set} needs all six channels of "
            f"{', '.join(lacking)}, and they are missing."
        )
        remedy = (
            f"Choose the sensor set {' or '.join(fitting)}."
            if fitting
            else "Add them, or train a model for the sensors that were worn."
        )
        raise InputError(source, cause, remedy)
    prediction = Prediction({}, {}, {}, [])
    for leg in legs:
        _predict_leg(model, stride, leg, prediction)
    prediction.notices.extend(_doubts(model, stride, prediction.distance))
    return prediction


def _source(stride: MeanStride) -> str:
    """Return the file that the signals came from. IMU exports are listed after motion capture."""
    return stride.facts.files[-1 if stride.facts.source == "measured" else 0].name


def _lacking(stride: MeanStride, places: tuple[Place, ...], leg: str) -> list[Place]:
    needed = [place if leg == "r" else framing.opposite(place) for place in places]
    return [p for p in needed if p not in stride.signals or np.isnan(stride.signals[p][0]).any()]


def _predict_leg(model: Model, stride: MeanStride, leg: str, into: Prediction) -> None:
    facts, duration_s = model.facts, stride.facts.duration_s
    means = framing.as_right({place: own[0] for place, own in stride.signals.items()}, leg)
    timing = framing.timing_place(facts.places)

    def around(place: Place, time_s: Array) -> Array:
        """The stride repeats, so it is known at any time."""
        at_s = duration_s * np.arange(NODES) / NODES
        values = np.column_stack(
            [np.interp(time_s, at_s, c, period=duration_s) for c in means[place].T]
        )
        return framing.smoothed(values, is_real=stride.facts.source != "virtual")[:, None]

    time_s = framing.clock_around((0, 2 * duration_s))
    contacts_s = framing.swing_events(time_s, around(timing, time_s))[0]["IC"]
    start_s = (*contacts_s[contacts_s > 0], 0.0)[0] % duration_s
    time_s = framing.clock_around(span_s := (start_s, start_s + duration_s))
    readings = {place: around(place, time_s) for place in facts.places}
    windows = framing.find_windows(time_s, readings[timing], span_s)
    worn = {place: place if leg == "r" else framing.opposite(place) for place in facts.places}
    if np.isnan(windows).any():
        cause = f"The gyroscope of {worn[timing]} shows no single swing in the stride."
        remedy = "Give one whole stride, with z pointing to the right."
        raise InputError(_source(stride), cause, remedy)
    signals = [framing.at_phases(time_s, own, span_s) for own in readings.values()]
    nodes = (np.arange(NODES) / NODES - start_s / duration_s - windows[0, 0]) % 1 + windows[0, 0]
    body = PlanarBody(stride.facts.height_m, stride.facts.mass_kg)
    for kind, network in model.networks.items():
        inputs = framing.network_inputs(signals, windows, np.array([duration_s]), kind)
        phases = framing.frame_phases(windows, kind)[0]
        factor = BY_NAME[facts.targets[kind][0]].factor(body)
        after = None if kind == "angle" else np.nan
        for curves, own in (
            (into.curves, network.predict(inputs)[0]),
            (into.baseline, network.outputs.mean),
        ):
            for name, curve in zip(facts.targets[kind], own.T, strict=True):
                if np.isfinite(curve).all():
                    curves[BY_NAME[name].column(leg)] = np.interp(
                        nodes, phases, curve / factor, right=after
                    )
        if kind == "angle":
            for place, distance in zip(facts.places, distances(network, inputs)[0], strict=True):
                ratio = round(distance / facts.usual.distance[place], 2)
                into.distance[worn[place]] = max(ratio, into.distance.get(worn[place], 0))


def _doubts(model: Model, stride: MeanStride, distance: dict[Place, float]) -> list[Notice]:
    (shortest_s, longest_s), duration_s = model.facts.usual.duration_s, stride.facts.duration_s
    reasons = []
    if far := [place for place, own in distance.items() if own > _DISTANCE_FACTOR]:
        reasons.append(
            f"the signals of {', '.join(far)} are up to {max(distance.values()):.1f} times as far "
            "from the training mean as is usual"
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
