"""Tunes the streaming network's timing to one wearer's foot switch."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from imuatlas.errors import InputError
from imuatlas.firmware.detector_file import (
    DetectorFile,
    NetworkMethod,
    TunedEvent,
    Tuning,
    in_fewest_digits,
)
from imuatlas.methods.streaming.network import EVENTS, SINCE, SINCE_UNIT_S, UNITS
from imuatlas.methods.streaming.sequence import network_events, step_times_s
from imuatlas.types import Array, Event, Float32Array

LEAST_EVENTS = 10

_FOLDS, _RIDGE = 5, 8.0
_REACH_S = 0.15  # An event that is farther from its reference counts as so far, and is not learnt.
_AROUND_REPORT_S = (-0.07, 0.03)


def tuned(
    detector: DetectorFile, values: Float32Array, reference_s: Mapping[Event, Array], about: Tuning
) -> DetectorFile:
    """Return the detector with new weights for the time of each event that gains from them.

    ``values`` are a right leg's (6, time) signals at 100 Hz, and times count from their start. The
    gain is measured on each fifth of the events in turn, with weights fitted to the other four.
    """
    part, method = detector.network, detector.method
    assert part
    assert isinstance(method, NetworkMethod)
    network, waited_s = part.weights, method.wait_ms / 1000
    states = network.states(values[None], detector.signals)[0]
    weights, by_event = network.outputs.copy(), {}

    def errors_s(event: Event, outputs: Float32Array, true_s: Array) -> Array:
        read = replace(network, outputs=outputs).read(states)
        found_s = np.append(network_events(read, waited_s, part.least_s)[event], np.inf)
        after = np.searchsorted(found_s, true_s)
        return np.asarray(np.abs(found_s[[after - 1, after]] - true_s).min(0).clip(max=_REACH_S))

    def refitted(event: Event, true_s: Array) -> Float32Array:
        column, outputs = SINCE.start + EVENTS.index(event), network.outputs.copy()
        step_s = step_times_s(len(states))
        due = np.searchsorted(true_s, step_s - waited_s - _AROUND_REPORT_S[1])
        since_s = step_s - np.append(true_s, np.inf)[due]
        rows = since_s > waited_s + _AROUND_REPORT_S[0]
        left = since_s[rows] / SINCE_UNIT_S - network.read(states[rows])[:, column]
        inputs = np.column_stack([states[rows], np.ones(rows.sum())])
        penalty = np.diag([*[_RIDGE] * UNITS, 1e-6])
        outputs[:, column] += np.linalg.solve(inputs.T @ inputs + penalty, inputs.T @ left)
        return outputs

    for event, true_s in reference_s.items():
        before_s = errors_s(event, network.outputs, true_s)
        if (is_found := before_s < _REACH_S).sum() < LEAST_EVENTS:
            continue
        true_s, before_s = true_s[is_found], before_s[is_found]
        after_s = np.concatenate(
            [
                errors_s(event, refitted(event, np.delete(true_s, fold)), true_s[fold])
                for fold in np.array_split(np.arange(len(true_s)), _FOLDS)
            ]
        )
        by_event[event] = TunedEvent(
            events=len(true_s),
            before_ms=round(1000 * before_s.mean(), 1),
            after_ms=round(1000 * after_s.mean(), 1),
            is_used=after_s.mean() < before_s.mean(),
        )
        if by_event[event].is_used:
            weights += refitted(event, true_s) - network.outputs
    if not by_event:
        cause = f"The detector finds fewer than {LEAST_EVENTS} of the events of {about.reference}."
        remedy = "Record a walk of a minute, and check the sensor's place and side."
        raise InputError("The tuning", cause, remedy)
    content = detector.model_dump()
    content["network"]["outputs"] = in_fewest_digits(weights)
    return DetectorFile(**content | {"tuning": about.model_copy(update={"by_event": by_event})})
