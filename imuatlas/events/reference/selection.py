"""The events that detectors are scored against, from the best source that a recording has."""

from bisect import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.body.motion import BodyMotion
from imuatlas.errors import InputError, Notice
from imuatlas.events.reference.foot_contacts import FootContact, assign_contacts
from imuatlas.events.reference.kinematic import kinematic_events, stances, walks_backward
from imuatlas.events.reference.plates import find_contacts
from imuatlas.formats.capture import EventLabel, Plate
from imuatlas.series import overlaps, within
from imuatlas.types import GRAVITY_M_S2, SIDES, Array, Event, Mask, Side, Span, other_side

Source: TypeAlias = Literal["plates", "labels", "kinematics", "user"]

EDGE_S = 0.1
"""Events this close to an end of the recording are not scored."""
_MAX_STRIDE_S = 4.0
_SAME_EVENT_S = 0.25
_MATCH_S = 0.1
_MAX_USUAL_LAG_S = 0.08
_CONTACT_EVENTS: tuple[Event, ...] = ("IC", "TO")


@dataclass(frozen=True)
class ReferenceEvent:
    """One gait event. It is scored only if ``used`` is true."""

    side: Side
    event: Event
    time_s: float
    source: Source
    used: bool


@dataclass(frozen=True)
class Reference:
    """A recording's reference events, and the source of most of them."""

    events: list[ReferenceEvent]
    """In order of time. Steps that the source misses stand here unused, from kinematics, so that
    a detector is not blamed for finding them."""
    source: Source
    strides_s: dict[Side, list[float]]
    """Durations of all whole strides, from IC to IC and from TO to TO."""
    mass_kg: float | None = None
    """From the impulse of the clean plate contacts."""
    notices: tuple[Notice, ...] = ()

    def times(self, side: Side, event: Event) -> tuple[Array, Mask]:
        """Return the times of one kind of event and which of them are used."""
        chosen = [e for e in self.events if (e.side, e.event) == (side, event)]
        return np.array([e.time_s for e in chosen]), np.array([e.used for e in chosen], dtype=bool)

    def stride_s(self, side: Side | None = None) -> float:
        """Return the mean stride duration of one side, or of both."""
        return mean_stride_s([self], side)


def mean_stride_s(references: Sequence[Reference], side: Side | None = None) -> float:
    """Return a side's mean stride over some trials; that of both sides if it has none."""
    strides_s = [s for r in references for s in r.strides_s[side]] if side else []
    return float(
        np.mean(strides_s or [s for r in references for v in r.strides_s.values() for s in v])
    )


def find_reference(
    name: str,
    motion: BodyMotion,
    plates: Iterable[Plate],
    labels: Iterable[EventLabel],
    excluded_s: list[Span],
    *,
    prefer: Source | None = None,
    added: Sequence[EventLabel] = (),
    removed: Sequence[EventLabel] = (),
) -> Reference:
    """Use the plates if they see most steps and a whole stride, else the labels, else the feet.

    ``added`` and ``removed`` are the user's corrections; an added event replaces one close to it.
    """
    kinematic = {side: kinematic_events(motion, side) for side in SIDES}
    steps = [event for side in SIDES for event in kinematic[side]]
    contacts = [contact for plate in plates for contact in find_contacts(plate)]
    foot_contacts, rejected = assign_contacts(
        contacts, motion, {s: stances(kinematic[s]) for s in SIDES}
    )
    start_s, end_s = motion.time_s[0] - EDGE_S, motion.time_s[-1] + EDGE_S
    given: dict[Source, list[EventLabel]] = {
        "plates": [e for e in _plate_events(foot_contacts) if start_s <= e.time_s <= end_s],
        "labels": _confirmed_labels(labels, steps, motion),
        "kinematics": steps,
    }
    options = {}
    for source, events in given.items():
        corrected = _corrected(_with_missed_steps(source, events, steps), added, removed)
        options[source] = _complete(source, corrected, motion.time_s, excluded_s)
    usable = [
        s for s, option in options.items() if _covers_most_steps(option, options["kinematics"])
    ]
    if prefer and any(options[prefer].strides_s.values()):
        usable.insert(0, prefer)
    elif prefer and usable:
        cause = f"The {prefer} give no whole stride."
        raise InputError(name, cause, "Let IMU Atlas choose the source of the reference events.")
    if not usable:
        standing = within(np.array([step.time_s for step in steps]), excluded_s).all()
        cause = "The person does not walk in it." if standing else "It holds no whole stride."
        if excluded_s and not standing:
            cause = "It holds no whole stride outside its gaps, glitches and excluded spans."
        remedy = "Use a walk in which one foot lands twice; a standing trial belongs under static."
        raise InputError(name, cause, remedy)

    if walks_backward(motion):
        cause = "The person walks backward, for which the detectors' events are not defined."
        raise InputError(name, cause, "Use forward walking, or check the pelvis markers' labels.")

    reference = options[usable[0]]
    notices = _notices(reference.source, len(contacts), rejected, chosen=prefer is not None)
    notices += _lag_notices(reference, options["kinematics"])
    mass_kg = _mass_kg(foot_contacts, reference.stride_s())
    return replace(reference, mass_kg=mass_kg, notices=tuple(notices))


