"""What a file holds, found without fitting a body."""

from pathlib import Path, PurePosixPath
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from imuatlas.body.labelling.roles import label_markers
from imuatlas.body.landmarks import landmarks, recognise
from imuatlas.body.markers import one_person, orient, subjects
from imuatlas.errors import InputError, Notice
from imuatlas.formats.archive import is_archive
from imuatlas.formats.c3d_layout import is_c3d
from imuatlas.formats.capture import Capture, Markers
from imuatlas.formats.imu.binary import binary_reader
from imuatlas.formats.imu.facts import (
    ImuInfo,
    first_imu,
    imu_info,
    refuse_damaged_export,
    sheet_with_imus,
)
from imuatlas.formats.imu.files import first_sheet
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.limits import MAX_DURATION_S, MAX_LOG_BYTES, check_file
from imuatlas.formats.osim import is_model, read_model
from imuatlas.formats.reading import read_capture
from imuatlas.formats.rows import is_workbook
from imuatlas.recordings.body_dimensions import landmark_distances_m
from imuatlas.recordings.manifest import is_cycle, is_manifest, parse_toml
from imuatlas.recordings.spec import FileRole
from imuatlas.recordings.traits import Traits, is_scaled_model, traits_of_angles, traits_of_markers
from imuatlas.types import Span

# While standing, a typical marker stays within this share of the body's spread.
_STANDING_SHARE = 0.06
_LONGEST_CYCLE_S = 2.5


class FileInfo(BaseModel):
    """What one file holds, as far as that can be told without fitting a body."""

    role: FileRole | Literal["imu", "cycle"]
    """What the file is good for in a recording."""
    span_s: Span | None = None
    rate_hz: float | None = None
    rate_given: bool = False
    """Whether the rate is the user's, for a table without times."""
    frames: int | None = None
    markers: list[str] = []
    """Those seen at all, without subject prefixes."""
    subjects: list[str] = []
    """The prefixes to choose from, only if there are several people."""
    coordinates: list[str] = []
    segments: list[str] = []
    """Those whose poses the file holds, in place of markers."""
    plates: int = 0
    event_labels: int = 0
    mass_kg: float | None = None
    height_m: float | None = None
    up_axis: str | None = None
    length_unit: str | None = None
    distances_m: dict[str, float] = {}
    """Between landmarks on one segment; they tell whether two trials are of one person."""
    imu: ImuInfo | None = None
    """For an IMU export, or a C3D with IMU channels."""
    named_files: list[str] = []
    """Those that a mean cycle refers to."""
    notices: list[Notice] = []
    traits: Traits = Field(default=Traits(), exclude=True)
    """What the walk or the person is recognised by in other files. It is stored but not shown."""

    def stored(self) -> dict[str, Any]:
        """Return all of it as JSON values, traits included."""
        return self.model_dump(mode="json") | {"traits": self.traits.model_dump(mode="json")}


def read_file_info(path: Path, *, rate_hz: float | None = None, as_imu: bool = False) -> FileInfo:
    """Say what a file is. Raises ``InputError`` if it is none of ours.

    With ``as_imu``, any table counts as an IMU's, whose columns are to be picked.
    """
    check_file(path, max_bytes=MAX_LOG_BYTES)
    if is_cycle(path):
        return FileInfo(role="cycle", named_files=_named_by_cycle(path))
    if is_manifest(path):
        cause = "This is a manifest, which lists recordings for the command line."
        raise InputError(path.name, cause, "Here, add the files that it names.")
    if not is_c3d(path) and not is_workbook(path) and is_model(path):
        read_model(path)
        return FileInfo(role="model", traits=Traits(is_scaled=is_scaled_model(path)))
    if as_imu and not is_c3d(path):
        return FileInfo(role="imu", imu=imu_info(first_sheet(path)))
    # Names such as "Left Ankle" or "knee_gyro_x" would otherwise pass for joint angles.
    sheet = sheet_with_imus(path)
    if sheet and (binary_reader(path) or (not sheet.is_last and sheet.sensors)):
        info = _imu_file_info(sheet, rate_hz)
        if binary_reader(path) or np.ptp(info.span_s or (0, np.inf)) > MAX_DURATION_S:
            return info  # No motion capture is that long.
    try:
        capture = read_capture(path, rate_hz=rate_hz)
    except InputError:
        if sheet is None and not is_archive(path):
            refuse_damaged_export(path)
        if sheet is None or (is_c3d(path) and not sheet.sensors):
            raise
        return _imu_file_info(sheet, rate_hz)
    if sheet and not is_c3d(path) and not (capture.plates or _is_body(capture)):
        return _imu_file_info(sheet, rate_hz)
    info = FileInfo(
        role=_role(capture),
        rate_given=rate_hz is not None,
        plates=len(capture.plates),
        event_labels=len(capture.labels) + len(capture.labels_without_side),
        segments=list(capture.segments.position) if capture.segments else [],
        coordinates=list(capture.angles.names) if capture.angles else [],
        mass_kg=capture.mass_kg,
        height_m=capture.height_m,
        imu=imu_info(sheet) if sheet and imu_info(sheet).sensors else None,
        notices=list(capture.notices),
    )
    moving = capture.markers or capture.segments or capture.angles
    if series := moving or next(iter(capture.plates), None):
        time_s = series.time_s
        info.span_s, info.frames = (float(time_s[0]), float(time_s[-1])), len(time_s)
        info.rate_hz = round(float(1 / (time_s[1] - time_s[0])), 3) if len(time_s) > 1 else None
    if capture.markers:
        _add_marker_info(info, capture.source, capture.markers)
    elif capture.angles:
        info.traits = traits_of_angles(capture.angles)
    return info


