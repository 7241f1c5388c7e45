"""A finished study's numbers: its detectors, every sensor's scores, and the recommendation."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.scoring import METRICS
from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results.selection import over_people
from imuatlas.placement.results.statistics import statuses
from imuatlas.sensors.regions import site_label, site_words
from imuatlas.types import Segment, Side
from imuatlas_server.api.responses import json_response
from imuatlas_server.api.studies import CurrentSelection, CurrentStudy
from imuatlas_server.jobs.json_arrays import as_lists

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])
_MISPLACED = ("misplaced_mae_ms", "misplaced_nmae_pct", "misplaced_recall", "mean_misplaced_mae_ms")


class StudyDetector(DetectorFacts):
    """A detector of a study, with the phase models and events for which it has scores."""

    views: list[ScoreKey]


class SensorScore(BaseModel):
    """One sensor's site and scores."""

    side: Side
    segment: Segment
    ring: int
    position: int
    key: str
    """Its name in exported and uploaded files."""
    label: str
    words: str
    status: str
    metrics: dict[str, float | None]
    """The columns of `sensors.csv`. For several people, counts are sums and the rest medians.

    `mean_misplaced_mae_ms` is a mean over the people, like the recommendation's error.
    """


class RecommendationQuery(Constraints):
    """The constraints of a recommendation, and the condition that it is for."""

    condition: str | None = None
    """By default the first."""
    with_slip: bool = True
    """Without `may_slip` the answer comes sooner."""


@router.get("/detectors")
def list_study_detectors(study: CurrentStudy) -> list[StudyDetector]:
    """List the detectors that the study ran, then those whose detections were uploaded."""
    return [StudyDetector(**dict(facts), views=score_keys_of(facts)) for facts in study.detectors]


@router.get("/sensors", response_model=list[SensorScore])
def list_sensor_scores(study: CurrentStudy, selection: CurrentSelection) -> Response:
    """Return all sensors, in the order that a map's `customdata` refers to."""
    grid, leg, columns = study.grid, selection.leg_name, (*METRICS, *_MISPLACED)
    counts = np.nansum(selection.scores[:, :, :2], axis=0)
    rows = as_lists(np.column_stack([counts, *(over_people(selection, c) for c in columns[2:])]))
    names = study.memo(
        ("names", leg),
        lambda: [
            vars(site)
            | {
                "key": site.key,
                "label": site_label(grid, site, leg),
                "words": site_words(grid, site, leg),
            }
            for site in grid.sites
        ],
    )
    states = statuses(selection.median("nmae_pct")).tolist()
    scores = [
        name | {"status": status, "metrics": dict(zip(columns, row, strict=True))}
        for name, status, row in zip(names, states, rows, strict=True)
    ]
    return json_response(scores)


@router.get("/recommendation")
def get_recommendation(
    study: CurrentStudy, query: Annotated[RecommendationQuery, Query()]
) -> Recommendation:
    """Return the best sites. Constraints that are not given are those of the study."""
    given = query.model_dump(include=set(Constraints.model_fields), exclude_defaults=True)
    condition = query.condition or study.conditions[0]
    if not given and not study.uploads():
        for stored_recommendation in study.summary.recommendations:
            if stored_recommendation.condition == condition:
                return stored_recommendation
    constraints = Constraints(**dict(study.settings.recommend) | given)
    return recommend(study, constraints, condition, with_slip=query.with_slip)
