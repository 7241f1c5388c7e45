"""A finished study, read from its folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import read_result_table
from imuatlas.placement.recommendation.models import Constraints, Recommendation
from imuatlas.placement.recommendation.sites import recommend
from imuatlas.placement.results import signal_export, uploaded_detections
from imuatlas.placement.results.folder import EVENTS, SENSORS, StoredStudy, upload_table
from imuatlas.placement.results.selection import ScoreSelection
from imuatlas.placement.results.summary import StudySummary
from imuatlas.runtime.deferred import pd
from imuatlas.runtime.result_folders import read_summary
from imuatlas.types import Instruments, LegRole


class StudyResult(StoredStudy):
    """A finished placement study: its tables, recommendations and signals.

    Get one from ``run_study`` or ``open_study``. Files are read only when they are needed.

    Attributes
    ----------
    folder : Path
        The folder that holds the study's files.
    summary : StudySummary
        The content of ``summary.json``: recordings, notices, quartiles and recommendations.

    Examples
    --------
    >>> import imuatlas
    >>> study = imuatlas.open_study("results")  # doctest: +SKIP
    >>> study.sensors().query("segment == 'shank'").nmae_pct.min()  # doctest: +SKIP
    >>> study.recommend(regions="shoe").sites[0].words  # doctest: +SKIP
    """

    def sensors(self) -> "pd.DataFrame":
        """Read ``sensors.csv``, the errors of every detector at every site.

        Returns
        -------
        pandas.DataFrame
            One row per participant, condition, site, detector, phase model and event. ``mae_ms``
            and ``bias_ms`` are in ms, ``nmae_pct`` in percent of the stride, and ``recall`` and
            ``precision`` run from 0 to 1. The errors are NaN unless ``status`` is "ok".

        Examples
        --------
        >>> study.sensors().groupby("detector").nmae_pct.median()  # doctest: +SKIP
        """
        return read_result_table(self.folder / SENSORS)

    def events(self) -> "pd.DataFrame":
        """Read ``events.csv``, the reference events against which detectors were scored.

        Returns
        -------
        pandas.DataFrame
            One row per event, with ``time_s`` in seconds on the recording's clock, its ``source``,
            and whether it was ``used`` for scoring.

        Examples
        --------
        >>> study.events().query("event == 'IC' and used")  # doctest: +SKIP
        """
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
        """Select the scores of one detector and event, to pass to a figure.

        Parameters
        ----------
        detector : str, optional
            The detector's name. By default "a2a" if it ran, and otherwise the first that detects
            the event.
        phases : int, optional
            The phase model, by its number of phases. By default the simplest that has the event.
        event : {"IC", "MSt", "TO", "MSw"}, default "IC"
            Initial contact, mid-stance, toe-off or mid-swing.
        condition : str, optional
            By default the first condition of the selected participants.
        participant : str, optional
            By default everyone in the condition.
        side : {"left", "right", "affected", "less affected"}, optional
            Keep one leg of each person. By default both.

        Returns
        -------
        ScoreSelection
            The scores of those people at every site.

        Raises
        ------
        InputError
            If the study has no result for this combination.

        Examples
        --------
        >>> from imuatlas import figures
        >>> selection = study.select(detector="gyro-peaks", event="TO")  # doctest: +SKIP
        >>> figures.sensor_maps(selection).show()  # doctest: +SKIP
        """
        keys = [
            key
            for key in sorted(self.views, key=lambda key: key.detector != "a2a")
            if detector in (None, key.detector) and phases in (None, key.phases)
            if key.event == event
        ]
        everyone = enumerate(self.summary.groups)
        groups = {index: g for index, g in everyone if participant in (None, g.participant)}
        condition = condition or next((group.condition for group in groups.values()), "")
        groups = {index: group for index, group in groups.items() if group.condition == condition}
        if not keys or not groups:
            asked = (detector, phases and f"{phases}-phase", event, condition, participant)
            cause = f"It has no result for {', '.join(map(str, filter(None, asked)))}."
            raise InputError("The study", cause, "Its summary lists its views and groups.")
        placed, misplaced = (
            values[list(groups)].astype(float, copy=False) for values in self._metrics(keys[0])
        )
        both_legs = ScoreSelection(
            keys[0], condition, participant, list(groups.values()), placed, misplaced, self.grid
        )
        return both_legs.narrowed(side) if side else both_legs

    def recommend(self, *, condition: str | None = None, **constraints: Any) -> Recommendation:
        """Rank the best site of each segment by the error to expect when the sensor is misplaced.

        A constraint that is not given keeps the value with which the study was run.

        Parameters
        ----------
        condition : str, optional
            By default the study's first condition.
        **constraints
            The keys of a manifest's ``recommend`` table: ``regions`` (such as "shank lower front"),
            ``side``, ``events``, ``signals`` ("accelerometer", "gyroscope" or "both"),
            ``look_ahead_ms`` (the longest acceptable delay, in ms) and ``detectors``.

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

        Examples
        --------
        >>> best = study.recommend(regions="shank", signals="gyroscope").sites[0]  # doctest: +SKIP
        >>> best.words, best.expected_ms  # doctest: +SKIP
        """
        merged = Constraints(**dict(self.settings.recommend) | constraints)
        return recommend(self, merged, condition or self.conditions[0])

    def signals(self, sensors: str | Sequence[str], *, recording: int = 0) -> "pd.DataFrame":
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

        Examples
        --------
        >>> study.signals("left_shank_R4_S1").plot(x="time_s")  # doctest: +SKIP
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

        Returns
        -------
        list of Path
            The files that were written.

        Raises
        ------
        InputError
            If a sensor or the format is unknown.

        Examples
        --------
        >>> study.export_signals("left shank front", "signals")  # doctest: +SKIP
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
    ) -> "pd.DataFrame":
        """Score events that another program detected, and add them to the study as a detector.

        Parameters
        ----------
        files : str, Path or a sequence of them
            Tables of event times in seconds, detected on signals from ``export_signals``.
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
            The new detector's rows, with the columns of ``sensors.csv``.

        Raises
        ------
        InputError
            If the name cannot be used, or a file is unreadable or does not match the study.

        Examples
        --------
        >>> study.score_detections("detections.csv", "my-detector")  # doctest: +SKIP
        """
        paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
        detector = uploaded_detections.score_upload(
            self, paths, name, needs=needs, look_ahead_ms=look_ahead_ms
        )
        return read_result_table(self.folder / upload_table(detector.name))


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

    Examples
    --------
    >>> import imuatlas
    >>> study = imuatlas.open_study("results")  # doctest: +SKIP
    >>> study.sensors().head()  # doctest: +SKIP
    """
    return StudyResult(Path(folder), read_summary(Path(folder), StudySummary))