def _named_by_cycle(path: Path) -> list[str]:
    content = parse_toml(path)
    reference = content.get("reference")
    named = content["imu"], isinstance(reference, dict) and reference.get("file")
    return [PurePosixPath(name).name for name in named if isinstance(name, str)]


def _is_body(capture: Capture) -> bool:
    if capture.markers:
        return sum(role in landmarks() for role in recognise(capture.markers.names).values()) >= 6
    return bool(capture.angles and "pelvis_tilt" in capture.angles.names)


def _imu_file_info(sheet: Sheet, rate_hz: float | None) -> FileInfo:
    """The length of a long file is estimated from its first piece."""
    try:
        imu, contents = first_imu(sheet, rate_hz), imu_info(sheet)
    except InputError:
        if not _is_one_cycle(sheet):
            raise
        return FileInfo(role="imu", imu=imu_info(sheet), frames=len(sheet.values))
    frames = len(imu.time_s) if sheet.is_last else round(len(sheet.values) / sheet.share_read)
    info = FileInfo(role="imu", imu=contents, frames=frames, notices=list(imu.notices))
    if rate_hz or not contents.needs_rate:
        info.span_s = float(imu.time_s[0]), float(imu.time_s[0] + (frames - 1) / imu.rate_hz)
        info.rate_hz, info.rate_given = round(imu.rate_hz, 3), contents.needs_rate
    else:
        message = f"{sheet.source} has no times and states no rate."
        info.notices.append(Notice(code="imu-no-rate", message=message, remedy="Give rate_hz."))
    return info


def _is_one_cycle(sheet: Sheet) -> bool:
    """Whether a table may be a mean cycle, which has no rest from which to tell its units."""
    if "time_s" not in sheet.names or not len(sheet.values):
        return False
    return bool(np.ptp(sheet.values[:, sheet.names.index("time_s")]) < _LONGEST_CYCLE_S)


def _role(capture: Capture) -> FileRole:
    if segments := capture.segments:
        joints = np.stack(list(segments.position.values()), axis=1)
        names = [name.replace("foot", "heel") for name in segments.position]
        is_still = _stands_still(Markers(tuple(names), segments.time_s, joints, 1.0))
        return "static" if is_still else "markers"
    if capture.markers:
        return "static" if _stands_still(capture.markers) else "markers"
    return "motion" if capture.angles else "forces" if capture.plates else "events"


def _stands_still(markers: Markers) -> bool:
    """Judge by the feet if they are recognised, since on a treadmill little else moves far."""
    roles = recognise(markers.names)
    on_feet = [i for i, n in enumerate(markers.names) if roles.get(n, "").endswith(("heel", "toe"))]
    paths = [path[np.isfinite(path[:, 0])] for path in markers.positions_m.transpose(1, 0, 2)]
    seen = [index for index, path in enumerate(paths) if len(path)]
    if not seen:
        return False
    centres = np.array([np.median(paths[index], axis=0) for index in seen])
    # Some files store forces and other numbers as points, which lie far from the body.
    reach = np.linalg.norm(centres - np.median(centres, axis=0), axis=1)
    size = np.linalg.norm(np.ptp(centres[reach <= 3 * np.median(reach)], axis=0))
    judged = [index for index in on_feet if index in seen] or seen
    ranges = [
        np.linalg.norm(np.ptp(np.percentile(paths[i], [2, 98], axis=0), axis=0)) for i in judged
    ]
    return bool(np.percentile(ranges, 75) < _STANDING_SHARE * size)


def _add_marker_info(info: FileInfo, source: str, markers: Markers) -> None:
    seen = np.ravel(np.isfinite(markers.positions_m[:, :, 0]).any(axis=0))
    names = (name.rpartition(":")[2] for name, s in zip(markers.names, seen, strict=True) if s)
    info.markers = list(dict.fromkeys(names))
    people = subjects(markers)
    info.subjects = people if len(people) > 1 else []
    try:
        inferred = label_markers(one_person(source, markers, None)).roles
        oriented = orient(source, markers, chosen_roles=inferred)
    except InputError:
        return  # Choosing a subject or mapping the markers may yet make it usable.
    info.up_axis, info.length_unit = oriented.up_axis, oriented.unit
    info.notices += oriented.notices
    info.distances_m, info.traits = landmark_distances_m(oriented), traits_of_markers(oriented)
