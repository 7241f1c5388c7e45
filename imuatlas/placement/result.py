"""A finished study, read from its folder."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from imuatlas.placement.summaries import ranked_nmae
from imuatlas.placement.summary import FORMAT_VERSION, Group, Summary
from imuatlas.placement.tables import read_table
from imuatlas.placement.traces import Trace, read_trace
from imuatlas.placement.views import View
from imuatlas.problems import InputError
from imuatlas.sensors.grid import Site
from imuatlas.storage import read_arrays
from imuatlas.terms import Array

SENSORS, EVENTS, SUMMARY, REPORT = "sensors.csv", "events.csv", "summary.json", "report.html"
SCORES, TRACES = "data/scores.npz", "data/recording-{number}.npz"


def traces_name(recording: int) -> str:
    return TRACES.format(number=recording + 1)


@dataclass(frozen=True)
class Selection:
    """One view of some people in one condition."""

    view: View
    condition: str
    participant: str | None
    groups: list[Group]
    scores: Array
    """(group, site, metric)"""

    @property
    def nmae(self) -> Array:
        """(group, site): infinite where a sensor failed and NaN where it is unavailable."""
        return ranked_nmae(self.scores)


class StudyResult:
    """The files that a study wrote. Get one from ``run_study`` or ``open_study``."""

    def __init__(self, folder: Path, summary: Summary) -> None:
        self.folder = folder
        self.summary = summary

    def sensors(self) -> pd.DataFrame:
        """Return ``sensors.csv``: one row per person, condition, sensor, detector and event."""
        return read_table(self.folder / SENSORS)

    def events(self) -> pd.DataFrame:
        """Return ``events.csv``: the reference events."""
        return read_table(self.folder / EVENTS)

    def select(
        self,
        *,
        detector: str | None = None,
        phases: int | None = None,
        event: str = "IC",
        condition: str | None = None,
        participant: str | None = None,
    ) -> Selection:
        """Pick results for a figure.

        By default: A2a if it ran, the simplest phase model with the event, and everyone in the
        first condition.
        """
        views = [
            view
            for view in sorted(self.summary.views, key=lambda view: view.detector != "a2a")
            if detector in (None, view.detector) and phases in (None, view.phases)
            if view.event == event
        ]
        groups = [g for g in self.summary.groups if participant in (None, g.participant)]
        condition = condition or next((group.condition for group in groups), "")
        groups = [group for group in groups if group.condition == condition]
        if not views or not groups:
            asked = (detector, phases and f"{phases}-phase", event, condition, participant)
            cause = f"It has no result for {', '.join(map(str, filter(None, asked)))}."
            raise InputError("The study", cause, "Its summary lists its views and groups.")
        rows = [self.summary.groups.index(group) for group in groups]
        scores = self._scores[rows, self.summary.views.index(views[0])]
        return Selection(views[0], condition, participant, groups, scores)

    def trace(self, recording: int, site: Site, view: View) -> Trace:
        return read_trace(self.folder / traces_name(recording), site, view)

    @cached_property
    def _scores(self) -> Array:
        return read_arrays(self.folder / SCORES)[0]["scores"]


def open_study(folder: str | Path) -> StudyResult:
    """Return the study that was written to a folder. Raises ``InputError``."""
    path = Path(folder) / SUMMARY
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        newer = content["format_version"] > FORMAT_VERSION
        summary = None if newer else Summary.model_validate(content)
    except (OSError, ValueError, KeyError, TypeError):
        cause = "There is no finished study here."
        raise InputError(str(folder), cause, f"Give the folder that holds {SUMMARY}.") from None
    if summary is None:
        raise InputError(str(folder), "A later release wrote this study.", "Upgrade IMU Atlas.")
    return StudyResult(Path(folder), summary)
