"""Run a function in a fresh interpreter.

OpenSim changes the working directory and ``LD_LIBRARY_PATH`` of the process that imports it, keeps
global state, cannot share a process with CasADi, and can crash on a bad file. So it
runs here, where it can also be stopped at any moment.
"""

import contextlib
import json
import os
import pickle
import pkgutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

import psutil

from imuatlas.problems import InputError
from imuatlas.terms import Progress, silent

_POLL_S = 0.2
_LOG_TAIL_BYTES = 2000


class ChildError(RuntimeError):
    """The function raised something other than an ``InputError``; holds its traceback."""


class ChildCrashError(ChildError):
    """The interpreter ended without an answer; holds the end of what it printed."""


def run_isolated(
    target: str,
    *arguments: Any,
    progress: Progress = silent,
    watch: Callable[[psutil.Process], None] | None = None,
) -> Any:
    """Return ``function(*arguments, progress)`` for the ``"module:function"`` named by ``target``.

    The function starts in an empty scratch folder, so paths must be absolute. ``watch`` is called
    several times a second; if it or ``progress`` raises, the child and its children are ended.
    """
    with tempfile.TemporaryDirectory(prefix="imuatlas-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        (scratch / "request").write_bytes(pickle.dumps((target, arguments)))
        with (scratch / "log").open("wb") as log:
            child = psutil.Popen(
                [sys.executable, "-m", __name__, str(os.getpid())],
                cwd=scratch,
                env=_clean_environment(scratch),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
            )
        try:
            _relay(child, progress, watch)
        finally:
            end_descendants(child)
            with contextlib.suppress(psutil.Error):
                child.kill()
            status = child.wait()
        if not (scratch / "answer").exists():
            tail = (scratch / "log").read_bytes()[-_LOG_TAIL_BYTES:].decode(errors="replace")
            raise ChildCrashError(f"{target} ended with status {status}.\n{tail}".strip())
        answer = pickle.loads((scratch / "answer").read_bytes())
    if isinstance(answer, Exception):
        raise answer
    return answer


def end_descendants(process: psutil.Process) -> None:
    with contextlib.suppress(psutil.Error):
        for descendant in process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                descendant.kill()


def memory_bytes(process: psutil.Process) -> int:
    """Return the resident memory of a process and all its descendants."""
    total = 0
    with contextlib.suppress(psutil.Error):
        for member in (process, *process.children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                total += member.memory_info().rss
    return total


def exit_with(parent_pid: int) -> None:
    """End this process and its children when that process is gone, even if it was killed."""

    def wait() -> None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(parent_pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_S)
        end_descendants(psutil.Process())
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _clean_environment(scratch: Path) -> dict[str, str]:
    environment = dict(os.environ)
    if "opensim" in sys.modules:  # The caller's own import has pointed these at OpenSim's copies.
        environment.pop("LD_LIBRARY_PATH", None)
        environment.pop("DYLD_LIBRARY_PATH", None)
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    # Nested scratch folders then go with this one, however the child ends.
    environment["TMPDIR"] = str(scratch)
    # Work is spread over processes; threads on top of that would only compete for the cores.
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return environment


def _relay(
    child: psutil.Popen, progress: Progress, watch: Callable[[psutil.Process], None] | None
) -> None:
    """Pass on the child's progress until it closes its end of the pipe."""
    lines: SimpleQueue[bytes] = SimpleQueue()

    def read(pipe: IO[bytes]) -> None:
        with pipe:
            for line in pipe:
                lines.put(line)
        lines.put(b"")

    threading.Thread(target=read, args=(child.stdout,), daemon=True).start()
    while True:
        if watch:
            watch(child)
        try:
            line = lines.get(timeout=_POLL_S)
        except Empty:
            continue
        if not line:
            return
        if line.startswith(b"["):  # Start-up hooks of the interpreter may print here too.
            progress(*json.loads(line))


def _answer_request() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent decides what happens.
    exit_with(int(sys.argv[1]))
    scratch = Path.cwd()
    # Native code prints freely, so progress keeps the pipe and everything else goes to the log.
    pipe = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def progress(fraction: float, message: str) -> None:
        print(json.dumps([fraction, message]), file=pipe, flush=True)

    try:
        target, arguments = pickle.loads((scratch / "request").read_bytes())
        answer = pkgutil.resolve_name(target)(*arguments, progress)
    except InputError as error:
        answer = error
    except Exception:
        answer = ChildError(traceback.format_exc())
    (scratch / "partial").write_bytes(pickle.dumps(answer))
    (scratch / "partial").replace(scratch / "answer")
    sys.stdout.flush()
    os._exit(0)  # Native destructors can crash or hang, and nothing is left to save.


if __name__ == "__main__":
    # Through the imported module, so that pickled errors name their class by its real path.
    pkgutil.resolve_name("imuatlas.isolation:_answer_request")()
