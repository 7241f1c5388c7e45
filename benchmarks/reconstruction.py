"""Accuracy and speed of the reconstruction: ``python -m benchmarks.reconstruction DATA``."""

import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from benchmarks.against_release import Version, first_release
from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import ReconstructionResult, ReconstructionSpec, run_reconstruction
from imuatlas.reconstruction.solution import curves_of
from imuatlas.reconstruction.spec import SETUPS
from imuatlas.strides.metrics import curve_metrics, curve_pairs
from imuatlas.strides.variables import VARIABLES
from imuatlas.types import Gait
from tools.atlas.setups import cohort_of, reconstruct

PUBLISHED = {
    "walking": [8.2, 5.5, 4.3, 1.5, 1.5, 1.6, 4.1, 11.1],
    "running": [8.7, 5.3, 4.6, 3.2, 3.4, 3.2, 10.7, 32.0],
}
"""The mean RMSD with seven real sensors, of Dorschky et al. 2019."""
_TITLES = [variable.title for variable in VARIABLES]
_DOUBLED_HZ = {"walking": 12, "running": 20}


def print_cohort(gait: Gait, result: ReconstructionResult) -> None:
    """Print each setup's errors over the people, and the cost and success of the solves."""
    (cohort,), strides = result.summary.cohorts, result.summary.strides
    rows = [
        [
            s.setup,
            *(f"{e.mean:.1f} ± {e.sd:.1f}{'*' * e.is_clearly_worse}" for e in s.errors.values()),
        ]
        for s in cohort.setups
    ]
    print_table(
        [f"{cohort.people} people {gait}", *_TITLES], [*rows, ["Published", *PUBLISHED[gait]]]
    )
    seconds = [sum(x.seconds for setup in s.setups for x in setup.stages) for s in strides]
    solves = [setup for stride in strides for setup in stride.setups]
    speeds = [s.setups[-1].gait.speed_m_s / s.reference_speed_m_s for s in strides]
    print(
        f"Smallest: {cohort.smallest}. {sum(bool(s.gait) for s in solves)} of {len(solves)} "
        f"converged, {sum(len(s.stages) == 1 for s in solves)} from the first start. Seven take "
        f"{statistics.median(seconds):.0f} s, at most {max(seconds):.0f}. FSTP's speed is "
        f"{min(speeds):.2f} to {max(speeds):.2f} of the true one.\n"
    )


def mean_rmsd(result: ReconstructionResult, shifts: Sequence[int] = (0,)) -> list[str]:
    """Return the largest setup's mean RMSD, with each curve at its best shift in % of a stride."""
    by_person = []
    for number in range(len(result.summary.strides)):
        stride, curves = result.stride(number), curves_of(result.gait(number))
        shifted = ({name: np.roll(c, shift) for name, c in curves.items()} for shift in shifts)
        pairs = (curve_pairs(stride.cycle(()).body, stride.reference, c) for c in shifted)
        by_person.append(np.min([[curve_metrics(p).rmsd for p in by.values()] for by in pairs], 0))
    return [f"{rmsd:.1f}" for rmsd in np.mean(by_person, axis=0)]


def print_causes(gait: Gait, data: Path, out: Path, cache: Path) -> None:
    """Print FSTP's errors on the development people, with one possible cause removed at a time."""
    recordings = cohort_of(gait, data, development=True)
    usual = reconstruct(recordings, ["FSTP"], out, cache)
    rows = [
        ["As it is", *mean_rmsd(usual)],
        ["Best shift in time", *mean_rmsd(usual, range(-3, 4))],
    ]
    entries = [recording.model_dump() for recording in recordings]
    ideal = ReconstructionSpec(recordings=entries, setups="FSTP", sensor="ideal")
    rows.append(["Ideal sensors", *mean_rmsd(run_reconstruction(ideal, out, cache=cache))])
    doubled = [r.model_copy(update={"cutoff_hz": _DOUBLED_HZ[gait]}) for r in recordings]
    rows.append(["Cut-off doubled", *mean_rmsd(reconstruct(doubled, ["FSTP"], out, cache))])
    print_table([f"{len(recordings)} people {gait}", *_TITLES], rows)


def print_real_cycles(data: Path, out: Path, cache: Path) -> None:
    """Print each setup's RMSD on the real cycles, and its error in speed."""
    rows = []
    for gait in get_args(Gait):
        cycle = data / f"dorschky/P01_{gait}/cycle.toml"
        stride = run_reconstruction(cycle, out, cache=cache).facts(0)
        for setup in stride.setups:
            speed = (
                f"{setup.gait.speed_m_s - stride.reference_speed_m_s:+.2f}" if setup.gait else ""
            )
            rmsd = (f"{metrics.rmsd:.1f}" for metrics in setup.metrics.values())
            rows.append([gait, setup.setup, *rmsd, speed])
    print_table(["Stride", "Setup", *_TITLES, "Speed, m/s"], rows)


def print_speed(data: Path, scratch: Path) -> None:
    """Print the time of the whole command on one core, for the first release and for this one."""
    old_s, new_s = (
        version.run(
            "reconstruct", data / "dorschky/P01_walking/cycle.toml", IMUATLAS_THREADS="1"
        ).seconds
        for version in (first_release(scratch), Version.current(scratch))
    )
    print(
        f"Seven setups of the real walk: {new_s:.0f} s, against {old_s:.0f} s in the first release."
    )


if __name__ == "__main__":
    options = data_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        out, cache = Path(folder, "out"), options.cache or Path(folder, "cache")
        for gait in get_args(Gait):
            print_cohort(gait, reconstruct(cohort_of(gait, options.data), SETUPS, out, cache))
            print_causes(gait, options.data, out, cache)
        print_real_cycles(options.data, out, cache)
        print_speed(options.data, Path(folder))
