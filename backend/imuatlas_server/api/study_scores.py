"""A finished study's recommendation."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from starlette.concurrency import run_in_threadpool

from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.slip_tolerance import simulated_slip
from imuatlas.placement.result import StudyResult
from imuatlas.runtime.memory import release_freed_memory
from imuatlas_server.api.studies import CurrentStudy
from imuatlas_server.api.turns import COMPUTING, VIEWING

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])


class RecommendationQuery(Constraints):
    """The constraints of a recommendation, and the condition that it is for."""

    condition: str | None = None
    """By default the first."""
    with_slip: bool = True
    """Without `may_slip` the answer comes sooner."""


@router.get("/recommendation")
async def get_recommendation(
    request: Request, study: CurrentStudy, query: Annotated[RecommendationQuery, Query()]
) -> Recommendation:
    """Return the best sites. Constraints that are not given are those of the study."""
    given = query.model_dump(include=set(Constraints.model_fields), exclude_defaults=True)
    condition = query.condition or study.conditions[0]
    # A stored answer may promise an error for people to whom its detector was fitted.
    is_held_out = not any(group.seen_by for group in study.summary.groups)
    if is_held_out and not given and not await run_in_threadpool(study.uploads):
        for stored_recommendation in study.summary.recommendations:
            if stored_recommendation.condition == condition:
                return stored_recommendation
    # A slip tolerance runs the detector again, on every recording and in dozens of wearings.
    async with (COMPUTING if query.with_slip else VIEWING).turn(request):
        return await run_in_threadpool(_recommend, study, given, condition, query.with_slip)


def _recommend(
    study: StudyResult, given: dict[str, Any], condition: str, with_slip: bool
) -> Recommendation:
    constraints = study.completed(given)
    slip_of = simulated_slip(study) if with_slip else None
    answer = recommend(study, constraints, condition, slip_of=slip_of)
    if with_slip:
        release_freed_memory()
    return answer
