"""The files that a finished job wrote."""

from fnmatch import fnmatchcase

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse
from pydantic import BaseModel
from sqlalchemy.orm import Session

from imuatlas.runtime.result_folders import REPORT
from imuatlas_server.api.access import CurrentJob, CurrentSession, CurrentStore, require_success
from imuatlas_server.api.turns import VERIFYING
from imuatlas_server.jobs.registry import definition_of
from imuatlas_server.store.database import Store
from imuatlas_server.store.inventory import recorded_checksums, result_file
from imuatlas_server.store.tables import Job
from imuatlas_server.stored_files import require_intact

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"])
_MEDIA_TYPES = {
    ".mot": "text/plain",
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


class ResultFile(BaseModel):
    """A file that a finished job wrote."""

    name: str
    size_bytes: int


@router.get("/files")
def list_job_files(
    store: CurrentStore, session: CurrentSession, job: CurrentJob
) -> list[ResultFile]:
    """List the result files of a finished job."""
    require_success(job)
    folder = store.folders.job(job)
    names = _file_names(store, session, job)
    return [ResultFile(name=name, size_bytes=(folder / name).stat().st_size) for name in names]


@router.get("/files/{name}", response_class=FileResponse, dependencies=[VERIFYING.dependency])
def download_job_file(
    store: CurrentStore, session: CurrentSession, job: CurrentJob, name: str
) -> FileResponse:
    """Return one of a finished job's result files, or answer 410 if it is missing or damaged."""
    if name not in (names := _file_names(store, session, job)):
        raise HTTPException(404, f"Its files are {', '.join(names)}.")
    require_success(job)
    stored = result_file(session, store.folders, job, name)
    require_intact([stored])
    path = stored.path
    return FileResponse(
        path,
        filename=name,
        media_type=_MEDIA_TYPES.get(path.suffix, "application/octet-stream"),
        content_disposition_type="inline" if path.suffix in (".json", ".html") else "attachment",
        headers={"content-security-policy": _REPORT_POLICY} if name == REPORT else None,
    )


def _file_names(store: Store, session: Session, job: Job) -> list[str]:
    """Return the names of the files that may be downloaded, including any that have gone."""
    definition = definition_of(job.kind)
    recorded = [
        name
        for name in sorted(recorded_checksums(session, job.id))
        if "/" not in name and any(fnmatchcase(name, each) for each in definition.file_patterns)
    ]
    return list(dict.fromkeys([*definition.file_names(store.folders.job(job)), *recorded]))
