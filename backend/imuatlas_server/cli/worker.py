"""``imuatlas worker``: start a worker, or check that one runs."""

import pkgutil
import socket
from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import open_store


def worker(
    queue: Annotated[str | None, typer.Option(help="studies or long. Default: both.")] = None,
    data_dir: DataFolder = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Only say, by exit status, whether one runs on this host."),
    ] = False,
) -> None:
    """Start a worker."""
    from imuatlas.errors import InputError
    from imuatlas_server.queues import QUEUES
    from imuatlas_server.settings import load_settings

    if check:
        _check(data_dir)
    if not (queues := [name for name in QUEUES if queue in (None, name)]):
        raise InputError(f"--queue {queue}", "There is no such queue.", "Use studies or long.")
    # By name, as the worker is built on the server and not the other way round.
    pkgutil.resolve_name("imuatlas_worker.app:run_worker")(load_settings(data_dir=data_dir), queues)


def _check(data_dir: Path | None) -> None:
    from imuatlas_server.store import presence

    with open_store(data_dir) as store:
        is_alive = socket.gethostname() in [worker.host for worker in presence.live_workers(store)]
    typer.echo(f"{'A' if is_alive else 'No'} worker is running on this host.")
    raise typer.Exit(0 if is_alive else 1)
