"""A block of numbers under some rows of headings: the shape of every text export."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.limits import check_extent, is_mostly_padding
from imuatlas.formats.numbers import parse_number
from imuatlas.formats.rows import Row
from imuatlas.formats.stamps import past_midnight
from imuatlas.formats.table_body import Body, TableBody, is_word, parse_cell
from imuatlas.types import Array, Indices

Ending: TypeAlias = Literal["closed", "open", "short"]

MAX_HEADING_ROWS = 250
NO_TABLE_CAUSE = (
    "The file holds no table of numbers, so it is not a recording that IMU Atlas reads."
)

_IN_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]\*?$")
_LONGEST_UNIT = 60


@dataclass(frozen=True)
class Table:
    """One block of numbers and the rows of headings above it."""

    source: str
    headings: list[list[str]]
    values: Array
    """(row, column), NaN where a cell is blank or a row stops early."""
    ending: Ending
    """How the last row ends: closed by a line break, open without one, or short of cells too."""
    cell_counts: Indices | None
    """The number of cells in each row, if spaces separate them; otherwise None."""
    margin: int = 0
    """The number of blank columns that were taken off the left."""

    def columns(self, count: int, *, leading: int) -> Array:
        """Return the first ``count`` columns as (row, count), padded with NaN.

        In a row that has lost cells at unknown places, only the first ``leading`` values are kept,
        as the others may have shifted.
        """
        check_extent(self.source, values=len(self.values) * count)
        if is_mostly_padding(len(self.values) * count, self.values.size):
            cause = (
                f"The headings name {count:,} columns, but the rows hold {self.values.shape[1]}."
            )
            raise InputError(self.source, cause, "Keep one name for each column of numbers.")
        missing = max(count - self.values.shape[1], 0)
        values = np.pad(self.values[:, :count], ((0, 0), (0, missing)), constant_values=np.nan)
        if self.cell_counts is not None:
            values[self.cell_counts < count, leading:] = np.nan
        if self.ending == "short":
            values[-1, leading:] = np.nan
        return values

    def setting(self, name: str) -> str | None:
        """Return the value of a ``name=value`` heading."""
        pattern = re.compile(rf"{name}\s*=\s*(\S+)", re.IGNORECASE)
        matches = (pattern.match(" ".join(row)) for row in self.headings)
        return next((match[1] for match in matches if match), None)

    def check_length(self, declared: str | None) -> tuple[Notice, ...]:
        """Compare the number of rows with the number that the header declares.

        Raises ``InputError`` for a file that was cut off, and returns a notice for a header that
        merely miscounts.
        """
        expected = parse_number(declared or "")
        actual = len(self.values)
        incomplete = expected is not None and expected > actual
        stops_early = self.ending != "closed" and incomplete
        if stops_early or (self.ending == "short" and expected is None):
            cause = f"The file stops in the middle of data row {actual}, so it was cut off."
            raise InputError(self.source, cause, "Copy or export it again.")
        if not incomplete:
            return ()
        message = f"{self.source} announces {expected:.0f} rows but holds {actual}; all are used."
        return (Notice(code="row-count", message=message, remedy="Check that the file is whole."),)


def read_table(source: str, rows: Iterable[Row]) -> Table:
    """Parse rows into headings and numbers. Raises ``InputError`` for text among the numbers."""
    ((table, body),) = _read_pieces(source, rows, np.inf, is_log=False)
    for column in body.stamped:
        body.values[:, column] = past_midnight(body.values[:, column])
    return table


def read_log(source: str, rows: Iterable[Row], values: float) -> Iterator[tuple[Table, Body]]:
    """Parse a device's log in pieces of about so many values, leaving out a few stray rows."""
    return _read_pieces(source, rows, values, is_log=True)


def _read_pieces(
    source: str, rows: Iterable[Row], size: float, *, is_log: bool
) -> Iterator[tuple[Table, Body]]:
    headings, first, rest = _split_headings(source, iter(rows))
    margin = next(index for index, cell in enumerate(first.cells) if cell)
    pieces = TableBody(source, itertools.chain([first], rest), is_log=is_log).pieces(size)
    for number, body in enumerate(pieces):
        if not number:  # A sheet may not start in column A.
            margin = margin if np.isnan(body.values[:, :margin]).all() else 0
            headings = [row if any(row[:margin]) else row[margin:] for row in headings]
        values, counts = body.values[:, margin:], body.cell_counts
        last_value = np.flatnonzero(np.isfinite(values[-2:-1]).any(axis=0)).max(initial=0)
        is_short = len(counts) and counts[-1] <= last_value
        ending: Ending = "closed" if body.is_closed else "short" if is_short else "open"
        by_spaces = counts if first.separator == " " else None
        yield Table(source, headings, values, ending, by_spaces, margin), body


def split_unit(heading: str) -> tuple[str, str]:
    """Return a heading without the unit in brackets at its end, and that unit or "".

    >>> split_unit("Accel X (m/(s^2))")
    ('Accel X', 'm/(s^2)')
    """
    heading = heading.strip()
    unit = _IN_BRACKETS.search(heading, max(len(heading) - _LONGEST_UNIT, 0))
    return (heading[: unit.start()].strip(), unit[1]) if unit else (heading, "")


def first_data_row(rows: list[Row]) -> int | None:
    """Return the index at which the numbers start among a file's first rows, if they do."""
    for index, row in enumerate(rows):
        # In a TRC file the row under "DataRate" is all numbers when the unit is missing.
        if not _is_data(row.cells) or (index and _names_trc_settings(rows[index - 1])):
            continue
        # A title may hold numbers too, but is not followed by a row of its own shape.
        below = rows[index + 1].cells if index + 1 < len(rows) else []
        if (len(below) == len(row.cells) and _is_data(below)) or _is_all_numbers(row.cells):
            return index
    return None


def _split_headings(source: str, rows: Iterator[Row]) -> tuple[list[list[str]], Row, Iterator[Row]]:
    """Return the rows above the numbers, the first row of numbers, and the rest."""
    start = list(itertools.islice(rows, MAX_HEADING_ROWS))
    index = first_data_row(start)
    if index is None:
        remedy = "Export it as a text or Excel table with one row per sample."
        raise InputError(source, NO_TABLE_CAUSE, remedy)
    headings = [row.cells for row in start[:index]]
    return headings, start[index], itertools.chain(start[index + 1 :], rows)


def _is_data(cells: list[str]) -> bool:
    """Whether two or more cells look like numbers, and no more than that are words."""
    numeric = sum(bool(re.match(r"[-+−(.]{0,2}\d|nan$", cell, re.IGNORECASE)) for cell in cells)
    return numeric >= 2 and numeric >= sum(map(is_word, cells))


def _is_all_numbers(cells: list[str]) -> bool:
    numbers = [parse_cell(cell) for cell in cells]
    return None not in numbers and not np.isnan(np.array(numbers, dtype=float)).all()


def _names_trc_settings(row: Row) -> bool:
    return "".join(row.cells).lower().startswith("datarate")