def reference_without_body(
    steps: list[EventLabel],
    given: dict[Source, list[EventLabel]],
    time_s: Array,
    excluded_s: list[Span],
) -> Reference:
    """Use the first of the given sources that has most of these steps, else the steps."""
    kinematic = _complete("kinematics", _from("kinematics", steps, used=True), time_s, excluded_s)
    index = _EventLookup(steps)
    for source, events in given.items():
        confirmed = [event for event in events if index.has(event, _MATCH_S)]
        option = _complete(source, _with_missed_steps(source, confirmed, steps), time_s, excluded_s)
        if _covers_most_steps(option, kinematic):
            return option
    return kinematic


def _complete(
    source: Source, contacts: Iterable[ReferenceEvent], time_s: Array, excluded_s: list[Span]
) -> Reference:
    """Derive MSt, MSw and strides from IC and TO, of which ``used`` says whether to trust them."""
    contacts = sorted(contacts, key=lambda event: event.time_s)
    events: list[ReferenceEvent] = []
    strides_s: dict[Side, list[float]] = {}

    def unbroken(first: ReferenceEvent, last: ReferenceEvent) -> bool:
        interrupted = overlaps(np.array([first.time_s]), np.array([last.time_s]), excluded_s)[0]
        return not interrupted and last.time_s - first.time_s < _MAX_STRIDE_S

    def add(side: Side, event: Event, at_s: float, origin: Source, trusted: bool) -> None:
        inside = time_s[0] + EDGE_S <= at_s <= time_s[-1] - EDGE_S
        used = trusted and inside and not within(np.array([at_s]), excluded_s)[0]
        events.append(ReferenceEvent(side, event, float(at_s), origin, bool(used)))

    for side in SIDES:
        of_side = [event for event in contacts if event.side == side]
        for event in of_side:
            add(side, event.event, event.time_s, event.source, event.used)
        for first, last in pairwise(of_side):
            if first.event != last.event:
                origin = last.source if first.source == source else first.source
                trusted = first.used and last.used and unbroken(first, last)
                middle: Event = "MSt" if first.event == "IC" else "MSw"
                add(side, middle, (first.time_s + last.time_s) / 2, origin, trusted)
        strides_s[side] = [
            last.time_s - first.time_s
            for first, between, last in zip(of_side, of_side[1:], of_side[2:], strict=False)
            if first.event == last.event != between.event
            and first.used
            and last.used
            and unbroken(first, last)
        ]
    return Reference(sorted(events, key=lambda event: event.time_s), source, strides_s)


def _plate_events(foot_contacts: list[FootContact]) -> list[EventLabel]:
    events = [EventLabel(f.side, "IC", f.contact.on_s) for f in foot_contacts]
    events += [EventLabel(f.side, "TO", f.contact.off_s) for f in foot_contacts]
    events = [event for event in events if np.isfinite(event.time_s)]
    events.sort(key=lambda event: (event.side, event.event, event.time_s))
    # A file may hold one plate twice.
    return events[:1] + [new for old, new in pairwise(events) if not _EventLookup([old]).has(new)]


class _EventLookup:
    """Events that can be asked whether one of them is the same as another."""

    def __init__(self, events: Iterable[EventLabel]) -> None:
        self._keys = sorted((event.side, event.event, event.time_s) for event in events)

    def has(self, event: EventLabel | ReferenceEvent, reach_s: float = _SAME_EVENT_S) -> bool:
        first, last = ((event.side, event.event, event.time_s + s) for s in (-reach_s, reach_s))
        return bisect(self._keys, last) > bisect(self._keys, first)


