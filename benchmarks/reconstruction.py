"""Accuracy and speed of the reconstruction: ``python -m benchmarks.reconstruction DATA_FOLDER``.

The baseline takes up to 30 minutes.
"""

import contextlib
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from benchmarks.printing import print_table
from imuatlas import ReconstructionResult, run_reconstruction
from imuatlas.reconstruction.solution import Solve
from imuatlas.reconstruction.spec import SETUPS, read_reconstruction
from imuatlas.runtime.isolation import Child, memory_bytes, run_isolated
from imuatlas.strides.cycle import Cycle
from imuatlas.strides.planar_body import PLACES
from imuatlas.strides.spec import places_of
from imuatlas.strides.variables import VARIABLES

_LIMIT_S = 1800


def timed_solve(cycle: Cycle) -> tuple[Solve, float, float]:
    """Return a cycle's solve with its seconds and peak MB, the start of its process included."""
    started, sizes = time.perf_counter(), [0]

    def watch(process: psutil.Process) -> None:
        sizes.append(memory_bytes(process))

    with contextlib.closing(Child()) as child:
        solve = child.call("imuatlas.reconstruction.native.stages:track_cycle", cycle, watch=watch)
    return solve, time.perf_counter() - started, max(sizes) / 1e6


def print_accuracy(results: dict[str, ReconstructionResult]) -> None:
    """Print each setup's RMSD by variable, and its error in speed."""
    rows = []
    for name, result in results.items():
        stride = result.facts(0)
        for summary in stride.setups:
            rmsd = {
                variable: f"{metrics.rmsd:.2f}" for variable, metrics in summary.metrics.items()
            }
            speed = (
                f"{summary.gait.speed_m_s - stride.reference_speed_m_s:+.2f}"
                if summary.gait
                else ""
            )
            rows.append(
                [name, summary.setup, *(rmsd.get(v.name, summary.status) for v in VARIABLES), speed]
            )
    print_table(["Stride", "Setup", *(v.title for v in VARIABLES), "Speed, m/s"], rows)


def print_speed(results: dict[str, ReconstructionResult]) -> None:
    """Print the time and memory of all setups, and compare one with a single-stage solve."""
    strides = [results[name].stride(0) for name in ("Walking", "Running")]
    runs = [timed_solve(stride.cycle(places_of(setup))) for stride in strides for setup in SETUPS]
    seconds = [run[1] for run in runs]
    print(
        f"{sum(run[0].gait is not None for run in runs)} of {len(runs)} converge. Median "
        f"{statistics.median(seconds):.1f} s, from {min(seconds):.1f} to {max(seconds):.1f}; "
        f"at most {max(run[2] for run in runs):.0f} MB."
    )
    stages, spent = [stage for run in runs for stage in run[0].stages], Counter[str]()
    for stage in stages:
        spent[stage.name] += stage.seconds
    shares = (f"{name} {stage_s / sum(seconds):.0%}" for name, stage_s in spent.items())
    evaluating = sum(stage.evaluating_s for stage in stages) / sum(seconds)
    print(
        f"Time by stage: {', '.join(shares)}. Equations and derivatives: {evaluating:.0%}.",
        flush=True,
    )

    staged, staged_s, _ = runs[SETUPS.index("FSTP")]
    other = results["Z10, virtual"]
    start = other.gait(0), other.facts(0).duration_s
    plain = run_isolated(
        "benchmarks.plain.one_stage:solve", strides[0].cycle(PLACES), *start, _LIMIT_S
    )
    print(
        f"Walking, FSTP: {staged_s:.1f} s to a cost of "
        f"{staged.gait.tracking_cost + staged.gait.effort_cost:.3f}. The published way: {plain}, "
        f"which is {plain['seconds'] / staged_s:.0f} times as long."
    )


def main(data: Path, scratch: Path) -> None:
    """Reconstruct two real cycles and one with virtual sensors, and print both tables."""
    specs = {
        "Walking": read_reconstruction(data / "dorschky/P01_walking/cycle.toml"),
        "Running": read_reconstruction(data / "dorschky/P01_running/cycle.toml"),
        "Z10, virtual": read_reconstruction(data / "vanderzee/p10_trial3.c3d", setups="FSTP"),
    }
    results = {name: run_reconstruction(spec, scratch / name) for name, spec in specs.items()}
    print_accuracy(results)
    print_speed(results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
