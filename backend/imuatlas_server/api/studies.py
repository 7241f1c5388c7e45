"""What the routes of a finished study are handed: the study, and a selection of its scores."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal

from fastapi import Depends, Query

from imuatlas.events.evaluation.score_key import EVENT_TIMING
from imuatlas.outcomes.registry import OutcomeName
from imuatlas.placement.result import StudyResult, open_study
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import ScoreSelection, mean_over_events
from imuatlas.types import Event, LegRole
from imuatlas_server.api.access import CurrentAccess, CurrentJob, CurrentStore, result_folder
from imuatlas_server.api.open_results import OPEN_RESULTS
from imuatlas_server.store.tables import Job


def open_current(store: CurrentStore, job: CurrentJob) -> StudyResult:
    """Return the study that a job made."""
    return OPEN_RESULTS.get(result_folder(store, job, "study"), open_study)


CurrentStudy = Annotated[StudyResult, Depends(open_current)]


@dataclass
class ViewQuery:
    """The method, the outcome and the event, or events, whose scores are wanted."""

    detector: str | None = None
    phases: int | None = None
    event: Event = "IC"
    events: Annotated[
        list[Event] | None, Query(max_length=4, description="Their mean, in place of `event`.")
    ] = None
    outcome: OutcomeName = EVENT_TIMING

    def select(self, study: ScoreTable, **people: Any) -> ScoreSelection:
        """Return those scores, for the people that keywords of ``StudyResult.select`` choose."""
        events = tuple(dict.fromkeys(self.events or [self.event]))
        events = events if self.outcome == EVENT_TIMING else events[:1]
        has_uploads = len(study.detectors) > len(study.summary.detectors)
        select = _select if has_uploads else _cached_select  # An upload can be replaced.
        # A view's figures are asked for together, and all but the first find its scores kept.
        with study.memo("selecting", threading.Lock):
            return select(study, self.detector, self.phases, events, outcome=self.outcome, **people)


def _select(
    study: ScoreTable,
    detector: str | None,
    phases: int | None,
    events: Sequence[Event],
    **people: Any,
) -> ScoreSelection:
    if len(events) > 1:
        first = study.select(detector=detector, phases=phases, event=events[0], **people)
        detector = first.view.detector
        phases = phases or min(_phase_models(study, detector, events), default=None)
    return mean_over_events(
        [study.select(detector=detector, phases=phases, event=e, **people) for e in events]
    )


_cached_select = lru_cache(maxsize=8)(_select)
OPEN_RESULTS.on_eviction.append(_cached_select.cache_clear)


def _phase_models(study: ScoreTable, detector: str, events: Sequence[Event]) -> set[int]:
    """Return the phase models in which a detector has all of some events."""
    scored = {(key.phases, key.event) for key in study.views if key.detector == detector}
    return {phases for phases, _ in scored if all((phases, event) in scored for event in events)}


@dataclass
class MinusViewQuery:
    """Any of these makes a map a difference. What is not given is as in the first selection."""

    minus_detector: str | None = None
    minus_phases: int | None = None
    minus_event: Event | None = None
    minus_events: Annotated[list[Event] | None, Query(max_length=4)] = None

    def completed(self, first: ScoreSelection, study: ScoreTable) -> ViewQuery:
        """Return the view of a study that is to be subtracted from ``first``."""
        detector = self.minus_detector or first.view.detector
        events = list(first.averaged_events or [first.view.event])
        events = self.minus_events or ([self.minus_event] if self.minus_event else events)
        has_same = first.view.phases in _phase_models(study, detector, events)
        phases = self.minus_phases or (first.view.phases if has_same else None)
        return ViewQuery(detector, phases, events=events, outcome=first.view.outcome)


def select_current(
    study: CurrentStudy,
    view: Annotated[ViewQuery, Depends()],
    condition: str | None = None,
    participant: Annotated[str | None, Query(description="By default the whole cohort.")] = None,
    leg: Annotated[LegRole | None, Query(description="By default both.")] = None,
) -> ScoreSelection:
    """Return the scores that a request's query names."""
    return view.select(study, condition=condition, participant=participant, side=leg)


CurrentSelection = Annotated[ScoreSelection, Depends(select_current)]


@dataclass
class _ComparisonQuery(MinusViewQuery):
    minus_job: Annotated[str | None, Query(description="Another study with this grid.")] = None
    minus_condition: str | None = None
    minus_participant: Annotated[str | None, Query(description="Empty for the cohort.")] = None
    minus_leg: LegRole | Literal["both"] | None = None


def compare_current(
    store: CurrentStore,
    access: CurrentAccess,
    study: CurrentStudy,
    first: CurrentSelection,
    query: Annotated[_ComparisonQuery, Depends()],
) -> ScoreSelection | None:
    """Return the scores that a request subtracts from its first, if any."""
    if query == _ComparisonQuery():
        return None
    other = open_current(store, access.find(Job, query.minus_job)) if query.minus_job else study
    participant = first.participant if query.minus_participant is None else query.minus_participant
    return query.completed(first, other).select(
        other,
        condition=query.minus_condition or first.condition,
        participant=participant or None,
        side=None if query.minus_leg == "both" else query.minus_leg or first.side,
    )
