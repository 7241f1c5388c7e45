"""A finished study, read from its folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import read_result_table
from imuatlas.placement.publication.findings import findings
from imuatlas.placement.recommendation.forms import FormComparison, compare_forms
from imuatlas.placement.recommendation.models import Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.recommendation.slip_tolerance import simulated_slip
from imuatlas.placement.recommendation.tolerances import SitesWithin, sites_within
from imuatlas.placement.results import signal_export, uploaded_detections
from imuatlas.placement.results.folder import (
    EVENTS,
    OUTCOMES_TABLE,
    SENSORS,
    StoredStudy,
    upload_outcomes_table,
    upload_table,
)
from imuatlas.placement.results.summary import StudySummary
from imuatlas.runtime.result_folders import read_summary
from imuatlas.types import Instruments


class StudyResult(StoredStudy):
    """A finished placement study: its tables, recommendations and signals.

    Get one from ``run_study`` or ``open_study``. Files are read only when they are needed.

    Attributes
    ----------
    folder : Path
        The folder that holds the study's files.
    summary : StudySummary
        The content of ``summary.json``: recordings, notices, quartiles and recommendations.
    """

    def sensors(self) -> pd.DataFrame:
        """Read ``sensors.csv``, the errors of every detector at every site.

        Returns
        -------
        pandas.DataFrame
            One row per participant, condition, site, detector, phase model and event. ``mae_ms``
            and ``bias_ms`` are in ms, ``nmae_pct`` in percent of the stride, and ``recall`` and
            ``precision`` run from 0 to 1. The errors are NaN unless ``status`` is "ok".
        """
        return read_result_table(self.folder / SENSORS)

    def outcome_errors(self) -> pd.DataFrame:
        """Read ``outcomes.csv``, the errors of every outcome but event timing at every site.

        Returns
        -------
        pandas.DataFrame
            One row per participant, condition, site, method and outcome, with ``mae``, ``bias`` and
            the limits of agreement in ``unit``. They are NaN unless ``status`` is "ok".
        """
        if not (self.folder / OUTCOMES_TABLE).exists():
            raise InputError("The study", "It has event timing alone.", "Run it again.")
        return read_result_table(self.folder / OUTCOMES_TABLE)

    def publication(self) -> pd.DataFrame:
        """Set each finding of Uhlenberg, Derungs and Amft (2023) beside this study's.

        Returns
        -------
        pandas.DataFrame
            The rows of ``publication.csv``: ``finding``, ``published``, ``here`` and ``agrees``,
            which is None where the data cannot say.
        """
        return pd.DataFrame([finding.model_dump() for finding in findings(self)])

    def events(self) -> pd.DataFrame:
        """Read ``events.csv``, the reference events against which detectors were scored.

        Returns
        -------
        pandas.DataFrame
            One row per event, with ``time_s`` in seconds on the recording's clock, its ``source``,
            and whether it was ``used`` for scoring.
        """
        return read_result_table(self.folder / EVENTS)

    def recommend(self, *, condition: str | None = None, **constraints: Any) -> Recommendation:
        """Rank the best site of each segment by the error to expect when the sensor is misplaced.

        A constraint that is not given keeps the value with which the study was run.

        Parameters
        ----------
        condition : str, optional
            By default the study's first condition.
        **constraints
            The keys of a manifest's ``recommend`` table: ``outcome``, ``regions`` (such as "shank
            lower front"), ``side``, ``events``, ``signals`` ("accelerometer", "gyroscope" or
            "both"), ``look_ahead_ms`` (the longest acceptable delay, in ms) and ``detectors``.

        Returns
        -------
        Recommendation
            The sites, best first. If none meets the constraints, its caveats say why.

        Raises
        ------
        InputError
            If the study has no such condition.
        pydantic.ValidationError
            If a constraint is unknown or invalid.
        """
        merged = self.completed(constraints)
        return recommend(
            self, merged, condition or self.conditions[0], slip_of=simulated_slip(self)
        )

    def forms(self, *, condition: str | None = None, **constraints: Any) -> FormComparison:
        """Compare a shoe clip, ankle band, belt, pocket, chest strap and watch at their best sites.

        Parameters
        ----------
        condition : str, optional
            By default the first.
        **constraints
            As for ``recommend``, without ``regions``.
        """
        return compare_forms(self, self.completed(constraints), condition or self.conditions[0])

    def sites_within(
        self, tolerances: Mapping[str, float], *, condition: str | None = None, **constraints: Any
    ) -> SitesWithin:
        """Find the sites that meet a tolerance for each of several outcomes.

        Parameters
        ----------
        tolerances : mapping of str to float
            By outcome, the largest acceptable mean error of a misplaced sensor, in the outcome's
            unit: ms for "event_timing", and otherwise m, m/s, s or percent.
        condition : str, optional
            By default the study's first condition.
        **constraints
            As for ``recommend``, without ``outcome`` and ``detectors``.

        Raises
        ------
        InputError
            If the study has no such outcome or condition.
        """
        wanted = self.completed(constraints)
        return sites_within(self, tolerances, wanted, condition or self.conditions[0])

    def signals(self, sensors: str | Sequence[str], *, recording: int = 0) -> pd.DataFrame:
        """Simulate the signals of some sensors in one recording, as the study scored them.

        Parameters
        ----------
        sensors : str or sequence of str
            Site keys such as "left_shank_R4_S1", names of single sensors, regions such as "left
            shank front", or "all".
        recording : int, default 0
            An index into ``summary.recordings``.

        Returns
        -------
        pandas.DataFrame
            One row per sample: ``time_s``, then six columns per sensor, for acceleration in m/s²
            and angular velocity in rad/s along the sensor's axes.

        Raises
        ------
        InputError
            If the study has no such sensor or recording.
        """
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
        """Write the signals of some sensors in every recording to files.

        Parameters
        ----------
        sensors : str or sequence of str
            The sensors, named as for ``signals``.
        out : str or Path
            The folder to write to.
        format : {"csv", "sto"}, default "csv"
            One CSV file per recording, or OpenSim storage files with one quantity each.
        misplaced : bool, default False
            Also write each sensor in the four misplacements that the study tested.

        Raises
        ------
        InputError
            If a sensor or the format is unknown.
        """
        placed_sensors = signal_export.find_sensors(self.grid, sensors, misplaced=misplaced)
        return signal_export.write_signals(self, placed_sensors, Path(out), format)

    def score_detections(
        self,
        files: str | Path | Sequence[str | Path],
        name: str,
        *,
        needs: Instruments = "both",
        look_ahead_ms: float | None = None,
    ) -> pd.DataFrame:
        """Score events that another program detected, and add them to the study as a detector.

        Parameters
        ----------
        files : str, Path or a sequence of them
            Tables of event times or of strides, found in signals from ``export_signals``.
            docs/own-algorithms.md describes the columns.
        name : str
            The detector's name: up to 40 letters, digits and hyphens. Using a name again replaces
            the earlier detections.
        needs : {"both", "accelerometer", "gyroscope"}, default "both"
            The signals that the detector uses.
        look_ahead_ms : float, optional
            How long after an event the detector reports it, in ms, if that is known.

        Returns
        -------
        pandas.DataFrame
            The new detector's rows, with the columns of ``sensors.csv``, or if it has strides and
            no events, of ``outcomes.csv``.

        Raises
        ------
        InputError
            If the name cannot be used, or a file is unreadable or does not match the study.
        """
        paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
        detector = uploaded_detections.score_upload(
            self, paths, name, needs=needs, look_ahead_ms=look_ahead_ms
        )
        table = upload_table if detector.events else upload_outcomes_table
        return read_result_table(self.folder / table(detector.name))


def open_study(folder: str | Path) -> StudyResult:
    """Open a placement study that was run earlier.

    Parameters
    ----------
    folder : str or Path
        The folder that ``run_study`` or ``imuatlas study`` wrote, which holds ``summary.json``.

    Returns
    -------
    StudyResult
        The study's tables, recommendations and signals.

    Raises
    ------
    InputError
        If the folder holds no finished study, or a later release wrote it.
    """
    return StudyResult(Path(folder), read_summary(Path(folder), StudySummary))
