"""Use an IMU Atlas server from Python: upload, submit, wait, and get results as DataFrames."""

import io
import os
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import quote

import httpx
import pandas as pd
from pydantic_core import to_jsonable_python
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from imuatlas.formats.result_tables import read_result_table
from imuatlas.placement.manifest import read_manifest
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.results.summary import StudySummary
from imuatlas.recordings.manifest import IMU_FILES, manifest_content
from imuatlas.validation.spec import read_validation

__all__ = ["ApiError", "Client", "Job", "JobError", "Project"]

_PAUSES_S = (0.5, 1, 2, 4, 8)
_POLL_S = 0.5


class ApiError(Exception):
    """The server refused a request, or could not be reached, in which case ``status`` is 0."""

    def __init__(self, status: int, detail: str, remedy: str = "") -> None:
        super().__init__(f"{detail} {remedy}".strip())
        self.status, self.detail, self.remedy = status, detail, remedy


class JobError(Exception):
    """A job failed or was cancelled."""


class Client:
    def __init__(self, url: str | None = None, token: str | None = None) -> None:
        """By default they are taken from ``IMUATLAS_URL`` and ``IMUATLAS_TOKEN``."""
        url = url or os.environ.get("IMUATLAS_URL", "http://127.0.0.1:8000")
        token = token or os.environ.get("IMUATLAS_TOKEN")
        self._http = httpx.Client(
            base_url=url.rstrip("/").removesuffix("/api/v1") + "/api/v1",
            headers={"authorization": f"Bearer {token}"} if token else None,
            timeout=httpx.Timeout(600, connect=10),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def create_project(self, name: str, description: str = "") -> "Project":
        made = self.request("POST", "/projects", json={"name": name, "description": description})
        return Project(self, made.json()["id"], made.json()["name"])

    def projects(self) -> list["Project"]:
        return [Project(self, each["id"], each["name"]) for each in self._all("/projects")]

    def project(self, project_id: str) -> "Project":
        found = self.request("GET", f"/projects/{quote(project_id, safe='')}").json()
        return Project(self, found["id"], found["name"])

    def job(self, job_id: str) -> "Job":
        return Job(self, self.request("GET", f"/jobs/{quote(job_id, safe='')}").json())

    def request(
        self, method: str, path: str, *, file: Path | None = None, **options: Any
    ) -> httpx.Response:
        """Call any route under ``/api/v1``. What is safe to repeat outlasts a server's restart."""
        is_safe = method in ("GET", "PUT") or "idempotency-key" in options.get("headers", {})
        for pause_s in (*_PAUSES_S * is_safe, None):
            try:
                with file.open("rb") if file else io.BytesIO() as content:
                    response = self._http.request(
                        method, path, content=content if file else None, **options
                    )
                if response.status_code not in (502, 503, 504) or pause_s is None:
                    break
            except httpx.TransportError as error:
                if pause_s is None:
                    raise ApiError(0, f"{self._http.base_url} does not answer ({error}).") from None
            time.sleep(pause_s or 0)
        if response.is_success:
            return response
        is_problem = "json" in response.headers.get("content-type", "")
        problem = response.json() if is_problem else {}
        detail = problem.get("detail", f"The server answered {response.status_code}.")
        raise ApiError(response.status_code, detail, problem.get("remedy", ""))

    def _all(self, path: str, **query: str) -> Iterator[dict[str, Any]]:
        offset, total = 0, 1
        while offset < total:
            page = self.request("GET", path, params=query | {"limit": 500, "offset": offset}).json()
            yield from page["items"]
            offset, total = offset + page["limit"], page["total"]

    def _submit(self, path: str, body: dict[str, Any], key: str | None) -> Any:
        headers = {"idempotency-key": key or uuid.uuid4().hex}
        return self.request("POST", path, json=to_jsonable_python(body), headers=headers).json()


@dataclass(frozen=True)
class Project:
    client: Client = field(repr=False)
    id: str
    name: str

    def upload(self, *paths: str | Path) -> pd.DataFrame:
        """Add files and whole folders, have them paired, and return the project's recordings."""
        for path in map(Path, paths):
            inside = (
                p for p in sorted(path.rglob("*")) if p.is_file() and not p.name.startswith(".")
            )
            for file in inside if path.is_dir() else [path]:
                folder = file.parent.relative_to(path.parent).as_posix() if path.is_dir() else ""
                self._put(file, folder=folder)
        self.client.request("POST", f"/projects/{self.id}/recordings/match")
        return self.recordings()

    def upload_manifest(self, path: str | Path) -> pd.DataFrame:
        """Add a manifest's recordings with all their settings, and return the project's."""
        content = manifest_content(Path(path))
        exports: dict[Path, str] = {}
        has_imus = any(entry.get("imu") for entry in content["recordings"])
        for spec in (read_validation(path) if has_imus else read_manifest(path)).recordings:
            rate = {"rate_hz": spec.marker_rate_hz} if spec.marker_rate_hz else {}
            files = {
                role: self._put(p, folder=p.parent.name, **rate) for role, p in spec.files().items()
            }
            body = spec.model_dump(
                mode="json", exclude_none=True, exclude={str(role) for role in files}
            )
            for entry, key in product(body.get("imu", ()), IMU_FILES):
                if key not in entry:
                    continue
                export = Path(entry[key])
                if export not in exports:
                    picked = {"as_imu": True} if "columns" in entry else {}
                    exports[export] = self._put(export, folder=export.parent.name, **picked)
                entry[key] = exports[export]
            self.client.request(
                "POST", f"/projects/{self.id}/recordings", json=body | {"files": files}
            )
        return self.recordings()

    def recordings(self) -> pd.DataFrame:
        columns = ["id", "participant", "condition", "affected_side", "height_m", "mass_kg"]
        return pd.DataFrame(self.client._all(f"/projects/{self.id}/recordings"), columns=columns)

    def share(self, name: str, role: Literal["viewer", "editor"] = "viewer") -> None:
        self.client.request(
            "POST", f"/projects/{self.id}/members", json={"name": name, "role": role}
        )

    def study(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a study with the settings of a manifest. The same key returns the same job."""
        body = {"kind": "study", "project_id": self.id, **settings}
        return Job(self.client, self.client._submit("/jobs", body, idempotency_key))

    def validate(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a check against the recordings' real IMUs; by default of all that have some."""
        body = {"kind": "validate", "project_id": self.id, **settings}
        return Job(self.client, self.client._submit("/jobs", body, idempotency_key))

    def reconstruct(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a reconstruction; by default of all the project's recordings and cycles."""
        body = {"kind": "reconstruct", "project_id": self.id, **self._with_strides(settings)}
        return Job(self.client, self.client._submit("/jobs", body, idempotency_key))

    def learn(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a training; by default on all the project's recordings."""
        body = {"kind": "learn", "project_id": self.id, **settings}
        return Job(self.client, self.client._submit("/jobs", body, idempotency_key))

    def predict(
        self, model: "Job", *, idempotency_key: str | None = None, **settings: Any
    ) -> "Job":
        """Apply a finished training; by default to all the project's recordings and cycles."""
        body = {"kind": "predict", "project_id": self.id, "model_id": model.id}
        return Job(
            self.client,
            self.client._submit("/jobs", body | self._with_strides(settings), idempotency_key),
        )

    def sweep(
        self,
        parameter: str,
        values: Sequence[Any],
        *,
        idempotency_key: str | None = None,
        **settings: Any,
    ) -> list["Job"]:
        """Queue a study for each value of a setting such as ``sensor.rate_hz``."""
        job = {"kind": "study", "project_id": self.id, **settings}
        plain = [value.item() if hasattr(value, "item") else value for value in values]
        body = {"job": job, "parameter": parameter, "values": plain}
        return [
            Job(self.client, each)
            for each in self.client._submit("/batches", body, idempotency_key)["jobs"]
        ]

    def jobs(self) -> list["Job"]:
        """Return its studies, the newest first."""
        return [
            Job(self.client, each)
            for each in self.client._all("/jobs", project_id=self.id, kind="study")
        ]

    def _with_strides(self, settings: dict[str, Any]) -> dict[str, Any]:
        if settings.keys() & {"recording_ids", "cycle_ids", "walks"}:
            return settings
        files = self.client._all(f"/projects/{self.id}/files")
        return settings | {
            "cycle_ids": [file["id"] for file in files if file["facts"]["role"] == "cycle"],
            "recording_ids": self.recordings()["id"].tolist(),
        }

    def _put(self, file: Path, **query: Any) -> str:
        path = f"/projects/{self.id}/files/{quote(file.name, safe='')}"
        return str(self.client.request("PUT", path, file=file, params=query).json()["id"])


@dataclass
class Job:
    client: Client = field(repr=False)
    facts: dict[str, Any] = field(repr=False)
    """The job as the API last showed it."""

    @property
    def id(self) -> str:
        return str(self.facts["id"])

    @property
    def state(self) -> str:
        return str(self.facts["state"])

    def __repr__(self) -> str:
        return f"Job(id={self.id!r}, state={self.state!r})"

    def refresh(self) -> Self:
        return self._update("GET", "")

    def cancel(self) -> Self:
        return self._update("POST", "/cancel")

    def retry(self) -> Self:
        return self._update("POST", "/retry")

    def wait(self, *, timeout_s: float = float("inf"), progress: bool = True) -> Self:
        """Wait for success. Raises ``JobError``, or ``TimeoutError``, after which it runs on."""
        deadline, console = time.monotonic() + timeout_s, Console(stderr=True)
        columns = BarColumn(), TaskProgressColumn(), TextColumn("{task.description}", markup=False)
        is_shown = progress and (console.is_terminal or console.is_jupyter)
        with Progress(*columns, console=console, transient=True, disable=not is_shown) as bar:
            task = bar.add_task("", total=1)
            while not self.refresh().facts["finished_at"]:
                step = self.facts["message"] or "Waiting for a worker"
                bar.update(task, completed=self.facts["progress"], description=step)
                if time.monotonic() > deadline:
                    raise TimeoutError(f"Job {self.id} is still {self.state}.")
                time.sleep(_POLL_S)
        if error := self.facts["error"]:
            raise JobError(f"{error['source'] or 'The job'}: {error['message']} {error['remedy']}")
        if self.state != "succeeded":
            raise JobError(f"Job {self.id} was {self.state}.")
        return self

    def sensors(self) -> pd.DataFrame:
        return read_result_table(io.BytesIO(self._file("sensors.csv")))

    def events(self) -> pd.DataFrame:
        return read_result_table(io.BytesIO(self._file("events.csv")))

    def agreement(self) -> pd.DataFrame:
        """Of a validation."""
        return read_result_table(io.BytesIO(self._file("agreement.csv")))

    def detector_errors(self) -> pd.DataFrame:
        """Of a validation."""
        return read_result_table(io.BytesIO(self._file("detectors.csv")))

    def metrics(self) -> pd.DataFrame:
        """Of a reconstruction, a training or a prediction."""
        return read_result_table(io.BytesIO(self._file("metrics.csv")))

    def trajectories(self) -> pd.DataFrame:
        """Of a reconstruction or a prediction."""
        return read_result_table(io.BytesIO(self._file("trajectories.csv")))

    def summary(self) -> StudySummary:
        return StudySummary.model_validate_json(self._file("summary.json"))

    def recommend(self, **constraints: Any) -> Recommendation:
        given = {name: value for name, value in constraints.items() if value is not None}
        answer = self.client.request("GET", f"/jobs/{self.id}/recommendation", params=given)
        return Recommendation.model_validate_json(answer.content)

    def download(self, folder: str | Path) -> list[Path]:
        """Save its tables, summary and report, and a training's models."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        listed = self.client.request("GET", f"/jobs/{self.id}/files").json()
        paths = [Path(folder, Path(each["name"]).name) for each in listed]
        for path in paths:
            path.write_bytes(self._file(path.name))
        return paths

    def _file(self, name: str) -> bytes:
        return self.client.request("GET", f"/jobs/{self.id}/files/{name}").content

    def _update(self, method: str, suffix: str) -> Self:
        self.facts = self.client.request(method, f"/jobs/{self.id}{suffix}").json()
        return self
