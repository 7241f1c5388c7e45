"""Compile the kernels before a user's first study, by running a tiny one on generated walks."""

import contextlib
import os
import sys
import zlib
from importlib.metadata import version
from pathlib import Path

from imuatlas.demo.cohort import WALKERS, write_recording
from imuatlas.events.scoring import accumulate_all
from imuatlas.placement.spec import StudySpec
from imuatlas.runtime.compiled import cache_folder
from imuatlas.runtime.isolation import run_isolated
from imuatlas.types import Progress
from imuatlas.workflows.study import run_study

_DURATION_S = 10.0
_FEW_SITES = {
    **{limb: {"rings": 1, "positions": 4} for limb in ("thigh", "shank")},
    "shoe": {"positions": (4, 4, 4)},
}


def compile_kernels() -> None:
    """Do so in a child of the lowest priority, unless it has been done for this installation."""
    sources = Path(__file__).parents[1].rglob("*.py")
    state = sys.version, version("numba"), max(path.stat().st_mtime for path in sources)
    stamp = cache_folder(accumulate_all) / f"compiled-{zlib.crc32(repr(state).encode()):x}"
    if not stamp.exists():
        run_isolated(f"{__name__}:{run_tiny_study.__name__}")
        stamp.touch()


def run_tiny_study(progress: Progress) -> None:
    """Run every built-in detector on two people, in the working directory."""
    with contextlib.suppress(AttributeError):  # Windows has no such function.
        os.nice(19)
    recordings = [
        write_recording(Path(), name, "walk", WALKERS[name], _DURATION_S, [seed])
        for seed, name in enumerate(["G6", "G7"])
    ]
    for sensor, delay_ms in (("ideal", None), ("low-cost", 2000)):
        device = {"sensor": sensor, "look_ahead_ms": delay_ms}
        spec = StudySpec(recordings=recordings, grid=_FEW_SITES, **device)
        run_study(spec, "study")
