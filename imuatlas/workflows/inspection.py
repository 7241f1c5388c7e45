"""All that can be said about one file, for checking it before a study."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import BaseModel

from imuatlas.body.landmarks import missing_landmarks, recognise
from imuatlas.errors import InputError, UnconfirmedRolesError
from imuatlas.placement.manifest import read_manifest
from imuatlas.recordings.file_info import FileInfo, read_file_info
from imuatlas.recordings.inspection import InspectionReport, inspection_report
from imuatlas.recordings.manifest import is_cycle, is_manifest
from imuatlas.recordings.processing import process_recording
from imuatlas.recordings.spec import RecordingSpec


class MarkerMap(BaseModel):
    """Which landmark or segment each marker stands for."""

    roles: dict[str, str | None]
    """What each marker is taken for. One without a role is placed by how it moves, or left out."""
    missing: list[str]
    """The landmarks for scaling that no name stands for, in words."""


class Inspection(BaseModel):
    """What a file holds and, for a walk, what a study would make of it."""

    name: str
    file: FileInfo
    marker_map: MarkerMap | None = None
    walk: InspectionReport | None = None
    problem: str | None = None
    """Why a file that was read cannot be studied as it is."""
    proposed_roles: dict[str, str] = {}
    """The `marker_roles` that confirm what was worked out from the markers' motion."""


def map_markers(
    walk: Sequence[str],
    static: Sequence[str] | None = None,
    chosen: Mapping[str, str] | None = None,
) -> MarkerMap:
    """Say from the names alone what each marker is and which segments lack one."""
    in_walk, for_scaling = recognise(walk, chosen), recognise(static or walk, chosen)
    names = dict.fromkeys([*walk, *(static or ())])
    return MarkerMap(
        roles={name: in_walk.get(name) or for_scaling.get(name) for name in names},
        missing=missing_landmarks(for_scaling.values()),
    )


def inspect_path(path: Path, *, rate_hz: float | None = None) -> list[Inspection]:
    """Inspect a file, or each recording of a manifest. Raises ``InputError`` if unreadable."""
    if is_manifest(path) and not is_cycle(path):
        return [
            _inspect(spec.markers or spec.motion or path, spec)
            for spec in read_manifest(path).recordings
        ]
    spec = RecordingSpec(
        participant=path.stem[:100].strip() or "unnamed", markers=path, marker_rate_hz=rate_hz
    )
    return [_inspect(path, spec)]


def _inspect(path: Path, spec: RecordingSpec) -> Inspection:
    info = read_file_info(path, rate_hz=spec.marker_rate_hz)
    inspection = Inspection(name=path.name, file=info)
    if info.role == "markers" or spec.motion:
        with tempfile.TemporaryDirectory() as cache:
            try:
                inspection.walk = inspection_report(process_recording(spec, Path(cache)))
            except UnconfirmedRolesError as error:
                inspection.problem, inspection.proposed_roles = str(error), error.marker_roles
            except InputError as error:
                inspection.problem = str(error)
    if inspection.walk and inspection.walk.inferred_roles:
        inspection.proposed_roles = spec.marker_roles | inspection.walk.inferred_roles
    if info.markers:
        static = (
            read_file_info(spec.static, rate_hz=spec.marker_rate_hz).markers
            if spec.static
            else None
        )
        roles = inspection.proposed_roles or spec.marker_roles
        inspection.marker_map = map_markers(info.markers, static, roles)
        if inspection.walk:  # Its notices say what stood in for them.
            inspection.marker_map.missing = []
    return inspection
