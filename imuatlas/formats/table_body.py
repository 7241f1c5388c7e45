"""The numbers of a table, which pandas parses a block of rows at a time."""

import csv
import io
from collections.abc import Iterable, Iterator

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.limits import check_extent, is_mostly_padding
from imuatlas.formats.numbers import EITHER_MARK, ambiguous_mark, decimal_marks, parse_number
from imuatlas.formats.rows import Row
from imuatlas.formats.stamps import parse_stamp, past_midnight
from imuatlas.types import Array, Indices, Mask

_BLOCK_CHARS = 2_000_000
_SAMPLE_CELLS = 2000
_WIDE_ROW = 100
"""A row with more cells than this does not widen the table by the blanks at its end."""


def parse_cell(cell: str, marks: str = EITHER_MARK) -> float | None:
    """Return a number, or a date or time of day in seconds; ``None`` for other text."""
    number = parse_number(cell, marks)
    return parse_stamp(cell) if number is None else number


def is_word(cell: str) -> bool:
    """Return whether a cell starts with a letter, and is no spelling of a gap."""
    return cell[:1].isalpha() and parse_number(cell) is None


class TableBody:
    """The rows under a table's headings.

    Columns of words, such as a trial's name or a comment, count as blank. Notes may follow the
    table, but other text between or within rows of numbers raises ``InputError``.
    """

    values: Array
    """(row, column), NaN where a cell is blank or a row stops early."""
    cell_counts: Indices
    is_closed: bool
    """Whether a line break follows the last row."""

    def __init__(self, source: str, rows: Iterable[Row]) -> None:
        self._source, self._marks = source, ""
        self._note: Row | None = None
        self._stamped: set[int] = set()
        self._blocks: list[Array] = []
        self._counts: list[Indices] = []
        self._widest = 0, 0
        for block in _in_blocks(rows):
            if not self._blocks:
                self._first, self._marks = block[0], _marks_of(source, block)
                self._words = {i for i, cell in enumerate(block[0].cells) if is_word(cell)}
            self._add(block)
            self.is_closed = block[-1].ended or self._note is not None
        self.cell_counts = np.concatenate(self._counts)
        if not len(self.cell_counts):
            raise self._bad_cell(self._first)
        width = max(block.shape[1] for block in self._blocks)
        self.values, start = np.full((len(self.cell_counts), width), np.nan), 0
        while self._blocks:
            values = self._blocks.pop(0)
            self.values[start : (start := start + len(values)), : values.shape[1]] = values
        self.values[np.abs(self.values) > 1e30] = np.nan
        for column in self._stamped.intersection(range(width)):
            self.values[:, column] = past_midnight(self.values[:, column])

    def _add(self, rows: list[Row]) -> None:
        lines = [row.with_tabs() for row in rows]
        counts = np.array([line.count("\t") + 1 for line in lines])
        lines = [line.rstrip("\t ") for line in lines]
        widths = np.where(counts > _WIDE_ROW, [line.count("\t") + 1 for line in lines], counts)
        self._check_size(rows[widths.argmax()], widths)
        values, is_text = self._parse(lines, widths.max())
        has_text = is_text.any(axis=1)
        for column in np.flatnonzero(is_text.any(axis=0)).tolist():
            if column in self._words or self._is_remarks(rows, values, is_text, column):
                self._words.add(column)
                is_text[:, column] = False

        is_note = np.asarray(has_text & np.isnan(values).all(axis=1))
        for index in np.flatnonzero(is_text.any(axis=1) & ~is_note).tolist():
            if is_text[index, _first_filled(rows[index])]:
                is_note[index] = True
            elif rows[index].ended:
                earlier = rows[is_note.argmax()] if is_note[:index].any() else rows[index]
                raise self._bad_cell(self._note or earlier)
            else:  # A last line that was cut within a number.
                values[index], counts[index] = np.nan, 1
        end = 0 if self._note else int(is_note.argmax()) if is_note.any() else len(rows)
        self._note = self._note or next(iter(rows[end:]), None)
        if self._note and not is_note[end:].all():
            raise self._bad_cell(self._note)
        self._blocks.append(values[:end, : widths[:end].max(initial=0)])
        self._counts.append(counts[:end])

    def _parse(self, lines: list[str], width: int) -> tuple[Array, Mask]:
        """Return the (row, column) values, and where there is text in place of one."""
        import pandas as pd

        frame = pd.read_csv(
            io.StringIO("\n".join(lines) + "\n"),
            sep="\t",
            names=range(width),
            decimal=self._marks[0],
            quoting=csv.QUOTE_NONE,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=["", "nan", "NaN"],
            low_memory=False,
        )
        values, is_text = np.empty(frame.shape), np.zeros(frame.shape, bool)
        for column, (_, cells) in enumerate(frame.items()):
            if cells.dtype.kind in "iuf":
                values[:, column] = cells
                continue
            codes, uniques = pd.factorize(cells)  # A blank has the code -1.
            texts = [*(str(cell).strip() for cell in uniques), ""]
            parsed = [parse_cell(text, self._marks) for text in texts]
            values[:, column] = np.array(parsed, dtype=float)[codes]
            is_text[:, column] = np.array([value is None for value in parsed])[codes]
            if parse_stamp(texts[0]) is not None:
                self._stamped.add(column)
        return values, is_text

    def _is_remarks(self, rows: list[Row], values: Array, is_text: Mask, column: int) -> bool:
        """A column of remarks, such as Noraxon's Activity, may be blank in its first rows."""
        index = int(is_text[:, column].argmax())
        above = [*(b[:, column : column + 1] for b in self._blocks), values[:index, column]]
        return (
            self._first.cells[column : column + 1] == [""]
            and is_word(rows[index].cells[column])
            and _first_filled(rows[index]) < column
            and not any(np.isfinite(numbers).any() for numbers in above)
        )

    def _check_size(self, widest_row: Row, widths: Indices) -> None:
        self._widest = max(self._widest, (int(widths.max()), -widest_row.line))
        width, line = self._widest[0], -self._widest[1]
        counts = np.minimum(np.concatenate([*self._counts, widths]), width)
        check_extent(self._source, values=width * len(counts))
        if is_mostly_padding(width * len(counts), counts.sum()):
            cause = f"Line {line} has {width:,} cells, where most have {np.median(counts):.0f}."
            raise InputError(self._source, cause, "Correct or delete that line.")

    def _bad_cell(self, row: Row) -> InputError:
        texts = ((i in self._words, c) for i, c in enumerate(row.cells) if parse_cell(c) is None)
        _, cell = min(texts, key=lambda text: text[0], default=(False, row.cells[0]))
        cause = f"Line {row.line} holds {cell[:40]!r} where a number belongs."
        return InputError(self._source, cause, "Correct or delete that line.")


def _in_blocks(rows: Iterable[Row]) -> Iterator[list[Row]]:
    block, size = [], 0
    for row in rows:
        block.append(row)
        if (size := size + len(row.text)) > _BLOCK_CHARS:
            yield block
            block, size = [], 0
    if block:
        yield block


def _first_filled(row: Row) -> int:
    return next((index for index, cell in enumerate(row.cells) if cell), 0)


def _marks_of(source: str, rows: list[Row]) -> str:
    """Return the decimal marks of a file, as its first rows show them."""
    sample = rows[:: max(len(rows) * len(rows[0].cells) // _SAMPLE_CELLS, 1)]
    if marks := decimal_marks(row.cells for row in sample) or decimal_marks(r.cells for r in rows):
        return marks
    if rows[0].separator == ";":  # Spreadsheets use it where the comma is the decimal mark.
        return EITHER_MARK
    for row in rows:
        for cell in row.cells:
            if ambiguous_mark(cell) == ",":
                meanings = " or ".join(f"{parse_number(cell, mark):g}" for mark in ",.")
                cause = f"In line {row.line}, {cell!r} may mean {meanings}."
                remedy = "Save the file with decimal points and without thousands separators."
                raise InputError(source, cause, remedy)
    return "."
