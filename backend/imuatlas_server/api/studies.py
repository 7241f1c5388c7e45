"""What the routes of a finished study are handed: the study, and a selection of its scores."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

from fastapi import Depends, Query

from imuatlas.placement.result import StudyResult, open_study
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.types import Event, LegRole
from imuatlas_server.api.access import CurrentAccess, CurrentJob, CurrentStore, result_folder
from imuatlas_server.store.tables import Job

# A job's files never change once it has succeeded.
_open_study = lru_cache(maxsize=8)(open_study)


def _study(store: CurrentStore, job: CurrentJob) -> StudyResult:
    return _open_study(result_folder(store, job, "study"))


CurrentStudy = Annotated[StudyResult, Depends(_study)]


def _selection(
    study: CurrentStudy,
    detector: str | None = None,
    phases: int | None = None,
    event: Event = "IC",
    condition: str | None = None,
    participant: Annotated[str | None, Query(description="By default the whole cohort.")] = None,
    leg: Annotated[LegRole | None, Query(description="By default both.")] = None,
) -> ScoreSelection:
    return study.select(
        detector=detector,
        phases=phases,
        event=event,
        condition=condition,
        participant=participant,
        side=leg,
    )


CurrentSelection = Annotated[ScoreSelection, Depends(_selection)]


@dataclass
class _ComparisonQuery:
    """Any of these makes a map a difference. What is not given is as in the first selection."""

    minus_job: Annotated[str | None, Query(description="Another study with this grid.")] = None
    minus_detector: str | None = None
    minus_phases: int | None = None
    minus_event: Event | None = None
    minus_condition: str | None = None
    minus_participant: Annotated[str | None, Query(description="Empty for the cohort.")] = None
    minus_leg: LegRole | Literal["both"] | None = None


def _comparison(
    store: CurrentStore,
    access: CurrentAccess,
    study: CurrentStudy,
    first: CurrentSelection,
    query: Annotated[_ComparisonQuery, Depends()],
) -> ScoreSelection | None:
    if query == _ComparisonQuery():
        return None
    other = _study(store, access.find(Job, query.minus_job)) if query.minus_job else study
    detector, event = (
        query.minus_detector or first.view.detector,
        query.minus_event or first.view.event,
    )
    phase_counts = [
        score_key.phases
        for score_key in other.views
        if (score_key.detector, score_key.event) == (detector, event)
    ]
    participant = first.participant if query.minus_participant is None else query.minus_participant
    return other.select(
        detector=detector,
        phases=query.minus_phases
        or (first.view.phases if first.view.phases in phase_counts else None),
        event=event,
        condition=query.minus_condition or first.condition,
        participant=participant or None,
        side=None if query.minus_leg == "both" else query.minus_leg or first.side,
    )


CurrentComparison = Annotated[ScoreSelection | None, Depends(_comparison)]
