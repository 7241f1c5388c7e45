"""Signing in, and one's own password and tokens."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import delete, select

from imuatlas.strict import Name, Strict
from imuatlas_server.api.access import CurrentAccess, CurrentCaller, CurrentSession, CurrentStore
from imuatlas_server.api.guard import COOKIE, PREFIX
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.api.turns import SIGNING_IN
from imuatlas_server.store import accounts, throttle
from imuatlas_server.store.database import Store
from imuatlas_server.store.quota import used_bytes
from imuatlas_server.store.tables import Credential, User

router = APIRouter(tags=["account"])

Password = Annotated[str, Field(max_length=accounts.MAX_PASSWORD)]

_DEVICE_COOKIE, _DEVICE_COOKIE_S = "imuatlas_device", 365 * 86400


class Login(Strict):
    """A name and password with which to sign in."""

    name: str = Field(max_length=200)
    password: Password


class PasswordChange(Strict):
    """The caller's present password and the new one."""

    current_password: Password
    new_password: Password


class UserView(BaseModel):
    """An account."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    name: str
    is_admin: bool
    is_disabled: bool
    created_at: datetime


class Storage(BaseModel):
    """The size of the uploads and results in the projects that a user owns."""

    used_mb: float
    quota_mb: float | None
    """Null on a server without a quota."""


class NewToken(Strict):
    """A request for an API token."""

    name: Name
    """What it is for."""
    days: int | None = Field(default=None, ge=1, le=3650)
    """By default it holds until it is revoked."""


class TokenView(BaseModel):
    """An API token, without its secret."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    name: str
    created_at: datetime
    expires_at: datetime | None
    used_at: datetime | None


class IssuedToken(TokenView):
    """A new API token, with its secret."""

    token: str
    """It is shown this once."""


@router.post("/login", dependencies=[SIGNING_IN.dependency])
def log_in(store: CurrentStore, request: Request, response: Response, body: Login) -> UserView:
    """Sign in, and set the page's session cookie. Programs use a token instead."""
    if not store.has_accounts():
        raise HTTPException(404, "This server has no accounts.")
    if (user := _check_password(store, request, body.name, body.password)) is None:
        raise HTTPException(401, "The name or the password is wrong.")
    days = store.settings.session_days
    with store.transaction() as session:
        secret = accounts.issue(session, user.id, "session", days=days)[1]
    addresses = str(request.url), request.headers.get("origin"), store.settings.public_origin
    secure = any(address and address.startswith("https:") for address in addresses)
    response.set_cookie(
        COOKIE, secret, round(days * 86400), secure=secure, httponly=True, samesite="strict"
    )
    device = _DEVICE_COOKIE, throttle.device_cookie(user), _DEVICE_COOKIE_S
    response.set_cookie(*device, path=PREFIX, secure=secure, httponly=True, samesite="strict")
    return UserView.model_validate(user)


@router.post("/logout", status_code=204)
def log_out(session: CurrentSession, caller: CurrentCaller, response: Response) -> None:
    """End the caller's session."""
    session.execute(delete(Credential).filter_by(id=caller.credential_id, kind="session"))
    session.commit()
    response.delete_cookie(COOKIE)


@router.get("/me")
def get_me(session: CurrentSession, caller: CurrentCaller) -> UserView:
    """Return the caller's account."""
    return UserView.model_validate(session.get_one(User, caller.user_id))


@router.get("/me/storage")
def get_storage(store: CurrentStore, session: CurrentSession, caller: CurrentCaller) -> Storage:
    """Return how much the caller's projects hold, and how much they may."""
    used_mb = round(used_bytes(session, caller.user_id) / 1e6, 3)
    return Storage(used_mb=used_mb, quota_mb=store.settings.user_quota_mb)


@router.post("/me/password", status_code=204)
def change_password(
    store: CurrentStore,
    session: CurrentSession,
    caller: CurrentCaller,
    request: Request,
    body: PasswordChange,
) -> None:
    """Change the caller's password. This ends their other sessions; tokens stay valid."""
    if _check_password(store, request, caller.name, body.current_password) is None:
        raise HTTPException(403, "The current password is wrong.")
    user = session.get_one(User, caller.user_id)
    accounts.set_password(session, user, body.new_password, keep=caller.credential_id)
    session.commit()


@router.get("/tokens")
def list_tokens(
    session: CurrentSession, caller: CurrentCaller, paging: CurrentPaging
) -> Page[TokenView]:
    """List the caller's API tokens."""
    query = select(Credential).filter_by(user_id=caller.user_id, kind="token")
    return paging.of(session, query.order_by(Credential.created_at), TokenView.model_validate)


@router.post("/tokens", status_code=201)
def create_token(session: CurrentSession, caller: CurrentCaller, body: NewToken) -> IssuedToken:
    """Make an API token. Only a session may, so that a leaked token cannot renew itself."""
    if caller.kind != "session":
        raise HTTPException(403, "A token cannot make tokens; sign in on the page.")
    row, secret = accounts.issue(session, caller.user_id, "token", name=body.name, days=body.days)
    session.commit()
    return IssuedToken(**dict(TokenView.model_validate(row)), token=secret)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(access: CurrentAccess, _: CurrentCaller, token_id: str) -> None:
    """Revoke one of the caller's API tokens."""
    access.session.delete(access.find(Credential, token_id))
    access.session.commit()


def _check_password(store: Store, request: Request, name: str, password: str) -> User | None:
    address = request.client.host if request.client else ""
    try:
        device = request.cookies.get(_DEVICE_COOKIE, "")
        return accounts.check_password(store, name, password, address, device)
    except throttle.ThrottledError:
        wait_s = throttle.THROTTLE_S
        message = f"There have been too many wrong passwords. Wait {wait_s // 60} minutes."
        raise HTTPException(429, message, {"retry-after": str(wait_s)}) from None
