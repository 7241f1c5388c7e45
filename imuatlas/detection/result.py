"""A finished detection: its files, written and read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from imuatlas.body.motion import RATE_HZ
from imuatlas.detection.days import walking_bouts
from imuatlas.detection.distances import TURN_DEG
from imuatlas.detection.recording import SensorResult
from imuatlas.detection.summary import DaySummary, DetectedSensor, DetectionSummary, EventScore
from imuatlas.errors import InputError
from imuatlas.events.detectors.regression import MIRROR
from imuatlas.events.reference.reference_events import CONTACT_EVENTS
from imuatlas.formats.result_tables import as_cell, read_result_table
from imuatlas.real_imus.signals import WINDOW
from imuatlas.runtime.result_folders import read_summary
from imuatlas.runtime.storage import StoredArrays, atomic_path
from imuatlas.types import Array, Event

EVENTS_TABLE, STRIDES_TABLE, SCORES_TABLE = "events.csv", "strides.csv", "scores.csv"
DAYS_TABLE, WALKING_BOUTS_TABLE = "days.csv", "walking_bouts.csv"
SIGNALS = "data/sensor-{index}.npz"

_CHANNELS = [f"{signal}_{axis}" for signal in ("acc", "gyro") for axis in "xyz"]
_WITHOUT_DISTANCES = {
    "stride_length_m": np.nan,
    "speed_m_s": np.nan,
    "turn_deg": np.nan,
    "turn": False,
}
_FIRST_COLUMNS, _LAST_COLUMNS = (
    ["participant", "condition", "side", "segment"],
    ["recording", "sensor"],
)


@dataclass(frozen=True)
class DetectionResult:
    """A finished detection: the gait events and strides in real IMU recordings.

    Get one from ``run_detection`` or ``open_detection``.

    Attributes
    ----------
    folder : Path
        The folder that holds the detection's files.
    summary : DetectionSummary
        The content of ``summary.json``: each sensor's bouts, orientation, scores and notices.
    """

    folder: Path
    summary: DetectionSummary

    def events(self, sensor: int | None = None) -> pd.DataFrame:
        """Read ``events.csv``, the detected events.

        Parameters
        ----------
        sensor : int, optional
            An index into ``summary.sensors``. By default all of them.

        Returns
        -------
        pandas.DataFrame
            One row per event, with ``time_s`` on the file's clock, its ``bout`` and its ``gait``.
        """
        return self._rows_of(self._events, sensor)

    def strides(self, sensor: int | None = None) -> pd.DataFrame:
        """Read ``strides.csv``, the timing and the length of each stride.

        Parameters
        ----------
        sensor : int, optional
            An index into ``summary.sensors``. By default all of them.

        Returns
        -------
        pandas.DataFrame
            One row per stride: ``stride_s``, ``stance_s``, ``swing_s`` and ``cadence_steps_min``;
            with both legs ``step_s``, ``double_support_s`` and ``symmetry_pct``; and with both
            instruments ``stride_length_m``, ``speed_m_s``, ``turn_deg`` and ``turn``.
        """
        return self._rows_of(self._strides, sensor)

    def days(self) -> pd.DataFrame:
        """Return ``days.csv``, which sums up each day of a recording of over two hours.

        Returns
        -------
        pandas.DataFrame
            One row per sensor and day: the hours worn, the steps, the walking bouts by length, and
            the speed and cadence of those over 30 s.
        """
        rows = [_key(s) | day.model_dump() for s in self.summary.sensors for day in s.days]
        return pd.DataFrame(
            rows, columns=[*_FIRST_COLUMNS, *DaySummary.model_fields, *_LAST_COLUMNS]
        )

    def scores(self) -> pd.DataFrame:
        """Return ``scores.csv``, the errors against the reference events.

        Returns
        -------
        pandas.DataFrame
            One row per sensor and event: ``mae_ms``, in which missed and false events count,
            beside the simulation's ``expected_mae_ms``; ``matched_mae_ms``, ``bias_ms`` and
            ``spread_ms`` of the matches; and the counts. Without a reference it is empty.
        """
        return _score_table(self.summary.sensors)

    def signals(self, sensor: int, span_s: tuple[float, float] | None = None) -> pd.DataFrame:
        """Return a sensor's signals in the segment's axes, to about three digits.

        Parameters
        ----------
        sensor : int
            An index into ``summary.sensors``.
        span_s : (float, float), optional
            The start and the end on the file's clock. By default the whole recording.

        Returns
        -------
        pandas.DataFrame
            One row per sample at 100 Hz: ``time_s``, ``usable``, and ``acc_x`` to ``gyro_z`` in
            m/s² and rad/s. x points forward, y up and z to the right. A sensor without any bout may
            keep its own axes, and an absent instrument reads zero. After the first 12 hours, only
            the minutes with gait are kept, and the others are not ``usable``.
        """
        facts, arrays = self.sensor(sensor), self._arrays(sensor)
        start_s, edges = facts.span_s[0], np.clip(span_s or facts.span_s, *facts.span_s)
        first, last = np.rint((edges - start_s) * RATE_HZ).astype(int).tolist()
        values, usable = (
            np.zeros((6, last + 1 - first), np.float32),
            np.zeros(last + 1 - first, bool),
        )
        for name in (name for name in arrays if name.startswith("values")):
            at = int(name.partition("-")[2] or 0)  # Formats before 4 have one array.
            if at <= last and (name == "values" or first < at + 2 * WINDOW):
                stored = arrays[name][:, max(first - at, 0) : last + 1 - at]
                own = slice(max(at - first, 0), max(at - first, 0) + stored.shape[1])
                is_usable = arrays[name.replace("values", "usable")]
                values[:, own], usable[own] = stored, is_usable[max(first - at, 0) : last + 1 - at]
        table = pd.DataFrame(values.T * (MIRROR if facts.side == "left" else 1), columns=_CHANNELS)
        table.insert(0, "usable", usable)
        table.insert(0, "time_s", start_s + np.arange(first, last + 1) / RATE_HZ)
        return table

    def foot_path(self, sensor: int) -> pd.DataFrame:
        """Return the path of a sensor on a foot, over its first thousand strides.

        Returns
        -------
        pandas.DataFrame
            25 rows per ``stride``, with ``forward_m``, ``up_m`` and ``right_m`` from where the walk
            starts, and whether the stride is a ``turn``. It is empty for any other sensor.
        """
        arrays = self._arrays(sensor)
        paths_m = arrays.get("paths_m", np.empty((0, 1, 3)))
        table = pd.DataFrame(paths_m.reshape(-1, 3), columns=["forward_m", "up_m", "right_m"])
        stride = table.index // paths_m.shape[1]
        is_turn = np.abs(arrays.get("turns_deg", np.empty(0))) > TURN_DEG
        return table.assign(stride=stride + 1, turn=is_turn[stride])

    def reference_s(self, sensor: int) -> dict[Event, Array]:
        """Return the reference events that a sensor was scored against.

        Returns
        -------
        dict of str to ndarray
            The sorted times of each event, in seconds on the file's clock.
        """
        arrays = self._arrays(sensor)
        return {event: arrays[event] for event in CONTACT_EVENTS if event in arrays}

    def sensor(self, index: int) -> DetectedSensor:
        """Return the summary of one sensor.

        Returns
        -------
        DetectedSensor
            Its bouts with their orientation, the medians of its strides, its scores and notices.

        Raises
        ------
        InputError
            If there is no such sensor.
        """
        if not 0 <= index < len(self.summary.sensors):
            remedy = f"They are numbered from 0 to {len(self.summary.sensors) - 1}."
            raise InputError("The detection", f"It has no sensor {index}.", remedy)
        return self.summary.sensors[index]

    @cached_property
    def _events(self) -> pd.DataFrame:
        return read_result_table(self.folder / EVENTS_TABLE)

    @cached_property
    def _strides(self) -> pd.DataFrame:
        table = read_result_table(self.folder / STRIDES_TABLE)
        return table.assign(**{k: v for k, v in _WITHOUT_DISTANCES.items() if k not in table})

    def _rows_of(self, table: pd.DataFrame, index: int | None) -> pd.DataFrame:
        if index is None:
            return table.copy()
        sensor = self.sensor(index)
        is_its = (table["recording"] == sensor.recording + 1) & (table["sensor"] == sensor.label)
        return table[is_its].reset_index(drop=True)

    def _arrays(self, index: int) -> StoredArrays:
        self.sensor(index)
        return StoredArrays(self.folder / SIGNALS.format(index=index))


def open_detection(folder: str | Path) -> DetectionResult:
    """Open a detection that was run earlier.

    Parameters
    ----------
    folder : str or Path
        The folder that ``run_detection`` or ``imuatlas detect`` wrote.

    Returns
    -------
    DetectionResult
        The detection's events, strides, scores and signals.

    Raises
    ------
    InputError
        If the folder holds no finished detection, or a later release wrote it.
    """
    return DetectionResult(Path(folder), read_summary(Path(folder), DetectionSummary))


def write_tables(result: DetectionResult, sensors: Sequence[SensorResult]) -> None:
    """Write the events and the strides, and the scores and the days if there are any."""
    long = [sensor for sensor in sensors if sensor.summary.days]
    tables = {
        EVENTS_TABLE: (_keyed(sensor.summary, sensor.events) for sensor in sensors),
        STRIDES_TABLE: (_keyed(sensor.summary, sensor.strides) for sensor in sensors),
        SCORES_TABLE: [table for table in [result.scores()] if len(table)],
        DAYS_TABLE: [result.days()] if long else [],
        WALKING_BOUTS_TABLE: [_keyed(s.summary, walking_bouts(s.strides)) for s in long],
    }
    for name, parts in ((name, parts) for name, parts in tables.items() if parts):
        with (
            atomic_path(result.folder / name) as path,
            path.open("w", encoding="utf-8", newline="") as file,
        ):
            for number, table in enumerate(parts):
                names = {c: table[c].map(cache(as_cell)) for c in ("participant", "condition")}
                flags = {
                    c: table[c].map({True: "true", False: "false"}) for c in table if c == "turn"
                }
                cells = table.assign(**names, **flags)
                cells = cells.round(dict.fromkeys(cells.select_dtypes("number"), 4))
                cells.to_csv(file, index=False, header=not number, lineterminator="\n")


def _score_table(sensors: Sequence[DetectedSensor]) -> pd.DataFrame:
    rows = [_key(sensor) | score.model_dump() for sensor in sensors for score in sensor.scores]
    table = pd.DataFrame(rows, columns=[*_FIRST_COLUMNS, *EventScore.model_fields, *_LAST_COLUMNS])
    return table.astype(
        {name: float for name in table.columns if name.endswith(("_ms", "precision"))}
    )


def _keyed(sensor: DetectedSensor, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**_key(sensor))[[*_FIRST_COLUMNS, *table.columns, *_LAST_COLUMNS]]


def _key(sensor: DetectedSensor) -> dict[str, Any]:
    names = sensor.participant, sensor.condition
    values = *names, sensor.side, sensor.segment, sensor.recording + 1, sensor.label
    return dict(zip([*_FIRST_COLUMNS, *_LAST_COLUMNS], values, strict=True))
