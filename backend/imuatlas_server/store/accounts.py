"""Users, their passwords, and the sessions and tokens that stand for them."""

import hashlib
import re
import secrets
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete, select, update
from sqlalchemy.exc import IntegrityError, OperationalError
from sqlalchemy.orm import Session

from imuatlas.errors import InputError
from imuatlas_server.store import throttle
from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import Credential, CredentialKind, LoginAttempt, User, now

MIN_PASSWORD, MAX_PASSWORD = 10, 1000

_NAME = re.compile(r"[^\W_][\w.@+-]{0,63}")
_USE_NOTED_EVERY = timedelta(minutes=5)
_hasher = PasswordHasher()
_hashing = threading.BoundedSemaphore(2)  # Each hash takes 64 MB.


@dataclass(frozen=True)
class Caller:
    """The user who sent a request, and the session or token by which they were identified."""

    user_id: str
    name: str
    is_admin: bool
    credential_id: str
    kind: CredentialKind


def plain_name(name: str) -> str:
    """Return a user name in the form in which it is stored and compared."""
    return name.strip().casefold()


def user_named(session: Session, name: str) -> User | None:
    """Return the user of this name, whatever its case, or None."""
    is_possible = _NAME.fullmatch(plain_name(name))
    return session.scalar(select(User).filter_by(name=plain_name(name))) if is_possible else None


def add_user(session: Session, name: str, password: str, *, is_admin: bool) -> User:
    """Add an account, or raise ``InputError`` for a name or password that cannot be used."""
    if not _NAME.fullmatch(plain_name(name)):
        remedy = "Use up to 64 letters, digits and . _ @ + -"
        raise InputError(f"The name {name[:70]!r}", "It cannot be used for an account.", remedy)
    user = User(name=plain_name(name), password_hash=_hash(password), is_admin=is_admin)
    session.add(user)
    try:
        session.flush()
    except IntegrityError:
        raise InputError(f"The name {name!r}", "It is taken.", "Choose another.") from None
    return user


def set_password(session: Session, user: User, password: str, *, keep: str = "") -> int:
    """Set a password, end the user's sessions but the one to ``keep``, and lift their throttle.

    Returns how many sessions were ended.
    """
    user.password_hash = _hash(password)
    sessions = delete(Credential).filter_by(user_id=user.id, kind="session")
    ended = session.scalars(sessions.where(Credential.id != keep).returning(Credential.id)).all()
    session.execute(delete(LoginAttempt).filter_by(name=_digest(user.name)))
    return len(ended)


def check_password(
    store: Store, name: str, password: str, address: str, device_cookie: str = ""
) -> User | None:
    """Return the user whose password this is. Raises ``ThrottledError`` after many failures."""
    with store.session() as session:
        user = user_named(session, name)
    # People type passwords into the name field, so not even a name is kept as typed.
    attempt = _digest(plain_name(name)), throttle.source_of(user, address, device_cookie)
    throttle.count_attempt(store, *attempt)
    # An unknown name takes as long as a wrong password.
    is_correct = _matches(user.password_hash if user else _dummy_hash(), password)
    if not is_correct or not user or user.is_disabled:
        return None
    throttle.forget_failures(store, *attempt)
    return user


def issue(
    session: Session, user_id: str, kind: CredentialKind, *, name: str = "", days: float | None
) -> tuple[Credential, str]:
    """Return a new credential and its secret, of which only a hash is kept."""
    secret = f"imuatlas_{secrets.token_urlsafe(32)}"
    session.execute(
        delete(Credential).where(Credential.kind == "session", Credential.expires_at < now())
    )
    credential = Credential(user_id=user_id, kind=kind, name=name, digest=_digest(secret))
    credential.expires_at = now() + timedelta(days=days) if days else None
    session.add(credential)
    return credential, secret


def identify(store: Store, secret: str, kind: CredentialKind) -> Caller | None:
    """Return whose session or token this is, or None if it is unknown, expired or disabled."""
    query = select(Credential, User).join(User).where(Credential.digest == _digest(secret))
    with store.session() as session:
        if not (row := session.execute(query.where(Credential.kind == kind)).first()):
            return None
        credential, user = row
        if user.is_disabled or (credential.expires_at and credential.expires_at < now()):
            return None
        caller = Caller(user.id, user.name, user.is_admin, credential.id, kind)
        if not credential.used_at or now() - credential.used_at > _USE_NOTED_EVERY:
            with suppress(OperationalError):  # Reading must work on a full disk.
                noting = update(Credential).filter_by(id=credential.id).values(used_at=now())
                session.execute(noting)
                session.commit()
        return caller


def _digest(secret: str) -> str:
    """A fast hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _hash(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= MAX_PASSWORD:
        remedy = f"Use from {MIN_PASSWORD} to {MAX_PASSWORD} characters; a few words will do."
        raise InputError("The password", f"It has {len(password)} characters.", remedy)
    with _hashing:
        return _hasher.hash(password.encode(errors="replace"))


def _matches(password_hash: str, password: str) -> bool:
    try:
        with _hashing:
            return _hasher.verify(password_hash, password.encode(errors="replace"))
    except VerificationError:
        return False


@cache
def _dummy_hash() -> str:
    return _hash(secrets.token_urlsafe())
