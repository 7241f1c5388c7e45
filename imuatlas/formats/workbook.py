"""The cells of an Excel workbook, at a cost that follows what they hold and not where they lie."""

import io
import itertools
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from imuatlas.errors import InputError
from imuatlas.formats.limits import MAX_FILE_BYTES, is_mostly_padding

_SAMPLE_ROWS = 300
_LAST_ROW = 1_048_576
_WIDEST_PADDING = 2000
# Sheets of numbers pack to a fifth or a twentieth of their size.
_MAX_PACKING, _FREE_BYTES = 200, 20_000_000


def read_worksheets(path: Path) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Yield each sheet's title, and the number and the cells of each of its filled rows.

    The sheet that holds most numbers comes first, and the others only if they hold any.
    """
    import openpyxl  # Slow to import and seldom needed.

    with _as_input_error(path):
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > min(MAX_FILE_BYTES, _FREE_BYTES + _MAX_PACKING * path.stat().st_size):
            raise ValueError(f"it unpacks to {unpacked / 1e6:,.0f} MB")
        content = io.BytesIO(path.read_bytes())
        sheets = openpyxl.load_workbook(content, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            # The stated size includes cells that are only formatted, and pads every row.
            sheet.reset_dimensions()
        counted = sorted(((-_count_numbers(s), i) for i, s in enumerate(sheets)))
    for rank, (count, index) in enumerate(counted):
        if count or not rank:
            yield sheets[index].title, _padded_rows(path, sheets[index])


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            path.name,
            f"The file is a zip archive but not a readable Excel workbook ({error}).",
            "Unpack it, or save the table as XLSX or CSV.",
        ) from None


def _padded_rows(path: Path, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Headings are told from numbers by their shape, so the first rows get one width."""
    with _as_input_error(path):
        rows = _filled_rows(path.name, sheet)
        start = list(itertools.islice(rows, _SAMPLE_ROWS))
        width = max((len(cells) for _, cells in start if len(cells) <= _WIDEST_PADDING), default=0)
        yield from ((number, cells + [""] * (width - len(cells))) for number, cells in start)
        yield from rows


def _filled_rows(source: str, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that hold anything, each up to its last value."""
    cell_count = value_count = 0
    rows = itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW)
    for number, values in enumerate(rows, start=1):
        if not values or not (filled := len(values) - values.count(None)):
            continue
        filled_columns = (index for index, value in enumerate(values) if value is not None)
        end = 1 + next(itertools.islice(filled_columns, filled - 1, None))
        cell_count, value_count = cell_count + end, value_count + filled
        if is_mostly_padding(cell_count, value_count):
            cause = f"Row {number} has a value in column {end:,}, far from the table."
            raise InputError(source, cause, "Keep only the table on its sheet.")
        yield number, ["" if value is None else str(value).strip() for value in values[:end]]


def _count_numbers(sheet: Any) -> int:
    rows = itertools.islice(sheet.iter_rows(values_only=True), _SAMPLE_ROWS)
    return sum(isinstance(value, int | float) for row in rows for value in filter(None, row))
