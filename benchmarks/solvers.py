"""Compare the two IK solvers on one walk: ``python -m benchmarks.solvers WALK.c3d``."""

import sys
import time
from pathlib import Path

import numpy as np

from imuatlas.body.fit import BodyFit, Solver, fit_markers
from imuatlas.body.motion import sagittal_angles
from imuatlas.body.trial import Trial, orient
from imuatlas.formats.reading import read_capture
from imuatlas.terms import SIDES


def timed_fit(walk: Trial, solver: Solver) -> tuple[BodyFit, float]:
    start = time.perf_counter()
    return fit_markers(walk, solver=solver), time.perf_counter() - start


def main(path: Path) -> None:
    markers = read_capture(path).markers
    assert markers is not None
    walk = orient(path.name, markers)
    timed_fit(walk, "compiled")  # The first run after installing compiles the solver.
    (ours, our_s), (theirs, their_s) = timed_fit(walk, "compiled"), timed_fit(walk, "opensim")
    first, second = (
        np.degrees([list(sagittal_angles(fit.motion.poses, side).values()) for side in SIDES])
        for fit in (ours, theirs)
    )
    worst = np.sqrt(np.mean((first - second) ** 2, axis=-1)).max()
    print(f"Whole fit, with start-up and scaling: {their_s / our_s:.0f} times as fast as OpenSim's")
    print(f"Largest RMS difference of a sagittal joint angle: {worst:.3f}°")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
