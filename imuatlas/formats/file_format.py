"""What a file format provides, and the view of a file that it is given."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from imuatlas.formats.capture import Capture
from imuatlas.formats.rows import Row, is_workbook, read_rows
from imuatlas.formats.table import MAX_HEADING_ROWS, Table, read_table
from imuatlas.formats.text import is_text, read_lines

_FIRST_BYTES = 4096
_FIRST_LINES = 20


class InputFile:
    """A file whose format is being found, as bytes, lines, rows of cells or a table of numbers.

    A recogniser looks at ``first_bytes``, ``first_lines`` or ``first_rows``. These are read on
    first use and shared by all formats. The reader then takes ``lines()``, ``rows()``, ``table``
    or ``path``, so only one format goes through the whole file.

    Attributes
    ----------
    path
        Where the file is.
    name
        The file's name, for messages and for ``Capture.source``.
    rate_hz
        The sampling rate that the user gave, for a file that has no times.
    """

    def __init__(self, path: Path, rate_hz: float | None = None) -> None:
        self.path = path
        self.name = path.name
        self.rate_hz = rate_hz
        self._remaining_rows: Iterator[Row] | None = None

    @cached_property
    def first_bytes(self) -> bytes:
        """The first 4096 bytes."""
        with self.path.open("rb") as file:
            return file.read(_FIRST_BYTES)

    @cached_property
    def is_text(self) -> bool:
        """Whether the file is text in some encoding. An Excel workbook is not."""
        return not is_workbook(self.path) and is_text(self.path)

    @property
    def has_rows(self) -> bool:
        """Whether the file is text or an Excel workbook."""
        return self.is_text or is_workbook(self.path)

    @cached_property
    def first_lines(self) -> list[str]:
        """The first 20 lines, without surrounding white space. Empty unless the file is text."""
        lines = itertools.islice(self.lines(), _FIRST_LINES) if self.is_text else ()
        return [line.strip() for line in lines]

    @cached_property
    def first_rows(self) -> list[Row]:
        """The first 250 rows that are not blank. Empty for a binary file."""
        self._remaining_rows = read_rows(self.path) if self.has_rows else iter(())
        return list(itertools.islice(self._remaining_rows, MAX_HEADING_ROWS))

    def lines(self) -> Iterator[str]:
        """Yield every line of a text file, whatever its encoding and line ends."""
        return read_lines(self.path)

    def rows(self) -> Iterator[Row]:
        """Yield every row that is not blank, whatever the encoding and the separator."""
        first_rows = self.first_rows
        remaining, self._remaining_rows = self._remaining_rows, None
        return read_rows(self.path) if remaining is None else itertools.chain(first_rows, remaining)

    @cached_property
    def table(self) -> Table:
        """The file as headings above one block of numbers. Raises ``InputError`` if it is not."""
        return read_table(self.name, self.rows())


@dataclass(frozen=True)
class FileFormat:
    """A motion capture format. Its module calls it ``FORMAT``, and ``registry`` lists that."""

    name: str
    """What users call the format. The error for an unknown file shows it."""
    suffixes: tuple[str, ...]
    """The usual extensions, in lower case and with the dot. A folder is searched for them."""
    recognises: Callable[[InputFile], bool]
    """Tells from the start of any file, text or binary, whether it has this format."""
    read: Callable[[InputFile], Capture]
    """Reads a recognised file. Raises ``InputError`` if the file is damaged."""
    binary: bool = False
    """Whether a file with one of these suffixes must never be read as text."""
