"""Builds exported C with the sanitisers, and runs signals through it."""

import io
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from imuatlas.firmware.c_source import c_files
from imuatlas.types import SIDES

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Wshadow", "-pedantic", "-Werror"]
SANITISERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
_DRIVER = Path(__file__).with_name("driver.c")


@dataclass(frozen=True)
class Case:
    """A model's name, and (time, 6) signals in a sensor's axes with their turn to the segment's."""

    model: str
    values: np.ndarray
    side: str = "right"
    rate_hz: float = 100.0
    rotation: np.ndarray = field(default_factory=lambda: np.eye(3))
    skipped_ticks: int = 0
    label: str = ""


def run(command, **options):
    """Return a command's output, and fail with its messages."""
    # Leak checking needs ptrace, which containers may forbid, and nothing here allocates.
    env = {"ASAN_OPTIONS": "detect_leaks=0"} if command[0] != "cc" else None
    result = subprocess.run(command, capture_output=True, env=env, **options)
    assert (result.returncode, result.stderr.decode()) == (0, "")
    return result.stdout.decode()


class Program:
    """Some detectors of one method, by name, compiled into one program."""

    def __init__(self, detectors, folder):
        self.detectors, self._path = detectors, folder / "driver"
        lines = []
        for number, detector in enumerate(detectors.values()):
            for name, text in c_files(detector).items():
                own_name = f"model_{number}.c" if name == "gait_model.c" else name
                (folder / own_name).write_text(text)
            lines += [f"#define GAIT_MODEL model_{number}", f'#include "model_{number}.c"']
            lines += ["#undef GAIT_MODEL"]
        addresses = ", ".join(f"&model_{number}" for number in range(len(detectors)))
        lines += [f"static const gait_model *models[] = {{{addresses}}};", ""]
        (folder / "models.c").write_text("\n".join(lines))
        clock = {"gyro-peaks": "-DHAS_CURSOR", "network": "-DHAS_NO_CLOCK"}
        flags = ["-O2", "-I.", clock.get(detector.method.kind, "-DHAS_COUNT")]
        sources = [_DRIVER, "gait_detector.c", "gait_method.c"]
        run(["cc", *STRICT, *SANITISERS, *flags, *sources, "-lm", "-o", self._path], cwd=folder)

    def events(self, cases):
        """Return a table of each case's events, with times and delays in seconds."""
        return [t[~t.event.isin(["stride", "start", "stop"])] for t in self.output(cases)]

    def output(self, cases):
        """Return the same, with a row for each stride and for each start and stop of a walk."""
        stream = io.BytesIO()
        for case in cases:
            model, side = list(self.detectors).index(case.model), SIDES.index(case.side)
            header = model, side, round(1000 * case.rate_hz), len(case.values), case.skipped_ticks
            stream.write(np.array(header, np.int64).tobytes())
            stream.write(np.array(case.rotation, float).tobytes())
            stream.write(case.values.astype(np.float32).tobytes())
        output = "case,event,time_us,delay_us,sample\n" + run([self._path], input=stream.getvalue())
        table = pd.read_csv(io.StringIO(output))
        table = table.assign(time_s=table.time_us / 1e6, delay_s=table.delay_us / 1e6)
        by_case = dict(list(table.groupby("case")))
        return [by_case.get(number, table[:0]) for number in range(len(cases))]
