"""Text files and workbooks as rows of cells, however they were saved."""

import csv
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from imuatlas.formats.text import read_lines
from imuatlas.formats.workbook import read_worksheet
from imuatlas.types import Array

_SAMPLE_LINES = 300
_BLOCK_CHARS = 200_000
_SEPARATORS = ("\t", ";", ",", "|", " ")
_REMARK = re.compile(r'"?(sep=.|#\s)')
_GAPS = {"", "na", "n/a", "#n/a", "null", "none", "-", "-nan(ind)", "1.#qnan", "-1.#ind"}


class Row(NamedTuple):
    """The cells of one line of a text file or worksheet. ``line`` counts from 1."""

    line: int
    cells: list[str]
    ended: bool = True
    """False for a last line that stops without a line break."""
    keeps_blanks: bool = True
    """False if spaces separate the cells, so that a blank cell cannot be seen."""
    following: Array | None = None
    """The (row, column) numbers of the next lines, if those were parsed in bulk with this one."""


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


def read_rows(path: Path, *, in_bulk: bool = False) -> Iterator[Row]:
    """Yield the rows that are not empty, with their cells stripped.

    ``in_bulk`` is several times as fast on long files, but only ``read_table`` can take its rows.
    """
    is_text = not is_workbook(path)
    rows = _text_rows(path, in_bulk) if is_text else itertools.starmap(Row, read_worksheet(path))
    return (row for row in rows if any(row.cells))


def _text_rows(path: Path, in_bulk: bool) -> Iterator[Row]:
    lines = read_lines(path)
    block = list(itertools.islice(lines, _SAMPLE_LINES))
    separator, first = _find_separator([line for line in block if line.strip()]), 1

    def row_at(index: int) -> Row:
        line = block[index]
        return Row(first + index, _split(line, separator), line.endswith("\n"), separator != " ")

    while block:
        if in_bulk and first > 1 and (values := _plain_numbers(block, separator)) is not None:
            # The last line stays a row, since a table's end says whether the file was cut off.
            yield from (row_at(0)._replace(following=values[1:-1]), row_at(len(block) - 1))
        else:
            yield from (row_at(i) for i, line in enumerate(block) if not _REMARK.match(line))
        first, block = first + len(block), _next_block(lines)


def _next_block(lines: Iterator[str]) -> list[str]:
    block, size = [], 0
    for line in lines:
        block.append(line)
        if (size := size + len(line)) > _BLOCK_CHARS:
            break
    return block


def _plain_numbers(lines: list[str], separator: str) -> Array | None:
    """Return (line, cell) if the lines are of one length, and hold only numbers and blanks."""
    text = "".join(lines).replace(",", "," if separator == "," else ".")
    if len(lines) < 3 or not lines[0].strip():
        return None
    if separator != " ":
        for blank in (separator * 2, separator * 2, f"{separator}\n", f"\n{separator}"):
            text = text.replace(blank, f"{blank[0]}nan{blank[1]}")
    try:
        cells_at = separator.strip(" ") or None
        values = np.loadtxt(text.split("\n"), delimiter=cells_at, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) and np.isfinite(values).any(axis=1).all() else None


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
