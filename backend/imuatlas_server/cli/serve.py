"""``imuatlas serve``: start the web server and its workers."""

from typing import Annotated

import typer

from imuatlas_server.cli.options import DataFolder


def serve(
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a project of generated walkers.")
    ] = False,
    host: Annotated[
        str, typer.Option(help="Any but a loopback address needs accounts.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default 8000, or a free one.")
    ] = None,
    data_dir: DataFolder = None,
    accounts: Annotated[
        bool, typer.Option("--accounts", help="Require a login even before there is a user.")
    ] = False,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave jobs to workers that are started apart.")
    ] = False,
) -> None:
    """Start the page, the API and a worker. Ctrl-C stops them all."""
    from imuatlas.runtime.isolation import defer_garbage_collection

    defer_garbage_collection()
    from imuatlas_server.serving import run_server
    from imuatlas_server.settings import load_settings

    settings = load_settings(data_dir=data_dir, accounts=accounts)
    run_server(settings, host, port, demo=demo, with_workers=not no_worker)
