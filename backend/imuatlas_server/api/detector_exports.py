"""A detector of a study or of the atlas, as the files that a real device needs."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from imuatlas.atlas.result import open_atlas
from imuatlas.firmware.choice import ExportRequest
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.firmware.export import detector_archive, fitted_detector
from imuatlas.methods.pretrained.devices import Hardware
from imuatlas.types import Gait
from imuatlas_server.api.studies import CurrentStudy
from imuatlas_server.api.turns import ATLAS, COMPUTING

router = APIRouter(tags=["firmware"])

_ZIP = "application/zip"
_ARCHIVE: dict[int | str, dict[str, Any]] = {200: {"content": {_ZIP: {}}}}


class AtlasExportRequest(ExportRequest):
    """What to export from the atlas, and the hardware that it is for."""

    sensor: Hardware = "research-grade"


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
    return _download(fitted_detector(open_atlas(gait, sensor=query.sensor), query))


def _download(detector: DetectorFile) -> Response:
    name = f"detector-{detector.name}-{detector.side}-{detector.segment}.zip"
    headers = {"content-disposition": f'attachment; filename="{name}"'}
    return Response(detector_archive(detector), media_type=_ZIP, headers=headers)
