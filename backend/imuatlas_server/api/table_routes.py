"""The routes that need only a table of scores, and that a study and the atlas therefore share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, TypeVar

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel

from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.score_key import EVENT_TIMING, ScoreKey
from imuatlas.figures.placement.bland_altman import bland_altman
from imuatlas.figures.placement.body import body_map
from imuatlas.figures.placement.boxes import detector_boxes, event_boxes
from imuatlas.figures.placement.maps import sensor_maps
from imuatlas.figures.placement.ring import ring_plot
from imuatlas.figures.placement.tolerance_maps import tolerance_maps
from imuatlas.outcomes.declaration import Column
from imuatlas.outcomes.registry import MapMetric, OutcomeName
from imuatlas.placement.recommendation.forms import FormComparison, compare_forms
from imuatlas.placement.recommendation.models import Constraints
from imuatlas.placement.recommendation.tolerances import SitesWithin, parse_tolerances, sites_within
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.selection import ScoreSelection, over_people
from imuatlas.placement.results.statistics import site_medians, statuses
from imuatlas.recordings.manifest import validated
from imuatlas.sensors.regions import site_label, site_words
from imuatlas.sensors.segments.registry import SegmentName
from imuatlas.types import Event, Instruments, LegRole, Side
from imuatlas_server.api.responses import PlotlyFigure, json_response
from imuatlas_server.jobs.json_arrays import as_lists

_Route = TypeVar("_Route", bound=Callable[..., Any])
_Limit = Annotated[float | None, Query(ge=-1e6, le=1e6, description="An end of the colour scale.")]
_Columns = Annotated[int | None, Query(ge=1, le=5, description="The most maps in a row.")]
_WithMesh = Annotated[bool, Query(description="Without it, only the colours, for an update.")]


class StudyDetector(DetectorFacts):
    """A detector or other method, with the views in which it has scores for an outcome."""

    views: list[ScoreKey]


class SensorScore(BaseModel):
    """One sensor's site and scores."""

    side: Side
    segment: SegmentName
    ring: int
    position: int
    key: str
    """Its name in exported and uploaded files."""
    label: str
    words: str
    status: str
    metrics: dict[str, float | None]
    """The columns of the outcome's table. Over people, counts are sums and the rest medians.

    The one whose name starts with `mean_` is a mean over them, like the recommendation's error.
    """


def _colouring(
    metric: MapMetric = "nmae_pct", low: _Limit = None, high: _Limit = None
) -> dict[str, Any]:
    if low is None and high is None:
        return {"metric": metric}
    if low is None or high is None or high - low < 0.01:
        raise HTTPException(422, "A colour scale needs both `low` and a `high` above it.")
    return {"metric": metric, "limits": (low, high)}


_Colouring = Annotated[dict[str, Any], Depends(_colouring)]


