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

HERE = "tests.runtime.test_isolation"


def chatter(value, progress):
    print("[not progress")
    progress(0.5, "halfway")
    return value * 2, Path.cwd()


def misbehave(how, progress):
    if how == "crash":
        os.abort()
    raise InputError("walk.c3d", "Bad.", "Mend it.") if how == "input" else KeyError("lost")


def linger(progress):
    progress(0, str(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"]).pid))
    time.sleep(60)


def test_result_and_progress_come_back_and_the_scratch_folder_goes():
    seen = []
    value, folder = run_isolated(f"{HERE}:chatter", 21, progress=lambda *step: seen.append(step))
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
        run_isolated(f"{HERE}:misbehave", how)


def test_stopping_ends_the_grandchildren_too():
    grandchildren = []

    def stop(_, pid):
        grandchildren.append(psutil.Process(int(pid)))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_isolated(f"{HERE}:linger", progress=stop)
    _, alive = psutil.wait_procs(grandchildren, timeout=3)
    assert [p for p in alive if p.status() != psutil.STATUS_ZOMBIE] == []


def test_the_product_loads_no_native_library_into_its_own_process():
    code = (
        "import sys, imuatlas.study, imuatlas.learning, "
        "imuatlas_server.api.app, imuatlas_worker.app;"
        "print({'opensim', 'casadi', 'jax'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def report_cores(progress):
    return cores(), os.environ.get("WARMED")


def warm():
    os.environ["WARMED"] = "yes"


@pytest.mark.parametrize(("tasks", "each"), [(1, 4), (2, 2), (3, 1), (5, 1)])
def test_children_of_work_that_runs_side_by_side_share_the_cores(monkeypatch, tasks, each):
    monkeypatch.setenv("IMUATLAS_THREADS", "4")
    answers = parallel_map(run_isolated, [f"{HERE}:report_cores"] * tasks)
    assert [count for count, _ in answers] == [each] * tasks


def test_a_child_that_stands_by_takes_one_call_or_goes_unused(monkeypatch):
    monkeypatch.setenv("IMUATLAS_THREADS", "2")
    before = set(psutil.Process().children())
    with prestarted_child(f"{HERE}:warm"):
        assert [run_isolated(f"{HERE}:report_cores")[1] for _ in range(2)] == ["yes", None]
    with prestarted_child(f"{HERE}:warm"):
        assert set(psutil.Process().children()) - before
    assert not set(psutil.Process().children()) - before
