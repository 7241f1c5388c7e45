"""``detect`` on days of signals: ``python -m benchmarks.long_recordings DATA [--days N]...``.

The files are generated from one person's real activities in ``dsads``, repeated at 100 Hz: 16 hours
a day with a walk in every eighth half-minute, and 8 of lying.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas.formats.imu.reading import ImuFormat
from tools.atlas.real_streaming import signals_of

_AWAKE = {"walking": 1, "sitting": 4, "standing": 2, "moving_in_a_lift": 0.5, "upright_bike": 0.5}
_COLUMNS = [f"{n}_{a} ({unit})" for n, unit in (("acc", "m/s2"), ("gyro", "rad/s")) for a in "xyz"]
_HOUR = 360_000

# A child's own peak: that of ``getrusage`` would start at its parent's.
_MEASURED_COMMAND = """
import atexit, re, sys, time
from imuatlas_server.cli import app
def report():
    peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    print(round(time.process_time(), 1), peak_kb // 1024, file=sys.stderr)
atexit.register(report)
app()
"""


def write_days(data: Path, path: Path, hours: int) -> None:
    """Write a CSV file of a right thigh, with dates for its times."""
    rng, imu = np.random.default_rng(0), ImuFormat(sensor="right_thigh")
    clips = {a: signals_of(data / f"dsads/p4_{a}.csv", imu).values.T for a in (*_AWAKE, "lying")}
    shares = np.array(list(_AWAKE.values())) / sum(_AWAKE.values())
    with path.open("wb") as file:
        for hour in range(hours):
            names = rng.choice(list(_AWAKE), 125, p=shares) if hour % 24 < 16 else ["lying"] * 125
            values = np.vstack([clips[name] for name in names])[:_HOUR]
            samples = hour * _HOUR + np.arange(_HOUR)
            stamps = np.datetime64("2025-03-17T07:00", "ms") + 10 * samples
            table = pl.DataFrame({"time": stamps} | dict(zip(_COLUMNS, values.T, strict=True)))
            table.write_csv(file, include_header=not hour, float_precision=3)


def main() -> None:
    """Print the time and the memory of the whole command."""
    parser = data_parser(__doc__)
    parser.add_argument("--days", type=float, action="append")
    parser.add_argument("--keep", type=Path, help="a folder for the last result")
    arguments, rows = parser.parse_args(), []
    for days in arguments.days or [1, 7]:
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, "right_thigh.csv"), arguments.keep or Path(folder, "out")
            write_days(arguments.data, path, hours := round(24 * days))
            started = time.perf_counter()
            command = [sys.executable, "-c", _MEASURED_COMMAND, "detect", path, "--out", out]
            run = subprocess.run(command, check=False, capture_output=True, text=True)
            if run.returncode:
                sys.exit(run.stdout + run.stderr)
            elapsed_s, (cpu_s, peak_mb) = time.perf_counter() - started, run.stderr.split()[-2:]
            stored_mb = sum(each.stat().st_size for each in out.rglob("*.*")) / 1e6
            sizes = f"{path.stat().st_size / 1e6:.0f}", len(pd.read_csv(out / "strides.csv"))
            costs = (
                f"{elapsed_s:.0f}",
                f"{float(cpu_s) / hours:.2f}",
                int(peak_mb),
                f"{stored_mb:.0f}",
            )
            rows.append([f"{days:.3g}", *sizes, *costs])
    costs = ["Elapsed, s", "CPU s an hour", "Peak memory, MB", "Result, MB"]
    print_table(["Days", "File, MB", "Strides", *costs], rows)


if __name__ == "__main__":
    main()
