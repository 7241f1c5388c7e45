"""What the routes of a finished study are handed: the study, and a selection of its scores."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

from fastapi import Depends, Query

from imuatlas.placement.result import StudyResult, open_study
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.types import Event, LegRole
from imuatlas_server.api.access import CurrentAccess, CurrentJob, CurrentStore
from imuatlas_server.api.access import result_folder as result_folder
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
class _Minus:
    """Any of these makes a map a difference. What is not given is as in the first choice."""

    minus_job: Annotated[str | None, Query(description="Another study with this grid.")] = None
    minus_detector: str | None = None
    minus_phases: int | None = None
    minus_event: Event | None = None
    minus_condition: str | None = None
    minus_participant: Annotated[str | None, Query(description="Empty for the cohort.")] = None
    minus_leg: LegRole | Literal["both"] | None = None


def _subtrahend(
    store: CurrentStore,
    access: CurrentAccess,
    study: CurrentStudy,
    first: CurrentSelection,
    asked: Annotated[_Minus, Depends()],
) -> ScoreSelection | None:
    if asked == _Minus():
        return None
    other = _study(store, access.find(Job, asked.minus_job)) if asked.minus_job else study
    detector, event = (
        asked.minus_detector or first.view.detector,
        asked.minus_event or first.view.event,
    )
    models = [
        view.phases for view in other.views if (view.detector, view.event) == (detector, event)
    ]
    person = first.participant if asked.minus_participant is None else asked.minus_participant
    return other.select(
        detector=detector,
        phases=asked.minus_phases or (first.view.phases if first.view.phases in models else None),
        event=event,
        condition=asked.minus_condition or first.condition,
        participant=person or None,
        side=None if asked.minus_leg == "both" else asked.minus_leg or first.side,
    )


CurrentSubtrahend = Annotated[ScoreSelection | None, Depends(_subtrahend)]
