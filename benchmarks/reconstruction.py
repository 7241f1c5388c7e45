"""Accuracy and speed of the reconstruction: ``python -m benchmarks.reconstruction DATA``."""

import statistics
import tempfile
from pathlib import Path
from typing import get_args

from benchmarks.data import data_parser
from benchmarks.printing import print_table
from imuatlas import ReconstructionResult, run_reconstruction
from imuatlas.reconstruction.spec import SETUPS
from imuatlas.strides.variables import VARIABLES
from imuatlas.types import Gait
from tools.atlas.setups import cohort_of, reconstruct

PUBLISHED = {
    "walking": [8.2, 5.5, 4.3, 1.5, 1.5, 1.6, 4.1, 11.1],
    "running": [8.7, 5.3, 4.6, 3.2, 3.4, 3.2, 10.7, 32.0],
}
"""The mean RMSD with seven real sensors, of Dorschky et al. 2019."""
_TITLES = [variable.title for variable in VARIABLES]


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


if __name__ == "__main__":
    options = data_parser(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        out, cache = Path(folder, "out"), options.cache or Path(folder, "cache")
        for gait in get_args(Gait):
            print_cohort(gait, reconstruct(cohort_of(gait, options.data), SETUPS, out, cache))
        print_real_cycles(options.data, out, cache)
