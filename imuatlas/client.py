"""Use an IMU Atlas server from Python: upload, submit, wait, and get results as DataFrames."""

import io
import os
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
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
from imuatlas.recordings.upload_paths import files_to_upload, folder_below
from imuatlas.runtime.storage import file_sha256
from imuatlas.validation.spec import read_validation

__all__ = ["ApiError", "Client", "Job", "JobError", "Project"]

_RETRY_PAUSES_S = (0.5, 1, 2, 4, 8)
_POLL_S = 0.5
_UNUSABLE_FILE = (413, 422)


class ApiError(Exception):
    """The server refused a request, or could not be reached.

    Parameters
    ----------
    status : int
        The HTTP status, or 0 if the server could not be reached.
    detail : str
        What is wrong.
    remedy : str, default ""
        What to do about it, if the server says so.

    Attributes
    ----------
    status, detail, remedy
        As given.

    Examples
    --------
    >>> from imuatlas.client import ApiError
    >>> ApiError(404, "There is no such job.").status
    404
    """

    def __init__(self, status: int, detail: str, remedy: str = "") -> None:
        super().__init__(f"{detail} {remedy}".strip())
        self.status, self.detail, self.remedy = status, detail, remedy


class JobError(Exception):
    """A job failed or was cancelled.

    `Job.wait` raises it. For a failure, the message names the file, the cause and the remedy,
    which are also in ``job.facts["error"]``.

    Examples
    --------
    >>> try:  # doctest: +SKIP
    ...     job.wait()
    ... except JobError as error:
    ...     print(error)
    """


