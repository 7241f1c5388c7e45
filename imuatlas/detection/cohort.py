"""A detection's scores over all of its people."""

from collections.abc import Sequence
from itertools import product
from statistics import fmean

from imuatlas.detection.summary import CohortScore, DetectedSensor, EventScore
from imuatlas.types import EVENTS, Event, Segment

_OF_ALL_EVENTS = ("mae_ms", "expected_mae_ms")
_OF_MATCHES = ("matched_mae_ms", "bias_ms", "spread_ms")


def cohort_scores(sensors: Sequence[DetectedSensor]) -> list[CohortScore]:
    """Return a row for each segment and event that at least two people have a reference for."""
    rows = []
    for segment, event in product(dict.fromkeys(sensor.segment for sensor in sensors), EVENTS):
        by_person: dict[str, list[EventScore]] = {}
        for sensor in sensors:
            for score in sensor.scores:
                if (sensor.segment, score.event) == (segment, event):
                    by_person.setdefault(sensor.participant, []).append(score)
        if len(by_person) > 1:
            rows.append(_row(segment, event, list(by_person.values())))
    return rows


def _row(segment: Segment, event: Event, people: Sequence[Sequence[EventScore]]) -> CohortScore:
    def mean_over_people(name: str) -> float | None:
        means = [mean for scores in people if (mean := _mean_over_events(scores, name)) is not None]
        return round(fmean(means), 1) if means else None

    everyone = [score for scores in people for score in scores]
    n_reference, n_matched, n_false = (
        sum(getattr(score, name) for score in everyone)
        for name in ("n_reference", "n_matched", "n_false")
    )
    return CohortScore(
        segment=segment,
        people=len(people),
        event=event,
        n_reference=n_reference,
        n_detected=n_matched + n_false,
        n_matched=n_matched,
        n_false=n_false,
        n_failed=sum(score.mae_ms is None for score in everyone),
        recall=round(n_matched / max(n_reference, 1), 4),
        precision=round(n_matched / (n_matched + n_false), 4) if n_matched + n_false else None,
        **{name: mean_over_people(name) for name in (*_OF_ALL_EVENTS, *_OF_MATCHES)},
    )


def _mean_over_events(scores: Sequence[EventScore], name: str) -> float | None:
    """Average one person's legs and trials, each weighted by the events that its error is of."""
    known = [score for score in scores if getattr(score, name) is not None]
    weights = [s.n_matched if name in _OF_MATCHES else s.n_reference + s.n_false for s in known]
    return fmean([getattr(score, name) for score in known], weights) if known else None
