"""The commands that run and look after a server."""

import pkgutil
from pathlib import Path
from typing import Annotated

import typer

from imuatlas_server.cli.commands import explaining

app = typer.Typer()
user_app = typer.Typer(help="Manage accounts.", no_args_is_help=True)

_DataDir = Annotated[Path | None, typer.Option(help="Where projects are kept.")]


@app.command()
@explaining
def serve(
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a project of generated walkers.")
    ] = False,
    host: Annotated[
        str, typer.Option(help="Any but a loopback address needs --accounts.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default 8000, or a free one.")
    ] = None,
    data_dir: _DataDir = None,
    accounts: Annotated[bool, typer.Option("--accounts", help="Require a login.")] = False,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave jobs to workers that are started apart.")
    ] = False,
) -> None:
    """Start the page, the API and a worker. Ctrl-C stops them all."""
    from imuatlas_server.cli.serving import run_server
    from imuatlas_server.settings import load_settings

    settings = load_settings(data_dir=data_dir, accounts=accounts)
    run_server(settings, host, port, demo=demo, with_workers=not no_worker)


@app.command()
@explaining
def worker(
    queue: Annotated[str | None, typer.Option(help="studies or long. Default: both.")] = None,
    data_dir: _DataDir = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Only say, by exit status, whether one runs on this host."),
    ] = False,
) -> None:
    """Start a worker."""
    from imuatlas.errors import InputError
    from imuatlas_server.cli.administering import check_worker
    from imuatlas_server.queues import QUEUES
    from imuatlas_server.settings import load_settings

    if check:
        check_worker(data_dir)
    if not (queues := [name for name in QUEUES if queue in (None, name)]):
        raise InputError(f"--queue {queue}", "There is no such queue.", "Use studies or long.")
    # By name, as the worker is built on the server and not the other way round.
    pkgutil.resolve_name("imuatlas_worker.app:run_worker")(load_settings(data_dir=data_dir), queues)


@app.command()
@explaining
def backup(
    file: Annotated[Path, typer.Argument(help="A zip archive.")], data_dir: _DataDir = None
) -> None:
    """Write the database, the uploads and all results to one file. The server can keep running."""
    from imuatlas_server.cli import administering

    administering.back_up(data_dir, file)


@app.command()
@explaining
def restore(
    file: Annotated[Path, typer.Argument(help="A backup.")], data_dir: _DataDir = None
) -> None:
    """Fill a new data folder and database from a backup."""
    from imuatlas_server.cli import administering

    administering.restore(data_dir, file)


@user_app.command("add")
@explaining
def add_user(
    name: str,
    admin: Annotated[bool, typer.Option("--admin", help="May manage accounts.")] = False,
    data_dir: _DataDir = None,
) -> None:
    """Add an account. The password is asked for, or read from a pipe."""
    from imuatlas_server.cli import administering

    administering.add_user(data_dir, name, is_admin=admin)


@user_app.command("password")
@explaining
def set_password(name: str, data_dir: _DataDir = None) -> None:
    """Set a password that was forgotten."""
    from imuatlas_server.cli import administering

    administering.set_password(data_dir, name)


@user_app.command("token")
@explaining
def make_token(
    name: str,
    purpose: Annotated[
        str, typer.Option(help="What the user's page lists it as.")
    ] = "Command line",
    data_dir: _DataDir = None,
) -> None:
    """Print a new API token for a user."""
    from imuatlas_server.cli import administering

    administering.make_token(data_dir, name, purpose)


@user_app.command("list")
@explaining
def list_users(data_dir: _DataDir = None) -> None:
    """List the accounts."""
    from imuatlas_server.cli import administering

    administering.list_users(data_dir)


@user_app.command("hand-over")
@explaining
def hand_over(old_owner: str, new_owner: str, data_dir: _DataDir = None) -> None:
    """Give all projects of someone who has left to someone else."""
    from imuatlas_server.cli import administering

    administering.hand_over(data_dir, old_owner, new_owner)