class Client:
    """A connection to an IMU Atlas server.

    No request is made until a method is called. Used in a ``with`` block, it closes its
    connections at the end.

    Parameters
    ----------
    url : str, optional
        The server's address. By default the variable ``IMUATLAS_URL``, or else
        ``http://127.0.0.1:8000``.
    token : str, optional
        An API token, which a server with accounts needs. By default ``IMUATLAS_TOKEN``.

    Examples
    --------
    >>> from imuatlas.client import Client
    >>> with Client("http://127.0.0.1:8000") as client:  # doctest: +SKIP
    ...     project = client.create_project("Treadmill")
    ...     project.upload("recordings")
    ...     sensors = project.study(detectors=["a2a"]).wait().sensors()
    """

    def __init__(self, url: str | None = None, token: str | None = None) -> None:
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
        """Create an empty project, which is private until it is shared.

        Parameters
        ----------
        name : str
            Up to 100 characters.
        description : str, default ""
            Up to 2,000 characters.

        Returns
        -------
        Project
            The new project.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project = client.create_project("Treadmill")  # doctest: +SKIP
        """
        body = {"name": name, "description": description}
        project = self.request("POST", "/projects", json=body).json()
        return Project(self, project["id"], project["name"])

    def projects(self) -> list["Project"]:
        """List the projects that the caller may see.

        Returns
        -------
        list of Project
            The newest first.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> [project.name for project in client.projects()]  # doctest: +SKIP
        """
        return [Project(self, item["id"], item["name"]) for item in self._all("/projects")]

    def project(self, project_id: str) -> "Project":
        """Return an existing project.

        Parameters
        ----------
        project_id : str
            Its `Project.id`.

        Returns
        -------
        Project
            The project.

        Raises
        ------
        ApiError
            If there is no such project, or the caller may not see it (404).

        Examples
        --------
        >>> client.project(project_id).recordings()  # doctest: +SKIP
        """
        project = self.request("GET", f"/projects/{quote(project_id, safe='')}").json()
        return Project(self, project["id"], project["name"])

    def job(self, job_id: str) -> "Job":
        """Return an existing job of any kind.

        Parameters
        ----------
        job_id : str
            Its `Job.id`.

        Returns
        -------
        Job
            The job in its present state.

        Raises
        ------
        ApiError
            If there is no such job, or the caller may not see it (404).

        Examples
        --------
        >>> client.job(job_id).wait().download("results")  # doctest: +SKIP
        """
        return Job(self, self.request("GET", f"/jobs/{quote(job_id, safe='')}").json())

    def request(
        self, method: str, path: str, *, file: Path | None = None, **options: Any
    ) -> httpx.Response:
        """Call any route of the REST API.

        A request that is safe to repeat (GET, PUT, or one with an ``idempotency-key`` header) is
        tried again for about 15 s if the server is unreachable, so it outlasts a restart.

        Parameters
        ----------
        method : str
            The HTTP method, in capitals.
        path : str
            The route below ``/api/v1``, such as ``"/health"``.
        file : pathlib.Path, optional
            A file to send as the body.
        **options
            Passed to ``httpx.Client.request``: ``params``, ``json``, ``headers`` and so on.

        Returns
        -------
        httpx.Response
            The successful response.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> client.request("GET", "/job-kinds").json()  # doctest: +SKIP
        """
        is_safe = method in ("GET", "PUT") or "idempotency-key" in options.get("headers", {})
        pauses_s = _RETRY_PAUSES_S if is_safe else ()
        for pause_s in (*pauses_s, None):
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
    """A project on a server: its files, recordings and jobs.

    Get one from `Client.create_project`, `Client.project` or `Client.projects`.

    Attributes
    ----------
    client : Client
        The connection that it uses.
    id : str
        Its id on the server.
    name : str
        Its name when it was fetched.

    Examples
    --------
    >>> project = client.create_project("Treadmill")  # doctest: +SKIP
    >>> project.upload_manifest("treadmill.toml")  # doctest: +SKIP
    >>> job = project.study(sensor="low-cost").wait()  # doctest: +SKIP
    """

    client: Client = field(repr=False)
    id: str
    name: str

    def upload(self, *paths: str | Path) -> pd.DataFrame:
        """Upload files and folders, and have the server pair them into recordings.

        Each file keeps the name of its folder, which helps to tell whose it is. A file in a folder
        that cannot be read is skipped, as is one that holds another's walk again. Both are listed
        on standard error.

        Parameters
        ----------
        *paths : str or pathlib.Path
            Lab files, or folders and ZIP archives, which are searched at any depth. Hidden files,
            videos and pictures in them are left out.

        Returns
        -------
        pandas.DataFrame
            All the project's recordings, as `recordings` returns them.

        Raises
        ------
        ApiError
            If a file that is given by itself cannot be read as a lab file (422). The files before
            it stay uploaded.

        Examples
        --------
        >>> project.upload("P01_walk.c3d", "P01_static.c3d")  # doctest: +SKIP
        """
        listed = files_to_upload(paths)
        sent: set[str] = set()
        for file, folder, is_named in listed:
            try:
                added = self._send_file(file, folder=folder)
            except ApiError as error:
                if is_named or error.status not in _UNUSABLE_FILE:
                    raise
                _report_skipped(f"{folder}/{error}")
                continue
            archive = added.get("archive") or {"file_ids": [added["id"]], "skipped": []}
            sent.update(archive["file_ids"])
            for reason in archive["skipped"]:
                _report_skipped(reason)
        self.client.request("POST", f"/projects/{self.id}/recordings/match")
        for stored in self.client._all(f"/projects/{self.id}/files"):
            for notice in stored["facts"]["notices"]:
                if notice["code"] == "same-walk" and stored["id"] in sent:
                    _report_skipped(f"{stored['folder']}/{stored['name']}: {notice['message']}")
        return self.recordings()

    def upload_manifest(self, path: str | Path) -> pd.DataFrame:
        """Upload a manifest's recordings with their files, settings and real IMUs.

        The manifest's settings for a study or another job are not applied: pass those when
        queueing the job. A recording that the project already has, with the same walk, participant,
        condition, subject and excluded spans, is updated and not added again.

        Parameters
        ----------
        path : str or pathlib.Path
            The TOML manifest.

        Returns
        -------
        pandas.DataFrame
            All the project's recordings, as `recordings` returns them.

        Raises
        ------
        InputError
            If the manifest is not valid.
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project.upload_manifest("treadmill.toml")  # doctest: +SKIP
        """
        content = manifest_content(Path(path))
        imu_file_ids: dict[Path, str] = {}
        has_imus = any(entry.get("imu") for entry in content["recordings"])
        specs = (read_validation(path) if has_imus else read_manifest(path)).recordings
        folder_of = partial(folder_below, Path(path).resolve().parent)
        earlier: dict[tuple[str, ...], list[str]] = {}
        hashes = {f["id"]: f["sha256"] for f in self.client._all(f"/projects/{self.id}/files")}
        for recording in self.client._all(f"/projects/{self.id}/recordings"):
            walk = recording["files"].get("markers") or recording["files"]["motion"]
            known_as = _recording_key(recording, hashes.get(walk, ""))
            earlier.setdefault(known_as, []).append(recording["id"])
        for spec in specs:
            rate = {"rate_hz": spec.marker_rate_hz} if spec.marker_rate_hz else {}
            files = {
                role: self._put(file, folder=folder_of(file), **rate)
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
                    imu_file_ids[imu_file] = self._put(
                        imu_file, folder=folder_of(imu_file), **options
                    )
                entry[key] = imu_file_ids[imu_file]
            body["files"] = files
            walk_sha256 = file_sha256(spec.markers or spec.files()["motion"])
            if same := earlier.get(_recording_key(body, walk_sha256)):
                self.client.request("PATCH", f"/recordings/{same.pop(0)}", json=body)
            else:
                self.client.request("POST", f"/projects/{self.id}/recordings", json=body)
        return self.recordings()

    def recordings(self) -> pd.DataFrame:
        """List the project's recordings.

        Returns
        -------
        pandas.DataFrame
            A row per recording, the oldest first, with the columns ``id``, ``participant``,
            ``condition``, ``affected_side``, ``height_m`` and ``mass_kg``.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> ids = project.recordings()["id"].tolist()  # doctest: +SKIP
        """
        columns = ["id", "participant", "condition", "affected_side", "height_m", "mass_kg"]
        return pd.DataFrame(self.client._all(f"/projects/{self.id}/recordings"), columns=columns)

    def share(self, name: str, role: Literal["viewer", "editor"] = "viewer") -> None:
        """Share the project with another user, or change their role. Only its owner may.

        Parameters
        ----------
        name : str
            The user's account name.
        role : {"viewer", "editor"}, default "viewer"
            A viewer reads and downloads. An editor can do all but share and delete the project.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project.share("colleague", "editor")  # doctest: +SKIP
        """
        self.client.request(
            "POST", f"/projects/{self.id}/members", json={"name": name, "role": role}
        )

    def submit(self, kind: str, /, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a job of any kind that the server knows.

        Parameters
        ----------
        kind : str
            Such as ``"study"`` or ``"inspect"``. ``GET /job-kinds`` lists them.
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same job and queues
            nothing. By default each call has a new key.
        **settings
            The other keys of that kind's body in ``POST /jobs``. The project's id is added,
            unless they name a single ``recording_id``.

        Returns
        -------
        Job
            The queued job.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> job = project.submit("inspect", recording_id=ids[0])  # doctest: +SKIP
        """
        # A job of one recording belongs to that recording's project, and names no other.
        project = {} if "recording_id" in settings else {"project_id": self.id}
        body = {"kind": kind, **project, **settings}
        return Job(self.client, self.client._submit("/jobs", body, idempotency_key))

    def study(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a placement study.

        Parameters
        ----------
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same job and queues
            nothing. By default each call has a new key.
        **settings
            The settings of `imuatlas.StudySpec`. ``recording_ids`` chooses recordings (by default
            all), or ``based_on`` names an earlier study to repeat with these changes.

        Returns
        -------
        Job
            The queued job.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> job = project.study(detectors=["a2a"], sensor="low-cost")  # doctest: +SKIP
        """
        return self.submit("study", idempotency_key=idempotency_key, **settings)

    def validate(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a comparison of the recordings' real IMUs with their virtual twins.

        Parameters
        ----------
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same job and queues
            nothing. By default each call has a new key.
        **settings
            ``recording_ids`` chooses recordings; by default all that have an IMU.

        Returns
        -------
        Job
            The queued job.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project.validate().wait().agreement()  # doctest: +SKIP
        """
        return self.submit("validate", idempotency_key=idempotency_key, **settings)

    def reconstruct(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a reconstruction of gait from two to seven IMUs.

        Parameters
        ----------
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same job and queues
            nothing. By default each call has a new key.
        **settings
            The settings of `imuatlas.ReconstructionSpec`, such as ``setups``.
            ``recording_ids``, ``cycle_ids`` and ``walks`` choose the
            strides; without any of them, all the project's recordings and cycle files are used.

        Returns
        -------
        Job
            The queued job.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project.reconstruct(setups=["FSTP", "FT"]).wait().metrics()  # doctest: +SKIP
        """
        settings = self._with_strides(settings)
        return self.submit("reconstruct", idempotency_key=idempotency_key, **settings)

    def learn(self, *, idempotency_key: str | None = None, **settings: Any) -> "Job":
        """Queue a training of networks on simulated IMUs.

        Parameters
        ----------
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same job and queues
            nothing. By default each call has a new key.
        **settings
            The settings of `imuatlas.LearningSpec`, such as ``sensor_sets``. ``recording_ids``
            chooses recordings; by default all.

        Returns
        -------
        Job
            The queued job.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> training = project.learn(sensor_sets=["STP"]).wait()  # doctest: +SKIP
        """
        return self.submit("learn", idempotency_key=idempotency_key, **settings)

    def predict(
        self, model: "Job", *, idempotency_key: str | None = None, **settings: Any
    ) -> "Job":
        """Queue a prediction of joint angles and moments with a trained network.

        Parameters
        ----------
        model : Job
            A training of this project that has succeeded.
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same job and queues
            nothing. By default each call has a new key.
        **settings
            The settings of `imuatlas.PredictionSpec`, such as ``sensor_set``.
            ``recording_ids``, ``cycle_ids`` and ``walks`` choose the
            strides; without any of them, all the project's recordings and cycle files are used.

        Returns
        -------
        Job
            The queued job.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project.predict(training).wait().trajectories()  # doctest: +SKIP
        """
        settings = {"model_id": model.id} | self._with_strides(settings)
        return self.submit("predict", idempotency_key=idempotency_key, **settings)

    def sweep(
        self,
        parameter: str,
        values: Sequence[Any],
        *,
        idempotency_key: str | None = None,
        **settings: Any,
    ) -> list["Job"]:
        """Queue a study for each value of one setting, or none if a value cannot be used.

        Parameters
        ----------
        parameter : str
            The setting, with points between nested names, such as ``"sensor.rate_hz"``.
        values : sequence
            From 1 to 200 values, in that setting's unit.
        idempotency_key : str, optional
            Sending the same key with the same settings again returns the same jobs and queues
            nothing. By default each call has a new key.
        **settings
            What the studies share, as for `study`.

        Returns
        -------
        list of Job
            The queued studies, in the order of the values.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> jobs = project.sweep("sensor.rate_hz", [50, 100, 200])  # doctest: +SKIP
        """
        job = {"kind": "study", "project_id": self.id, **settings}
        plain = [value.item() if hasattr(value, "item") else value for value in values]
        body = {"job": job, "parameter": parameter, "values": plain}
        batch = self.client._submit("/batches", body, idempotency_key)
        return [Job(self.client, facts) for facts in batch["jobs"]]

    def jobs(self) -> list["Job"]:
        """List the project's studies. Jobs of other kinds are left out.

        Returns
        -------
        list of Job
            The newest first.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> latest = project.jobs()[0]  # doctest: +SKIP
        """
        studies = self.client._all("/jobs", project_id=self.id, kind="study")
        return [Job(self.client, facts) for facts in studies]

    def _with_strides(self, settings: dict[str, Any]) -> dict[str, Any]:
        if settings.keys() & {"recording_ids", "cycle_ids", "walks"}:
            return settings
        files = self.client._all(f"/projects/{self.id}/files")
        return settings | {
            "cycle_ids": [file["id"] for file in files if file["facts"]["role"] == "cycle"],
            "recording_ids": self.recordings()["id"].tolist(),
        }

    def _put(self, file: Path, **query: Any) -> str:
        return str(self._send_file(file, **query)["id"])

    def _send_file(self, file: Path, **query: Any) -> Any:
        path = f"/projects/{self.id}/files/{quote(file.name, safe='')}"
        return self.client.request("PUT", path, file=file, params=query).json()


@dataclass
class Job:
    """A job on a server, and its results once it has succeeded.

    Get one from `Project.submit`, from a method such as `Project.study`, or from `Client.job`.

    Attributes
    ----------
    client : Client
        The connection that it uses.
    facts : dict
        The job as the API last showed it: ``kind``, ``state``, ``progress`` (0 to 1), ``error``...

    Examples
    --------
    >>> job = project.study().wait()  # doctest: +SKIP
    >>> job.sensors().nsmallest(5, "nmae_pct")  # doctest: +SKIP
    """

    client: Client = field(repr=False)
    facts: dict[str, Any] = field(repr=False)
    """The job as the API last showed it."""

    @property
    def id(self) -> str:
        """The job's id on the server."""
        return str(self.facts["id"])

    @property
    def state(self) -> str:
        """``queued``, ``running``, ``succeeded``, ``failed`` or ``cancelled``, as last seen."""
        return str(self.facts["state"])

    def __repr__(self) -> str:
        return f"Job(id={self.id!r}, state={self.state!r})"

    def refresh(self) -> Self:
        """Fetch the job's present state.

        Returns
        -------
        Job
            This job, updated.

        Raises
        ------
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> job.refresh().facts["progress"]  # doctest: +SKIP
        """
        return self._update("GET", "")

    def cancel(self) -> Self:
        """Stop a queued or running job.

        Returns
        -------
        Job
            This job, updated.

        Raises
        ------
        ApiError
            If it has already succeeded or failed (409).

        Examples
        --------
        >>> job.cancel().state  # doctest: +SKIP
        """
        return self._update("POST", "/cancel")

    def retry(self) -> Self:
        """Queue a failed or cancelled job again. What it has cached is not computed again.

        Returns
        -------
        Job
            This job, updated.

        Raises
        ------
        ApiError
            If it has neither failed nor been cancelled (409).

        Examples
        --------
        >>> job.retry().wait()  # doctest: +SKIP
        """
        return self._update("POST", "/retry")

    def wait(self, *, timeout_s: float = float("inf"), progress: bool = True) -> Self:
        """Wait until the job has succeeded.

        Parameters
        ----------
        timeout_s : float, default no limit
            The longest wait, in seconds.
        progress : bool, default True
            Whether to show a progress bar, in a terminal or a notebook.

        Returns
        -------
        Job
            This job, updated.

        Raises
        ------
        JobError
            If the job failed or was cancelled.
        TimeoutError
            If the time is up. The job runs on.
        ApiError
            If the server refuses the request or cannot be reached.

        Examples
        --------
        >>> project.study().wait(timeout_s=600).sensors()  # doctest: +SKIP
        """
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

    def table(self, name: str) -> pd.DataFrame:
        """Return any CSV file of a finished job.

        Parameters
        ----------
        name : str
            The file's name, with or without ``.csv``.

        Returns
        -------
        pandas.DataFrame
            The table. Participants and conditions stay text, even "007" or "NA".

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or has no such file (404, naming those it has).

        Examples
        --------
        >>> job.table("sensors")  # doctest: +SKIP
        """
        content = self._file(name.removesuffix(".csv") + ".csv")
        return read_result_table(io.BytesIO(content))

    def sensors(self) -> pd.DataFrame:
        """Return a study's ``sensors.csv``.

        Returns
        -------
        pandas.DataFrame
            A row per participant, condition, sensor, detector, phase model and event, with
            ``mae_ms``, ``nmae_pct`` (% of the stride), ``bias_ms``, ``recall`` and ``precision``.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or is of a kind without this table (404).

        Examples
        --------
        >>> job.sensors().query("event == 'IC'")  # doctest: +SKIP
        """
        return self.table("sensors")

    def events(self) -> pd.DataFrame:
        """Return a study's reference events, ``events.csv``.

        Returns
        -------
        pandas.DataFrame
            A row per event, with ``time_s`` on the recording's clock, its ``source``, and whether
            it was ``used``.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or is of a kind without this table (404).

        Examples
        --------
        >>> job.events().query("used")  # doctest: +SKIP
        """
        return self.table("events")

    def agreement(self) -> pd.DataFrame:
        """Return a validation's ``agreement.csv``.

        Returns
        -------
        pandas.DataFrame
            A row per sensor, condition, signal and axis, with ``r``, ``rmse``, ``mad``,
            ``nmad_pct`` and ``lag_s``.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or is of a kind without this table (404).

        Examples
        --------
        >>> project.validate().wait().agreement()  # doctest: +SKIP
        """
        return self.table("agreement")

    def detector_errors(self) -> pd.DataFrame:
        """Return a validation's ``detectors.csv``.

        Returns
        -------
        pandas.DataFrame
            The detectors' timing errors on each real sensor and on its virtual twin.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or is of a kind without this table (404).

        Examples
        --------
        >>> project.validate().wait().detector_errors()  # doctest: +SKIP
        """
        return self.table("detectors")

    def metrics(self) -> pd.DataFrame:
        """Return the ``metrics.csv`` of a reconstruction, a training or a prediction.

        Returns
        -------
        pandas.DataFrame
            A row per setup and variable, or for a training per split and target. Angles are in
            degrees, moments in % of weight × height, and forces in % of weight.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or is of a kind without this table (404).

        Examples
        --------
        >>> project.reconstruct().wait().metrics()  # doctest: +SKIP
        """
        return self.table("metrics")

    def trajectories(self) -> pd.DataFrame:
        """Return the ``trajectories.csv`` of a reconstruction or a prediction.

        Returns
        -------
        pandas.DataFrame
            A row per setup and instant ``time_s``, with a column per variable and leg.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or is of a kind without this table (404).

        Examples
        --------
        >>> project.reconstruct().wait().trajectories()  # doctest: +SKIP
        """
        return self.table("trajectories")

    def summary(self) -> StudySummary:
        """Return a study's ``summary.json``. For other kinds, use `download`.

        Returns
        -------
        StudySummary
            Its recordings, notices, recommendations and spec.

        Raises
        ------
        ApiError
            If the job has not succeeded (409).

        Examples
        --------
        >>> job.summary().recordings[0].stride_s  # doctest: +SKIP
        """
        return StudySummary.model_validate_json(self._file("summary.json"))

    def recommend(self, **constraints: Any) -> Recommendation:
        """Rank a finished study's sites under some constraints.

        Parameters
        ----------
        **constraints
            ``regions``, ``side``, ``events``, ``detectors``, ``signals``, ``look_ahead_ms`` and
            ``condition``. Those not given are the study's, and the condition is its first.

        Returns
        -------
        Recommendation
            The best sites with their expected errors in ms, and any caveats.

        Raises
        ------
        ApiError
            If the job is not a finished study, or a constraint cannot be used.

        Examples
        --------
        >>> job.recommend(regions=["shoe"]).sites[0].words  # doctest: +SKIP
        """
        given = {name: value for name, value in constraints.items() if value is not None}
        answer = self.client.request("GET", f"/jobs/{self.id}/recommendation", params=given)
        return Recommendation.model_validate_json(answer.content)

    def download(self, folder: str | Path) -> list[Path]:
        """Save all its result files: tables, summary, report, and a training's models.

        Parameters
        ----------
        folder : str or pathlib.Path
            It is created if need be. Files of the same names in it are replaced.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Raises
        ------
        ApiError
            If the job has not succeeded (409).

        Examples
        --------
        >>> job.download("results")  # doctest: +SKIP
        """
        Path(folder).mkdir(parents=True, exist_ok=True)
        listed = self.client.request("GET", f"/jobs/{self.id}/files").json()
        paths = [Path(folder, Path(file["name"]).name) for file in listed]
        for path in paths:
            path.write_bytes(self._file(path.name))
        return paths

    def _file(self, name: str) -> bytes:
        return self.client.request("GET", f"/jobs/{self.id}/files/{quote(name, safe='')}").content

    def _update(self, method: str, suffix: str) -> Self:
        self.facts = self.client.request(method, f"/jobs/{self.id}{suffix}").json()
        return self


def _recording_key(recording: dict[str, Any], walk_sha256: str) -> tuple[str, ...]:
    """Return what makes a manifest's entry the same as one of a project's recordings."""
    keys = "participant", "condition", "subject", "exclude_s"
    return walk_sha256, *(str(recording.get(key)) for key in keys)


def _report_skipped(reason: str) -> None:
    Console(stderr=True, markup=False, highlight=False, soft_wrap=True).print(f"Skipped {reason}")
