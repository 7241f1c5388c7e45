"""Every error as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException

from imuatlas.problems import InputError

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    remedy: str | None = None


def problem(
    status: int, detail: str, remedy: str | None = None, headers: Mapping[str, str] | None = None
) -> JSONResponse:
    detail = detail.encode(errors="replace").decode()
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, remedy=remedy)
    return JSONResponse(body.model_dump(exclude_none=True), status, headers, MEDIA_TYPE)


def install_handlers(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> JSONResponse:
        return problem(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(InputError)
    def bad_input(_: Request, error: InputError) -> JSONResponse:
        return problem(422, f"{error.source}: {error.cause}", error.remedy)

    @app.exception_handler(RequestValidationError)
    def invalid(_: Request, error: RequestValidationError | ValidationError) -> JSONResponse:
        reasons = []
        for found in error.errors()[:5]:
            field = ".".join(str(part) for part in found["loc"] if part not in ("body", "query"))
            reason = found["msg"].removeprefix("Value error, ")
            reasons.append(f"{field}: {reason}" if field else reason)
        return problem(422, "; ".join(reasons) + ".")

    @app.exception_handler(Exception)
    def broken(_: Request, error: Exception) -> JSONResponse:
        return problem(500, "IMU Atlas ran into a fault of its own.", "Its log has the details.")
