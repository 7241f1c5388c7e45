"""Every error as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus

from pydantic import BaseModel
from starlette.responses import JSONResponse

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """Why a request was refused, and what to do about it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    remedy: str | None = None


def problem(
    status: int, detail: str, remedy: str | None = None, headers: Mapping[str, str] | None = None
) -> JSONResponse:
    """Return an error response with problem details."""
    detail = detail.encode(errors="replace").decode()
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, remedy=remedy)
    return JSONResponse(body.model_dump(exclude_none=True), status, headers, MEDIA_TYPE)
