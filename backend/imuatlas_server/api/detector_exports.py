"""A detector of a study or of the atlas, as the files that a real device needs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from imuatlas.atlas.result import open_atlas
from imuatlas.detection.result import open_detection
from imuatlas.firmware.choice import ExportRequest
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.firmware.export import detector_archive, fitted_detector
from imuatlas.methods.pretrained.devices import Hardware
from imuatlas.methods.pretrained.files import Wearers
from imuatlas.types import Gait
from imuatlas.workflows.tuning import tuned_detector
from imuatlas_server.api.access import CurrentJob, CurrentStore, result_folder
from imuatlas_server.api.open_results import OPEN_RESULTS
from imuatlas_server.api.studies import CurrentStudy
from imuatlas_server.api.turns import ATLAS, COMPUTING

router = APIRouter(tags=["firmware"])

_ZIP = "application/zip"
_ARCHIVE: dict[int | str, dict[str, Any]] = {200: {"content": {_ZIP: {}}}}


class AtlasExportRequest(ExportRequest):
    """What to export from the atlas, and the hardware and wearers that its error is quoted for."""

    sensor: Hardware = "research-grade"
    wearers: Wearers = "healthy"


@router.get(
    "/jobs/{job_id}/detector",
    response_class=Response,
    responses=_ARCHIVE,
    dependencies=[COMPUTING.dependency],
)
def export_study_detector(
    study: CurrentStudy, query: Annotated[ExportRequest, Query()]
) -> Response:
    """Return a ZIP archive with the files of `imuatlas export-detector` for a finished study."""
    return _download(fitted_detector(study, query))


@router.get(
    "/atlas/{gait}/detector",
    response_class=Response,
    responses=_ARCHIVE,
    dependencies=[ATLAS.dependency],
)
def export_atlas_detector(gait: Gait, query: Annotated[AtlasExportRequest, Query()]) -> Response:
    """Return a ZIP archive with the files of `imuatlas export-detector --atlas`."""
    atlas = open_atlas(gait, wearers=query.wearers, sensor=query.sensor)
    return _download(fitted_detector(atlas, query))


@router.get(
    "/jobs/{job_id}/sensors/{sensor}/detector",
    response_class=Response,
    responses=_ARCHIVE,
    dependencies=[COMPUTING.dependency],
)
def export_tuned_detector(
    store: CurrentStore, job: CurrentJob, sensor: int, query: Annotated[ExportRequest, Query()]
) -> Response:
    """Return a ZIP archive with the atlas's detector, tuned to one scored sensor of a detection."""
    detection = OPEN_RESULTS.get(result_folder(store, job, "detect"), open_detection)
    bouts = detection.sensor(sensor).bouts
    gait = max(bouts, key=lambda bout: bout.strides).gait if bouts else "walking"
    return _download(tuned_detector(open_atlas(gait), detection, sensor, query))


def _download(detector: DetectorFile) -> Response:
    name = f"detector-{detector.name}-{detector.side}-{detector.segment}.zip"
    headers = {"content-disposition": f'attachment; filename="{name}"'}
    return Response(detector_archive(detector), media_type=_ZIP, headers=headers)
