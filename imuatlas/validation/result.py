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
from imuatlas.runtime.result_folders import SUMMARY, read_summary
from imuatlas.runtime.storage import StoredArrays, remove_partials, write_arrays, write_text
from imuatlas.validation.agreement import CHANNELS
from imuatlas.validation.detector_errors import KINDS, DetectorScore
from imuatlas.validation.summary import Comparison, SensorSummary, ValidationSummary

AGREEMENT, DETECTORS, PRESET = "agreement.csv", "detectors.csv", "preset-{number}.toml"

_SIGNALS = "data/signals.npz"
_KEYS = ("participant", "condition", "segment", "side", "sensor")


@dataclass(frozen=True)
class ValidationResult:
    """The files that a validation wrote. Get one from ``run_validation`` or ``open_validation``."""

    folder: Path
    summary: ValidationSummary

    def agreement(self) -> pd.DataFrame:
        """Return ``agreement.csv``: one row per person, condition, sensor and axis."""
        return read_result_table(self.folder / AGREEMENT)

    def detector_errors(self) -> pd.DataFrame:
        """Return ``detectors.csv``: the errors on measured signals and on their twins."""
        return read_result_table(self.folder / DETECTORS)

    def signals(self, sensor: int, recording: int | None = None) -> pd.DataFrame:
        """Return a sensor's measured and simulated signals, as they were scored.

        Both numbers are indices into the summary's lists; by default it is its first recording.
        """
        own = self.arrays(sensor, recording)
        columns = {
            f"{kind}_{signal}_{axis}": own[kind][:, column]
            for kind in ("measured", "simulated")
            for column, (signal, axis) in enumerate(CHANNELS)
        }
        return pd.DataFrame({"time_s": own["time_s"], "usable": own["usable"], **columns})

    def sensor(self, index: int) -> SensorSummary:
        if not 0 <= index < len(self.summary.sensors):
            remedy = f"They are numbered from 0 to {len(self.summary.sensors) - 1}."
            raise InputError("The validation", f"It has no sensor {index}.", remedy)
        return self.summary.sensors[index]

    def comparison(self, sensor: int, recording: int | None = None) -> Comparison:
        """Return a sensor's results in the condition of one of its recordings."""
        for each in self.sensor(sensor).comparisons:
            if recording is None or recording in each.lags_s:
                return each
        cause = f"Sensor {sensor} was not worn in recording {recording}."
        raise InputError("The validation", cause, "Its summary lists the recordings under lags_s.")

    def arrays(self, sensor: int, recording: int | None = None) -> dict[str, NDArray[Any]]:
        first = next(iter(self.comparison(sensor, recording).lags_s))
        prefix = f"{sensor}-{first if recording is None else recording}-"
        return {
            n.removeprefix(prefix): self._stored[n] for n in self._stored if n.startswith(prefix)
        }

    @cached_property
    def _stored(self) -> StoredArrays:
        return StoredArrays(self.folder / _SIGNALS)


def open_validation(folder: str | Path) -> ValidationResult:
    """Return the validation that was written to a folder. Raises ``InputError``."""
    return ValidationResult(Path(folder), read_summary(Path(folder), ValidationSummary))


def write_tables(
    out: Path, sensors: list[SensorSummary], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Write all but the report and the summary. An earlier summary goes first."""
    (out / SUMMARY).unlink(missing_ok=True)
    for stale in out.glob(PRESET.format(number="[0-9]*")):
        stale.unlink()
    remove_partials(out)
    write_arrays(out / _SIGNALS, arrays)
    agreement = [
        key | row.model_dump() | {"lag_s": round(np.mean(list(each.lags_s.values())), 4)}
        | {"strides": each.strides, "held_out": str(each.held_out).lower()}
        for key, each in _comparisons(sensors)
        for row in each.agreement
    ]  # fmt: skip
    scores = [f"{kind}_{metric}" for kind in KINDS for metric in DetectorScore.model_fields]
    errors = pd.json_normalize(
        [key | row.model_dump() for key, each in _comparisons(sensors) for row in each.detectors],
        sep="_",
    ).reindex(columns=[*_KEYS, "detector", "event", "reference", "n_reference", *scores])
    for name, table in ((AGREEMENT, pd.DataFrame(agreement)), (DETECTORS, errors)):
        write_text(out / name, table.to_csv(index=False, lineterminator="\n"))
    for number, sensor in enumerate(sensors, start=1):
        write_text(out / PRESET.format(number=number), _as_toml(sensor))


def _comparisons(sensors: list[SensorSummary]) -> Iterator[tuple[dict[str, Any], Comparison]]:
    for sensor in sensors:
        for each in sensor.comparisons:
            names = as_cell(sensor.participant), as_cell(each.condition)
            values = *names, sensor.segment, sensor.side, sensor.label
            yield dict(zip(_KEYS, values, strict=True)), each


def _as_toml(sensor: SensorSummary) -> str:
    values = sensor.preset.model_dump(exclude_defaults=True, exclude={"preset"})
    about = (
        f"# What the real sensor on the {sensor.label} of "
        f"{sensor.participant} read beyond its twin."
    )
    lines = [about, "[sensor]", 'preset = "custom"', *(f"{k} = {v:g}" for k, v in values.items())]
    return "\n".join(lines) + "\n"
