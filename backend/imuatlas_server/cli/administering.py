"""``imuatlas user``, ``backup`` and ``restore``, and the health check of a worker."""

import socket
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import typer
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas_server.settings import load_settings
from imuatlas_server.store import accounts, backup, presence
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Member, Project, User


def add_user(data_dir: Path | None, name: str, *, is_admin: bool) -> None:
    with _changing(data_dir) as session:
        user = accounts.add_user(session, name, _password(), is_admin=is_admin)
    typer.echo(f"Added {user.name}{' as an administrator' if is_admin else ''}.")


def set_password(data_dir: Path | None, name: str) -> None:
    with _changing(data_dir) as session:
        user = _user(session, name)
        accounts.set_password(session, user, _password())
    typer.echo(f"Changed the password of {user.name}, and ended their sessions.")


def make_token(data_dir: Path | None, name: str, purpose: str) -> None:
    with _changing(data_dir) as session:
        _, secret = accounts.issue(
            session, _user(session, name).id, "token", name=purpose, days=None
        )
    typer.echo(secret)


def list_users(data_dir: Path | None) -> None:
    with _changing(data_dir) as session:
        for user in session.scalars(select(User).order_by(User.name)):
            typer.echo(
                user.name + " (administrator)" * user.is_admin + " (disabled)" * user.is_disabled
            )


def hand_over(data_dir: Path | None, old_name: str, new_name: str) -> None:
    with _changing(data_dir) as session:
        old, new = _user(session, old_name), _user(session, new_name)
        ids = session.scalars(select(Project.id).filter_by(owner_id=old.id)).all()
        session.execute(delete(Member).where(Member.project_id.in_(ids), Member.user_id == new.id))
        session.execute(update(Project).where(Project.id.in_(ids)).values(owner_id=new.id))
    typer.echo(f"Gave {len(ids)} projects to {new.name}.")


def back_up(data_dir: Path | None, path: Path) -> None:
    settings = load_settings(data_dir=data_dir)
    if not settings.data_dir.is_dir():
        raise InputError(
            str(settings.data_dir), "There is no such data folder.", "Give --data-dir."
        )
    with closing(Store(settings)) as store:
        for folder in backup.back_up(store, path):
            typer.echo(f"Warning: {folder} is missing, and so is not in the backup.", err=True)
    typer.echo(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB). It is not encrypted.")


def restore(data_dir: Path | None, path: Path) -> None:
    with closing(Store(load_settings(data_dir=data_dir))) as store:
        typer.echo(f"Restored {backup.restore(store, path)} projects to {store.folders.root}.")


def check_worker(data_dir: Path | None) -> None:
    with closing(Store(load_settings(data_dir=data_dir))) as store:
        is_alive = socket.gethostname() in [worker.host for worker in presence.living(store)]
    typer.echo(f"{'A' if is_alive else 'No'} worker is running on this host.")
    raise typer.Exit(0 if is_alive else 1)


@contextmanager
def _changing(data_dir: Path | None) -> Iterator[Session]:
    with closing(Store(load_settings(data_dir=data_dir))) as store, store.transaction() as session:
        yield session


def _user(session: Session, name: str) -> User:
    if user := accounts.user_named(session, name):
        return user
    raise InputError(f"The name {name!r}", "Nobody has it.", "See imuatlas user list.")


def _password() -> str:
    """Ask for it, or take a line from a pipe. As an argument it would show in the process list."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
