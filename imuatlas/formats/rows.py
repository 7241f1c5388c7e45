"""Text files and workbooks as rows of cells, however they were saved."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from imuatlas.formats.numbers import parse_number
from imuatlas.formats.text import OnRead, read_lines
from imuatlas.formats.workbook import read_worksheets

_SAMPLE_LINES = 300
_SEPARATORS = ("\t", ";", ",", "|", " ")
_REMARK = re.compile(r'"?(sep=.|#\s)')


@dataclass
class Row:
    """One line of a text file or worksheet. ``line`` counts from 1."""

    line: int
    text: str
    separator: str

    @cached_property
    def cells(self) -> list[str]:
        """The cells, without quotes and surrounding spaces."""
        return _split(self.text, self.separator)

    @property
    def ended(self) -> bool:
        """False for a last line that stops without a line break."""
        return self.text.endswith("\n")

    def with_tabs(self) -> str:
        """Return the line with a tab between each two cells, and nowhere else."""
        text, separator = self.text, self.separator
        if separator == " " or '"' in text or (separator != "\t" and "\t" in text):
            return "\t".join(cell.replace("\t", " ") for cell in _split(text, separator))
        return text.removesuffix("\n").replace(separator, "\t")


def is_workbook(path: Path) -> bool:
    """Return whether a file is a zip archive, as an Excel workbook is."""
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def read_rows(path: Path, on_read: OnRead | None = None) -> Iterator[Row]:
    """Yield the rows that are not empty. Of a workbook, they are the sheet's with most numbers."""
    if is_workbook(path):
        for _, cells in itertools.islice(read_worksheets(path), 1):
            yield from worksheet_rows(cells)
        return
    lines = read_lines(path, on_read)
    start = list(itertools.islice(lines, _SAMPLE_LINES))
    separator = _find_separator([line for line in start if line.strip()])
    filled = re.compile(rf'[^\s"{re.escape(separator)}]').search
    for number, line in enumerate(itertools.chain(start, lines), start=1):
        if line[0].isdigit() or (filled(line) and not _REMARK.match(line)):
            yield Row(number, line, separator)


def worksheet_rows(cells: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """Yield a worksheet's numbered cells as rows."""
    return (Row(n, "\t".join(map(_quoted, row)) + "\n", "\t") for n, row in cells if any(row))


def _quoted(cell: str) -> str:
    cell = " ".join(cell.splitlines())
    return '"' + cell.replace('"', '""') + '"' if '"' in cell or "\t" in cell else cell


def _split(line: str, separator: str) -> list[str]:
    line = line.rstrip("\n")
    if separator == " ":
        if "\t" in line and any(character.isalpha() for character in line[:5]):
            separator = "\t"  # A header keeps its tabs above numbers that are set with spaces.
        elif '"' not in line:
            return line.split()
        else:
            line = line.strip()
    line = line.replace("\xa0", " ")
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _find_separator(lines: list[str]) -> str:
    """Return the separator that turns most of the last lines into rows that hold numbers."""

    def numeric_rows(separator: str) -> int:
        rows = [_split(line, separator) for line in lines[-20:]]
        return sum(
            len(cells) > 1 and any(cell and parse_number(cell) is not None for cell in cells)
            for cells in rows
        )

    # A later separator must do far better: "1,5;2,5" also splits into numbers at its commas.
    counts = [numeric_rows(separator) for separator in _SEPARATORS]
    return next(s for s, m in zip(_SEPARATORS, counts, strict=True) if 2 * m >= max(counts))
