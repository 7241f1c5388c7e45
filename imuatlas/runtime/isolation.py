"""Run a function in a fresh interpreter.

OpenSim changes the working directory and ``LD_LIBRARY_PATH`` of the process that imports it, keeps
global state, cannot share a process with CasADi, and can crash on a bad file. So it
runs here, where it can also be stopped at any moment.
"""

import contextlib
import gc
import io
import json
import os
import pickle
import pkgutil
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NoReturn

import psutil

from imuatlas.errors import InputError, is_disk_full
from imuatlas.runtime.memory import reuse_freed_memory
from imuatlas.runtime.parallel import cores, use_cores
from imuatlas.runtime.scratch import scratch_prefix
from imuatlas.types import Progress, silent

_ANSWERED = b"answered"
_POLL_S = 0.2
_LOG_TAIL_BYTES = 2000
_prestarted: list["Child"] = []


class ChildError(RuntimeError):
    """The function raised something other than an ``InputError``; holds its traceback."""


class ChildCrashError(ChildError):
    """The interpreter ended without an answer; holds the end of what it printed."""


class Child:
    """An interpreter with a clean environment and a scratch folder, which takes calls in turn."""

    def __init__(self, warm_up: str = "") -> None:
        """Start it. ``warm_up`` names a function that it runs while it waits for a call."""
        self._folder = tempfile.TemporaryDirectory(
            prefix=scratch_prefix(), ignore_cleanup_errors=True
        )
        self._scratch = Path(self._folder.name)
        with (self._scratch / "log").open("wb") as log:
            self.process = psutil.Popen(
                [sys.executable, "-m", __name__, str(os.getpid()), warm_up, self._folder.name],
                cwd=self._scratch,
                env=_clean_environment(self._scratch),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                bufsize=0,
            )
        self._lines: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def call(
        self,
        target: str,
        *arguments: Any,
        progress: Progress = silent,
        watch: Callable[[psutil.Process], None] | None = None,
        core_count: int | None = None,
    ) -> Any:
        """Return ``function(*arguments, progress)`` for the ``"module:function"`` in ``target``.

        Paths must be absolute. ``watch`` is called several times a second. If it, ``progress`` or
        the function raises, the child may be in any state, and must be closed. By default it uses
        the cores that the calling thread may use.
        """
        request = target, arguments, cores() if core_count is None else core_count
        (self._scratch / "request").write_bytes(pickle.dumps(request))
        with contextlib.suppress(OSError):  # If it has died, the pipe's end says so below.
            self.process.stdin.write(b"\n")
        while (line := self._next_line(watch)) != _ANSWERED:
            if not line:
                tail = (self._scratch / "log").read_bytes()[-_LOG_TAIL_BYTES:]
                ended = f"{target} ended with status {self._end()}."
                raise ChildCrashError(f"{ended}\n{tail.decode(errors='replace')}".strip())
            if line.startswith(b"["):  # Start-up hooks of the interpreter may print here too.
                progress(*json.loads(line))
        answer = pickle.loads((self._scratch / "answer").read_bytes())
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        """End the interpreter and its descendants, and delete its scratch folder."""
        self._end()
        self._folder.cleanup()

    def _end(self) -> int | None:
        end_descendants(self.process)
        with contextlib.suppress(psutil.Error):
            self.process.kill()
        self.process.stdin.close()
        return self.process.wait()

    def _read(self) -> None:
        with io.BufferedReader(self.process.stdout) as pipe:
            for line in pipe:
                self._lines.put(line.strip() or b" ")
        self._lines.put(b"")

    def _next_line(self, watch: Callable[[psutil.Process], None] | None) -> bytes:
        while True:
            if watch:
                watch(self.process)
            with contextlib.suppress(Empty):
                return self._lines.get(timeout=_POLL_S)


