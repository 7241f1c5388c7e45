"""Start the real product as a user does, and talk to it."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time

import httpx
import psutil

from imuatlas.runtime.isolation import end_descendants


def wait_for(condition, timeout_s=180):
    """Return a function's first true value; the limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.1)
    return value


def is_alive(process):
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def all_gone(processes):
    return wait_for(lambda: not any(map(is_alive, processes)), 20)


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
        with httpx.Client(base_url=f"{address}/api/v1", timeout=60, trust_env=False) as client:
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
    project_id = client.post("/projects", json={"name": "Test"}).json()["id"]
    add_files(client, project_id, paths)
    body = {"kind": "study", "project_id": project_id, **settings}
    return client.post("/jobs", json=body).raise_for_status().json()


def ended(client, job):
    def finished():
        latest = client.get(f"/jobs/{job['id']}").json()
        return latest["finished_at"] and latest

    return wait_for(finished)
