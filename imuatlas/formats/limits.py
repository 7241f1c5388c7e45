"""Bounds on input, far above real use, so that a wrong file is refused before it fills memory."""

from pathlib import Path

from imuatlas.errors import InputError

MAX_FILE_BYTES = 10**9
MAX_DURATION_S = 3600.0
MAX_IMU_DURATION_S = 12 * 3600.0
MAX_LOG_BYTES, MAX_LOG_DAYS = 20 * 10**9, 15
"""For an IMU's file that is read in pieces."""
MAX_VALUES = 150_000_000
MAX_EVENTS = 100_000
MAX_LINE_CHARS = 1_000_000

_FREE_VALUES, _MAX_GROWTH = 2_000_000, 20


def check_file(path: Path, *, max_bytes: int = MAX_FILE_BYTES) -> int:
    """Return the size of a file that exists, can be opened and is neither empty nor too large."""
    try:
        if not path.is_file():
            cause = "This is not a file." if path.exists() else "There is no such file."
            raise InputError(str(path), cause, "Check the path.")
        path.open("rb").close()
    except OSError as error:
        cause = f"The file cannot be opened ({error.strerror})."
        raise InputError(str(path), cause, "Check its path and permissions.") from None
    size = path.stat().st_size
    if size == 0:
        raise InputError(path.name, "The file is empty.", "Export or copy it again.")
    if size > max_bytes:
        cause = f"The file has {size / 1e6:.0f} MB; the limit is {max_bytes / 1e6:.0f} MB."
        raise InputError(path.name, cause, "Check that it is the right file, or export less.")
    return size


def check_extent(
    source: str, *, duration_s: float = 0.0, values: float = 0, max_s: float = MAX_DURATION_S
) -> None:
    """Raise ``InputError`` if a recording is too long or holds too many values."""
    if not duration_s <= max_s:
        limit = "one hour" if max_s == 3600 else f"{max_s / 3600:g} hours"
        cause = f"The recording lasts {duration_s / 60:.0f} minutes; the limit is {limit}."
        raise InputError(source, cause, "Check its time column and rate, or cut it into parts.")
    if values > MAX_VALUES:
        cause = f"The file holds more than {MAX_VALUES:,} values."
        raise InputError(source, cause, "Export fewer channels or a shorter part.")


def check_log_duration(source: str, duration_s: float) -> None:
    """Raise ``InputError`` if an IMU's file, by a count or an estimate of its rows, is too long."""
    if (days := duration_s / 86_400) > MAX_LOG_DAYS:
        cause = f"It holds about {days:.1f} days of readings; the limit is {MAX_LOG_DAYS}."
        raise InputError(source, cause, "Check its rate, or cut it into parts.")


def is_mostly_padding(values: float, stored: float) -> bool:
    """Return whether ``values`` is out of all proportion to the ``stored`` ones that it comes from.

    Filling in blank cells or dropped rows must not turn a small file into a large array.
    """
    return not values <= _FREE_VALUES + _MAX_GROWTH * stored
