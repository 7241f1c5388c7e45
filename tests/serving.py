"""Start the real product as a user does, and talk to it."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil

from imuatlas.runtime.isolation import end_descendants

SMALL_GRID = {
    "thigh": {"rings": 0},
    "shank": {"rings": 2, "positions": 4},
    "shoe": {"positions": [4, 0, 0]},
}
"""24 sensors, for tests of what happens to a study and not of what it finds."""
TIMING = {"outcomes": ["event_timing"]}
"""The other outcomes are half of a study's work, so a test that reads none leaves them out."""
QUICK = TIMING | {"detectors": ["gyro-peaks"], "grid": SMALL_GRID}
PLAIN_HTTP = {"trust_env": False, "verify": False}
"""For clients on loopback. Loading the certificates would take longer than most requests."""


def wait_for(condition, timeout_s=300):
    """Return a function's first true value; the limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.1)
    return value


def is_alive(process):
    """Whether a process is running. A zombie is not."""
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _command_line(process):
    """Return a process's arguments, or none if it has ended."""
    with contextlib.suppress(psutil.Error):
        return process.cmdline()
    return []


def all_gone(processes):
    """Wait until none of the processes is running."""
    return wait_for(lambda: not any(map(is_alive, processes)), 20)


@contextlib.contextmanager
def suspended(processes):
    """Hold the processes still during the block."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.suspend()
    try:
        yield
    finally:
        for process in processes:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()


def worker_of(server, queue="studies"):
    """Return the worker that a server's process has started for a queue, once there is one."""
    return wait_for(
        lambda: [child for child in server.children() if queue in _command_line(child)]
    )[0]


def _has_a_call(child):
    """Whether a child is at work, and not merely kept from an earlier task."""
    written = {path.name: path.stat().st_mtime_ns for path in Path(child.cwd()).iterdir()}
    return written.get("request", 0) > written.get("answer", 0)


def _native_children(worker):
    """Yield each of a worker's tasks with the child in which it runs OpenSim."""
    for task in worker.children():
        with contextlib.suppress(psutil.NoSuchProcess):
            children = [c for c in task.children() if str(task.pid) in _command_line(c)]
            yield from ((task, child) for child in children)


def end_idle_opensim(worker):
    """Make the next task start OpenSim anew. A kept one is done too soon to be paused."""
    for _, child in _native_children(worker):
        with contextlib.suppress(psutil.NoSuchProcess, FileNotFoundError):
            if not _has_a_call(child):
                child.kill()
                all_gone([child])


@contextlib.contextmanager
def paused_in_opensim(worker, count=1):
    """Wait until ``count`` tasks have started OpenSim, and suspend it there during the block.

    So those tasks are certain to be running when the fault strikes, however quick the machine is.
    Call ``end_idle_opensim`` before starting them. Yields the processes: each task's, followed by
    its OpenSim's.
    """
    paused = {}

    def all_paused():
        for task, child in _native_children(worker):
            with contextlib.suppress(psutil.NoSuchProcess, FileNotFoundError):
                if task not in paused:
                    child.suspend()
                    if _has_a_call(child):
                        paused[task] = child
                    else:
                        child.resume()
        return len(paused) >= count

    try:
        wait_for(all_paused)
        yield [process for pair in paused.items() for process in pair]
    finally:
        for child in paused.values():
            with contextlib.suppress(psutil.NoSuchProcess):
                child.resume()


@contextlib.contextmanager
def served(data_dir, *options, command=(sys.executable, "-m", "imuatlas_server"), **variables):
    """Yield the server's process and a client for its API."""
    process = psutil.Popen(
        [*command, "serve", "--port", "0", "--data-dir", data_dir, *options],
        stdout=subprocess.PIPE,
        text=True,
        cwd=data_dir.parent,
        env=os.environ | variables,
        start_new_session=True,
    )
    try:
        address = re.search(r"http://\S+", process.stdout.readline())[0]
        with httpx.Client(base_url=f"{address}/api/v1", timeout=60, **PLAIN_HTTP) as client:
            client.address = address
            yield process, client
    finally:
        if is_alive(process):
            process.send_signal(signal.SIGTERM)
            psutil.wait_procs([process], timeout=15)
        end_descendants(process)
        process.stdout.close()


def add_files(client, project_id, paths):
    """Upload files, and return the recordings that they make."""
    for path in paths:
        client.post(
            f"/projects/{project_id}/files", files={"file": (path.name, path.read_bytes())}
        ).raise_for_status()
    return client.post(f"/projects/{project_id}/recordings/match").json()


def submit_study(client, paths, **settings):
    """Upload files to a new project, queue a study of them, and return the job."""
    project_id = client.post("/projects", json={"name": "Test"}).json()["id"]
    add_files(client, project_id, paths)
    body = {"kind": "study", "project_id": project_id, **settings}
    return client.post("/jobs", json=body).raise_for_status().json()


def ended(client, job):
    """Wait until a job has ended in any way, and return it."""

    def finished():
        latest = client.get(f"/jobs/{job['id']}").json()
        return latest["finished_at"] and latest

    return wait_for(finished)


def damage(path):
    """Change a bit in each of a hundred bytes in the middle of a file."""
    content = bytearray(path.read_bytes())
    middle = slice(len(content) // 2, len(content) // 2 + 100)
    content[middle] = bytes(byte ^ 1 for byte in content[middle])
    path.write_bytes(content)
