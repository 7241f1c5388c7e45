"""Text files and workbooks as rows of cells, however they were saved."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from imuatlas.formats.text import read_lines
from imuatlas.formats.workbook import read_worksheet

_SAMPLE_LINES = 300
_SEPARATORS = ("\t", ";", ",", "|", " ")
_GAPS = {"", "na", "n/a", "#n/a", "null", "none", "-", "-nan(ind)", "1.#qnan", "-1.#ind"}


class Row(NamedTuple):
    """The cells of one line of a text file or worksheet. ``line`` counts from 1."""

    line: int
    cells: list[str]
    ended: bool = True
    """False for a last line that stops without a line break."""
    keeps_blanks: bool = True
    """False if spaces separate the cells, so that a blank cell cannot be seen."""


def parse_number(cell: str) -> float | None:
    """Return a cell's value, NaN for any spelling of a gap, or None if it is text."""
    if cell.lower() in _GAPS:
        return math.nan
    try:
        return None if "_" in cell else float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def is_workbook(path: Path) -> bool:
    """Return whether a file is a zip archive, as an Excel workbook is."""
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def read_rows(path: Path) -> Iterator[Row]:
    """Yield the rows that are not empty, with their cells stripped."""
    rows = itertools.starmap(Row, read_worksheet(path)) if is_workbook(path) else _text_rows(path)
    return (row for row in rows if any(row.cells))


def _text_rows(path: Path) -> Iterator[Row]:
    lines = read_lines(path)
    sample = list(itertools.islice(lines, _SAMPLE_LINES))
    separator = _find_separator([line for line in sample if line.strip()])
    for number, line in enumerate(itertools.chain(sample, lines), start=1):
        if not re.match(r'"?(sep=.|#\s)', line):
            yield Row(number, _split(line, separator), line.endswith("\n"), separator != " ")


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
