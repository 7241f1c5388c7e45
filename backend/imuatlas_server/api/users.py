"""Accounts, for administrators. Being one gives no sight of other people's projects."""

from fastapi import APIRouter, Depends, HTTPException
from pydantic import Field
from sqlalchemy import select

from imuatlas.strict import Strict
from imuatlas_server.api.access import CurrentAccess, CurrentCaller, CurrentSession, require_admin
from imuatlas_server.api.account import Password, UserView
from imuatlas_server.api.paging import CurrentPaging, Page
from imuatlas_server.store import accounts
from imuatlas_server.store.tables import User

router = APIRouter(prefix="/users", tags=["users"], dependencies=[Depends(require_admin)])


class NewUser(Strict):
    """A request for an account."""

    name: str = Field(max_length=200)
    password: Password
    is_admin: bool = False


class UserChange(Strict):
    """The fields of an account to change."""

    password: Password | None = None
    is_admin: bool | None = None
    is_disabled: bool | None = None
    """A disabled user's sessions and tokens stop working, and their projects stay."""


@router.get("")
def list_users(session: CurrentSession, paging: CurrentPaging) -> Page[UserView]:
    """List all accounts by name."""
    return paging.of(session, select(User).order_by(User.name), UserView.model_validate)


@router.post("", status_code=201)
def create_user(session: CurrentSession, caller: CurrentCaller, body: NewUser) -> UserView:
    """Add an account. A token cannot add an administrator."""
    if body.is_admin:
        _require_session(caller)
    user = accounts.add_user(session, body.name, body.password, is_admin=body.is_admin)
    session.commit()
    return UserView.model_validate(user)


@router.patch("/{user_id}")
def change_user(
    access: CurrentAccess, caller: CurrentCaller, user_id: str, body: UserChange
) -> UserView:
    """Change another user's password or rights, or disable their account.

    A token cannot make someone an administrator, set an administrator's password, or enable one.
    """
    user = access.find(User, user_id)
    if user.id == access.user_id:
        raise HTTPException(409, "Another administrator must change your own account.")
    opens_account = body.password is not None or (user.is_disabled and body.is_disabled is False)
    if opens_account if user.is_admin else body.is_admin:
        _require_session(caller)
    if body.password is not None:
        accounts.set_password(access.session, user, body.password)
    for field, value in body.model_dump(exclude_none=True, exclude={"password"}).items():
        setattr(user, field, value)
    access.session.commit()
    return UserView.model_validate(user)


def _require_session(caller: accounts.Caller) -> None:
    """Otherwise a leaked token could make itself a way in that outlasts its revocation."""
    if caller.kind != "session":
        raise HTTPException(
            403, "A token cannot give an administrator’s access; sign in on the page."
        )
