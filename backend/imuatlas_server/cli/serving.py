"""``imuatlas serve``: the web server, and a worker that lives as long as it does."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import typer
import uvicorn

from imuatlas.figures.warming import warm_up
from imuatlas.problems import InputError
from imuatlas_server.api.app import create_app
from imuatlas_server.api.guard import is_loopback
from imuatlas_server.settings import Settings, load_settings
from imuatlas_server.store.database import Store
from imuatlas_server.store.demo import ensure_demo

_DEFAULT_PORT = 8000
_RESTART_PAUSE_S = 2.0
_SHUTDOWN_S = 10.0


def run_server(host: str, port: int | None, data_dir: Path | None, *, demo: bool) -> None:
    settings = load_settings(data_dir)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
        store = Store(settings.data_dir)
        with contextlib.closing(store), _worker(settings):
            threading.Thread(target=warm_up, daemon=True).start()
            if demo:
                ensure_demo(store)
            config = uvicorn.Config(
                create_app(store), log_level="warning", timeout_graceful_shutdown=3
            )
            shown = f"[{host}]" if ":" in host else host
            typer.echo(f"IMU Atlas is at http://{shown}:{listener.getsockname()[1]}")
            typer.echo(f"Projects are kept in {settings.data_dir}. Ctrl-C stops it.")
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int | None) -> socket.socket:
    if not is_loopback(host):
        cause = "The server has no login, so it only listens on this computer."
        raise InputError(
            f"--host {host}", cause, "Use 127.0.0.1, and an SSH tunnel from elsewhere."
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server(
            (host, _DEFAULT_PORT if port is None else port), family=family
        )
    except OSError as error:
        if port is None:
            return _listen(host, 0)
        cause = f"The server cannot listen there ({os.strerror(error.errno or 0)})."
        raise InputError(
            f"--port {port}", cause, "Choose another, or 0 for any free one."
        ) from None
    # Only a socket that names its protocol gets TCP_NODELAY; without it each answer waits 40 ms.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, listener.detach())


@contextlib.contextmanager
def _worker(settings: Settings) -> Iterator[None]:
    """Keep a worker running, starting another whenever it dies."""
    stopping = threading.Event()

    def keep_running() -> None:
        while not stopping.is_set():
            command = [sys.executable, "-P", "-m", "imuatlas_worker", "--parent", str(os.getpid())]
            environment = os.environ | settings.as_environment()
            with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL) as process:
                while process.poll() is None and not stopping.wait(0.2):
                    pass
                process.terminate()
                try:
                    process.wait(_SHUTDOWN_S)
                except subprocess.TimeoutExpired:
                    process.kill()
            stopping.wait(_RESTART_PAUSE_S)

    keeper = threading.Thread(target=keep_running)
    keeper.start()
    try:
        yield
    finally:
        stopping.set()
        keeper.join()
