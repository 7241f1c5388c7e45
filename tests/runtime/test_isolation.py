"""Functions run in a child process: results, errors, cores and clean-up."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from imuatlas.errors import InputError
from imuatlas.runtime.isolation import ChildCrashError, ChildError, prestarted_child, run_isolated
from imuatlas.runtime.parallel import cores, parallel_map
from tests.serving import all_gone

HERE = "tests.runtime.test_isolation"
ROOT = Path(__file__).parents[2]


def print_and_report(value, progress):
    print("[not progress")
    progress(0.5, "halfway")
    return value * 2, Path.cwd()


def fail(how, progress):
    if how == "crash":
        os.abort()
    raise InputError("walk.c3d", "Bad.", "Mend it.") if how == "input" else KeyError("lost")


def start_grandchild_and_wait(progress):
    grandchild = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(3600)"])
    progress(0, str(grandchild.pid))
    grandchild.wait()


def has_ended(process):
    """A process whose parent is gone may stay a zombie, if nothing in a container reaps it."""
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_result_and_progress_come_back_and_the_scratch_folder_goes():
    seen = []
    value, folder = run_isolated(
        f"{HERE}:print_and_report", 21, progress=lambda *step: seen.append(step)
    )
    assert (value, seen) == (42, [(0.5, "halfway")])
    assert not folder.exists()


@pytest.mark.parametrize(
    ("how", "kind", "words"),
    [
        ("input", InputError, "walk.c3d: Bad"),
        ("bug", ChildError, "KeyError"),
        ("crash", ChildCrashError, "status"),
    ],
)
def test_failures_keep_their_kind(how, kind, words):
    with pytest.raises(kind, match=words):
        run_isolated(f"{HERE}:fail", how)


def test_stopping_ends_the_grandchildren_too():
    grandchildren = []

    def stop(_, pid):
        grandchildren.append(psutil.Process(int(pid)))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_isolated(f"{HERE}:start_grandchild_and_wait", progress=stop)
    (grandchild,) = grandchildren
    # A kill takes effect when the process is next scheduled. Left alone it would sleep an hour.
    deadline = time.monotonic() + 120
    while not has_ended(grandchild):
        if time.monotonic() > deadline:
            grandchild.kill()
            pytest.fail("The grandchild is still running.")
        time.sleep(0.01)


def report_folder_and_wait(progress):
    progress(0, f"{os.getpid()} {Path.cwd()}")
    time.sleep(3600)


def report_folder(progress):
    progress(0, f"{os.getpid()} {Path.cwd()}")


@pytest.mark.parametrize("function", ["report_folder", "report_folder_and_wait"])
def test_the_child_of_a_killed_process_ends_and_takes_its_scratch_folder_along(function):
    program = (
        "import time; from imuatlas.runtime.isolation import Child; child = Child();"
        f"child.call('{HERE}:{function}', progress=lambda _, text: print(text, flush=True));"
        "time.sleep(3600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, text=True, cwd=ROOT
    ) as parent:
        try:
            pid, folder = parent.stdout.readline().strip().split(maxsplit=1)
            child = psutil.Process(int(pid))
            assert Path(folder).is_dir()
        finally:
            parent.kill()
    assert all_gone([child])
    assert not Path(folder).exists()


@pytest.mark.slow
def test_the_product_loads_no_native_library_into_its_own_process():
    code = (
        "import sys, imuatlas.workflows.study, imuatlas.workflows.learning, "
        "imuatlas_server.api.app, imuatlas_worker.app;"
        "print({'opensim', 'casadi', 'jax'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def report_cores(progress):
    return cores(), os.environ.get("WARMED")


def warm():
    os.environ["WARMED"] = "yes"


@pytest.mark.parametrize(("tasks", "cores_per_task"), [(1, 4), (2, 2), (3, 1), (5, 1)])
def test_children_of_parallel_tasks_share_the_cores(monkeypatch, tasks, cores_per_task):
    monkeypatch.setenv("IMUATLAS_THREADS", "4")
    answers = parallel_map(run_isolated, [f"{HERE}:report_cores"] * tasks)
    assert [count for count, _ in answers] == [cores_per_task] * tasks


def test_a_prestarted_child_takes_one_call_or_goes_unused(monkeypatch):
    monkeypatch.setenv("IMUATLAS_THREADS", "2")
    before = set(psutil.Process().children())
    with prestarted_child(f"{HERE}:warm"):
        assert [run_isolated(f"{HERE}:report_cores")[1] for _ in range(2)] == ["yes", None]
    with prestarted_child(f"{HERE}:warm"):
        assert set(psutil.Process().children()) - before
    assert not set(psutil.Process().children()) - before
