"""Decode text files. Every reader of text uses this module."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.formats.limits import MAX_LINE_CHARS

BINARY_CAUSE = "The file holds binary data of a kind that IMU Atlas does not read."

_SAMPLE_BYTES = 1 << 20
_ESCAPE_SEQUENCE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*\x07?|[ -/]*[0-~])?")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(path: Path) -> str:
    """Return the encoding that a file's byte-order mark or content shows; UTF-8 by default.

    Raises ``InputError`` for a binary file.
    """
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if sample.startswith(mark):
            return encoding
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[first::2].count(0) > 0.4 * len(sample) > 10 * sample[1 - first :: 2].count(0):
            return encoding
    if b"\0" in sample.rstrip(b"\0"):
        raise InputError(path.name, BINARY_CAUSE, "Export or save it as text.")
    return "utf-8"


def is_text(path: Path) -> bool:
    """Return whether a file starts as text does, in any encoding."""
    try:
        detect_encoding(path)
    except InputError:
        return False
    return True


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


FALLBACK = "imuatlas-windows-1252"
"""An error handler: bytes that are not valid in the encoding are read as Windows-1252."""
codecs.register_error(FALLBACK, _as_windows_1252)


def without_escapes(text: str) -> str:
    """Remove a terminal's colour codes and commands, which get into files from a program's log."""
    return _ESCAPE_SEQUENCE.sub("", text) if "\x1b" in text else text


def read_lines(path: Path) -> Iterator[str]:
    """Yield a file's lines, each ending in a plain line feed unless the file stops without one."""
    with path.open(encoding=detect_encoding(path), errors=FALLBACK) as file:
        try:
            while line := file.readline(MAX_LINE_CHARS):
                if len(line) == MAX_LINE_CHARS:
                    cause = f"A line is longer than {MAX_LINE_CHARS:,} characters."
                    raise InputError(path.name, cause, "Check that it is the right file.")
                line = without_escapes(line)
                yield line.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
        except UnicodeError:
            cause = "The text is not in the encoding that its first bytes declare."
            raise InputError(path.name, cause, "Save it again as UTF-8.") from None