def run_isolated(target: str, *arguments: Any, progress: Progress = silent) -> Any:
    """Call ``"module:function"`` in a new child process and return its result.

    See ``Child.call``. Raises ``InputError`` as the function does, and ``ChildError`` for any other
    failure.
    """
    with contextlib.closing(new_child()) as child:
        return child.call(target, *arguments, progress=progress)


def new_child() -> Child:
    """Return the child of ``prestarted_child`` if that is still unused, or else start one."""
    try:
        return _prestarted.pop()
    except IndexError:
        return Child()


@contextlib.contextmanager
def prestarted_child(warm_up: str) -> Iterator[None]:
    """Start the next ``run_isolated``'s child now, so that it loads while this process does."""
    if cores() > 1:
        _prestarted.append(Child(warm_up))
    try:
        yield
    finally:
        while _prestarted:
            _prestarted.pop().close()


def defer_garbage_collection() -> None:
    """Put off garbage collection, as imports make many objects and no garbage."""
    gc.set_threshold(50_000)


def end_descendants(process: psutil.Process) -> None:
    """Kill every process that descends from this one, but not the process itself."""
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


def exit_with(parent_pid: int, scratch: Path | None = None) -> None:
    """End this process and its children once the parent is gone, even if the parent was killed.

    ``scratch`` is a folder to delete then, as the parent no longer can.
    """

    def wait() -> None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(parent_pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_S)
        _exit(scratch)

    threading.Thread(target=wait, daemon=True).start()


def _exit(scratch: Path | None) -> NoReturn:
    end_descendants(psutil.Process())
    if scratch:
        with contextlib.suppress(OSError):
            os.chdir(scratch.parent)  # Windows cannot delete a working directory.
        for _ in range(3):  # The call in the main thread may write its answer there meanwhile.
            shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)  # Native destructors can crash or hang, and nothing is left to save.


def _clean_environment(scratch: Path) -> dict[str, str]:
    environment = dict(os.environ)
    if "opensim" in sys.modules:  # The caller's own import has pointed these at OpenSim's copies.
        environment.pop("LD_LIBRARY_PATH", None)
        environment.pop("DYLD_LIBRARY_PATH", None)
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    # Nested scratch folders then go with this one, however the child ends.
    environment["TMPDIR"] = str(scratch)
    # We share out the cores ourselves; BLAS's threads would only compete for them.
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return environment


def _run_as_child() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C the parent decides what happens.
    scratch = Path(sys.argv[3])
    exit_with(int(sys.argv[1]), scratch)
    with contextlib.suppress(BrokenPipeError):
        _answer_requests(scratch, warm_up=sys.argv[2])
    _exit(scratch)  # A parent that lives kills its child before it closes the pipes.


def _answer_requests(scratch: Path, warm_up: str) -> None:
    # Native code prints freely, so progress keeps the pipe and everything else goes to the log.
    pipe = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)

    def progress(fraction: float, message: str) -> None:
        print(json.dumps([fraction, message]), file=pipe, flush=True)

    defer_garbage_collection()
    reuse_freed_memory()
    if warm_up:
        with contextlib.suppress(Exception):  # A call will meet the same fault, and report it.
            pkgutil.resolve_name(warm_up)()
    while sys.stdin.buffer.readline():
        try:
            target, arguments, core_count = pickle.loads((scratch / "request").read_bytes())
            use_cores(core_count)
            answer = pkgutil.resolve_name(target)(*arguments, progress)
        except (InputError, ChildCrashError) as error:  # The latter from a nested child.
            answer = error
        except Exception as error:
            answer = error if is_disk_full(error) else ChildError(traceback.format_exc())
        (scratch / "answer").write_bytes(pickle.dumps(answer))
        answer = arguments = None
        print(_ANSWERED.decode(), file=pipe, flush=True)


if __name__ == "__main__":
    # Through the imported module, so that pickled errors name their class by its real path.
    pkgutil.resolve_name("imuatlas.runtime.isolation:_run_as_child")()
