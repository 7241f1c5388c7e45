"""A block of numbers under some rows of headings: the shape of every text export."""

import itertools
import math
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.limits import check_extent, is_mostly_padding
from imuatlas.formats.rows import Row, parse_number
from imuatlas.types import Array, Indices

MAX_HEADING_ROWS = 250
NO_TABLE_CAUSE = (
    "The file holds no table of numbers, so it is not a recording that IMU Atlas reads."
)

_IN_BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]\*?$")
_LONGEST_UNIT = 60
_WIDE_ROW = 100
"""A row with more cells than this does not widen the table by the blanks at its end."""


@dataclass(frozen=True)
class Table:
    """One block of numbers and the rows of headings above it."""

    source: str
    headings: list[list[str]]
    values: Array
    """(row, column), NaN where a cell is blank or a row stops early."""
    ending: Literal["closed", "open", "short"]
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
    headings, first, rest = _split_headings(source, iter(rows))
    # Columns of words, such as a trial's name or a comment, count as blank.
    text_columns = {index for index, cell in enumerate(first.cells) if _is_word(cell)}
    flat, lengths, widest, widest_line = array("d"), array("q"), 0, first.line
    blank_columns = {index for index, cell in enumerate(first.cells) if not cell}
    note: Row | None = None
    last = first
    for last in itertools.chain([first], rest):
        for index in text_columns.intersection(range(len(last.cells)) if text_columns else ()):
            if parse_number(last.cells[index]) is None:
                last.cells[index] = "nan"
        numbers = _numbers(last.cells)
        if numbers is None and blank_columns and not _is_note(last):
            # A column of remarks, such as Noraxon's Activity, may be blank in its first rows.
            remarks = {i for i, cell in enumerate(last.cells) if _is_word(cell)} & blank_columns
            blank_columns -= remarks
            text_columns |= {i for i in remarks if not _holds_number(flat, lengths, i)}
            numbers = _numbers(["" if i in text_columns else c for i, c in enumerate(last.cells)])
        # Notes may follow the table, but text between or within rows of numbers is damage.
        if numbers is None and _is_note(last):
            note = note or last
            continue
        if note or (numbers is None and last.ended):
            raise _bad_cell(source, note or last)
        numbers = numbers or [math.nan]  # A last line that was cut within a number.
        if len(numbers) > max(widest, _WIDE_ROW):
            filled = np.isfinite(numbers)
            if last.following is not None:
                filled |= np.isfinite(last.following).any(axis=0)
            del numbers[max(np.flatnonzero(filled).max(initial=0) + 1, widest) :]
        flat.extend(numbers)
        lengths.append(len(numbers))
        if last.following is not None:
            flat.frombytes(last.following[:, : len(numbers)].tobytes())
            lengths.extend([len(numbers)] * len(last.following))
        if len(numbers) > widest:
            widest, widest_line = len(numbers), last.line
        check_extent(source, values=widest * len(lengths))

    if not lengths:
        raise _bad_cell(source, first)
    counts = np.array(lengths, dtype=np.int64)
    if is_mostly_padding(widest * len(counts), len(flat)):
        cause = f"Line {widest_line} has {widest:,} cells, where most have {np.median(counts):.0f}."
        raise InputError(source, cause, "Correct or delete that line.")
    values = np.full((len(counts), widest), np.nan)
    values[np.arange(widest) < counts[:, None]] = flat
    values[np.abs(values) > 1e30] = np.nan
    margin = next(index for index, cell in enumerate(first.cells) if cell)
    margin = margin if np.isnan(values[:, :margin]).all() else 0
    if margin:  # A sheet that does not start in column A.
        values = values[:, margin:]
        headings = [row if any(row[:margin]) else row[margin:] for row in headings]
    last_value = np.flatnonzero(np.isfinite(values[-2:-1]).any(axis=0)).max(initial=0)
    is_short = counts[-1] <= last_value
    return Table(
        source,
        headings,
        values,
        "closed" if last.ended or note else "short" if is_short else "open",
        None if first.keeps_blanks else counts,
        margin,
    )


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
        if (len(below) == len(row.cells) and _is_data(below)) or _numbers(row.cells):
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


def _holds_number(flat: "array[float]", lengths: "array[int]", column: int) -> bool:
    """Whether a column has had a number in the rows so far, which are laid end to end."""
    counts = np.array(lengths, dtype=np.int64)
    cells = (np.cumsum(counts) - counts + column)[counts > column]
    return any(math.isfinite(flat[cell]) for cell in cells.tolist())


def _is_word(cell: str) -> bool:
    return cell[:1].isalpha() and parse_number(cell) is None


def _is_data(cells: list[str]) -> bool:
    """Whether two or more cells look like numbers, and no more than that are words."""
    numeric = sum(bool(re.match(r"[-+−(.]{0,2}\d|nan$", cell, re.IGNORECASE)) for cell in cells)
    return numeric >= 2 and numeric >= sum(map(_is_word, cells))


def _numbers(cells: list[str]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        parsed = [parse_number(cell) for cell in cells]
    numbers = [number for number in parsed if number is not None]
    if len(numbers) < len(cells) or all(map(math.isnan, numbers)):
        return None
    return numbers


def _names_trc_settings(row: Row) -> bool:
    return "".join(row.cells).lower().startswith("datarate")


def _is_note(row: Row) -> bool:
    return parse_number(next(cell for cell in row.cells if cell)) is None


def _bad_cell(source: str, row: Row) -> InputError:
    cell = next((cell for cell in row.cells if parse_number(cell) is None), row.cells[0])
    return InputError(
        source,
        f"Line {row.line} holds {cell[:40]!r} where a number belongs.",
        "Correct or delete that line, and write numbers without thousands separators.",
    )
