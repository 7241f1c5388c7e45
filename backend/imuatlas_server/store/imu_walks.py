"""Pair a project's IMU files into walks."""

from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from imuatlas.detection.bare_files import walks_by_names
from imuatlas.real_imus.spec import MAX_IMUS
from imuatlas.recordings.file_info import FileInfo
from imuatlas_server.store.tables import File, ImuWalk


def match_imu_walks(session: Session, project_id: str) -> None:
    """Make walks of the new IMU files whose names say where the sensors were.

    Files beside motion capture or a mean cycle belong to those, and are left alone.
    """
    query = select(File).filter_by(project_id=project_id).order_by(File.name, File.created_at)
    files = session.scalars(query).all()
    taken = {f.folder for f in files if f.facts["role"] in ("markers", "motion", "cycle")}
    new = {Path("/", f.folder, f.name): f for f in files if not (f.was_used or f.folder in taken)}
    sensors = {
        path: {name: {"acc", "gyro"} for name in imu.sensors}
        | {name: {str(signal)} for name, signal in imu.partial.items()}
        for path, file in new.items()
        if (imu := FileInfo(**file.facts).imu) and not imu.needs_rate
    }
    event_files = [path for path, file in new.items() if file.facts["role"] == "events"]

    def used(path: Path) -> str:
        new[path].was_used = True
        return new[path].id

    for walk in walks_by_names(sensors, event_files):
        imus = [imu | {"file": used(imu["file"])} for imu in walk["imu"][:MAX_IMUS]]
        settings = walk | {"imu": imus, "events": walk["events"] and used(walk["events"])}
        session.add(ImuWalk(project_id=project_id, settings=settings))
