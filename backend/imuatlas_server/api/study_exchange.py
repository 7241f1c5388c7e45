"""Signals out and detections in, so that users can test code that never runs here."""

import shutil
import tempfile
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Query, UploadFile
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from imuatlas.errors import InputError
from imuatlas.events.evaluation.score_key import score_keys_of
from imuatlas.outcomes.registry import outcome_keys
from imuatlas.placement.results import signal_export
from imuatlas.placement.results.folder import remove_upload
from imuatlas.runtime.scratch import scratch_prefix
from imuatlas.types import Instruments
from imuatlas_server.api.access import CurrentJob, CurrentSession, CurrentStore
from imuatlas_server.api.forms import FormRoute
from imuatlas_server.api.studies import CurrentStudy
from imuatlas_server.api.table_routes import StudyDetector
from imuatlas_server.api.turns import EXPORTING, READING
from imuatlas_server.store.folders import remove, safe_name
from imuatlas_server.store.inventory import record_sizes
from imuatlas_server.store.parsing import call_exporter, call_reader
from imuatlas_server.store.quota import require_quota

router = APIRouter(prefix="/jobs/{job_id}", tags=["own algorithms"], route_class=FormRoute)

_MAX_VALUES = 40_000_000


@router.get("/signals", response_class=FileResponse, dependencies=[EXPORTING.dependency])
def export_signals(
    store: CurrentStore,
    study: CurrentStudy,
    sensor: Annotated[
        list[str],
        Query(max_length=1000, description="`left_shank_R4_S1`, `left shank front`, or `all`."),
    ],
    format: signal_export.Format = "csv",
    misplaced: Annotated[
        bool, Query(description="Add each sensor misplaced in four ways.")
    ] = False,
) -> FileResponse:
    """Return a zip archive with these sensors' signals in every recording."""
    chosen = signal_export.find_sensors(study.grid, sensor, misplaced=misplaced)
    if (count := signal_export.count_values(study, chosen)) > _MAX_VALUES:
        cause = f"It would hold {count:,} values, and one download may hold {_MAX_VALUES:,}."
        raise InputError("The export", cause, "Choose fewer sensors at a time.")
    scratch = Path(tempfile.mkdtemp(prefix=scratch_prefix()))
    try:
        arguments = study.folder, chosen, format, scratch
        archive = call_exporter(store, "write_signal_archive", *arguments)
    except BaseException:
        remove(scratch)
        raise
    cleanup = BackgroundTask(remove, scratch)
    return FileResponse(archive, filename="signals.zip", background=cleanup)


@router.post("/detections", status_code=201, dependencies=[READING.dependency])
def upload_detections(
    store: CurrentStore,
    session: CurrentSession,
    job: CurrentJob,
    study: CurrentStudy,
    file: list[UploadFile],
    name: Annotated[str, Form(max_length=100)],
    needs: Annotated[Instruments, Form()] = "both",
    look_ahead_ms: Annotated[float | None, Form(ge=0, le=1e6)] = None,
) -> StudyDetector:
    """Score tables of detected times as one more detector. The same name again replaces it."""
    store.disk.require_room()
    require_quota(session, store.settings, job.project_id)
    with tempfile.TemporaryDirectory(prefix=scratch_prefix()) as scratch:
        paths = [Path(scratch, str(n), safe_name(f.filename or "")) for n, f in enumerate(file)]
        for path, upload in zip(paths, file, strict=True):
            path.parent.mkdir()
            with path.open("wb") as target:
                shutil.copyfileobj(upload.file, target)
        arguments = study.folder, paths, name, needs, look_ahead_ms
        facts = call_reader(store, paths, "score_detections", *arguments)
    record_sizes(session, store.folders, job)
    session.commit()
    return StudyDetector(
        **dict(facts), views=score_keys_of(facts) or outcome_keys(facts, facts.outcomes)
    )


@router.delete("/detections/{name}", status_code=204)
def delete_detections(
    store: CurrentStore, session: CurrentSession, job: CurrentJob, study: CurrentStudy, name: str
) -> None:
    """Remove uploaded detections and their scores from a study."""
    if name not in [detector.name for detector in study.uploads()]:
        raise HTTPException(404, "No detections were uploaded under this name.")
    remove_upload(study.folder, name)
    record_sizes(session, store.folders, job)
    session.commit()
