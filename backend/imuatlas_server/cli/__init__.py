"""The ``imuatlas`` command, with a module for each subcommand.

Those modules import the library inside their functions, so that ``--help`` answers at once.
"""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from imuatlas_server.cli import (
    backup,
    check,
    detect,
    export,
    export_detector,
    inspect,
    learn,
    predict,
    recommend,
    reconstruct,
    restore,
    score,
    serve,
    study,
    user,
    validate,
    worker,
)
from imuatlas_server.cli.wrappers import with_error_messages

_COMMANDS: dict[str, Callable[..., None]] = {
    "study": study.study,
    "recommend": recommend.recommend,
    "export-detector": export_detector.export_detector,
    "export": export.export,
    "score": score.score,
    "detect": detect.detect,
    "validate": validate.validate,
    "reconstruct": reconstruct.reconstruct,
    "learn": learn.learn,
    "predict": predict.predict,
    "inspect": inspect.inspect,
    "serve": serve.serve,
    "worker": worker.worker,
    "backup": backup.backup,
    "restore": restore.restore,
    "check": check.check,
}
"""In the order of the help."""
_USER_COMMANDS: dict[str, Callable[..., None]] = {
    "add": user.add_user,
    "password": user.set_password,
    "token": user.make_token,
    "list": user.list_users,
    "hand-over": user.hand_over,
}


app = typer.Typer(
    help="Where on the body to put an inertial sensor, and what error to expect.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(version("imuatlas"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Names may have letters that a console lacks.
        sys.stdout.reconfigure(errors="replace")


_user_app = typer.Typer(help="Manage accounts.", no_args_is_help=True)
app.add_typer(_user_app, name="user")
for _group, _commands in ((app, _COMMANDS), (_user_app, _USER_COMMANDS)):
    for _name, _function in _commands.items():
        _group.command(_name)(with_error_messages(_function))
