"""Room on the data folder's disk.

Uploads and jobs stop while some is left, so that the database can still be written. Something else
may fill the disk all the same. For that case the server keeps a reserve file, and deletes it when
it needs the room to sign someone in or to delete a project.
"""

import os
import shutil
import time
from contextlib import suppress

from sqlalchemy.exc import OperationalError

from imuatlas_server.errors import disk_full
from imuatlas_server.settings import Settings

RESERVE_BYTES = 32_000_000

_LEAST_FOR_DATABASE_BYTES = 2_000_000
_FAILED_WRITE_REPORTED_S = 60
# SQLite reports a file system's quota as a failed write. The last is PostgreSQL's "disk_full".
_FULL_CODES = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100")


class Disk:
    """The disk that holds a data folder."""

    def __init__(self, settings: Settings) -> None:
        self._folder, self._least_bytes = settings.data_dir, settings.min_free_mb * 1e6
        self._reserve = settings.data_dir / "reserve"
        self._failed_at = float("-inf")

    def free_bytes(self) -> int:
        """Return how much can still be written."""
        return shutil.disk_usage(self._folder).free

    def has_room(self, more_bytes: int = 0) -> bool:
        """Return whether so much can be written, and still leave what must stay free."""
        return self.free_bytes() - more_bytes >= self._least_bytes

    def require_room(self, more_bytes: int = 0) -> None:
        """Raise ``NoRoomError`` unless `has_room`."""
        if not self.has_room(more_bytes):
            raise disk_full()

    def is_full(self) -> bool:
        """Return whether room is short, or the database has lately found none."""
        return not self.has_room() or time.monotonic() - self._failed_at < _FAILED_WRITE_REPORTED_S

    def keep_reserve(self) -> None:
        """Create the reserve file, if there is none and there is room for it."""
        with suppress(OSError):
            is_whole = self._reserve.exists() and self._reserve.stat().st_size == RESERVE_BYTES
            if is_whole or self.is_full() or not self.has_room(2 * RESERVE_BYTES):
                return
            with self._reserve.open("wb") as file:
                for _ in range(RESERVE_BYTES // 1_000_000):
                    file.write(os.urandom(1_000_000))  # A file system may compress zeros away.

    def make_room_for_database(self) -> None:
        """Delete the reserve file if the next change to the database might not fit."""
        with suppress(OSError):
            if self.free_bytes() < _LEAST_FOR_DATABASE_BYTES:
                self._reserve.unlink()

    def note_failed_write(self) -> None:
        """Delete the reserve file, as the database found no room, and report the disk as full."""
        self._failed_at = time.monotonic()
        with suppress(OSError):
            self._reserve.unlink()


def is_database_full(error: BaseException) -> bool:
    """Return whether an error means that the database has no room to write."""
    cause = error.orig if isinstance(error, OperationalError) else None
    return any(getattr(cause, key, None) in _FULL_CODES for key in ("sqlite_errorname", "sqlstate"))
