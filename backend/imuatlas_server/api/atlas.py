"""The built-in atlas. It is drawn and listed by the same functions as a finished study."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Depends, Query, Response
from pydantic import BaseModel

from imuatlas.atlas.result import Atlas, open_atlas
from imuatlas.figures.placement.mean_signals import mean_signal_curves
from imuatlas.methods.pretrained.devices import DEVICES, GRID, Device, Hardware
from imuatlas.methods.pretrained.files import COHORTS, DataSet, Wearers, facts_of
from imuatlas.outcomes.registry import OutcomeName
from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.reconstruction.cohort_summary import CohortSummary
from imuatlas.sensors.grid import GridSpec, Site
from imuatlas.sensors.segments.registry import SegmentName
from imuatlas.types import Event, Gait, Instruments
from imuatlas_server.api.responses import PlotlyFigure, json_response
from imuatlas_server.api.studies import MinusViewQuery, ViewQuery
from imuatlas_server.api.table_routes import table_routes
from imuatlas_server.api.turns import ATLAS
from imuatlas_server.jobs.json_arrays import as_lists

router = APIRouter(prefix="/atlas", tags=["atlas"], dependencies=[ATLAS.dependency])


class AtlasCohort(BaseModel):
    """Whom one part of the atlas stands for, and the data sets to credit."""

    gait: Gait
    wearers: Wearers
    segments: list[SegmentName]
    """Those that its people's recordings have."""
    about: str
    people: int
    data_sets: list[DataSet]


class AtlasContents(BaseModel):
    """The gaits, the kinds of device and the sites for which the atlas has results."""

    gaits: list[AtlasCohort]
    """Healthy adults come first."""
    devices: list[Device]
    grid: GridSpec
    outcomes: list[OutcomeName]


class AtlasRecommendationQuery(Constraints):
    """The constraints of a recommendation, and the hardware and wearers that it is for."""

    sensor: Hardware = "research-grade"
    wearers: Wearers = "healthy"


class SiteErrors(BaseModel):
    """One detector's errors at a site, as medians over the people. Null means that it failed."""

    detector: str
    nmae_pct: dict[Event, float | None]
    misplaced_nmae_pct: dict[Event, float | None]


def _atlas(
    gait: Gait,
    sensor: Hardware = "research-grade",
    signals: Instruments = "both",
    look_ahead_ms: Annotated[int | None, Query(description="2000, 100, 50, or none.")] = None,
    wearers: Wearers = "healthy",
    leg: Annotated[
        Literal["affected", "less affected"], Query(description="After stroke.")
    ] = "affected",
) -> Atlas:
    device: dict[str, Any] = {"sensor": sensor, "signals": signals, "look_ahead_ms": look_ahead_ms}
    return open_atlas(gait, wearers=wearers, leg=leg, **device)


def _on_the_right(atlas: Atlas, selection: ScoreSelection) -> ScoreSelection:
    """Return the pooled legs, or the one leg that is asked for, in the right half of the grid."""
    if leg := atlas.settings.recommend.side:
        return selection.narrowed(leg, "right")
    return replace(selection, legs=("right",), legs_pooled=True)


CurrentAtlas = Annotated[Atlas, Depends(_atlas)]


def _selection(atlas: CurrentAtlas, view: Annotated[ViewQuery, Depends()]) -> ScoreSelection:
    given = {key.detector for key in atlas.keys(view.outcome)}
    selection = replace(
        view, detector=view.detector or ("atlas" if "atlas" in given else None)
    ).select(atlas)
    return _on_the_right(atlas, selection)


_Selection = Annotated[ScoreSelection, Depends(_selection)]


def _comparison(
    atlas: CurrentAtlas, first: _Selection, query: Annotated[MinusViewQuery, Depends()]
) -> ScoreSelection | None:
    if query == MinusViewQuery():
        return None
    return _on_the_right(atlas, query.completed(first, atlas).select(atlas))


router.include_router(table_routes("atlas", _atlas, _selection, _comparison), prefix="/{gait}")


@router.get("")
def get_atlas() -> AtlasContents:
    """List the atlas's gaits with their cohorts and credits, and its kinds of device."""
    gaits = [
        AtlasCohort(**dict(facts) | {"people": len({p.participant for p in facts.people})})
        for facts in (facts_of(*cohort) for cohort in COHORTS)
    ]
    outcomes = open_atlas().outcomes
    return AtlasContents(gaits=gaits, devices=list(DEVICES), grid=GRID.spec, outcomes=outcomes)


@router.get("/{gait}/recommendation")
def get_atlas_recommendation(
    gait: Gait, query: Annotated[AtlasRecommendationQuery, Query()]
) -> Recommendation:
    """Return the best sites for a new wearer, as `imuatlas recommend --atlas` does."""
    given = query.model_dump(exclude={"sensor", "wearers"}, exclude_defaults=True)
    return open_atlas(gait, wearers=query.wearers, sensor=query.sensor).recommend(**given)


@router.get("/{gait}/setups")
def get_atlas_setups(gait: Gait) -> CohortSummary:
    """Return how well each sensor setup reconstructs angles, moments and forces, over a cohort."""
    return open_atlas(gait).setups()


@router.get("/{gait}/site-errors")
def list_site_errors(
    atlas: CurrentAtlas, segment: SegmentName, ring: int, position: int
) -> list[SiteErrors]:
    """Return the nMAE of every detector and event at one site, in % of the stride."""
    index = atlas.site_index(Site("right", segment, ring, position))

    def by_event(detector: str, column: str) -> dict[Event, float | None]:
        events = atlas.detector(detector).events
        selections = (
            _on_the_right(atlas, atlas.select(detector=detector, event=e)) for e in events
        )
        medians = [selection.median(column)[index] for selection in selections]
        return dict(zip(events, as_lists(np.array(medians)), strict=True))

    return [
        SiteErrors(
            detector=detector.name,
            nmae_pct=by_event(detector.name, "nmae_pct"),
            misplaced_nmae_pct=by_event(detector.name, "misplaced_nmae_pct"),
        )
        for detector in atlas.detectors
    ]


@router.get("/{gait}/figures/mean-signals", response_model=PlotlyFigure)
def draw_mean_signals(
    atlas: CurrentAtlas, segment: SegmentName, ring: int, position: int
) -> Response:
    """Return healthy adults' mean signals at a site on the right, with their SD and the events."""
    cycle = atlas.mean_signals(segment, ring, position)
    return json_response(mean_signal_curves(**vars(cycle), signals=atlas.device.signals))
