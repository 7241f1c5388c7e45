"""A job on a server: waiting for it, and fetching its results."""

import io
import time
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import pandas as pd
import plotly.graph_objects as go
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from imuatlas.client.connection import Connection
from imuatlas.client.errors import JobError
from imuatlas.client.summaries import SUMMARY_FILES, Summary
from imuatlas.firmware.detector_file import DetectorFile, read_detector_file
from imuatlas.formats.result_tables import read_result_table
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.runtime.staging import staged_result

_POLL_S = 0.5


@dataclass
class Job:
    """A job on a server, and its results once it has succeeded.

    Get one from `Project.submit`, from a method such as `Project.study`, or from `Client.job`.
    A method that fetches a result raises ``ApiError`` if the job has not succeeded (409), or is of
    a kind without that result (404).

    Attributes
    ----------
    client : Client
        The connection that it uses.
    facts : dict
        The job as the API last showed it: ``kind``, ``state``, ``progress`` (0 to 1), ``error``...
    """

    client: Connection = field(repr=False)
    facts: dict[str, Any] = field(repr=False)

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
        """Fetch the job's present state."""
        return self._update("GET", "")

    def cancel(self) -> Self:
        """Stop a queued or running job.

        Raises
        ------
        ApiError
            If it has already succeeded or failed (409).
        """
        return self._update("POST", "/cancel")

    def retry(self) -> Self:
        """Queue a failed or cancelled job again. What it has cached is not computed again.

        Raises
        ------
        ApiError
            If it has neither failed nor been cancelled (409).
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

        Raises
        ------
        JobError
            If the job failed or was cancelled.
        TimeoutError
            If the time is up. The job runs on.
        ApiError
            If the server refuses the request or cannot be reached.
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

        Returns
        -------
        pandas.DataFrame
            The table. Participants and conditions stay text, even "007" or "NA".

        Raises
        ------
        ApiError
            If the job has not succeeded (409), or has no such file (404, naming those it has).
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
        """
        return self.table("sensors")

    def events(self) -> pd.DataFrame:
        """Return ``events.csv``: a study's reference events, or those that a detection found.

        Returns
        -------
        pandas.DataFrame
            A row per event, with ``time_s`` on the recording's clock, and in a study its ``source``
            and whether it was ``used``.
        """
        return self.table("events")

    def agreement(self) -> pd.DataFrame:
        """Return a validation's ``agreement.csv``.

        Returns
        -------
        pandas.DataFrame
            A row per sensor, condition, signal and axis, with ``r``, ``rmse``, ``mad``,
            ``nmad_pct`` and ``lag_s``.
        """
        return self.table("agreement")

    def detector_errors(self) -> pd.DataFrame:
        """Return a validation's ``detectors.csv``.

        Returns
        -------
        pandas.DataFrame
            The detectors' timing errors on each real sensor and on its virtual twin.
        """
        return self.table("detectors")

    def metrics(self) -> pd.DataFrame:
        """Return the ``metrics.csv`` of a reconstruction, a training or a prediction.

        Returns
        -------
        pandas.DataFrame
            A row per setup and variable, or for a training per split and target. Angles are in
            degrees, moments in % of weight × height, and forces in % of weight.
        """
        return self.table("metrics")

    def trajectories(self) -> pd.DataFrame:
        """Return the ``trajectories.csv`` of a reconstruction or a prediction.

        Returns
        -------
        pandas.DataFrame
            A row per setup and instant ``time_s``, with a column per variable and leg.
        """
        return self.table("trajectories")

    def summary(self) -> Summary | dict[str, Any]:
        """Return a finished job's ``summary.json``, or an inspection's ``inspection.json``.

        Returns
        -------
        pydantic.BaseModel or dict
            The ``summary`` of the result that the same analysis returns in Python, such as a
            study's recordings, notices, recommendations and spec. For a kind of job that only the
            server knows, a dictionary.
        """
        if self.facts["kind"] not in SUMMARY_FILES:
            return dict(self.client.request("GET", f"/jobs/{self.id}/summary").json())
        name, model = SUMMARY_FILES[self.facts["kind"]]
        return model.model_validate_json(self._file(name))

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
            The best sites with their expected errors, and any caveats.

        Raises
        ------
        ApiError
            If the job is not a finished study, or a constraint cannot be used.
        """
        given = {name: value for name, value in constraints.items() if value is not None}
        answer = self.client.request("GET", f"/jobs/{self.id}/recommendation", params=given)
        return Recommendation.model_validate_json(answer.content)

    def export_detector(self, folder: str | Path, **choice: Any) -> DetectorFile:
        """Save a finished study's detector as JSON and as streaming C, with a data sheet.

        Parameters
        ----------
        folder : str or pathlib.Path
            It is created if need be. An earlier result in it is replaced, and other files stay.
        **choice
            As for ``imuatlas.export_detector``: the constraints of ``recommend``, an exact
            ``site``, and a ``participant``. By default it is the recommended detector.

        Raises
        ------
        ApiError
            If the job is not a finished study, or no detector that can be exported fits the choice.
        InputError
            If the folder cannot be written to, or has another file in the way.
        """
        given = {name: value for name, value in choice.items() if value is not None}
        answer = self.client.request("GET", f"/jobs/{self.id}/detector", params=given)
        _unpack(answer.content, folder, "export-detector")
        return read_detector_file(folder)

    def figure(self, name: str, **options: Any) -> "go.Figure":
        """Return one of a finished job's figures.

        Parameters
        ----------
        name : str
            The end of its route ``/jobs/{id}/figures/…``, such as ``"maps"`` or ``"paper"``.
        **options
            That route's parameters, such as ``detector`` or ``number``.

        Raises
        ------
        ApiError
            If the job has not succeeded (409), has no such figure (404), or an option is wrong.
        """
        route = f"/jobs/{self.id}/figures/{quote(name, safe='')}"
        return go.Figure(self.client.request("GET", route, params=options).json())

    def export_signals(
        self, sensors: str | Sequence[str], folder: str | Path, **options: Any
    ) -> list[Path]:
        """Save the signals of some of a finished study's sensors, in every recording.

        Parameters
        ----------
        sensors : str or sequence of str
            Site keys such as "left_shank_R4_S1", regions such as "left shank front", or "all".
        folder : str or pathlib.Path
            It is created if need be. An earlier result in it is replaced, and other files stay.
        **options
            ``format`` and ``misplaced``, as for ``StudyResult.export_signals``.

        Raises
        ------
        ApiError
            If the job is not a finished study, a sensor is unknown, or there are too many.
        """
        query = {"sensor": sensors, **options}
        return _unpack(
            self.client.request("GET", f"/jobs/{self.id}/signals", params=query).content,
            folder,
            "export",
        )

    def score_detections(
        self, files: str | Path | Sequence[str | Path], name: str, **options: Any
    ) -> pd.DataFrame:
        """Upload another program's detections to a finished study, and return their errors.

        Parameters
        ----------
        files, name, **options
            As for ``StudyResult.score_detections``, whose result this has too.

        Raises
        ------
        ApiError
            If the name cannot be used, or a file is unreadable or does not match the study.
        """
        paths = map(Path, [files] if isinstance(files, str | Path) else files)
        sent = [("file", (path.name, path.read_bytes())) for path in paths]
        route, form = f"/jobs/{self.id}/detections", {"name": name, **options}
        detector = self.client.request("POST", route, files=sent, data=form).json()
        table = "sensors" if detector["events"] else "outcomes"
        return self.table(f"{table}-{detector['name']}")

    def download(self, folder: str | Path) -> list[Path]:
        """Save all its result files: tables, summary, report, and a training's models.

        Parameters
        ----------
        folder : str or pathlib.Path
            It is created if need be. An earlier result in it is replaced, and other files stay.

        Raises
        ------
        ApiError
            If the job has not succeeded (409).
        InputError
            If the folder cannot be written to, or has another file in the way.
        """
        listed = self.client.request("GET", f"/jobs/{self.id}/files").json()
        names = [Path(file["name"]).name for file in listed]
        with staged_result(Path(folder), self.facts["kind"], names) as staged:
            for name in names:
                (staged / name).write_bytes(self._file(name))
        return [Path(folder, name) for name in names]

    def _file(self, name: str) -> bytes:
        return self.client.request("GET", f"/jobs/{self.id}/files/{quote(name, safe='')}").content

    def _update(self, method: str, suffix: str) -> Self:
        self.facts = self.client.request(method, f"/jobs/{self.id}{suffix}").json()
        return self


def _unpack(content: bytes, folder: str | Path, kind: str) -> list[Path]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    with staged_result(Path(folder), kind, archive.namelist()) as staged:
        archive.extractall(staged)
    return [Path(folder, name) for name in archive.namelist()]
