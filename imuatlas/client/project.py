"""A project on a server: its data, and the jobs that can be started on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from imuatlas.client.connection import Connection
from imuatlas.client.job import Job
from imuatlas.client.uploading import upload_manifest, upload_paths, upload_walks
from imuatlas.detection.spec import DetectionSpec, read_detection
from imuatlas.firmware.detector_file import read_detector_file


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
    """

    client: Connection = field(repr=False)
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
        """
        upload_paths(self.client, self.id, paths)
        return self.recordings()

    def upload_manifest(self, path: str | Path) -> pd.DataFrame:
        """Upload a manifest's recordings with their files, settings and real IMUs.

        The manifest's settings for a study or another job are not applied: pass those when
        queueing the job. A recording that the project already has, with the same walk, participant,
        condition, subject and excluded spans, is updated and not added again.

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
        """
        upload_manifest(self.client, self.id, Path(path))
        return self.recordings()

    def recordings(self) -> pd.DataFrame:
        """List the project's recordings.

        Returns
        -------
        pandas.DataFrame
            A row per recording, the oldest first, with the columns ``id``, ``participant``,
            ``condition``, ``affected_side``, ``height_m`` and ``mass_kg``.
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
        """
        self.client.request(
            "POST", f"/projects/{self.id}/members", json={"name": name, "role": role}
        )

    def submit(self, kind: str, /, *, idempotency_key: str | None = None, **settings: Any) -> Job:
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
        """
        # A job of one recording belongs to that recording's project, and names no other.
        project = {} if "recording_id" in settings else {"project_id": self.id}
        body = {"kind": kind, **project, **settings}
        return Job(self.client, self.client._submit("/jobs", body, idempotency_key))

    def study(self, *, idempotency_key: str | None = None, **settings: Any) -> Job:
        """Queue a placement study.

        Parameters
        ----------
        idempotency_key : str, optional
            As for `submit`.
        **settings
            The settings of `imuatlas.StudySpec`. ``recording_ids`` chooses recordings (by default
            all), or ``based_on`` names an earlier study to repeat with these changes.
        """
        return self.submit("study", idempotency_key=idempotency_key, **settings)

    def validate(self, *, idempotency_key: str | None = None, **settings: Any) -> Job:
        """Queue a comparison of the recordings' real IMUs with their virtual twins.

        Parameters
        ----------
        idempotency_key : str, optional
            As for `submit`.
        **settings
            ``recording_ids`` chooses recordings; by default all that have an IMU.
        """
        return self.submit("validate", idempotency_key=idempotency_key, **settings)

    def reconstruct(self, *, idempotency_key: str | None = None, **settings: Any) -> Job:
        """Queue a reconstruction of gait from two to seven IMUs.

        Parameters
        ----------
        idempotency_key : str, optional
            As for `submit`.
        **settings
            The settings of `imuatlas.ReconstructionSpec`, such as ``setups``.
            ``recording_ids``, ``cycle_ids`` and ``walks`` choose the
            strides; without any of them, all the project's recordings and cycle files are used.
        """
        settings = self._with_strides(settings)
        return self.submit("reconstruct", idempotency_key=idempotency_key, **settings)

    def learn(self, *, idempotency_key: str | None = None, **settings: Any) -> Job:
        """Queue a training of networks on simulated IMUs.

        Parameters
        ----------
        idempotency_key : str, optional
            As for `submit`.
        **settings
            The settings of `imuatlas.LearningSpec`, such as ``sensor_sets``. ``recording_ids``
            chooses recordings; by default all.
        """
        return self.submit("learn", idempotency_key=idempotency_key, **settings)

    def predict(self, model: Job, *, idempotency_key: str | None = None, **settings: Any) -> Job:
        """Queue a prediction of joint angles and moments with a trained network.

        Parameters
        ----------
        model : Job
            A training of this project that has succeeded.
        idempotency_key : str, optional
            As for `submit`.
        **settings
            The settings of `imuatlas.PredictionSpec`, such as ``sensor_set``.
            ``recording_ids``, ``cycle_ids`` and ``walks`` choose the
            strides; without any of them, all the project's recordings and cycle files are used.
        """
        settings = {"model_id": model.id} | self._with_strides(settings)
        return self.submit("predict", idempotency_key=idempotency_key, **settings)

    def detect(
        self,
        spec: DetectionSpec | str | Path,
        *,
        detector: str | Path | None = None,
        idempotency_key: str | None = None,
    ) -> Job:
        """Upload real IMU files, and queue the detection of their gait events and strides.

        For files that are in the project already, use `submit` with their ids in ``walks``.

        Parameters
        ----------
        spec : DetectionSpec, str or pathlib.Path
            The recordings with their IMUs, or the path of a manifest that lists them.
        detector : str or pathlib.Path, optional
            An exported ``detector.json``. By default the spec's, or the atlas.
        idempotency_key : str, optional
            As for `submit`.

        Returns
        -------
        Job
            The queued job. Its tables are ``events``, ``strides`` and ``scores``.

        Raises
        ------
        InputError
            If the manifest or the detector is not valid.
        ApiError
            If the server refuses the request or cannot be reached.
        """
        spec = spec if isinstance(spec, DetectionSpec) else read_detection(spec)
        given = Path(detector) if detector else spec.detector
        exported = read_detector_file(given) if isinstance(given, Path) else given
        walks = upload_walks(self.client, self.id, spec)
        return self.submit(
            "detect", idempotency_key=idempotency_key, walks=walks, detector=exported
        )

    def sweep(
        self,
        parameter: str,
        values: Sequence[Any],
        *,
        idempotency_key: str | None = None,
        **settings: Any,
    ) -> list[Job]:
        """Queue a study for each value of one setting, or none if a value cannot be used.

        Parameters
        ----------
        parameter : str
            The setting, with points between nested names, such as ``"sensor.rate_hz"``.
        values : sequence
            From 1 to 200 values, in that setting's unit.
        idempotency_key : str, optional
            As for `submit`.
        **settings
            What the studies share, as for `study`.

        Returns
        -------
        list of Job
            The queued studies, in the order of the values.
        """
        job = {"kind": "study", "project_id": self.id, **settings}
        plain = [value.item() if hasattr(value, "item") else value for value in values]
        body = {"job": job, "parameter": parameter, "values": plain}
        batch = self.client._submit("/batches", body, idempotency_key)
        return [Job(self.client, facts) for facts in batch["jobs"]]

    def jobs(self) -> list[Job]:
        """List the project's studies. Jobs of other kinds are left out.

        Returns
        -------
        list of Job
            The newest first.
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
