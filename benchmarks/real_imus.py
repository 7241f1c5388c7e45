"""Simulated against real IMUs: ``python -m benchmarks.real_imus DATA_FOLDER``."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.printing import print_table
from imuatlas import ValidationResult, run_validation

_DETECTORS = [("a2a", "IC"), *((d, e) for d in ("gyro-peaks", "learned") for e in ("IC", "TO"))]


def print_agreement(agreement: pd.DataFrame) -> None:
    """Print each sensor's r per channel, as the lowest over the person's conditions."""
    lowest = agreement.groupby(["participant", "sensor", "signal", "axis"], sort=False).r.min()
    strides = agreement.query("signal == 'acc' and axis == 'x'").groupby(["participant", "sensor"])
    rows = [
        [
            f"{person}, {sensor}",
            strides.strides.sum()[person, sensor],
            *(f"{r:.2f}" for r in by_channel),
        ]
        for (person, sensor), by_channel in lowest.groupby(level=[0, 1], sort=False)
    ]
    print_table(["Sensor", "Strides", "a_x", "a_y", "a_z", "ω_x", "ω_y", "ω_z"], rows)


def print_detectors(errors: pd.DataFrame) -> None:
    """Print the median MAE over a person's conditions. Detecting nothing counts as the worst."""
    columns = ["measured_mae_ms", "virtual_mae_ms", "with_preset_mae_ms"]
    errors[columns] = errors[columns].fillna(np.inf)
    rows = []
    for (person, sensor), sensor_errors in errors.groupby(["participant", "sensor"], sort=False):
        medians = sensor_errors.groupby(["detector", "event"])[columns].median()
        cells = (" · ".join(f"{ms:.0f}" for ms in medians.loc[key]) for key in _DETECTORS)
        rows.append([f"{person}, {sensor}", *(cell.replace("inf", "none") for cell in cells)])
    print_table(["Sensor", *(f"`{name}` {event}" for name, event in _DETECTORS)], rows)


def print_in_sensor_axes(result: ValidationResult) -> None:
    """Print the r of each cluster's accelerations along the sensor's axes, not the segment's."""
    for index, sensor in enumerate(result.summary.sensors):
        if sensor.cluster:
            arrays = result.arrays(index)
            measured, simulated = (
                arrays[kind][arrays["usable"], :3] @ sensor.rotation
                for kind in ("measured", "simulated")
            )
            r = np.corrcoef(measured.T, simulated.T).diagonal(3)
            print(f"{sensor.label}, acceleration in the sensor's own axes: r = {r.round(2)}")


def main(data: Path, scratch: Path) -> None:
    """Run both validations in ``scratch`` and print their tables."""
    long, short = (
        run_validation(data / f"{name}.toml", scratch / name) for name in ("measured", "seven-imus")
    )
    print_agreement(pd.concat([long.agreement(), short.agreement()]))
    print_detectors(long.detector_errors())
    print_in_sensor_axes(long)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
