"""A segment's 15 channels over the gait cycle, as the mean and covariance over people."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np
import scipy

from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.sensors.hardware import SensorModel
from imuatlas.series import within
from imuatlas.types import EVENTS, SIDES, Array, Event, Segment, Side

_POINTS = 101
_LONGEST_STRIDE = 1.3  # Of the person's mean.
_POLAR = np.array([1, 1, -1])
_MIRROR = np.concatenate([_POLAR, np.outer(_POLAR, _POLAR).ravel(), -_POLAR])


def mean_curves(people: Sequence[Person], segment: Segment) -> dict[str, Array]:
    """Return the (point, 15) ``mean`` and (point, 15, 15) ``covariance``, as for a right leg."""
    curves = np.array([_person_curve(person, segment) for person in people])
    deviations = curves - curves.mean(axis=0)
    covariance = np.einsum("pti,ptj->tij", deviations, deviations) / (len(people) - 1)
    return {"mean": curves.mean(axis=0), "covariance": covariance}


def event_phases_pct(people: Sequence[Person]) -> dict[Event, float]:
    """Return where in the cycle each event lies, as the mean over people."""

    def of_person(person: Person, event: Event) -> float:
        phases = [
            (time_s - start_s) / (end_s - start_s)
            for trial, side, start_s, end_s in _strides(person)
            for time_s in trial.reference(side, event)[0]
            if start_s <= time_s < end_s
        ]
        return float(np.median(phases))

    return {e: round(100 * float(np.mean([of_person(p, e) for p in people])), 1) for e in EVENTS}


def _person_curve(person: Person, segment: Segment) -> Array:
    curves = []
    for trial, side, start_s, end_s in _strides(person):
        channels = trial.simulator(side, segment, SensorModel(preset="ideal"), 0).channels.stacked()
        line = scipy.interpolate.make_interp_spline(trial.time_s, channels, k=1)
        curves.append(
            line(np.linspace(start_s, end_s, _POINTS)) * (_MIRROR if side == "left" else 1)
        )
    return np.asarray(np.mean(curves, axis=0))


def _strides(person: Person) -> Iterator[tuple[SimulatedRecording, Side, float, float]]:
    for trial, side in product(person.trials, SIDES):
        contacts_s = trial.reference(side, "IC")[0]
        for start_s, end_s in pairwise(contacts_s[within(contacts_s, [trial.timing.span_s])]):
            is_whole = end_s - start_s < _LONGEST_STRIDE * person.stride_s[side]
            if is_whole and trial.usable[within(trial.time_s, [(start_s, end_s)])].all():
                yield trial, side, start_s, end_s
