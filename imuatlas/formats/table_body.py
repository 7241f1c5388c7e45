"""The numbers of a table, which pandas parses a block of rows at a time."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.formats.limits import check_extent, is_mostly_padding
from imuatlas.formats.numbers import EITHER_MARK, ambiguous_mark, decimal_marks, parse_number
from imuatlas.formats.rows import Row
from imuatlas.formats.stamps import parse_stamp, parse_stamps
from imuatlas.series import runs
from imuatlas.types import Array, Indices, Mask

_BLOCK_CHARS = 2_000_000
_SAMPLE_CELLS, _LONGEST_STAMP = 2000, 40
_STRAYS_TOGETHER, _STRAY_SHARE = 2, 0.01
_WIDE_ROW = 100
"""A row with more cells than this does not widen the table by the blanks at its end."""


def parse_cell(cell: str, marks: str = EITHER_MARK) -> float | None:
    """Return a number, or a date or time of day in seconds; ``None`` for other text."""
    number = parse_number(cell, marks)
    return parse_stamp(cell) if number is None else number


def is_word(cell: str) -> bool:
    """Return whether a cell starts with a letter, and is no spelling of a gap."""
    return cell[:1].isalpha() and parse_number(cell) is None


@dataclass(frozen=True)
class Body:
    """Some rows of a table."""

    values: Array
    """(row, column), NaN where a cell is blank or a row stops early."""
    cell_counts: Indices
    is_closed: bool
    """Whether a line break follows the last row."""
    is_last: bool
    stamped: frozenset[int]
    """The columns of dates or times of day."""
    words: dict[int, NDArray[np.object_]]
    """In a log, the cells of each column of words."""
    strays: list[Row]
    """In a log, the rows that were left out."""


class TableBody:
    """The rows under a table's headings.

    Columns of words, such as a trial's name or a comment, count as blank. Notes may follow the
    table, but other text between or within rows of numbers raises ``InputError``. Only a device's
    log may have a few stray rows.
    """

    def __init__(self, source: str, rows: Iterable[Row], *, is_log: bool = False) -> None:
        self._source, self._rows, self._is_log, self._marks = source, rows, is_log, ""
        self._note: Row | None = None
        self._stamped: set[int] = set()
        self._blocks: list[Array] = []
        self._counts: list[Indices] = []
        self._texts: list[dict[int, NDArray[np.object_]]] = []
        self._strays: list[Row] = []
        self._widest = 0, 0

    def pieces(self, values: float = np.inf) -> Iterator[Body]:
        """Yield the rows in pieces of a little over so many values."""
        for block in _in_blocks(self._rows):
            if not self._marks:
                self._first, self._marks = block[0], _marks_of(self._source, block)
                self._words = {i for i, cell in enumerate(block[0].cells) if is_word(cell)}
            if sum(each.size for each in self._blocks) >= values and not self._note:
                yield self._taken(is_closed=True, is_last=False)
            self._add(block)
        if not sum(map(len, self._counts)) and values == np.inf:
            raise self._bad_cell(self._first)
        yield self._taken(is_closed=block[-1].ended or self._note is not None, is_last=True)

    def _taken(self, *, is_closed: bool, is_last: bool) -> Body:
        counts, width = np.concatenate(self._counts), max(b.shape[1] for b in self._blocks)
        values, start = np.full((len(counts), width), np.nan), 0
        words = {column: np.full(len(counts), "", object) for column in self._words if self._is_log}
        while self._blocks:
            block, texts = self._blocks.pop(0), self._texts.pop(0)
            rows = slice(start, start := start + len(block))
            values[rows, : block.shape[1]] = block
            for column in words.keys() & texts.keys():
                words[column][rows] = texts[column]
        values[np.abs(values) > 1e30] = np.nan
        strays, self._counts, self._strays = self._strays, [], []
        stamped = frozenset(self._stamped.intersection(range(width)))
        return Body(values, counts, is_closed, is_last, stamped, words, strays)

    def _add(self, rows: list[Row]) -> None:
        lines = [row.with_tabs() for row in rows]
        counts = np.array([line.count("\t") + 1 for line in lines])
        lines = [line.rstrip("\t ") for line in lines]
        widths = counts
        if counts.max() > _WIDE_ROW:
            widths = np.where(counts > _WIDE_ROW, [line.count("\t") + 1 for line in lines], counts)
        self._check_size(rows[widths.argmax()], widths)
        values, is_text, texts = self._parse(lines, widths.max())
        has_text = is_text.any(axis=1)
        for column in np.flatnonzero(is_text.any(axis=0)).tolist():
            is_label = self._is_log and is_text[:, column].mean() > 0.9 and column > 0
            if column in self._words or is_label or self._is_remarks(rows, values, is_text, column):
                self._words.add(column)
                is_text[:, column] = False

        is_note = np.asarray(has_text & np.isnan(values).all(axis=1))
        is_kept = ~self._find_strays(rows, is_note | is_text.any(axis=1))
        is_note &= is_kept
        for index in np.flatnonzero(is_text.any(axis=1) & ~is_note & is_kept).tolist():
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
        values[~is_kept] = np.nan
        self._blocks.append(values[:end, : widths[:end].max(initial=0)])
        self._counts.append(counts[:end])
        self._texts.append({c: cells[:end] for c, cells in texts.items() if self._is_log})

    def _find_strays(self, rows: list[Row], has_text: Mask) -> Mask:
        """Return which rows of a log have text, alone or in pairs, if they are few."""
        is_stray = np.zeros(len(rows), bool)
        for first, last in runs(has_text).tolist() if self._is_log and not self._note else ():
            is_inside = last < len(rows) or sum(len(row.text) for row in rows) > _BLOCK_CHARS
            is_stray[first:last] = last - first <= _STRAYS_TOGETHER and is_inside
        is_stray &= is_stray.sum() <= _STRAYS_TOGETHER + _STRAY_SHARE * len(rows)
        self._strays += [rows[index] for index in np.flatnonzero(is_stray)]
        return is_stray

    def _parse(self, lines: list[str], width: int) -> tuple[Array, Mask, dict[int, Any]]:
        """Return the (row, column) values, where there is text in place of one, and such cells."""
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
        values, is_text, words = np.empty(frame.shape), np.zeros(frame.shape, bool), {}
        for column, (_, cells) in enumerate(frame.items()):
            if cells.dtype.kind in "iuf":
                values[:, column] = cells
                continue
            codes, uniques = pd.factorize(cells)  # A blank has the code -1.
            texts = np.array([*(str(cell).strip() for cell in uniques.tolist()), ""], object)
            parsed = np.full(len(texts), np.nan)
            if like := next(
                (text for text in texts[:3][::-1] if parse_stamp(text) is not None), ""
            ):
                self._stamped.add(column)
                parsed = parse_stamps(texts.astype(f"U{_LONGEST_STAMP}"), like)
            others = np.flatnonzero(np.isnan(parsed))
            read = [parse_cell(text, self._marks) for text in texts[others]]
            parsed[others], is_word_cell = np.array(read, dtype=float), np.zeros(len(texts), bool)
            is_word_cell[others] = [value is None for value in read]
            values[:, column], is_text[:, column] = parsed[codes], is_word_cell[codes]
            if is_word_cell.any():
                words[column] = np.where(is_text[:, column], texts[codes], "")
        return values, is_text, words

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
