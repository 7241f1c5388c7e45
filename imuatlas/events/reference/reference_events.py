"""A recording's reference events: IC and TO from their sources, and what follows from them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import Literal, TypeAlias, get_args

import numpy as np

from imuatlas.errors import Notice
from imuatlas.events.reference.plate_correction import PlateLag, correction_s
from imuatlas.series import overlaps, within
from imuatlas.types import SIDES, Array, Event, Mask, Side, Span

Source: TypeAlias = Literal["plates", "labels", "kinematics", "user"]
SOURCES: tuple[Source, ...] = get_args(Source)
CONTACT_EVENTS: tuple[Event, ...] = ("IC", "TO")

EDGE_S = 0.1
"""Events this close to an end of the recording are not scored."""

_MAX_STRIDE_S = 4.0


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
    """The events that a recording's detections are scored against."""

    events: list[ReferenceEvent]
    """In order of time. Steps that are not scored stand here too, so that a detector is not
    blamed for finding them."""
    strides_s: dict[Side, list[float]]
    """Durations of all whole strides, from IC to IC and from TO to TO."""
    contacts: list[ReferenceEvent] = field(default_factory=list)
    """IC and TO as their sources gave them, before any correction. ``used`` means trusted."""
    plate_lags: list[PlateLag] | None = None
    """What corrects the motion-based events; ``None`` if they are to stay uncorrected."""
    mass_kg: float | None = None
    """From the impulse of the clean plate contacts."""
    notices: tuple[Notice, ...] = ()

    @classmethod
    def from_contacts(
        cls,
        contacts: Iterable[ReferenceEvent],
        span_s: Span,
        excluded_s: list[Span],
        plate_lags: list[PlateLag] | None = None,
    ) -> "Reference":
        """Return the reference of some ICs and TOs, with MSt, MSw and the strides between them."""
        return cls([], {}, list(contacts), plate_lags).completed(span_s, excluded_s)

    def completed(
        self, span_s: Span, excluded_s: list[Span], other_lags: Sequence[PlateLag] = ()
    ) -> "Reference":
        """Return it with ``events`` and ``strides_s`` derived anew from its contacts.

        ``other_lags`` are the plate lags of the same person's other recordings.
        """
        shifts_s = {
            key: 0.0 if self.plate_lags is None else correction_s(*key, self.plate_lags, other_lags)
            for key in product(SIDES, CONTACT_EVENTS)
        }
        contacts = [
            replace(e, time_s=e.time_s + shifts_s[e.side, e.event])
            if e.source == "kinematics"
            else e
            for e in self.contacts
        ]
        contacts.sort(key=lambda event: event.time_s)
        events, strides_s = list(contacts), {}
        for side in SIDES:
            of_side = [event for event in contacts if event.side == side]
            events += _midpoints(of_side, excluded_s)
            strides_s[side] = _strides_s(of_side, excluded_s)
        events.sort(key=lambda event: event.time_s)
        time_s = np.array([event.time_s for event in events])
        scorable = within(time_s, [(span_s[0] + EDGE_S, span_s[1] - EDGE_S)])
        scorable &= ~within(time_s, excluded_s)
        events = [
            replace(event, time_s=float(event.time_s), used=bool(event.used and is_scorable))
            for event, is_scorable in zip(events, scorable, strict=True)
        ]
        return replace(self, events=events, strides_s=strides_s)

    @property
    def counts(self) -> dict[Source, int]:
        """How many scored ICs and TOs each source gives, for those that give any."""
        counts = Counter(e.source for e in self.events if e.used and e.event in CONTACT_EVENTS)
        return {source: counts[source] for source in SOURCES if counts[source]}

    @property
    def source(self) -> Source:
        """The source of most scored events; of equal ones, the better."""
        counts = self.counts
        return max(counts, key=counts.__getitem__, default="kinematics")

    def times(self, side: Side, event: Event) -> tuple[Array, Mask]:
        """Return the times of one kind of event and which of them are used."""
        chosen = [e for e in self.events if (e.side, e.event) == (side, event)]
        return np.array([e.time_s for e in chosen]), np.array([e.used for e in chosen], dtype=bool)

    def stride_s(self, side: Side | None = None) -> float:
        """Return the mean stride duration of one side, or of both if that side has no stride."""
        both_s = [stride_s for strides_s in self.strides_s.values() for stride_s in strides_s]
        return float(np.mean((side and self.strides_s[side]) or both_s))


def _midpoints(contacts: list[ReferenceEvent], excluded_s: list[Span]) -> list[ReferenceEvent]:
    """Return one leg's MSt and MSw. Each is given the less exact source of its two ends."""
    least_exact_first = "kinematics", "labels", "user", "plates"
    return [
        ReferenceEvent(
            first.side,
            "MSt" if first.event == "IC" else "MSw",
            (first.time_s + last.time_s) / 2,
            min(first.source, last.source, key=least_exact_first.index),
            _is_unbroken(first, last, excluded_s),
        )
        for first, last in pairwise(contacts)
        if first.event != last.event
    ]


def _strides_s(contacts: list[ReferenceEvent], excluded_s: list[Span]) -> list[float]:
    return [
        last.time_s - first.time_s
        for first, between, last in zip(contacts, contacts[1:], contacts[2:], strict=False)
        if first.event == last.event != between.event and _is_unbroken(first, last, excluded_s)
    ]


def _is_unbroken(first: ReferenceEvent, last: ReferenceEvent, excluded_s: list[Span]) -> bool:
    """Whether both events are trusted, with no pause and nothing excluded between them."""
    interrupted = overlaps(np.array([first.time_s]), np.array([last.time_s]), excluded_s)[0]
    is_short = last.time_s - first.time_s < _MAX_STRIDE_S
    return bool(first.used and last.used and is_short and not interrupted)