def table_routes(
    noun: str,
    open_table: Callable[..., ScoreTable],
    select: Callable[..., ScoreSelection],
    compare: Callable[..., ScoreSelection | None],
) -> APIRouter:
    """Return the routes, given the dependencies that open a table and select from it."""
    router = APIRouter()
    the_table, selected, compared = Depends(open_table), Depends(select), Depends(compare)
    prefix = "atlas_" if noun == "atlas" else ""

    def figure(name: str) -> Callable[[_Route], _Route]:
        path = f"/figures/{name}"
        return router.get(path, response_model=PlotlyFigure, name=f"draw_{prefix}{name}")

    @router.get("/detectors", name=f"list_{noun}_detectors")
    def list_detectors(
        outcome: OutcomeName = EVENT_TIMING, table: ScoreTable = the_table
    ) -> list[StudyDetector]:
        """List the detectors or methods that give an outcome; uploaded ones come last."""
        keys = table.keys(outcome)
        return [
            StudyDetector(
                **dict(table.detector(name)), views=[k for k in keys if k.detector == name]
            )
            for name in dict.fromkeys(key.detector for key in keys)
        ]

    name = "list_atlas_sensors" if prefix else "list_sensor_scores"

    @router.get("/sensors", response_model=list[SensorScore], name=name)
    def list_sensors(
        table: ScoreTable = the_table, selection: ScoreSelection = selected
    ) -> Response:
        """Return all sensors, in the order that a map's `customdata` refers to."""
        return json_response(_sensor_scores(table, selection))

    @figure("maps")
    def draw_maps(
        colouring: _Colouring,
        columns: _Columns = None,
        selection: ScoreSelection = selected,
        minus: ScoreSelection | None = compared,
    ) -> Response:
        """Return the flat heatmaps."""
        return json_response(sensor_maps(selection, minus=minus, columns=columns, **colouring))

    @figure("body")
    def draw_body(
        colouring: _Colouring,
        with_mesh: _WithMesh = True,
        table: ScoreTable = the_table,
        selection: ScoreSelection = selected,
        minus: ScoreSelection | None = compared,
    ) -> Response:
        """Return the heatmap on the body in three dimensions."""
        return json_response(
            body_map(table, selection, minus=minus, with_mesh=with_mesh, **colouring)
        )

    @figure("ring")
    def draw_ring(
        segment: SegmentName,
        ring: int,
        colouring: _Colouring,
        side: Side = "right",
        selection: ScoreSelection = selected,
        minus: ScoreSelection | None = compared,
    ) -> Response:
        """Return the scores around one ring of sensors."""
        return json_response(
            ring_plot(selection, side=side, segment=segment, ring=ring, minus=minus, **colouring)
        )

    @figure("events")
    def draw_events(
        request: Request, table: ScoreTable = the_table, selection: ScoreSelection = selected
    ) -> Response:
        """Return box plots of the nMAE by gait event, by default of the fullest phase model."""
        if "phases" not in request.query_params:
            own = [key for key in table.views if key.detector == selection.view.detector]
            selection = replace(selection, view=own[-1]) if own else selection
        return json_response(event_boxes(table, selection))

    @figure("detectors")
    def draw_detectors(
        table: ScoreTable = the_table, selection: ScoreSelection = selected
    ) -> Response:
        """Return box plots of the nMAE by detector or method."""
        return json_response(detector_boxes(table, selection))

    @figure("agreement")
    def draw_agreement(
        segment: SegmentName,
        ring: int,
        position: int,
        side: Side = "right",
        table: ScoreTable = the_table,
        selection: ScoreSelection = selected,
    ) -> Response:
        """Return one site's Bland-Altman plot, for any outcome but event timing."""
        site: dict[str, Any] = {
            "side": side,
            "segment": segment,
            "ring": ring,
            "position": position,
        }
        return json_response(bland_altman(table, selection, **site))

    def constraints_of(
        side: LegRole | None = None,
        events: Annotated[list[Event] | None, Query(max_length=4)] = None,
        signals: Instruments | None = None,
        look_ahead_ms: Annotated[float | None, Query(ge=0, le=10_000)] = None,
    ) -> dict[str, Any]:
        given = {"side": side, "events": events, "signals": signals, "look_ahead_ms": look_ahead_ms}
        return {name: value for name, value in given.items() if value is not None}

    constrained = Depends(constraints_of)

    @router.get("/forms", name=f"compare_{prefix}forms")
    def list_forms(
        outcome: OutcomeName | None = None,
        condition: str | None = None,
        given: dict[str, Any] = constrained,
        table: ScoreTable = the_table,
    ) -> FormComparison:
        """Compare a shoe clip, ankle band, belt, pocket, chest strap and watch at their best."""
        wanted = table.completed(given | ({"outcome": outcome} if outcome else {}))
        return compare_forms(table, wanted, condition or table.conditions[0])

    def find_within(
        tolerance: Annotated[list[str], Query(max_length=50, description="Such as `speed=0.05`.")],
        regions: Annotated[list[str] | None, Query(max_length=50)] = None,
        condition: str | None = None,
        given: dict[str, Any] = constrained,
        table: ScoreTable = the_table,
    ) -> SitesWithin:
        """Return the sites that meet a tolerance, in the outcome's unit, for each of several."""
        given = given | ({"regions": regions} if regions else {})
        wanted = validated(Constraints, "The constraints", dict(table.settings.recommend) | given)
        tolerances = parse_tolerances(tolerance)
        return sites_within(table, tolerances, wanted, condition or table.conditions[0])

    router.get("/sites-within", name=f"find_{prefix}sites_within")(find_within)
    within = Depends(find_within)

    @figure("tolerances")
    def draw_tolerances(
        columns: _Columns = None, table: ScoreTable = the_table, found: SitesWithin = within
    ) -> Response:
        """Return the flat maps of the sites that meet several tolerances."""
        return json_response(tolerance_maps(table, found, columns=columns))

    return router


def _sensor_scores(table: ScoreTable, selection: ScoreSelection) -> list[dict[str, Any]]:
    grid, leg, outcome = table.grid, selection.leg_name, selection.outcome
    counts, errors = outcome.columns[: Column.MAE], outcome.columns[Column.MAE :]
    misplaced, mean = (outcome.error, "nmae_pct", "recall"), f"mean_misplaced_{outcome.error}"
    columns = (*counts, *errors, *(f"misplaced_{name}" for name in misplaced), mean)
    values = [
        *np.nansum(selection.scores[..., : len(counts)], axis=0).T,
        *site_medians(outcome, selection.scores, errors),
        *site_medians(outcome, selection.misplaced, misplaced),
        over_people(selection, mean),
    ]
    names = table.memo(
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
    rows, states = as_lists(np.column_stack(values)), statuses(values[Column.NMAE]).tolist()
    return [
        name | {"status": status, "metrics": dict(zip(columns, row, strict=True))}
        for name, status, row in zip(names, states, rows, strict=True)
    ]
