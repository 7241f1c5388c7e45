"""The folder of a study: its files' names, and lazy access to what is in ``data``."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from imuatlas.body.dimensions import BodyDimensions
from imuatlas.errors import InputError
from imuatlas.events.detectors.facts import DetectorFacts
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey, score_keys_of
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.outcomes.registry import outcome_keys
from imuatlas.placement.results.score_table import ScoreTable
from imuatlas.placement.results.scores import SiteScores
from imuatlas.placement.results.summary import StudySummary
from imuatlas.placement.results.upgrade import upgraded_recording, upgraded_scores
from imuatlas.runtime.storage import StoredArrays
from imuatlas.sensors import simulation
from imuatlas.sensors.segments.registry import SEGMENTS
from imuatlas.types import Segment

SENSORS, OUTCOMES_TABLE, SITES, EVENTS = "sensors.csv", "outcomes.csv", "sites.csv", "events.csv"
SCORES, RECORDING, UPLOADS = "data/scores.npz", "data/recording-{number}.npz", "data/detections"


def recording_file(recording: int) -> str:
    """Return the path within a study of the arrays of a recording, which counts from 0."""
    return RECORDING.format(number=recording + 1)


def upload_table(name: str) -> str:
    """Return the file name of the scores of uploaded detections."""
    return f"sensors-{name}.csv"


def upload_outcomes_table(name: str) -> str:
    """Return the file name of an upload's scores for the other outcomes."""
    return f"outcomes-{name}.csv"


def remove_upload(folder: Path, name: str) -> None:
    """Delete uploaded detections and their scores from a study's folder, if they are there."""
    (folder / UPLOADS / f"{name}.npz").unlink(missing_ok=True)
    (folder / upload_table(name)).unlink(missing_ok=True)
    (folder / upload_outcomes_table(name)).unlink(missing_ok=True)


class StoredStudy(ScoreTable):
    """A finished study's folder, whose arrays are read when they are first needed.

    Nothing in a finished study changes, except that uploaded detections come and go.
    """

    def __init__(self, folder: Path, summary: StudySummary) -> None:
        super().__init__(summary)
        self.folder = folder

    @property
    def detectors(self) -> list[DetectorFacts]:
        """The detectors that the study ran, and then those whose detections were uploaded."""
        return [*self.summary.detectors, *self.uploads()]

    @property
    def views(self) -> list[ScoreKey]:
        """Every combination of ``detector``, ``phases`` and ``event`` that has scores."""
        return [*self.summary.views, *(key for d in self.uploads() for key in score_keys_of(d))]

    def keys(self, outcome: str) -> list[ScoreKey]:
        """Return the score keys of an outcome, with those of uploads last."""
        uploaded = (key for upload in self.uploads() for key in outcome_keys(upload, [outcome]))
        stored = [key for key in uploaded if f"{key.key}-placed" in self._upload(key.detector)]
        return [*super().keys(outcome), *stored]

    def uploads(self) -> list[DetectorFacts]:
        """Return the detectors whose detections were uploaded, in the order of their names."""
        paths = sorted((self.folder / UPLOADS).glob("*.npz"))
        return [DetectorFacts(**self._upload(path.stem).facts["detector"]) for path in paths]

    def upload_path(self, name: str) -> Path:
        """Return the file that holds the uploaded detections of this name."""
        return self.folder / UPLOADS / f"{name}.npz"

    def group_of(self, recording: int) -> tuple[int, int]:
        """Return the group of a recording, and which of its trials that is."""
        for index, group in enumerate(self.summary.groups):
            if recording in group.recordings:
                return index, group.recordings.index(recording)
        count = len(self.summary.recordings)
        cause = f"It has no recording {recording}."
        raise InputError("The study", cause, f"Its {count} recordings are counted from 0.")

    def scores(self, view: ScoreKey) -> SiteScores:
        """Return the errors of one score key for every group and site."""
        return SiteScores.read(self._scores(view), view)

    def person(self, group: int) -> Person:
        """Return a group's trials with their folds and reference events."""
        members = self.summary.groups[group]
        return self.memo(
            ("person", group),
            lambda: Person([self.trial(i) for i in members.recordings], members.identity),
        )

    def having(self, groups: Iterable[int], segment: Segment) -> list[int]:
        """Return those of some groups whose recordings show a segment.

        Parameters
        ----------
        groups : iterable of int
            Indices into ``summary.groups``.
        segment : str
            Such as "chest".
        """
        if segment not in self.summary.unavailable:
            return list(groups)
        return [group for group in groups if self.person(group).has(segment)]

    def limb(self, group: int, segment: Segment) -> SimulatedBatch:
        """Return all virtual sensors on one segment of a group, as the study simulated them.

        Raises ``InputError`` if this release would simulate other signals.

        Parameters
        ----------
        group : int
            An index into ``summary.groups``.
        segment : str
            Such as ``"shank"``.
        """
        if not self.can_simulate:
            cause = "Its sensors were simulated by another version, whose signals differ from ours."
            raise InputError("The study", cause, "Its tables hold. Run it again for its signals.")
        if not self.person(group).has(segment):
            whose = self.summary.groups[group].participant
            cause = f"The recordings of {whose} do not show the {SEGMENTS[segment].word}."
            raise InputError("The study", cause, "Choose another segment or person.")
        model, seed = self.settings.sensor, self.settings.seed
        return SimulatedBatch.of_segment(self.person(group), segment, model, seed)

    @property
    def can_simulate(self) -> bool:
        """Whether this release simulates the signals that the study scored."""
        return self.summary.simulator_version == simulation.VERSION

    def trial(self, recording: int) -> SimulatedRecording:
        """Return the stored motion, mounts and reference events of a recording."""
        facts, arrays = self.summary.recordings[recording], self._arrays(recording_file(recording))
        return SimulatedRecording(
            facts.participant, facts, upgraded_recording(arrays, facts.stride_s)
        )

    def dimensions(self, recording: int) -> BodyDimensions:
        """Return the size of a recording's body."""
        return self.trial(recording).dimensions

    def traces(self, recording: int, view: ScoreKey) -> Mapping[str, NDArray[Any]]:
        """Return the arrays that hold the detections of one of ``views`` in a recording.

        Parameters
        ----------
        recording : int
            An index into ``summary.recordings``.
        view : ScoreKey
            One of ``views``.
        """
        if self._is_own(view):
            return self._arrays(recording_file(recording))
        upload, prefix = self._upload(view.detector), f"{recording + 1}/{view.key}"
        return {n.partition("/")[2]: upload[n] for n in upload if n.startswith(prefix)}

    def _placed_and_misplaced(self, view: ScoreKey) -> tuple[NDArray[Any], NDArray[Any]]:
        arrays = self._scores(view)  # As stored, without the copies that ``scores`` makes.
        return arrays[f"{view.key}-placed"], arrays[f"{view.key}-misplaced"]

    def _is_own(self, view: ScoreKey) -> bool:
        return any(method.name == view.detector for method in self.methods)

    def _scores(self, view: ScoreKey) -> Mapping[str, NDArray[Any]]:
        if not self._is_own(view):
            return upgraded_scores(self._upload(view.detector))
        arrays = self._arrays(SCORES)
        return self.memo("scores", lambda: upgraded_scores(arrays, self.summary.views))

    def _arrays(self, name: str) -> StoredArrays:
        return self.memo(name, lambda: StoredArrays(self.folder / name))

    def _upload(self, name: str) -> StoredArrays:
        return StoredArrays(self.upload_path(name))
