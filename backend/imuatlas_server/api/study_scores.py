"""A finished study's numbers: its detectors, every sensor's scores, and the recommendation."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas_server.api.score_lists import SensorScore, StudyDetector, detectors_of, sensor_scores
from imuatlas_server.api.studies import CurrentSelection, CurrentStudy

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])


class RecommendationQuery(Constraints):
    """The constraints of a recommendation, and the condition that it is for."""

    condition: str | None = None
    """By default the first."""
    with_slip: bool = True
    """Without `may_slip` the answer comes sooner."""


@router.get("/detectors")
def list_study_detectors(study: CurrentStudy) -> list[StudyDetector]:
    """List the detectors that the study ran, then those whose detections were uploaded."""
    return detectors_of(study)


@router.get("/sensors", response_model=list[SensorScore])
def list_sensor_scores(study: CurrentStudy, selection: CurrentSelection) -> Response:
    """Return all sensors, in the order that a map's `customdata` refers to."""
    return sensor_scores(study, selection)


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
