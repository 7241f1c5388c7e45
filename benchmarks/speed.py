"""The speed of studies: ``python -m benchmarks.speed DATA_FOLDER [PART]...``.

The parts are ``cohort``, 17 runners against the release; ``server``, the same from the page;
``plain``, one walk against standard tools; ``large``, a cohort of 170; and ``limits``, each stage
against what the machine allows. Each takes from 5 to 25 minutes.
"""

import json
import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import ezc3d
import numpy as np

from benchmarks.cohort_speed import print_cohort, print_server
from benchmarks.explorer import time_what_if
from benchmarks.hardware_limits import print_hardware_limits
from benchmarks.large_cohort import print_scaling
from benchmarks.printing import print_table
from benchmarks.processes import Cost, cost_of
from benchmarks.races import VARIANTS, race_detection, race_in_opensim, typical
from imuatlas import RecordingSpec
from imuatlas.recordings.processing import process_recording
from imuatlas.runtime.parallel import cores

_TENFOLD_GRID = [
    f"--set=grid.{key}"
    for key in (
        *(f"{limb}.{size}" for limb in ("thigh", "shank") for size in ("rings=42", "positions=50")),
        "shoe.positions=[200,200,200]",
    )
]


def study(
    source: Path, *options: str, detectors: Sequence[str] = VARIANTS, **variables: str
) -> tuple[Cost, dict[str, float]]:
    """Run a study with nothing cached. Return its cost and its times by stage."""
    with tempfile.TemporaryDirectory() as out:
        chosen = [f"--detector={name}" for name in detectors]
        cost = cost_of("study", source, "--out", out, *chosen, *options, **variables)
        return cost, json.loads(Path(out, "summary.json").read_text("utf-8"))["timings_s"]


def median_study(
    source: Path, detectors: Sequence[str] = VARIANTS
) -> tuple[Cost, dict[str, float]]:
    """Run a study three times, and return the run with the median time."""
    runs = [study(source, detectors=detectors) for _ in range(3)]
    return sorted(runs, key=lambda run: run[0].seconds)[1]


def repeated_ten_times(path: Path, folder: Path) -> Path:
    """Write a C3D file that holds a recording ten times in a row, and return its path."""
    c3d = ezc3d.c3d(str(path))
    del c3d["data"]["meta_points"]
    for kind in ("points", "analogs"):
        c3d["data"][kind] = np.tile(c3d["data"][kind], 10)
    c3d.write(str(folder / "long.c3d"))
    return folder / "long.c3d"


def print_ratios(recording: RecordingSpec, whole: Cost, scratch: Path) -> None:
    """Print how much faster each stage is than the plain way, and how well they agree."""
    ik, signals = (race_in_opensim(stage, recording) for stage in ("ik_tool", "signals"))
    detection = race_detection(process_recording(recording, scratch / "cache"))
    ours_mm, theirs_mm = (1000 * ik.agreement[f"{whose}_error_m"] for whose in ("our", "their"))
    stages = [
        (
            "Inverse kinematics", ik.plain_s, ik.ours_s,
            f"{ik.agreement['angle_deg']:.2f}° RMS; "
            f"marker error {ours_mm:.3f} mm against {theirs_mm:.3f}",
        ),
        (
            "Joint angles to 960 signals", signals.plain_s, signals.ours_s,
            "{worst_pct:.2f} % RMS on the worst axis".format(**signals.agreement),
        ),
        (
            "A1, A2a and A2c", detection.plain_s, detection.ours_s,
            "{events:,} events; {differing_series} series differ".format(**detection.agreement),
        ),
    ]  # fmt: skip
    stages.append(("Whole process", sum(stage[1] for stage in stages), whole.seconds, ""))
    print_table(
        ["Stage", "Plain, s", "Ours, s", "Faster by", "Agreement"],
        [
            [name, f"{plain_s:.0f}", f"{ours_s:.2f}", f"{plain_s / ours_s:.0f} ×", agreement]
            for name, plain_s, ours_s, agreement in stages
        ],
    )


def print_limits(data: Path, walk: Path, whole: Cost, detection_s: float, scratch: Path) -> None:
    """Print the memory, and how time and memory grow with the duration and the sensors."""

    def against_whole(cost: Cost) -> str:
        return f"{cost.seconds / whole.seconds:.1f} × the time, {cost.peak_mb:.0f} MB"

    learned_s = median_study(walk, ["learned"])[1]["detection"]
    longer, denser = study(repeated_ten_times(walk, scratch))[0], study(walk, *_TENFOLD_GRID)[0]
    first = study(walk, NUMBA_CACHE_DIR=str(scratch / "kernels"))[0]
    runnable = study(data / "treadmill.toml")[0].runnable
    crowded = np.mean(np.greater(runnable, cores()))
    again_s = time_what_if(walk, VARIANTS, scratch)
    rows = [
        ["Peak memory", f"{whole.peak_mb:.0f} MB"],
        ["Ten times the duration", against_whole(longer)],
        ["Ten times the sensors", against_whole(denser)],
        ["`learned` against those three detectors", f"{learned_s / detection_s:.1f} ×"],
        [
            "Another IC window, from the click to the maps",
            f"{statistics.median(again_s):.1f} s",
        ],
        ["The first study after installing", against_whole(first)],
        ["`imuatlas --help`", f"{typical(cost_of, '--help')[1]:.2f} s"],
        [
            "Four recordings: share of the time with more busy threads than cores",
            f"{crowded:.0%}",
        ],
    ]
    print_table(["What", "Measured"], rows)


def print_one_walk(data: Path, scratch: Path) -> None:
    """Measure on one treadmill walk, and print the tables."""
    walk = data / "vanderzee" / "p10_trial3.c3d"
    whole, timings_s = median_study(walk)
    print_ratios(RecordingSpec(participant=walk.stem, markers=walk), whole, scratch)
    profile = {"start-up": whole.seconds - sum(timings_s.values())} | timings_s
    print_table(["Seconds in", *profile], [["", *(f"{s:.2f}" for s in profile.values())]])
    print_limits(data, walk, whole, timings_s["detection"], scratch)


PARTS = {
    "cohort": print_cohort,
    "server": print_server,
    "plain": print_one_walk,
    "large": print_scaling,
    "limits": print_hardware_limits,
}

if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(sys.argv[1]).resolve(), Path(folder))
