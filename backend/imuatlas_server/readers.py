"""The functions that read uploads. `store.parsing` calls them in a child process."""

from pathlib import Path
from typing import Any

from imuatlas.formats.archive import unpack
from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.pipelines import worth_reading
from imuatlas.types import Instruments, Progress
from imuatlas_server.errors import disk_full


def file_info(path: Path, rate_hz: float | None, as_imu: bool, progress: Progress) -> FileInfo:
    """Return what an uploaded file holds."""
    return read_file_info(path, rate_hz=rate_hz, as_imu=as_imu)


def unpack_archive(archive: Path, target: Path, room_bytes: float, progress: Progress) -> None:
    """Unpack what is worth reading of a ZIP archive into ``target``, if there is room."""

    def require_room(size_bytes: int) -> None:
        if size_bytes > room_bytes:
            raise disk_full()

    unpack(archive, target, worth_reading, require_room)


def score_detections(
    study_folder: Path,
    paths: list[Path],
    name: str,
    needs: Instruments,
    look_ahead_ms: float | None,
    progress: Progress,
) -> Any:
    """Score tables of detections, store them in a study, and return their ``DetectorFacts``."""
    from imuatlas.placement.result import open_study  # Most of these processes never need it.
    from imuatlas.placement.results.uploaded_detections import write_upload

    study = open_study(study_folder)
    return write_upload(study, paths, name, study_folder, needs=needs, look_ahead_ms=look_ahead_ms)
