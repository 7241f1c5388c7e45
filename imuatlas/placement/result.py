"""A finished study, read from its folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import read_result_table
from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results import signal_export, uploaded_detections
from imuatlas.placement.results.folder import EVENTS, SENSORS, StoredStudy, upload_table
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.placement.results.summary import StudySummary
from imuatlas.runtime.result_folders import read_summary
from imuatlas.types import Instruments, LegRole


class StudyResult(StoredStudy):
    """The files that a study wrote. Get one from ``run_study`` or ``open_study``."""

    def sensors(self) -> pd.DataFrame:
        """Return ``sensors.csv``: one row per person, condition, sensor, detector and event."""
        return read_result_table(self.folder / SENSORS)

    def events(self) -> pd.DataFrame:
        """Return ``events.csv``: the reference events."""
        return read_result_table(self.folder / EVENTS)

    def select(
        self,
        *,
        detector: str | None = None,
        phases: int | None = None,
        event: str = "IC",
        condition: str | None = None,
        participant: str | None = None,
        side: LegRole | None = None,
    ) -> ScoreSelection:
        """Pick results for a figure.

        By default: A2a if it ran, the simplest phase model with the event, and both legs of
        everyone in the first condition.
        """
        views = [
            view
            for view in sorted(self.views, key=lambda view: view.detector != "a2a")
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
        own = self.scores(views[0]).take([self.summary.groups.index(group) for group in groups])
        both = ScoreSelection(
            views[0], condition, participant, groups, own.placed, own.misplaced, self.grid
        )
        return both.narrowed(side) if side else both

    def recommend(self, *, condition: str | None = None, **constraints: Any) -> Recommendation:
        """Return the best sites, by default for the study's own constraints and first condition.

        The constraints are ``regions``, ``side``, ``events``, ``signals``, ``look_ahead_ms`` and
        ``detectors``, as in a manifest's ``recommend`` table.
        """
        wanted = Constraints(**dict(self.settings.recommend) | constraints)
        return recommend(self, wanted, condition or self.conditions[0])

    def signals(self, sensors: str | Sequence[str], *, recording: int = 0) -> pd.DataFrame:
        """Return what sensors such as ``left_shank_R4_S1`` read in one of the recordings."""
        return signal_export.signal_table(
            self, signal_export.find_sensors(self.grid, sensors), recording
        )

    def export_signals(
        self,
        sensors: str | Sequence[str],
        out: str | Path,
        *,
        format: signal_export.Format = "csv",
        misplaced: bool = False,
    ) -> list[Path]:
        """Write some sensors' signals in every recording to a folder, and return the files.

        ``misplaced`` adds each sensor in the four ways of wearing it that the study tested.
        """
        chosen = signal_export.find_sensors(self.grid, sensors, misplaced=misplaced)
        return signal_export.write_signals(self, chosen, Path(out), format)

    def score_detections(
        self,
        files: str | Path | Sequence[str | Path],
        name: str,
        *,
        needs: Instruments = "both",
        look_ahead_ms: float | None = None,
    ) -> pd.DataFrame:
        """Score times that were detected elsewhere, and keep them as one more detector.

        Returns their rows in the form of ``sensors.csv``. The same name again replaces them.
        """
        paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
        facts = uploaded_detections.score_upload(
            self, paths, name, needs=needs, look_ahead_ms=look_ahead_ms
        )
        return read_result_table(self.folder / upload_table(facts.name))


def open_study(folder: str | Path) -> StudyResult:
    """Return the study that was written to a folder. Raises ``InputError``."""
    return StudyResult(Path(folder), read_summary(Path(folder), StudySummary))
