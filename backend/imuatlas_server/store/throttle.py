"""Limits on failed sign-ins, which one visitor cannot use up for everyone else.

All visitors may share an address, behind a proxy or a campus's gateway. So failures never block an
address, and a browser that has signed in before is counted by itself, by a device cookie.
"""

import hmac
import secrets
from datetime import timedelta

from sqlalchemy import ColumnElement, delete, func, select

from imuatlas_server.store.database import Store
from imuatlas_server.store.tables import LoginAttempt, User, now

THROTTLE_S = 900

_TRIES_PER_NAME_AND_SOURCE, _TRIES_PER_NAME = 5, 40
# An address that has failed this often is trying many names, and then gets fewer tries at each.
_SUSPICIOUS_FAILURES, _TRIES_WHEN_SUSPICIOUS = 40, 2
_DEVICE = "device:"


class ThrottledError(Exception):
    """There have been too many wrong passwords for this name."""


def device_cookie(user: User, nonce: str | None = None) -> str:
    """Return proof that a browser knew a user's present password. It signs nobody in."""
    nonce = nonce or secrets.token_hex(16)
    return f"{nonce}.{hmac.digest(user.password_hash.encode(), nonce.encode(), 'sha256').hex()}"


def source_of(user: User | None, address: str, cookie: str) -> str:
    """Return what an attempt counts for: a browser that this user has used, or else the address."""
    nonce = cookie.partition(".")[0]
    if user and hmac.compare_digest(cookie.encode(), device_cookie(user, nonce).encode()):
        return _DEVICE + nonce
    return f"address:{address}"  # A forwarded address can be any text.


def count_attempt(store: Store, name: str, source: str) -> None:
    """Record an attempt as failed until `forget_failures`, or raise ``ThrottledError``."""
    with store.transaction() as session:  # Noted first, so that guesses made at once all count.
        session.add(attempt := LoginAttempt(name=name, address=source))
        lapsed = LoginAttempt.created_at < now() - timedelta(seconds=THROTTLE_S)
        session.execute(delete(LoginAttempt).where(lapsed))
    with store.transaction() as session:

        def failures(*conditions: ColumnElement[bool]) -> int:
            return session.scalar(select(func.count()).where(*conditions)) or 0

        has_name, has_source = LoginAttempt.name == name, LoginAttempt.address == source
        is_suspicious = failures(has_source) > _SUSPICIOUS_FAILURES
        tries = _TRIES_WHEN_SUSPICIOUS if is_suspicious else _TRIES_PER_NAME_AND_SOURCE
        is_name_blocked = not source.startswith(_DEVICE) and failures(has_name) > _TRIES_PER_NAME
        if is_throttled := is_name_blocked or failures(has_name, has_source) > tries:
            session.execute(delete(LoginAttempt).filter_by(id=attempt.id))
    if is_throttled:
        raise ThrottledError


def forget_failures(store: Store, name: str, source: str) -> None:
    """Clear a name's failures from one source, as its password was right."""
    with store.transaction() as session:
        session.execute(delete(LoginAttempt).filter_by(name=name, address=source))
