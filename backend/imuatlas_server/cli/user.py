"""``imuatlas user``: manage accounts."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from imuatlas_server.cli.options import DataFolder
from imuatlas_server.cli.stores import is_store_named, transaction
from imuatlas_server.counts import counted

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

    from imuatlas_server.store.tables import User


def add_user(
    name: str,
    admin: Annotated[bool, typer.Option("--admin", help="May manage accounts.")] = False,
    data_dir: DataFolder = None,
) -> None:
    """Add an account. The password is asked for, or read from a pipe."""
    from sqlalchemy import func, select

    from imuatlas_server.store import accounts
    from imuatlas_server.store.tables import User

    # Accounts may be set up before the first start, but only in a place that was asked for.
    with transaction(data_dir, create=is_store_named(data_dir)) as session:
        user = accounts.add_user(session, name, _password(), is_admin=admin)
        count = session.scalar(select(func.count(User.id))) or 0
    total = counted(count, "account")
    typer.echo(f"Added {user.name}{' as an administrator' if admin else ''}, which makes {total}.")
    if count == 1:
        typer.echo("From now on everyone must sign in. Earlier projects are the administrators’.")


def set_password(name: str, data_dir: DataFolder = None) -> None:
    """Set a password that was forgotten."""
    from imuatlas_server.store import accounts

    with transaction(data_dir) as session:
        user = _user(session, name)
        ended = accounts.set_password(session, user, _password())
    typer.echo(f"Changed the password of {user.name}, and ended {counted(ended, 'session')}.")


def make_token(
    name: str,
    purpose: Annotated[
        str, typer.Option(help="What the user's page lists it as.")
    ] = "Command line",
    data_dir: DataFolder = None,
) -> None:
    """Print a new API token for a user."""
    from imuatlas_server.store import accounts

    with transaction(data_dir) as session:
        _, secret = accounts.issue(
            session, _user(session, name).id, "token", name=purpose, days=None
        )
    typer.echo(secret)


def list_users(data_dir: DataFolder = None) -> None:
    """List the accounts."""
    from sqlalchemy import select

    from imuatlas_server.store.tables import User

    with transaction(data_dir) as session:
        users = session.scalars(select(User).order_by(User.name)).all()
    for user in users:
        typer.echo(
            user.name + " (administrator)" * user.is_admin + " (disabled)" * user.is_disabled
        )
    typer.echo(f"It has {counted(len(users), 'account')}.", err=True)


def hand_over(old_owner: str, new_owner: str, data_dir: DataFolder = None) -> None:
    """Give all projects of someone who has left to someone else."""
    from sqlalchemy import delete, select, update

    from imuatlas_server.store.tables import Member, Project

    with transaction(data_dir) as session:
        old, new = _user(session, old_owner), _user(session, new_owner)
        ids = session.scalars(select(Project.id).filter_by(owner_id=old.id)).all()
        session.execute(delete(Member).where(Member.project_id.in_(ids), Member.user_id == new.id))
        session.execute(update(Project).where(Project.id.in_(ids)).values(owner_id=new.id))
    typer.echo(f"Gave {counted(len(ids), 'project')} to {new.name}.")


def _user(session: "Session", name: str) -> "User":
    from imuatlas.errors import InputError
    from imuatlas_server.store import accounts

    if user := accounts.user_named(session, name):
        return user
    raise InputError(f"The name {name!r}", "Nobody has it.", "See imuatlas user list.")


def _password() -> str:
    """Ask for it, or take a line from a pipe. As an argument it would show in the process list."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
