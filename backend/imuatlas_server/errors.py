"""Refused requests, and faults of the server's storage. Each has a status of its own in the API."""

from http import HTTPStatus

from imuatlas.errors import InputError


class DamagedFileError(InputError):
    """An upload or a result has gone from the data folder, or is no longer what was stored."""


class NoRoomError(InputError):
    """The disk is full, or a user's quota is used up."""


def disk_full() -> NoRoomError:
    """Return the error for a data folder without room."""
    remedy = "Make room by deleting projects or jobs, or ask the administrator to, and try again."
    return NoRoomError("The data folder", "The server’s disk is full.", remedy)


class RefusedError(Exception):
    """A request cannot be granted. The API answers with this status and sentence."""

    def __init__(self, status: HTTPStatus, detail: str) -> None:
        super().__init__(detail)
        self.status, self.detail = status, detail
