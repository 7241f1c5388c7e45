"""A study's Plotly figures."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from imuatlas.figures.placement.body import stride_moves
from imuatlas.figures.placement.boxes import segment_boxes, shift_boxes
from imuatlas.figures.placement.histogram import error_histogram
from imuatlas.figures.placement.publication import paper_figure
from imuatlas.figures.placement.signals import sensor_signals
from imuatlas.placement.publication.findings import Finding, findings
from imuatlas.sensors.segments.registry import SegmentName
from imuatlas.types import Side
from imuatlas_server.api.responses import PlotlyFigure, json_response
from imuatlas_server.api.studies import (
    CurrentSelection,
    CurrentStudy,
    compare_current,
    open_current,
    select_current,
)
from imuatlas_server.api.table_routes import table_routes
from imuatlas_server.api.turns import VIEWING
from imuatlas_server.jobs.json_arrays import as_lists

router = APIRouter(prefix="/jobs/{job_id}", tags=["figures"], dependencies=[VIEWING.dependency])
router.include_router(table_routes("study", open_current, select_current, compare_current))

_Number = Annotated[int, Query(ge=1, le=1000)]


def _site(side: Side, segment: SegmentName, ring: int, position: int) -> dict[str, Any]:
    return {"side": side, "segment": segment, "ring": ring, "position": position}


_Site = Annotated[dict[str, Any], Depends(_site)]


@dataclass
class Stride:
    """One stride of a participant, to animate the figure of the body."""

    participant: str
    duration_s: float
    moves: list[list[list[list[float]]]]
    """(frame, part, 3, 4): the rotation and shift of each part of the body's figure."""


@router.get("/stride")
def get_stride(study: CurrentStudy, selection: CurrentSelection) -> Stride:
    """Return a typical stride of the person whose body that figure shows."""
    if (stride := stride_moves(study, selection)) is None:
        raise HTTPException(404, "This study keeps no motion. Run it again to see a stride.")
    return Stride(selection.groups[0].participant, stride[0], as_lists(stride[1]))


@router.get("/figures/segments", response_model=PlotlyFigure)
def draw_segments(selection: CurrentSelection) -> Response:
    """Return box plots of the errors by segment."""
    return json_response(segment_boxes(selection))


@router.get("/figures/shifts", response_model=PlotlyFigure)
def draw_shifts(selection: CurrentSelection, ring: _Number = 1, position: _Number = 1) -> Response:
    """Return box plots of how the error changes when a sensor is shifted."""
    return json_response(shift_boxes(selection, ring=ring, position=position))


@router.get("/publication")
def list_findings(study: CurrentStudy) -> list[Finding]:
    """Return each finding of Uhlenberg, Derungs and Amft (2023) beside the study's."""
    return findings(study)


@router.get("/figures/paper", response_model=PlotlyFigure)
def draw_paper_figure(study: CurrentStudy, number: Annotated[int, Query(ge=5, le=9)]) -> Response:
    """Return one of that paper's figures for the study's people."""
    return json_response(paper_figure(study, number))


@router.get("/figures/signals", response_model=PlotlyFigure)
def draw_signals(
    study: CurrentStudy, selection: CurrentSelection, site: _Site, recording: int | None = None
) -> Response:
    """Return one sensor's signals with the reference and the detected events."""
    return json_response(sensor_signals(study, selection, **site, recording=recording))


@router.get("/figures/errors", response_model=PlotlyFigure)
def draw_errors(study: CurrentStudy, selection: CurrentSelection, site: _Site) -> Response:
    """Return the histogram of one sensor's timing errors."""
    return json_response(error_histogram(study, selection, **site))
