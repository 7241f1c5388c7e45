"""What commands are wrapped in: error messages without a traceback, and a quicker start."""

import functools
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec

import typer

_Arguments = ParamSpec("_Arguments")
_BAD_INPUT = 2


def with_error_messages(function: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Make a command answer bad input with a message and exit status 2."""

    @functools.wraps(function)
    def run(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        from imuatlas.errors import InputError, WriteError, is_disk_full

        try:
            function(*args, **kwargs)
        except InputError as error:
            typer.echo(f"Error: {error}", err=True)
            raise typer.Exit(_BAD_INPUT) from None
        except OSError as error:
            message = str(error)
            if is_disk_full(error):
                message = str(WriteError(error.errno, error.strerror, error.filename or "Writing"))
            typer.echo(f"Error: {message}", err=True)
            raise typer.Exit(1) from None

    return run


@contextmanager
def fast_startup() -> Iterator[None]:
    """Speed up a command that fits bodies, whose imports take as long as its work.

    OpenSim loads in a child process while the block imports the library.
    """
    from imuatlas.runtime.isolation import defer_garbage_collection, prestarted_child
    from imuatlas.runtime.memory import reuse_freed_memory

    defer_garbage_collection()
    reuse_freed_memory()
    with prestarted_child("imuatlas.body.native.tracking:warm_up"):
        yield
    gc.freeze()  # Or the interpreter would search all that is loaded for garbage before it ends.
