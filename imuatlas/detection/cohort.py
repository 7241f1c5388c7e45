"""A detection's scores over all of its people."""

from collections.abc import Sequence
from itertools import product
from statistics import median

from imuatlas.detection.summary import CohortScore, DetectedSensor, EventScore
from imuatlas.types import EVENTS, Event, Segment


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
    def median_person(name: str) -> float | None:
        means = [mean for scores in people if (mean := _mean_over_events(scores, name)) is not None]
        return round(median(means), 1) if means else None

    n_reference, n_detected, n_matched = (
        sum(getattr(score, name) for scores in people for score in scores)
        for name in ("n_reference", "n_detected", "n_matched")
    )
    errors = ("mae_ms", "bias_ms", "spread_ms", "expected_mae_ms")
    return CohortScore(
        segment=segment,
        people=len(people),
        event=event,
        n_reference=n_reference,
        n_detected=n_detected,
        n_matched=n_matched,
        recall=round(n_matched / max(n_reference, 1), 4),
        precision=round(n_matched / n_detected, 4) if n_detected else None,
        **{name: median_person(name) for name in errors},
    )


def _mean_over_events(scores: Sequence[EventScore], name: str) -> float | None:
    """Average one person's legs and trials, each weighted by the events that it found."""
    known = [score for score in scores if score.n_matched and getattr(score, name) is not None]
    total = sum(score.n_matched for score in known)
    return sum(getattr(score, name) * score.n_matched for score in known) / total if total else None
