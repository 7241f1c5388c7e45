"""Running one solve in a child process, cached under a hash of its input."""

import hashlib
from dataclasses import asdict
from pathlib import Path

import numpy as np

from imuatlas.reconstruction.checking import checked
from imuatlas.reconstruction.solution import ReconstructedGait, Solve, StageReport
from imuatlas.runtime.child_pool import native_children
from imuatlas.runtime.storage import cache_path, is_intact, read_arrays, write_arrays
from imuatlas.strides.cycle import Cycle
from imuatlas.types import Progress, silent

METHOD_VERSION = 3
"""Raise this when a change alters the problem, its start or its solution, to retire cached ones."""


def solve_cycle(cycle: Cycle, cache: Path, progress: Progress = silent) -> Solve:
    """Solve a cycle or read its solve from the cache.

    A failure is cached too, because the same initial guesses would fail again.
    """
    sensors = {
        place: [
            sensor.position_m,
            hashlib.sha256(np.array([sensor.mean, sensor.sd]).tobytes()).hexdigest(),
        ]
        for place, sensor in cycle.sensors.items()
    }
    path = cache_path(
        cache, "gait", [METHOD_VERSION, asdict(cycle.body), cycle.duration_s, sensors]
    )
    if not is_intact(path):
        solve: Solve = native_children.run(
            "imuatlas.reconstruction.native.stages:track_cycle", cycle, progress=progress
        )
        arrays = solve.gait.as_arrays() if solve.gait else {}
        write_arrays(path, arrays, [asdict(stage) for stage in solve.stages])
    arrays, stages = read_arrays(path)
    gait = ReconstructedGait.from_arrays(arrays) if arrays else None
    return checked(Solve(gait, [StageReport(**stage) for stage in stages]), cycle)
