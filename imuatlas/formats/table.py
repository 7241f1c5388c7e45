"""A block of numbers under some rows of headings: the shape of every text export."""

import math
import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from imuatlas.formats.limits import check_extent
from imuatlas.formats.rows import Row, parse_number
from imuatlas.problems import InputError, Notice
from imuatlas.terms import Array

_MAX_HEADING_ROWS = 250


@dataclass(frozen=True)
class Table:
    source: str
    headings: list[list[str]]
    values: Array
    """(row, column), NaN where a cell is blank or a row stops early."""
    ended: bool
    """Whether the last row is as long as the one before it, or closed by a line break."""

    def setting(self, name: str) -> str | None:
        """Return the value of a ``name=value`` heading."""
        pattern = re.compile(rf"{name}\s*=\s*(\S+)", re.IGNORECASE)
        matches = (pattern.match(" ".join(row)) for row in self.headings)
        return next((match[1] for match in matches if match), None)

    def check_length(self, declared: str | None) -> tuple[Notice, ...]:
        """Tell a file that was cut off from one whose header merely miscounts."""
        expected = parse_number(declared or "")
        found = len(self.values)
        if not self.ended and (expected is None or not found >= expected):
            cause = f"The file stops in the middle of data row {found}, so it was cut off."
            raise InputError(self.source, cause, "Copy or export it again.")
        if expected is None or not expected > found:
            return ()
        message = f"{self.source} announces {expected:.0f} rows but holds {found}; all are used."
        return (Notice(code="row-count", message=message, remedy="Check that the file is whole."),)


def read_table(source: str, rows: Iterable[Row]) -> Table:
    headings: list[list[str]] = []
    flat = array("d")
    lengths: list[int] = []
    widest = margin = 0
    ended = True
    text_row: Row | None = None
    for row in rows:
        numbers = _numbers(row.cells)
        # In a TRC file the row under "DataRate" is all numbers when the unit is missing.
        if not lengths and (numbers is None or _follows_rates(headings) or len(numbers) < 2):
            headings.append(row.cells)
            if len(headings) > _MAX_HEADING_ROWS:
                break
        elif numbers is None:
            # Notes may follow the table, but text between rows of numbers is damage.
            text_row = text_row or row
            ended = row.ended or parse_number(row.cells[0]) is None
            if row.ended and not _is_note(row):
                raise _bad_cell(source, row)
        elif text_row:
            raise _bad_cell(source, text_row)
        else:
            if not lengths:
                margin = next(i for i, cell in enumerate(row.cells) if cell)
            ended = row.ended or not lengths or len(numbers) >= lengths[-1]
            flat.extend(numbers)
            lengths.append(len(numbers))
            widest = max(widest, len(numbers))
            check_extent(source, values=widest * len(lengths))
    if not lengths:
        raise InputError(
            source,
            "The file holds no table of numbers, so it is not a recording that IMU Atlas reads.",
            "Use C3D, TRC, MOT, STO, a Cortex .forces file, or a CSV or Excel table.",
        )
    values = np.full((len(lengths), widest), np.nan)
    values[np.arange(widest) < np.array(lengths)[:, None]] = flat
    values[np.abs(values) > 1e30] = np.nan
    if margin and np.isnan(values[:, :margin]).all():  # A sheet that does not start in column A.
        values = values[:, margin:]
        headings = [row if any(row[:margin]) else row[margin:] for row in headings]
    return Table(source, headings, values, ended)


def _numbers(cells: list[str]) -> list[float] | None:
    try:
        return list(map(float, cells))
    except ValueError:
        parsed = [parse_number(cell) for cell in cells]
    numbers = [number for number in parsed if number is not None]
    if len(numbers) < len(cells) or all(map(math.isnan, numbers)):
        return None
    return numbers


def _follows_rates(headings: list[list[str]]) -> bool:
    return bool(headings) and "".join(headings[-1]).lower().startswith("datarate")


def _is_note(row: Row) -> bool:
    return parse_number(next(cell for cell in row.cells if cell)) is None


def _bad_cell(source: str, row: Row) -> InputError:
    cell = next((cell for cell in row.cells if parse_number(cell) is None), row.cells[0])
    return InputError(
        source,
        f"Line {row.line} holds {cell[:40]!r} where a number belongs.",
        "Correct or delete that line, and write numbers without thousands separators.",
    )
