"""A finished validation: its files, written and read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.formats.result_tables import as_cell, read_result_table
from imuatlas.runtime.result_folders import read_summary
from imuatlas.runtime.storage import StoredArrays, write_arrays, write_text
from imuatlas.validation.agreement import CHANNELS
from imuatlas.validation.detector_errors import KINDS, DetectorScore
from imuatlas.validation.summary import Comparison, SensorSummary, ValidationSummary

AGREEMENT, DETECTORS, PRESET = "agreement.csv", "detectors.csv", "preset-{number}.toml"

_SIGNALS = "data/signals.npz"
_KEY_COLUMNS = ("participant", "condition", "segment", "side", "sensor")


@dataclass(frozen=True)
class ValidationResult:
    """A finished validation: how well real IMUs agree with their virtual twins.

    Get one from ``run_validation`` or ``open_validation``.

    Attributes
    ----------
    folder : Path
        The folder that holds the validation's files.
    summary : ValidationSummary
        The content of ``summary.json``: each sensor's fitted pose, agreement and notices.
    """

    folder: Path
    summary: ValidationSummary

    def agreement(self) -> pd.DataFrame:
        """Read ``agreement.csv``, the agreement of measured and simulated signals.

        Returns
        -------
        pandas.DataFrame
            One row per participant, condition, sensor, signal and segment axis. ``r`` is Pearson's
            correlation, ``rmse`` and ``mad`` are in m/s² or rad/s, ``nmad_pct`` is in percent of
            the measured range, and ``lag_s`` is the IMU's time offset in seconds.
        """
        return read_result_table(self.folder / AGREEMENT)

    def detector_errors(self) -> pd.DataFrame:
        """Read ``detectors.csv``, the detectors' errors on measured and simulated signals.

        Returns
        -------
        pandas.DataFrame
            One row per participant, condition, sensor, detector and event. MAE and bias in ms, and
            recall, are given for the real signal (``measured_*``), its twin (``virtual_*``) and the
            twin with noise as large as the residual (``with_preset_*``). The table is empty if
            there are no reference events.
        """
        return read_result_table(self.folder / DETECTORS)

    def signals(self, sensor: int, recording: int | None = None) -> pd.DataFrame:
        """Return a sensor's measured and simulated signals, as they were scored.

        Parameters
        ----------
        sensor : int
            An index into ``summary.sensors``.
        recording : int, optional
            An index into ``summary.recordings``. By default the sensor's first recording.

        Returns
        -------
        pandas.DataFrame
            One row per sample at 100 Hz: ``time_s``, ``usable``, and twelve columns such as
            ``measured_acc_x`` (m/s²) and ``simulated_gyro_z`` (rad/s), in the segment's axes.

        Raises
        ------
        InputError
            If there is no such sensor, or it was not worn in that recording.
        """
        arrays = self.arrays(sensor, recording)
        columns = {
            f"{kind}_{signal}_{axis}": arrays[kind][:, column]
            for kind in ("measured", "simulated")
            for column, (signal, axis) in enumerate(CHANNELS)
        }
        return pd.DataFrame({"time_s": arrays["time_s"], "usable": arrays["usable"], **columns})

    def sensor(self, index: int) -> SensorSummary:
        """Return the summary of one sensor.

        Returns
        -------
        SensorSummary
            Its fitted offset in metres and rotation, its nearest site, comparisons and notices.

        Raises
        ------
        InputError
            If there is no such sensor.
        """
        if not 0 <= index < len(self.summary.sensors):
            remedy = f"They are numbered from 0 to {len(self.summary.sensors) - 1}."
            raise InputError("The validation", f"It has no sensor {index}.", remedy)
        return self.summary.sensors[index]

    def comparison(self, sensor: int, recording: int | None = None) -> Comparison:
        """Return a sensor's results in the condition to which a recording belongs.

        Parameters
        ----------
        sensor : int
            An index into ``summary.sensors``.
        recording : int, optional
            An index into ``summary.recordings``. By default the sensor's first recording.

        Returns
        -------
        Comparison
            The lags in seconds, the agreement per channel, and the detectors' errors.

        Raises
        ------
        InputError
            If there is no such sensor, or it was not worn in that recording.
        """
        for comparison in self.sensor(sensor).comparisons:
            if recording is None or recording in comparison.lags_s:
                return comparison
        cause = f"Sensor {sensor} was not worn in recording {recording}."
        raise InputError("The validation", cause, "Its summary lists the recordings under lags_s.")

    def arrays(self, sensor: int, recording: int | None = None) -> dict[str, NDArray[Any]]:
        """Return the stored arrays of one sensor in one recording.

        Parameters
        ----------
        sensor : int
            An index into ``summary.sensors``.
        recording : int, optional
            An index into ``summary.recordings``. By default the sensor's first recording.

        Returns
        -------
        dict of str to ndarray
            ``time_s`` and ``usable`` as (time,); ``measured`` and ``simulated`` as (time, 6), in
            m/s² and rad/s along the segment's axes; and ``scored_s`` as (stride, 2), the start and
            end of each scored stride in seconds.

        Raises
        ------
        InputError
            If there is no such sensor, or it was not worn in that recording.
        """
        first = next(iter(self.comparison(sensor, recording).lags_s))
        prefix = f"{sensor}-{first if recording is None else recording}-"
        return {
            name.removeprefix(prefix): self._stored[name]
            for name in self._stored
            if name.startswith(prefix)
        }

    @cached_property
    def _stored(self) -> StoredArrays:
        return StoredArrays(self.folder / _SIGNALS)


def open_validation(folder: str | Path) -> ValidationResult:
    """Open a validation that was run earlier.

    Parameters
    ----------
    folder : str or Path
        The folder that ``run_validation`` or ``imuatlas validate`` wrote.

    Returns
    -------
    ValidationResult
        The validation's tables, fitted poses and signals.

    Raises
    ------
    InputError
        If the folder holds no finished validation, or a later release wrote it.
    """
    return ValidationResult(Path(folder), read_summary(Path(folder), ValidationSummary))


def table_names(sensors: int) -> list[str]:
    """Return the files that ``write_tables`` writes for so many sensors."""
    presets = (PRESET.format(number=number + 1) for number in range(sensors))
    return [AGREEMENT, DETECTORS, _SIGNALS, *presets]


def write_tables(
    out: Path, sensors: list[SensorSummary], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Write the tables, presets and signals of a validation."""
    write_arrays(out / _SIGNALS, arrays)
    agreement = [
        key | row.model_dump() | _stride_columns(comparison)
        for key, comparison in _keyed_comparisons(sensors)
        for row in comparison.agreement
    ]
    scores = [f"{kind}_{metric}" for kind in KINDS for metric in DetectorScore.model_fields]
    errors = pd.json_normalize(
        [
            key | row.model_dump()
            for key, comparison in _keyed_comparisons(sensors)
            for row in comparison.detectors
        ],
        sep="_",
    ).reindex(columns=[*_KEY_COLUMNS, "detector", "event", "reference", "n_reference", *scores])
    for name, table in ((AGREEMENT, pd.DataFrame(agreement)), (DETECTORS, errors)):
        write_text(out / name, table.to_csv(index=False, lineterminator="\n"))
    for number, sensor in enumerate(sensors, start=1):
        write_text(out / PRESET.format(number=number), _preset_toml(sensor))


def _keyed_comparisons(sensors: list[SensorSummary]) -> Iterator[tuple[dict[str, Any], Comparison]]:
    for sensor in sensors:
        for comparison in sensor.comparisons:
            names = as_cell(sensor.participant), as_cell(comparison.condition)
            values = *names, sensor.segment, sensor.side, sensor.label
            yield dict(zip(_KEY_COLUMNS, values, strict=True)), comparison


def _stride_columns(comparison: Comparison) -> dict[str, Any]:
    return {
        "lag_s": round(np.mean(list(comparison.lags_s.values())), 4),
        "strides": comparison.strides,
        "held_out": str(comparison.held_out).lower(),
    }


def _preset_toml(sensor: SensorSummary) -> str:
    values = sensor.preset.model_dump(exclude_defaults=True, exclude={"preset"})
    about = (
        f"# What the real sensor on the {sensor.label} of "
        f"{sensor.participant} read beyond its twin."
    )
    lines = [about, "[sensor]", 'preset = "custom"', *(f"{k} = {v:g}" for k, v in values.items())]
    return "\n".join(lines) + "\n"
