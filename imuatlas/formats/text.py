"""Decode text files. Every reader of text uses this module."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from charset_normalizer import from_bytes

from imuatlas.errors import InputError
from imuatlas.formats.limits import MAX_LINE_CHARS

BINARY_CAUSE = "The file holds binary data of a kind that IMU Atlas does not read."

_SAMPLE_BYTES = 1 << 20
_ESCAPE_SEQUENCE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*\x07?|[ -/]*[0-~])?")
_LABS_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


def _encoding(path: Path) -> str | None:
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    best = from_bytes(sample, cp_isolation=_LABS_ENCODINGS, threshold=1.0).best()
    return best.encoding if best and "\0" not in str(best).rstrip("\0") else None


def is_text(path: Path) -> bool:
    """Return whether a file starts as text does."""
    return _encoding(path) is not None


def open_text(path: Path) -> TextIO:
    """Open a file in its encoding, with plain line feeds. Raises ``InputError`` if it is binary."""
    if (encoding := _encoding(path)) is None:
        raise InputError(path.name, BINARY_CAUSE, "Export or save it as text.")
    return path.open(encoding=encoding, errors="replace")


def without_escapes(text: str) -> str:
    """Remove a terminal's colour codes and commands, which get into files from a program's log."""
    return _ESCAPE_SEQUENCE.sub("", text) if "\x1b" in text else text


def read_lines(path: Path) -> Iterator[str]:
    """Yield a file's lines, each ending in a plain line feed unless the file stops without one."""
    with open_text(path) as file:
        while line := file.readline(MAX_LINE_CHARS):
            if len(line) == MAX_LINE_CHARS:
                cause = f"A line is longer than {MAX_LINE_CHARS:,} characters."
                raise InputError(path.name, cause, "Check that it is the right file.")
            yield without_escapes(line).replace("\0", "").replace("\x1a", "").replace("\ufeff", "")


def read_text(path: Path, size: int = -1) -> str:
    """Return a file's text, or its first characters, from the first that is not white space."""
    with open_text(path) as file:
        return file.read(size).removeprefix("\ufeff").lstrip()


def decode(raw: bytes) -> str:
    """Return a short text, such as a label within a binary file."""
    if raw.isascii():
        return raw.decode()
    return str(from_bytes(raw, cp_isolation=["utf_8", "cp1252"], threshold=1.0).best() or "")
