"""Choose the source of each reference event: a force plate, a label, or the foot's motion."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from imuatlas.body.motion import BodyMotion
from imuatlas.errors import InputError
from imuatlas.events.reference import notices as explain
from imuatlas.events.reference.foot_contacts import FootContact, assign_contacts
from imuatlas.events.reference.foot_motion import Steps, fitted_offsets
from imuatlas.events.reference.kinematic import gait_of, walks_backward
from imuatlas.events.reference.plate_correction import PlateLag
from imuatlas.events.reference.plates import find_contacts
from imuatlas.events.reference.reference_events import (
    CONTACT_EVENTS,
    EDGE_S,
    Reference,
    ReferenceEvent,
    Source,
)
from imuatlas.formats.capture import EventLabel, Plate
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Event, Gait, Span, other_side

_SAME_EVENT_S = 0.25
_MATCH_S = 0.1
_SHORTEST_STEP_M = 0.1


def find_reference(
    name: str,
    motion: BodyMotion,
    plates: Iterable[Plate],
    labels: Iterable[EventLabel],
    excluded_s: list[Span],
    *,
    steps: Steps | None = None,
    prefer: Source | None = None,
    added: Sequence[EventLabel] = (),
    removed: Sequence[EventLabel] = (),
) -> Reference:
    """Return the reference events of the recording ``name``, each from its best source.

    That is a clean plate contact, else a label, else the foot's motion as corrected by the plate
    contacts. With ``prefer``, only that source is scored. ``added`` and ``removed`` are the
    user's corrections; an added event replaces one close to it. ``steps`` are the motion's, if
    they have been found already.

    Raises ``InputError`` if there is no whole stride, or if the person walks backward.
    """
    gait, span_s = gait_of(motion), (motion.time_s[0], motion.time_s[-1])
    steps = steps or Steps.of(motion)
    from_motion = steps.timed
    contacts = [contact for plate in plates for contact in find_contacts(plate)]
    assigned = assign_contacts(contacts, motion, steps.stances_s)
    given: dict[Source, list[EventLabel]] = {
        "plates": plate_events(assigned.clean, span_s),
        "labels": _confirmed_labels(labels, from_motion, span_s),
        "kinematics": from_motion,
    }

    def reference_from(
        sources: dict[Source, list[EventLabel]], lags: list[PlateLag] | None = None
    ) -> Reference:
        merged = _with_edits(_merged(sources, from_motion), added, removed)
        return Reference.from_contacts(merged, span_s, excluded_s, lags)

    label_errors_ms = _inexact_labels(given["labels"], given["plates"], gait)
    exact_labels = [label for label in given["labels"] if label.event not in label_errors_ms]
    reference = reference_from(
        given | {"labels": exact_labels}, lags_behind(given["plates"], from_motion)
    )
    has_stride = any(reference.strides_s.values())
    if prefer:
        reference = reference_from({prefer: given[prefer]})
    if not any(reference.strides_s.values()):
        raise _no_stride(name, prefer if has_stride else None, motion, excluded_s)
    if walks_backward(motion):
        cause = "The person walks backward, for which the detectors' events are not defined."
        raise InputError(name, cause, "Use forward walking, or check the pelvis markers' labels.")

    notices = explain.lag(reference, from_motion)
    if prefer in (None, "plates"):
        notices += explain.plate_contacts(assigned)
    if prefer is None:
        notices += explain.inexact_labels(label_errors_ms)
    mass_kg = _mass_kg(assigned.clean, reference.stride_s())
    return replace(reference, mass_kg=mass_kg, notices=tuple(notices))


def reference_without_body(
    steps: list[EventLabel],
    given: dict[Source, list[EventLabel]],
    time_s: Array,
    excluded_s: list[Span],
) -> Reference:
    """Use the first of the given sources that has most of these steps, else the steps.

    Sources are not mixed here, as steps found without a body have no fitted offsets.
    """
    span_s, lookup = (time_s[0], time_s[-1]), _EventLookup(steps)
    kinematic = Reference.from_contacts(_merged({"kinematics": steps}, steps), span_s, excluded_s)
    for source, events in given.items():
        confirmed = [event for event in events if lookup.has(event, _MATCH_S)]
        option = Reference.from_contacts(_merged({source: confirmed}, steps), span_s, excluded_s)
        if _covers_most_steps(option, kinematic):
            return option
    return kinematic


def plate_events(foot_contacts: list[FootContact], span_s: Span) -> list[EventLabel]:
    """Return the start and the end of each contact, as far as they lie in or next to a span."""
    events = [EventLabel(f.side, "IC", f.contact.on_s) for f in foot_contacts]
    events += [EventLabel(f.side, "TO", f.contact.off_s) for f in foot_contacts]
    events = [e for e in events if span_s[0] - EDGE_S <= e.time_s <= span_s[1] + EDGE_S]
    events.sort(key=lambda event: (event.side, event.event, event.time_s))
    # A file may hold one plate twice.
    return [e for i, e in enumerate(events) if not _EventLookup(events[:i][-1:]).has(e)]


def lags_behind(from_plates: list[EventLabel], estimates: list[EventLabel]) -> list[PlateLag]:
    """Return how much later each plate event is than its estimate, where it has one."""
    lookup = _EventLookup(estimates)
    return [
        PlateLag(event.side, event.event, event.time_s - estimate_s)
        for event in from_plates
        if (estimate_s := lookup.nearest_s(event)) is not None
    ]


class _EventLookup:
    """Events that can be asked whether one of them is the same as another."""

    def __init__(self, events: Iterable[EventLabel | ReferenceEvent]) -> None:
        self._keys = sorted((event.side, event.event, event.time_s) for event in events)

    def nearest_s(
        self, event: EventLabel | ReferenceEvent, reach_s: float = _SAME_EVENT_S
    ) -> float | None:
        first, last = ((event.side, event.event, event.time_s + s) for s in (-reach_s, reach_s))
        near = self._keys[bisect(self._keys, first) : bisect(self._keys, last)]
        return min((key[2] for key in near), key=lambda s: abs(s - event.time_s), default=None)

    def has(self, event: EventLabel | ReferenceEvent, reach_s: float = _SAME_EVENT_S) -> bool:
        return self.nearest_s(event, reach_s) is not None


def _confirmed_labels(
    labels: Iterable[EventLabel], steps: list[EventLabel], span_s: Span
) -> list[EventLabel]:
    """Keep the labels that the feet agree with. At the very ends they cannot tell."""
    lookup, ends_s = _EventLookup(steps), np.array(span_s)
    return [e for e in labels if lookup.has(e) or np.abs(ends_s - e.time_s).min() < EDGE_S]


def _inexact_labels(
    labels: list[EventLabel], from_plates: list[EventLabel], gait: Gait
) -> dict[Event, float]:
    """Return the labels' error in ms, for each event that the feet's motion times better.

    Labs define toe-off in different ways, so labels beside plate events can make two references.
    """
    lags, errors_ms = lags_behind(from_plates, labels), {}
    for event in CONTACT_EVENTS:
        if lags_ms := [1000 * abs(lag.lag_s) for lag in lags if lag.event == event]:
            errors_ms[event] = float(np.mean(lags_ms))
    offsets = fitted_offsets()[gait]
    return {e: ms for e, ms in errors_ms.items() if ms > offsets[e].held_out_error_ms}


def _merged(
    sources: dict[Source, list[EventLabel]], steps: list[EventLabel]
) -> list[ReferenceEvent]:
    """Take each event from the first source that has it. Steps that all miss are not trusted."""
    merged: list[ReferenceEvent] = []
    for source, events in sources.items():
        better = _EventLookup(merged)
        merged += _from(source, (event for event in events if not better.has(event)), used=True)
    taken = _EventLookup(merged)
    return merged + _from("kinematics", (step for step in steps if not taken.has(step)), used=False)


def _with_edits(
    contacts: list[ReferenceEvent], added: Sequence[EventLabel], removed: Sequence[EventLabel]
) -> list[ReferenceEvent]:
    new, gone = _EventLookup(added), _EventLookup(removed)
    kept = [event for event in contacts if not new.has(event) and not gone.has(event, _MATCH_S)]
    return kept + _from("user", added, used=True)


def _from(source: Source, labels: Iterable[EventLabel], *, used: bool) -> list[ReferenceEvent]:
    return [ReferenceEvent(label.side, label.event, label.time_s, source, used) for label in labels]


def _covers_most_steps(option: Reference, kinematic: Reference) -> bool:
    """Whether a source has half the steps, and a whole stride on each side that walks one."""
    strides = option.strides_s
    return 2 * sum(option.counts.values()) >= sum(kinematic.counts.values()) and all(
        strides[side] or (not kinematic.strides_s[side] and strides[other_side(side)])
        for side in SIDES
    )


def _no_stride(
    name: str, insufficient: Source | None, motion: BodyMotion, excluded_s: list[Span]
) -> InputError:
    if insufficient:
        cause = f"The {insufficient} give no whole stride."
        return InputError(name, cause, "Let IMU Atlas choose the source of the reference events.")
    left_m, right_m = (
        motion.ahead_of_pelvis(motion.foot_path(side, motion.legs[side].heel_m)) for side in SIDES
    )
    standing = np.ptp(left_m - right_m) < _SHORTEST_STEP_M
    cause = f"It holds no whole stride. It lasts {np.ptp(motion.time_s):.1f} s."
    if standing:
        cause = "The person does not walk in it."
    elif excluded_s:
        cause = "It holds no whole stride outside its gaps, glitches and excluded spans."
    remedy = "Use a walk in which one foot lands twice; a standing trial belongs under static."
    return InputError(name, cause, remedy)


def _mass_kg(foot_contacts: list[FootContact], stride_s: float) -> float | None:
    """Over one stride, a left and a right contact together carry the body's weight."""
    whole = [f for f in foot_contacts if f.contact.off_s - f.contact.on_s < stride_s]
    impulses = [[f.contact.impulse_n_s for f in whole if f.side == side] for side in SIDES]
    if not whole:
        return None
    per_step = np.mean([np.median(values) for values in impulses if values])
    mass_kg = float(2 * per_step / (GRAVITY_M_S2 * stride_s))
    return mass_kg if 10 < mass_kg < 300 else None
