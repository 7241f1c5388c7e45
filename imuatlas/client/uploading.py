"""Send files, folders and manifests to a project."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rich.console import Console

from imuatlas.client.connection import Connection
from imuatlas.client.errors import ApiError
from imuatlas.detection.spec import DetectionSpec
from imuatlas.placement.manifest import read_manifest
from imuatlas.recordings.manifest import IMU_FILES, manifest_content
from imuatlas.recordings.upload_paths import files_to_upload, folder_below
from imuatlas.runtime.storage import file_sha256
from imuatlas.validation.spec import read_validation

_UNUSABLE_FILE = (413, 422)


def upload_paths(client: Connection, project_id: str, paths: Sequence[str | Path]) -> None:
    """Upload files and folders, have them paired, and list on standard error what is skipped."""
    sent: set[str] = set()
    for file, folder, is_named in files_to_upload(paths):
        try:
            added = _send_file(client, project_id, file, folder=folder)
        except ApiError as error:
            if is_named or error.status not in _UNUSABLE_FILE:
                raise
            _report_skipped(f"{folder}/{error}")
            continue
        archive = added.get("archive") or {"file_ids": [added["id"]], "skipped": []}
        sent.update(archive["file_ids"])
        for reason in archive["skipped"]:
            _report_skipped(reason)
    client.request("POST", f"/projects/{project_id}/recordings/match")
    for stored in client._all(f"/projects/{project_id}/files"):
        for notice in stored["facts"]["notices"]:
            if notice["code"] == "same-walk" and stored["id"] in sent:
                _report_skipped(f"{stored['folder']}/{stored['name']}: {notice['message']}")


def upload_manifest(client: Connection, project_id: str, path: Path) -> None:
    """Upload a manifest's files, and add its recordings or update those that are there."""
    content = manifest_content(path)
    imu_file_ids: dict[Path, str] = {}
    has_imus = any(entry.get("imu") for entry in content["recordings"])
    specs = (read_validation(path) if has_imus else read_manifest(path)).recordings
    folder_of = partial(folder_below, path.resolve().parent)
    earlier: dict[tuple[str, ...], list[str]] = {}
    hashes = {f["id"]: f["sha256"] for f in client._all(f"/projects/{project_id}/files")}
    for recording in client._all(f"/projects/{project_id}/recordings"):
        walk = recording["files"].get("markers") or recording["files"]["motion"]
        known_as = _recording_key(recording, hashes.get(walk, ""))
        earlier.setdefault(known_as, []).append(recording["id"])
    for spec in specs:
        rate = {"rate_hz": spec.marker_rate_hz} if spec.marker_rate_hz else {}
        files = {
            role: _put(client, project_id, file, folder=folder_of(file), **rate)
            for role, file in spec.files().items()
        }
        body = spec.model_dump(
            mode="json", exclude_none=True, exclude={str(role) for role in files}
        )
        for entry, key in product(body.get("imu", ()), IMU_FILES):
            if key not in entry:
                continue
            imu_file = Path(entry[key])
            if imu_file not in imu_file_ids:
                options = {"as_imu": True} if "columns" in entry else {}
                imu_file_ids[imu_file] = _put(
                    client, project_id, imu_file, folder=folder_of(imu_file), **options
                )
            entry[key] = imu_file_ids[imu_file]
        body["files"] = files
        walk_sha256 = file_sha256(spec.markers or spec.files()["motion"])
        if same := earlier.get(_recording_key(body, walk_sha256)):
            client.request("PATCH", f"/recordings/{same.pop(0)}", json=body)
        else:
            client.request("POST", f"/projects/{project_id}/recordings", json=body)


def upload_walks(client: Connection, project_id: str, spec: DetectionSpec) -> list[dict[str, Any]]:
    """Upload a detection's files, and return its recordings as the ``walks`` of a request."""

    @cache
    def file_id(file: Path, *, as_imu: bool = False) -> str:
        options = {"as_imu": True} if as_imu else {}
        return _put(client, project_id, file, folder=file.resolve().parent.name, **options)

    return [
        recording.model_dump(mode="json")
        | {
            "events": recording.events and file_id(recording.events),
            "imu": [
                imu.model_dump(mode="json", exclude={"calibration"})
                | {"file": file_id(imu.file, as_imu=imu.columns is not None)}
                for imu in recording.imu
            ],
        }
        for recording in spec.recordings
    ]


def _put(client: Connection, project_id: str, file: Path, **query: Any) -> str:
    return str(_send_file(client, project_id, file, **query)["id"])


def _send_file(client: Connection, project_id: str, file: Path, **query: Any) -> Any:
    path = f"/projects/{project_id}/files/{quote(file.name, safe='')}"
    return client.request("PUT", path, file=file, params=query).json()


def _recording_key(recording: dict[str, Any], walk_sha256: str) -> tuple[str, ...]:
    """Return what makes a manifest's entry the same as one of a project's recordings."""
    keys = "participant", "condition", "subject", "exclude_s"
    return walk_sha256, *(str(recording.get(key)) for key in keys)


def _report_skipped(reason: str) -> None:
    Console(stderr=True, markup=False, highlight=False, soft_wrap=True).print(f"Skipped {reason}")
