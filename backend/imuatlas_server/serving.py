"""Run the web server, and workers that live as long as it does."""

import contextlib
import errno
import gc
import logging
import os
import shlex
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator

import typer
import uvicorn
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from imuatlas.errors import InputError
from imuatlas.runtime.scratch import remove_abandoned_scratch
from imuatlas_server.api.app import create_app
from imuatlas_server.api.origins import is_loopback
from imuatlas_server.logs import start_logging
from imuatlas_server.queues import QUEUES, Queue
from imuatlas_server.settings import Settings
from imuatlas_server.shutdown import GRACE_PERIOD_S, AnswerCancelled, StoppingServer
from imuatlas_server.store import inventory
from imuatlas_server.store.database import NoStoreError, Store
from imuatlas_server.store.demo import create_demo, has_demo
from imuatlas_server.store.incoming import clear_abandoned
from imuatlas_server.store.lifecycle import has_work
from imuatlas_server.store.parsing import reader_pool
from imuatlas_server.store.tables import User

_DEFAULT_PORT = 8000
_RESTART_PAUSE_S = 2.0
_SHUTDOWN_S = 10.0
_MAINTENANCE_S = 10.0
# A request gives up the interpreter's lock dozens of times. While another thread computes, it waits
# this long each time to get it back; Python's default is 5 ms.
_THREAD_SWITCH_S = 0.0005

_log = logging.getLogger(__name__)


def run_server(
    settings: Settings, host: str, port: int | None, *, demo: bool, with_workers: bool
) -> None:
    """Serve until interrupted. Without a port it takes 8000, or a free one if that is busy."""
    if not settings.accounts and (settings.public_url or not is_loopback(host)):
        _require_users(settings, f"--host {host}" if not is_loopback(host) else None)
        settings = settings.model_copy(update={"accounts": True})
    start_logging(settings)
    sys.setswitchinterval(_THREAD_SWITCH_S)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        listener = stack.enter_context(_listen(host, port))
        store = stack.enter_context(contextlib.closing(Store(settings)))
        store.require_broker()  # This creates the queues, which two workers must not do at once.
        clear_abandoned(store.folders)
        remove_abandoned_scratch()
        threading.Thread(target=_maintain, args=[store], daemon=True).start()
        stack.callback(reader_pool().close_idle, everything=True)
        app = create_app(store)
        gc.freeze()  # Or each full collection would stop all requests to search the imports.
        for queue in QUEUES if with_workers else ():
            stack.enter_context(_worker(store, queue))
        config = uvicorn.Config(
            AnswerCancelled(app),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=GRACE_PERIOD_S,
        )
        config.load()
        shown = f"[{host}]" if ":" in host else host
        typer.echo(f"IMU Atlas is at http://{shown}:{listener.getsockname()[1]}")
        typer.echo(f"Projects are kept in {store.name}. Ctrl-C stops it.")
        _warn_about_setup(store)
        if is_demo_due := demo and not has_demo(store):  # The first page need not wait for it.
            (making_demo := threading.Thread(target=create_demo, args=[store])).start()
            stack.callback(making_demo.join)
        # A study compiles the kernels itself.
        if with_workers and not is_demo_due and not has_work(store, "studies"):
            threading.Thread(target=_compile_kernels, daemon=True).start()
        StoppingServer(config, store).run([listener])


def _require_users(settings: Settings, host_option: str | None) -> None:
    """Refuse a public address for a data folder without users, before anything is created."""
    with (
        contextlib.suppress(NoStoreError),
        contextlib.closing(Store(settings, create=False)) as store,
    ):
        if store.has_accounts():
            return
    cause = "Without accounts there is no login, so the server is only for this computer."
    remedy = f"Add --accounts, or {'use 127.0.0.1' if host_option else 'unset this variable'}."
    raise InputError(host_option or "IMUATLAS_PUBLIC_URL", cause, remedy)


def _maintain(store: Store) -> None:
    while True:
        store.disk.keep_reserve()
        reader_pool().close_idle()
        if store.stopping.wait(_MAINTENANCE_S):
            return


def _warn_about_setup(store: Store) -> None:
    with store.session() as session:
        has_admin = session.scalar(select(User.id).filter_by(is_admin=True).limit(1)) is not None
        if mismatch := inventory.mismatch(session, store.folders):
            typer.echo(f"{mismatch} Check --data-dir and IMUATLAS_DATABASE_URL.")
    if not store.disk.has_room():
        typer.echo("The disk is full, so uploads and new jobs are refused.")
    if store.has_accounts() and not has_admin:
        command = [
            "imuatlas",
            "user",
            "add",
            "NAME",
            "--admin",
            "--data-dir",
            str(store.folders.root),
        ]
        quote = subprocess.list2cmdline if os.name == "nt" else shlex.join
        typer.echo(f"A sign-in is required, and there is no administrator. Run: {quote(command)}")


def _compile_kernels() -> None:
    from imuatlas.demo.compiling import compile_kernels

    try:
        compile_kernels()
    except Exception:
        _log.exception("The kernels could not be compiled ahead of the first study")


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server(
            (host, _DEFAULT_PORT if port is None else port), family=family
        )
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return _listen(host, 0)
        cause = f"The server cannot listen there ({error.strerror})."
        raise InputError(
            f"{host}:{port or _DEFAULT_PORT}",
            cause,
            "Choose another host or port; port 0 is any free one.",
        ) from None
    # Only a socket that names its protocol gets TCP_NODELAY; without it each answer waits 40 ms.
    return socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, listener.detach())


@contextlib.contextmanager
def _worker(store: Store, queue: Queue) -> Iterator[None]:
    """Keep a worker running, and restart it if it dies. That of the long queue starts on demand."""
    stopping = threading.Event()

    def is_needed() -> bool:
        with contextlib.suppress(OperationalError):
            return queue == "studies" or has_work(store, queue)
        return False

    def keep_running() -> None:
        while not is_needed() and not stopping.wait(1):
            pass
        while not stopping.is_set():
            command = [sys.executable, "-P", "-m", "imuatlas_worker", "--parent", str(os.getpid())]
            command += ["--queue", queue]
            environment = os.environ | store.settings.as_environment()
            with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL) as process:
                while process.poll() is None and not stopping.wait(0.2):
                    pass
                process.terminate()
                try:
                    process.wait(_SHUTDOWN_S)
                except subprocess.TimeoutExpired:
                    process.kill()
            stopping.wait(_RESTART_PAUSE_S)

    thread = threading.Thread(target=keep_running)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
