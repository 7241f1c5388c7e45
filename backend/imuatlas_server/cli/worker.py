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
    _announce_store(data_dir)
    # By name, as the worker is built on the server and not the other way round.
    pkgutil.resolve_name("imuatlas_worker.app:run_worker")(load_settings(data_dir=data_dir), queues)


def _announce_store(data_dir: Path | None) -> None:
    """Say where the worker works, or refuse a folder in which every job would fail."""
    from imuatlas.errors import InputError
    from imuatlas_server.store.inventory import lacks_every_upload

    # It may create the store, as it can be started at the same moment as the server.
    with open_store(data_dir, create=True) as store, store.session() as session:
        if lacks_every_upload(session, store.folders):
            cause = "The data folder holds none of the uploads that the database lists."
            raise InputError(store.name, cause, "Mount the server’s, and give it as --data-dir.")
        typer.echo(f"Working on the jobs of {store.name}{', which is new' * store.is_new}.")


def _check(data_dir: Path | None) -> None:
    from imuatlas_server.store import presence

    with open_store(data_dir) as store:
        typer.echo(f"Using {store.name}.", err=True)
        is_alive = socket.gethostname() in [worker.host for worker in presence.live_workers(store)]
    typer.echo(f"{'A' if is_alive else 'No'} worker is running on this host.", err=True)
    raise typer.Exit(0 if is_alive else 1)
