"""What a finished job wrote, and figures of it."""

from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel

from imuatlas import figures
from imuatlas.body.motion import RATE_HZ
from imuatlas.events.scoring import METRICS
from imuatlas.figures.recording import recording_timeline
from imuatlas.figures.style import site_words
from imuatlas.placement import result
from imuatlas.placement.evidence import FINDINGS, Evidence, read_evidence
from imuatlas.placement.result import Selection, StudyResult, open_study
from imuatlas.placement.spec import Detector
from imuatlas.placement.summaries import median_over_people, statuses
from imuatlas.sensors.grid import RING_SIZES, SITES
from imuatlas.terms import Array, Event, Segment, Side
from imuatlas_server.api.access import CurrentJob, CurrentStore
from imuatlas_server.store.tables import Job, JobKind

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])

_FILES: dict[JobKind, tuple[str, ...]] = {
    "study": (result.SENSORS, result.EVENTS, result.SUMMARY, result.REPORT),
    "inspect": (FINDINGS,),
}
_MEDIA_TYPES = {".csv": "text/csv", ".json": "application/json", ".html": "text/html"}
# The report runs its own inline scripts, so it gets an origin of its own and no network.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
_ANIMATION_STEP = 2

# A job's files never change once it has succeeded.
_open_study = lru_cache(maxsize=4)(open_study)
_read_evidence = lru_cache(maxsize=4)(read_evidence)


def _folder(store: CurrentStore, job: Job, kind: JobKind) -> Path:
    if job.kind != kind:
        raise HTTPException(404, f"Only a job of kind {kind} has this.")
    if job.state != "succeeded":
        raise HTTPException(409, f"The job has no results; its state is {job.state}.")
    return store.folders.job(job)


def _study(store: CurrentStore, job: CurrentJob) -> StudyResult:
    return _open_study(_folder(store, job, "study"))


def _evidence(store: CurrentStore, job: CurrentJob) -> Evidence:
    return _read_evidence(_folder(store, job, "inspect"))


CurrentStudy = Annotated[StudyResult, Depends(_study)]
CurrentEvidence = Annotated[Evidence, Depends(_evidence)]


def _selection(
    study: CurrentStudy,
    detector: Detector | None = None,
    phases: int | None = None,
    event: Event = "IC",
    condition: str | None = None,
    participant: Annotated[str | None, Query(description="By default the whole cohort.")] = None,
) -> Selection:
    return study.select(
        detector=detector, phases=phases, event=event, condition=condition, participant=participant
    )


CurrentSelection = Annotated[Selection, Depends(_selection)]


class ResultFile(BaseModel):
    name: str
    size_bytes: int


class SensorScore(BaseModel):
    side: Side
    segment: Segment
    ring: int
    position: int
    label: str
    status: str
    metrics: dict[str, float | None]
    """For one person, the columns of `sensors.csv`; for several, the median `nmae_pct`."""


@dataclass
class Animation:
    start_s: float
    rate_hz: float
    joints_m: list[list[list[list[float | None]]]]
    """(frame, side, point, xyz): left then right; pelvis, hip, knee, ankle, heel, toe. y is up."""
    markers_m: list[list[list[float | None]]]
    """(frame, marker, xyz), null where not seen."""


@router.get("/files")
def list_job_files(store: CurrentStore, job: CurrentJob) -> list[ResultFile]:
    folder = _folder(store, job, job.kind)
    return [ResultFile(name=n, size_bytes=(folder / n).stat().st_size) for n in _FILES[job.kind]]


@router.get("/files/{name}", response_class=FileResponse)
def download_job_file(store: CurrentStore, job: CurrentJob, name: str) -> FileResponse:
    if name not in _FILES[job.kind]:
        raise HTTPException(404, f"Its files are {', '.join(_FILES[job.kind])}.")
    path = _folder(store, job, job.kind) / name
    return FileResponse(
        path,
        filename=name,
        media_type=_MEDIA_TYPES[path.suffix],
        content_disposition_type="attachment" if path.suffix == ".csv" else "inline",
        headers={"content-security-policy": _REPORT_POLICY} if name == result.REPORT else None,
    )


@router.get("/sensors")
def list_sensor_scores(selection: CurrentSelection) -> list[SensorScore]:
    """Return all 960 sensors, in the order that a map's `customdata` refers to."""
    nmae = median_over_people(selection.nmae)
    alone = len(selection.groups) == 1
    columns = METRICS if alone else ("nmae_pct",)
    rows = _as_lists(selection.scores[0] if alone else nmae[:, None])
    return [
        SensorScore(
            **asdict(site),
            label=site_words(site),
            status=status,
            metrics=dict(zip(columns, row, strict=True)),
        )
        for site, status, row in zip(SITES, statuses(nmae), rows, strict=True)
    ]


@router.get("/figures/maps", response_model=dict)
def draw_maps(selection: CurrentSelection) -> Response:
    """Return the heatmaps as a Plotly figure."""
    return _figure(figures.sensor_maps(selection))


@router.get("/figures/segments", response_model=dict)
def draw_segments(selection: CurrentSelection) -> Response:
    return _figure(figures.segment_boxes(selection))


@router.get("/figures/shifts", response_model=dict)
def draw_shifts(
    selection: CurrentSelection,
    ring: Annotated[int, Query(ge=1, le=len(RING_SIZES["shank"]))] = 1,
    position: Annotated[int, Query(ge=1, le=RING_SIZES["shank"][0])] = 1,
) -> Response:
    return _figure(figures.shift_boxes(selection, ring=ring, position=position))


@router.get("/figures/signals", response_model=dict)
def draw_signals(
    study: CurrentStudy,
    selection: CurrentSelection,
    side: Side,
    segment: Segment,
    ring: int,
    position: int,
    recording: int | None = None,
) -> Response:
    figure = figures.sensor_signals(
        study,
        selection,
        side=side,
        segment=segment,
        ring=ring,
        position=position,
        recording=recording,
    )
    return _figure(figure)


@router.get("/figures/timeline", response_model=dict)
def draw_timeline(evidence: CurrentEvidence) -> Response:
    """Return an inspection's events, forces, joint angles and marker error as a Plotly figure."""
    return _figure(recording_timeline(evidence))


@router.get("/animation")
def get_animation(
    evidence: CurrentEvidence,
    start_s: Annotated[float, Query(allow_inf_nan=False)] = 0,
    duration_s: Annotated[float, Query(gt=0, le=30)] = 10,
) -> Animation:
    """Return a stretch of an inspection's stick figure and markers."""
    first = min(int(np.searchsorted(evidence.time_s, start_s)), len(evidence.time_s) - 1)
    frames = slice(first, first + round(duration_s * RATE_HZ) + 1, _ANIMATION_STEP)
    return Animation(
        float(evidence.time_s[first]),
        RATE_HZ / _ANIMATION_STEP,
        _as_lists(evidence.joints_m[frames]),
        _as_lists(evidence.markers_m[frames]),
    )


def _as_lists(values: Array) -> list[Any]:
    rounded = values.astype(float).round(4).astype(object)
    rounded[~np.isfinite(values)] = None
    return list(rounded.tolist())


def _figure(figure: Any) -> Response:
    return Response(figure.to_json(), media_type="application/json")
