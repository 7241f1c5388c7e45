"""The folder of a study: its files' names, and lazy access to what is in ``data``."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.events.detectors.registry import DetectorFacts
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.summary import StudySummary
from imuatlas.placement.spec import StudySettings
from imuatlas.runtime.memo import Memo
from imuatlas.runtime.storage import StoredArrays
from imuatlas.sensors.grid import Grid, Site
from imuatlas.sensors.mounting import STANDARD_DIMENSIONS, BodyDimensions
from imuatlas.types import Segment

SENSORS, SITES, EVENTS = "sensors.csv", "sites.csv", "events.csv"
SCORES, RECORDING, UPLOADS = "data/scores.npz", "data/recording-{number}.npz", "data/detections"


def recording_file(recording: int) -> str:
    """Return the path within a study of the arrays of a recording, which counts from 0."""
    return RECORDING.format(number=recording + 1)


def upload_table(name: str) -> str:
    """Return the file name of the scores of uploaded detections."""
    return f"sensors-{name}.csv"


def remove_upload(folder: Path, name: str) -> None:
    """Delete uploaded detections and their scores from a study's folder, if they are there."""
    (folder / UPLOADS / f"{name}.npz").unlink(missing_ok=True)
    (folder / upload_table(name)).unlink(missing_ok=True)


