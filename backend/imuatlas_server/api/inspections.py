"""What an inspection shows of a recording."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Depends, Query, Response

from imuatlas.body.motion import RATE_HZ
from imuatlas.figures.recording import recording_timeline
from imuatlas.recordings.inspection import StoredInspection, read_inspection
from imuatlas_server.api.access import CurrentJob, CurrentStore
from imuatlas_server.api.numbers import as_lists, json_response
from imuatlas_server.api.studies import result_folder

router = APIRouter(prefix="/jobs/{job_id}", tags=["figures"])

_ANIMATION_STEP = 2
_read_evidence = lru_cache(maxsize=4)(read_inspection)


def _evidence(store: CurrentStore, job: CurrentJob) -> StoredInspection:
    return _read_evidence(result_folder(store, job, "inspect"))


CurrentEvidence = Annotated[StoredInspection, Depends(_evidence)]


@dataclass
class Animation:
    start_s: float
    rate_hz: float
    joints_m: list[list[list[list[float | None]]]]
    """(frame, side, point, xyz): left then right; pelvis, hip, knee, ankle, heel, toe. y is up."""
    markers_m: list[list[list[float | None]]]
    """(frame, marker, xyz), null where not seen."""


@router.get("/figures/timeline", response_model=dict)
def draw_timeline(evidence: CurrentEvidence) -> Response:
    """Return an inspection's events, forces, joint angles and marker error as a Plotly figure."""
    return json_response(recording_timeline(evidence))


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
        as_lists(evidence.joints_m[frames]),
        as_lists(evidence.markers_m[frames]),
    )
