"""What a command costs, with all the processes that it starts."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from imuatlas.runtime.isolation import memory_bytes

IMUATLAS = Path(sys.executable).with_name("imuatlas")
_POLL_S = 0.1


@dataclass(frozen=True)
class Cost:
    """The wall time, peak memory and use of threads of one command."""

    seconds: float
    peak_mb: float
    runnable: list[int]
    """How many threads were running or ready to run, at each poll."""


def cost_of(*arguments: object, command: Sequence[object] = (IMUATLAS,), **variables: str) -> Cost:
    """Run ``imuatlas`` with these arguments and environment variables, and measure it."""
    start, peak, runnable = time.perf_counter(), 0, []
    process = psutil.Popen(
        [*map(str, (*command, *arguments))], stdout=subprocess.DEVNULL, env=os.environ | variables
    )
    while not psutil.wait_procs([process], timeout=_POLL_S)[0]:
        peak = max(peak, memory_bytes(process))
        with contextlib.suppress(psutil.Error):
            runnable.append(runnable_threads([process, *process.children(recursive=True)]))
    if process.returncode:
        raise RuntimeError(f"imuatlas {arguments} ended with status {process.returncode}.")
    return Cost(time.perf_counter() - start, peak / 1e6, runnable)


def runnable_threads(processes: Sequence[psutil.Process]) -> int:
    """Count the threads that are running or ready to, from Linux's /proc; elsewhere return 0."""
    count = 0
    for process in processes:
        with contextlib.suppress(OSError):
            for path in Path(f"/proc/{process.pid}/task").glob("*/stat"):
                count += path.read_text().rpartition(") ")[2].startswith("R")
    return count
