"""The problem details with which each kind of exception is answered."""

import logging
import re
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import ValidationError
from sqlalchemy.exc import IntegrityError, NoResultFound, OperationalError
from sqlalchemy.orm.exc import ObjectDeletedError, StaleDataError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from imuatlas.errors import InputError, is_disk_full
from imuatlas_server.api.problems import problem
from imuatlas_server.errors import DamagedFileError, NoRoomError, RefusedError, disk_full
from imuatlas_server.store.disk import is_database_full
from imuatlas_server.store.parsing import ShuttingDownError

_DISK_FULL = disk_full().cause, disk_full().remedy
_STATUSES: dict[type[InputError], int] = {DamagedFileError: 410, NoRoomError: 507}
_UNIT = re.compile(r"_(m|kg|s|ms|hz|cm|deg)$")
_WORDS = {
    "missing": "is missing",
    "string_too_short": "is too short",
    "too_short": "must have at least {min_length}",
    "string_too_long": "may have at most {max_length} characters",
    "too_long": "may have at most {max_length}",
    "string_pattern_mismatch": "is blank, or has a character that cannot be used",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "int_from_float": "must be a whole number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
}

_log = logging.getLogger(__name__)


def install_handlers(app: FastAPI) -> None:
    """Make an application answer every exception with problem details."""

    @app.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> JSONResponse:
        if is_disk_full(error.__cause__):  # While a form was read.
            return problem(507, *_DISK_FULL)
        return problem(error.status_code, error.detail, headers=error.headers)

    @app.exception_handler(RefusedError)
    def job_refused(_: Request, error: RefusedError) -> JSONResponse:
        return problem(error.status, error.detail)

    @app.exception_handler(InputError)
    def bad_input(request: Request, error: InputError) -> JSONResponse:
        without_paths = request.app.state.store.folders.without_paths
        detail = without_paths(f"{error.source}: {error.cause}")
        return problem(_STATUSES.get(type(error), 422), detail, without_paths(error.remedy))

    @app.exception_handler(ShuttingDownError)
    def shutting_down(_: Request, error: ShuttingDownError) -> JSONResponse:
        return problem(503, "The server is shutting down.", "Send it again when it is back.")

    @app.exception_handler(RequestValidationError)
    def invalid(request: Request, error: RequestValidationError | ValidationError) -> JSONResponse:
        faults = error.errors()[:5]
        if "x-imuatlas-page" in request.headers:
            return problem(422, " ".join(map(_in_plain_words, faults)))
        reasons = []
        for fault in faults:
            field = ".".join(str(part) for part in fault["loc"] if part not in ("body", "query"))
            reason = fault["msg"].removeprefix("Value error, ")
            reasons.append(f"{field}: {reason}" if field else reason)
        return problem(422, "; ".join(reasons) + ".")

    @app.exception_handler(ClientDisconnect)
    def disconnected(_: Request, error: ClientDisconnect) -> JSONResponse:
        return problem(400, "The upload broke off, and nothing of it was kept.", "Send it again.")

    @app.exception_handler(IntegrityError)
    @app.exception_handler(NoResultFound)
    @app.exception_handler(ObjectDeletedError)
    @app.exception_handler(StaleDataError)
    def conflict(_: Request, error: Exception) -> JSONResponse:
        _log.warning("A request was overtaken: %s", error)
        return problem(409, "Someone changed or deleted this at the same moment.", "Look again.")

    @app.exception_handler(OperationalError)
    def database_failed(request: Request, error: OperationalError) -> JSONResponse:
        _log.error("The database failed: %s", error.orig)
        if is_database_full(error):
            request.app.state.store.disk.note_failed_write()
            return problem(507, *_DISK_FULL)
        return problem(503, "The database does not answer.", "Try again shortly.")

    @app.exception_handler(Exception)
    def internal_error(request: Request, error: Exception) -> JSONResponse:
        if isinstance(error, OperationalError):  # In the guard, which the handlers above miss.
            return database_failed(request, error)
        if is_disk_full(error):
            return problem(507, *_DISK_FULL)
        return problem(500, "IMU Atlas ran into a fault of its own.", "Its log has the details.")


def _in_plain_words(fault: Any) -> str:
    """Return a sentence for someone who sees a form, and not the request's keys."""
    keys = [key for key in fault["loc"] if isinstance(key, str) and key not in ("body", "query")]
    name = _UNIT.sub("", keys[-1]).replace("_", " ") if keys else "entry"
    if fault["type"] == "value_error":
        sentence = fault["msg"].removeprefix("Value error, ").rstrip(".")
        return (
            f"{sentence[:1].upper()}{sentence[1:]}."
            if not keys
            else f"Check the {name}: {sentence}."
        )
    words = _WORDS.get(fault["type"], "cannot be used as it is").format(**fault.get("ctx", {}))
    return f"The {name} {words}."
