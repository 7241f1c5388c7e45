"""The files that a finished job wrote."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse
from pydantic import BaseModel

from imuatlas.runtime.result_folders import REPORT
from imuatlas_server.api.access import CurrentJob, CurrentStore, result_folder
from imuatlas_server.jobs.registry import definition_of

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
def list_job_files(store: CurrentStore, job: CurrentJob) -> list[ResultFile]:
    """List the result files of a finished job."""
    folder = result_folder(store, job, job.kind)
    names = definition_of(job.kind).file_names(folder)
    return [ResultFile(name=name, size_bytes=(folder / name).stat().st_size) for name in names]


@router.get("/files/{name}", response_class=FileResponse)
def download_job_file(store: CurrentStore, job: CurrentJob, name: str) -> FileResponse:
    """Return one of a finished job's result files."""
    if name not in (names := definition_of(job.kind).file_names(store.folders.job(job))):
        raise HTTPException(404, f"Its files are {', '.join(names)}.")
    path = result_folder(store, job, job.kind) / name
    return FileResponse(
        path,
        filename=name,
        media_type=_MEDIA_TYPES.get(path.suffix, "application/octet-stream"),
        content_disposition_type="inline" if path.suffix in (".json", ".html") else "attachment",
        headers={"content-security-policy": _REPORT_POLICY} if name == REPORT else None,
    )