class StoredStudy:
    """A finished study's folder, whose arrays are read when they are first needed.

    Nothing in a finished study changes, except that uploaded detections come and go. A group is one
    person in one condition. Groups and recordings are indices into the summary's lists.

    Attributes
    ----------
    folder : Path
        The folder that the study was written to.
    summary : StudySummary
        The content of ``summary.json``.
    memo : Memo
        Keeps what has been read or computed, so that it is done once.
    """

    def __init__(self, folder: Path, summary: StudySummary) -> None:
        self.folder = folder
        self.summary = summary
        self.memo = Memo()

    @cached_property
    def settings(self) -> StudySettings:
        """The settings that the study ran with."""
        return StudySettings.of(self.summary.spec)

    @cached_property
    def grid(self) -> Grid:
        """The sites of its virtual sensors."""
        return Grid(self.settings.grid)

    @property
    def conditions(self) -> list[str]:
        """The names of its conditions, in the order of its recordings."""
        return list(dict.fromkeys(group.condition for group in self.summary.groups))

    @property
    def detectors(self) -> list[DetectorFacts]:
        """The detectors that the study ran, and then those whose detections were uploaded."""
        return [*self.summary.detectors, *self.uploads()]

    @property
    def views(self) -> list[ScoreKey]:
        """Every combination of ``detector``, ``phases`` and ``event`` that has scores."""
        return [*self.summary.views, *(key for d in self.uploads() for key in score_keys_of(d))]

    def uploads(self) -> list[DetectorFacts]:
        """Return the detectors whose detections were uploaded, in the order of their names."""
        paths = sorted((self.folder / UPLOADS).glob("*.npz"))
        return [DetectorFacts(**self._upload(path.stem).facts["detector"]) for path in paths]

    def upload_path(self, name: str) -> Path:
        """Return the file that holds the uploaded detections of this name.

        Parameters
        ----------
        name : str
            The detector's name.
        """
        return self.folder / UPLOADS / f"{name}.npz"

    def detector(self, name: str) -> DetectorFacts:
        """Return the facts of the one of ``detectors`` that has this name.

        Parameters
        ----------
        name : str
            The detector's name.
        """
        return next(detector for detector in self.detectors if detector.name == name)

    def groups_in(self, condition: str) -> list[int]:
        """Return the groups of a condition. Raises ``InputError`` if there is no such one.

        Parameters
        ----------
        condition : str
            One of ``conditions``.
        """
        if condition not in self.conditions:
            remedy = f"It has {', '.join(self.conditions)}."
            raise InputError("The study", f"It has no condition {condition}.", remedy)
        return [i for i, group in enumerate(self.summary.groups) if group.condition == condition]

    def group_of(self, recording: int) -> tuple[int, int]:
        """Return the group of a recording, and which of its trials that is.

        Parameters
        ----------
        recording : int
            An index into ``summary.recordings``.
        """
        for index, group in enumerate(self.summary.groups):
            if recording in group.recordings:
                return index, group.recordings.index(recording)
        count = len(self.summary.recordings)
        cause = f"It has no recording {recording}."
        raise InputError("The study", cause, f"Its {count} recordings are counted from 0.")

    def site_index(self, site: Site) -> int:
        """Return a site's index in ``grid.sites``. Raises ``InputError`` if it is not there.

        Parameters
        ----------
        site : Site
            Side, segment, ring and position.
        """
        if site not in self.grid.index:
            cause = f"It has no {site.side} {site.segment} R{site.ring} S{site.position}."
            raise InputError("The study", cause, "Rings and positions count from 1.")
        return self.grid.index[site]

    def scores(self, view: ScoreKey) -> SiteScores:
        """Return the errors of one of ``views`` for every group and site.

        Parameters
        ----------
        view : ScoreKey
            One of ``views``.
        """
        if view not in self.summary.views:
            return SiteScores.read(self._upload(view.detector), view)
        arrays = self._arrays(SCORES)
        if self.summary.format_version == 1:
            return SiteScores.of_format_1(arrays["scores"][:, self.summary.views.index(view)])
        return SiteScores.read(arrays, view)

    def person(self, group: int) -> Person:
        """Return a group's trials with their folds and reference events.

        Parameters
        ----------
        group : int
            An index into ``summary.groups``.
        """
        indices, identity = (
            self.summary.groups[group].recordings,
            self.summary.groups[group].identity,
        )
        return self.memo(
            ("person", group), lambda: Person([self.trial(i) for i in indices], identity)
        )

    def limb(self, group: int, segment: Segment) -> SimulatedBatch:
        """Return all virtual sensors on one segment of a group, as the study simulated them.

        Parameters
        ----------
        group : int
            An index into ``summary.groups``.
        segment : str
            Such as ``"shank"``.
        """
        model, seed = self.settings.sensor, self.settings.seed
        return SimulatedBatch.of_segment(self.person(group), segment, model, seed)

    def trial(self, recording: int) -> SimulatedRecording:
        """Return the stored motion, mounts and reference events of a recording.

        Parameters
        ----------
        recording : int
            An index into ``summary.recordings``.
        """
        facts = self.summary.recordings[recording]
        return SimulatedRecording(facts.participant, facts, self._arrays(recording_file(recording)))

    def dimensions(self, recording: int) -> BodyDimensions:
        """Return the size of a recording's body, or an average one if the study did not keep it.

        Parameters
        ----------
        recording : int
            An index into ``summary.recordings``.
        """
        return self.trial(recording).dimensions or STANDARD_DIMENSIONS

    def traces(self, recording: int, view: ScoreKey) -> Mapping[str, NDArray[Any]]:
        """Return the arrays that hold the detections of one of ``views`` in a recording.

        Parameters
        ----------
        recording : int
            An index into ``summary.recordings``.
        view : ScoreKey
            One of ``views``.
        """
        if view in self.summary.views:
            return self._arrays(recording_file(recording))
        upload, prefix = self._upload(view.detector), f"{recording + 1}/{view.key}"
        return {n.partition("/")[2]: upload[n] for n in upload if n.startswith(prefix)}

    def _metrics(self, view: ScoreKey) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return ``placed`` and ``misplaced`` of ``scores``, as stored and without a copy."""
        if view in self.summary.views and self.summary.format_version > 1:
            arrays = self._arrays(SCORES)
            return arrays[f"{view.key}-placed"], arrays[f"{view.key}-misplaced"]
        scores = self.scores(view)
        return scores.placed, scores.misplaced

    def _arrays(self, name: str) -> StoredArrays:
        return self.memo(name, lambda: StoredArrays(self.folder / name))

    def _upload(self, name: str) -> StoredArrays:
        return StoredArrays(self.upload_path(name))
