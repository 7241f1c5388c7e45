"""Decode text files. Every reader of text uses this module."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TextIO, TypeAlias

from charset_normalizer import from_bytes

from imuatlas.errors import InputError
from imuatlas.formats.limits import MAX_LINE_CHARS

BINARY_CAUSE = "The file holds binary data of a kind that IMU Atlas does not read."

OnRead: TypeAlias = Callable[[float], None]
"""Is told the share of a file that has been read."""

_SAMPLE_BYTES, _BLOCK_CHARS = 1 << 20, 1 << 16
_CONTROL_CODE = re.compile("[\x01-\x07\x0e-\x19]")
_ESCAPE_SEQUENCE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*\x07?|[ -/]*[0-~])?")
_LABS_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
_DECOMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
}
COMPRESSED = tuple(_DECOMPRESSORS)
"""The extensions of compressed text."""


@contextmanager
def _unpacked(path: Path) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """Yield a file's content, and the file itself."""
    with path.open("rb") as file:
        if not (decompressor := _DECOMPRESSORS.get(path.suffix.lower())):
            yield file, file
            return
        try:
            yield decompressor(file), file
        except (OSError, EOFError, lzma.LZMAError, zlib.error):
            cause = f"The file is damaged, cut off, or not compressed as {path.suffix}."
            raise InputError(path.name, cause, "Copy or compress it again.") from None


def _encoding(path: Path) -> str | None:
    """Some loggers pad a text with NULs, but a binary file has other control codes too."""
    with _unpacked(path) as (content, _):
        sample = content.read(_SAMPLE_BYTES)
    best = from_bytes(sample, cp_isolation=_LABS_ENCODINGS, threshold=1.0).best()
    text = str(best or "").rstrip("\0")
    is_binary = "\0" in text and (_CONTROL_CODE.search(text) or 4 * text.count("\0") > len(text))
    return best.encoding if best and not is_binary else None


def is_text(path: Path) -> bool:
    """Return whether a file starts as text does."""
    return _encoding(path) is not None


@contextmanager
def open_text(path: Path) -> Iterator[tuple[TextIO, BinaryIO]]:
    """Yield a file's text, with plain line feeds, and the file. Raises ``InputError`` if binary."""
    if (encoding := _encoding(path)) is None:
        raise InputError(path.name, BINARY_CAUSE, "Export or save it as text.")
    with _unpacked(path) as (content, file):
        yield io.TextIOWrapper(content, encoding, errors="replace"), file


def without_escapes(text: str) -> str:
    """Remove a terminal's colour codes and commands, which get into files from a program's log."""
    return _ESCAPE_SEQUENCE.sub("", text) if "\x1b" in text else text


def read_lines(path: Path, on_read: OnRead | None = None) -> Iterator[str]:
    """Yield a file's lines, each ending in a plain line feed unless the file stops without one."""
    with open_text(path) as (text, file):
        while block := text.read(_BLOCK_CHARS):
            if len(rest := text.readline(MAX_LINE_CHARS)) == MAX_LINE_CHARS:
                cause = f"A line is longer than {MAX_LINE_CHARS:,} characters."
                raise InputError(path.name, cause, "Check that it is the right file.")
            if on_read:
                on_read(file.tell() / path.stat().st_size)
            block = without_escapes(block + rest)
            yield from io.StringIO(
                block.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")
            )


def read_text(path: Path, size: int = -1) -> str:
    """Return a file's text, or its first characters, from the first that is not white space."""
    with open_text(path) as (text, _):
        return text.read(size).removeprefix("\ufeff").lstrip()


def decode(raw: bytes) -> str:
    """Return a short text, such as a label within a binary file."""
    if raw.isascii():
        return raw.decode()
    return str(from_bytes(raw, cp_isolation=["utf_8", "cp1252"], threshold=1.0).best() or "")
