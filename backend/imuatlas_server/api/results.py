"""What a finished job wrote, and a study's numbers."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel

from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.scoring import METRICS
from imuatlas.networks.training import result as learnt
from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results import folder as stored
from imuatlas.placement.results.statistics import statuses
from imuatlas.reconstruction import result as gait
from imuatlas.recordings.inspection import INSPECTION
from imuatlas.runtime.result_folders import METRICS_TABLE, REPORT, SUMMARY, TRAJECTORIES_TABLE
from imuatlas.sensors.regions import site_label, site_words
from imuatlas.types import Segment, Side
from imuatlas.validation.result import AGREEMENT, DETECTORS, PRESET
from imuatlas_server.api.access import CurrentJob, CurrentStore
from imuatlas_server.api.numbers import as_lists, json_response
from imuatlas_server.api.studies import CurrentSelection, CurrentStudy, result_folder
from imuatlas_server.store.tables import Job, JobKind

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])

_FILES: dict[JobKind, tuple[str, ...]] = {
    "study": (stored.SENSORS, stored.EVENTS, SUMMARY, REPORT),
    "inspect": (INSPECTION,),
    "reconstruct": (METRICS_TABLE, TRAJECTORIES_TABLE, SUMMARY, REPORT),
    "learn": (learnt.METRICS, learnt.PEOPLE, SUMMARY, REPORT),
    "predict": (METRICS_TABLE, TRAJECTORIES_TABLE, SUMMARY, REPORT),
    "validate": (AGREEMENT, DETECTORS, SUMMARY, REPORT),
}
_MORE_FILES: dict[JobKind, str] = {
    "learn": "*.npz",
    "validate": PRESET.format(number="*"),
    "reconstruct": gait.MOTION.format(stride="*", setup="*"),
}
_MEDIA_TYPES = {
    ".mot": "text/plain",
    ".npz": "application/octet-stream",
    ".csv": "text/csv",
    ".json": "application/json",
    ".html": "text/html",
    ".toml": "application/toml",
}
# The report runs its own inline scripts, so it gets an origin of its own and no network.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
_MISPLACED = ("misplaced_mae_ms", "misplaced_nmae_pct", "misplaced_recall")


class ResultFile(BaseModel):
    name: str
    size_bytes: int


class StudyDetector(DetectorFacts):
    views: list[ScoreKey]


class SensorScore(BaseModel):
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
    """The columns of `sensors.csv`. For several people, counts are sums and the rest medians."""


class Wishes(Constraints):
    condition: str | None = None
    """By default the first."""
    with_slip: bool = True
    """Without `may_slip` the answer comes sooner."""


@router.get("/files")
def list_job_files(store: CurrentStore, job: CurrentJob) -> list[ResultFile]:
    folder = result_folder(store, job, job.kind)
    return [ResultFile(name=n, size_bytes=(folder / n).stat().st_size) for n in _names(store, job)]


@router.get("/files/{name}", response_class=FileResponse)
def download_job_file(store: CurrentStore, job: CurrentJob, name: str) -> FileResponse:
    if name not in (names := _names(store, job)):
        raise HTTPException(404, f"Its files are {', '.join(names)}.")
    path = result_folder(store, job, job.kind) / name
    return FileResponse(
        path,
        filename=name,
        media_type=_MEDIA_TYPES[path.suffix],
        content_disposition_type="inline" if path.suffix in (".json", ".html") else "attachment",
        headers={"content-security-policy": _REPORT_POLICY} if name == REPORT else None,
    )


@router.get("/detectors")
def list_study_detectors(study: CurrentStudy) -> list[StudyDetector]:
    """Return those that the study ran, and then those whose detections were uploaded."""
    return [StudyDetector(**dict(facts), views=score_keys_of(facts)) for facts in study.detectors]


@router.get("/sensors", response_model=list[SensorScore])
def list_sensor_scores(study: CurrentStudy, selection: CurrentSelection) -> Response:
    """Return all sensors, in the order that a map's `customdata` refers to."""
    grid, leg, columns = study.grid, selection.side, (*METRICS, *_MISPLACED)
    counts = np.nansum(selection.scores[:, :, :2], axis=0)
    rows = as_lists(np.column_stack([counts, *map(selection.median, columns[2:])]))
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
def get_recommendation(study: CurrentStudy, wishes: Annotated[Wishes, Query()]) -> Recommendation:
    """Return the best sites. Constraints that are not given are those of the study."""
    given = wishes.model_dump(include=set(Constraints.model_fields), exclude_defaults=True)
    condition = wishes.condition or study.conditions[0]
    if not given and not study.uploads():
        for ready in study.summary.recommendations:
            if ready.condition == condition:
                return ready
    wanted = Constraints(**dict(study.settings.recommend) | given)
    return recommend(study, wanted, condition, with_slip=wishes.with_slip)


def _names(store: CurrentStore, job: Job) -> list[str]:
    pattern = _MORE_FILES.get(job.kind, stored.upload_table("*"))
    return [*_FILES[job.kind], *sorted(path.name for path in store.folders.job(job).glob(pattern))]