def _confirmed_labels(
    labels: Iterable[EventLabel], steps: list[EventLabel], motion: BodyMotion
) -> list[EventLabel]:
    """Keep the labels that the feet agree with. At the very ends they cannot tell."""
    index, ends_s = _EventLookup(steps), motion.time_s[[0, -1]]
    return [e for e in labels if index.has(e) or np.abs(ends_s - e.time_s).min() < EDGE_S]


def _with_missed_steps(
    source: Source, given: list[EventLabel], steps: list[EventLabel]
) -> list[ReferenceEvent]:
    index = _EventLookup(given)
    missed = [step for step in steps if not index.has(step)]
    return _from(source, given, used=True) + _from("kinematics", missed, used=False)


def _corrected(
    contacts: list[ReferenceEvent], added: Sequence[EventLabel], removed: Sequence[EventLabel]
) -> list[ReferenceEvent]:
    new, gone = _EventLookup(added), _EventLookup(removed)
    kept = [event for event in contacts if not new.has(event) and not gone.has(event, _MATCH_S)]
    return kept + _from("user", added, used=True)


def _from(source: Source, labels: Iterable[EventLabel], *, used: bool) -> list[ReferenceEvent]:
    return [ReferenceEvent(label.side, label.event, label.time_s, source, used) for label in labels]


def _covers_most_steps(option: Reference, kinematic: Reference) -> bool:
    """Whether a source has half the steps, and a whole stride on each side that walks one."""
    used, walked = (
        sum(e.used and e.event in _CONTACT_EVENTS for e in r.events) for r in (option, kinematic)
    )
    strides = option.strides_s
    return 2 * used >= walked and all(
        strides[side] or (not kinematic.strides_s[side] and strides[other_side(side)])
        for side in SIDES
    )


def _mass_kg(foot_contacts: list[FootContact], stride_s: float) -> float | None:
    """Over one stride, a left and a right contact together carry the body's weight."""
    whole = [f for f in foot_contacts if f.contact.off_s - f.contact.on_s < stride_s]
    impulses = [[f.contact.impulse_n_s for f in whole if f.side == side] for side in SIDES]
    if not whole:
        return None
    per_step = np.mean([np.median(values) for values in impulses if values])
    mass_kg = float(2 * per_step / (GRAVITY_M_S2 * stride_s))
    return mass_kg if 10 < mass_kg < 300 else None


def _notices(source: Source, contacts: int, rejected: int, *, chosen: bool) -> list[Notice]:
    if source == "plates":
        message = (
            f"Not scored: {rejected} of {contacts} plate contacts, for not being one whole step "
            "of one foot on one plate."
        )
        return [Notice(code="contacts-rejected", message=message)] if rejected else []
    why = "The plates miss most steps or a whole stride" if contacts else "No plate was loaded"
    if chosen:
        why = "As chosen"
    if source == "labels":
        message = f"{why}, so the reference events are the file's labels."
        return [Notice(code="reference-labels", message=message)]
    message = f"{why}, so the reference events come from the motion of heel and toe."
    remedy = "These can be some tens of milliseconds off; add forces or labels for better ones."
    return [Notice(code="reference-kinematic", message=message, remedy=remedy)]


def _lag_notices(reference: Reference, kinematic: Reference) -> list[Notice]:
    """Gait repeats, so forces or labels on another clock can still pair up with the wrong steps."""
    lags_s: list[float] = []
    for side, event in product(SIDES, _CONTACT_EVENTS):
        (time_s, used), (feet_s, _) = reference.times(side, event), kinematic.times(side, event)
        lags_s += [
            at_s - feet_s[np.abs(feet_s - at_s).argmin()] for at_s in time_s[used] if len(feet_s)
        ]
    lag_s = float(np.median(lags_s)) if lags_s else 0.0
    message = (
        f"The {reference.source} put events {1000 * abs(lag_s):.0f} ms "
        f"{'later' if lag_s > 0 else 'earlier'} than the feet's motion does."
    )
    remedy = "Check that they are of this trial and on the same clock."
    notice = Notice(code="reference-lag", message=message, remedy=remedy)
    return [notice] if abs(lag_s) > _MAX_USUAL_LAG_S else []
