"""CSV rows of many numbers, written as pandas writes them but some thirty times as fast."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.runtime.compiled import kernel
from imuatlas.types import Array, Indices

DECIMALS = 4
_SCALE, _LARGEST = 10**DECIMALS, 1e14
_CELL_BYTES = 24
_COMMA, _LINE_FEED, _MINUS, _POINT, _ZERO = b",\n-.0"
_INFINITY = tuple(b"inf")


@dataclass(frozen=True)
class Labels:
    """The texts that a column can hold, encoded once. A text may span several cells."""

    encoded: NDArray[np.uint8]
    """(label, byte), filled up with zeros."""

    @classmethod
    def of(cls, labels: Iterable[Sequence[object]]) -> Self:
        """Encode each label's cells."""
        encoded = np.array([csv_line(cells)[:-1] for cells in labels], dtype=bytes)
        return cls(encoded.view(np.uint8).reshape(len(encoded), -1))


def csv_line(cells: Sequence[object]) -> bytes:
    """Return one row of a CSV file, with its line feed."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue().encode()


def csv_rows(columns: Sequence[Array | Indices | tuple[Labels, Indices]]) -> NDArray[np.uint8]:
    """Return the bytes of a table's rows.

    A column is integers, or numbers to round to ``DECIMALS``, of which NaN is left empty, or labels
    with each row's index into them.
    """
    labelled = [column[0].encoded for column in columns if isinstance(column, tuple)]
    widest = max((labels.shape[1] for labels in labelled), default=1)
    texts = [np.pad(labels, ((0, 0), (0, widest - labels.shape[1]))) for labels in labelled]
    first_label = iter(np.cumsum([0, *map(len, labelled)]))
    values = np.column_stack(
        [
            column[1] + next(first_label) if isinstance(column, tuple) else column
            for column in columns
        ]
    )
    is_label = np.array([isinstance(column, tuple) for column in columns])
    is_whole = np.array([not isinstance(c, tuple) and c.dtype.kind == "i" for c in columns])
    row_bytes = sum(labels.shape[1] for labels in labelled) + _CELL_BYTES * len(columns)
    out = np.empty(len(values) * row_bytes, np.uint8)
    all_texts = np.vstack([*texts, np.zeros(widest, np.uint8)])
    return out[: write_rows(values.astype(float, copy=False), is_label, is_whole, all_texts, out)]


@kernel
def write_rows(
    values: Array,
    is_label: NDArray[np.bool_],
    is_whole: NDArray[np.bool_],
    texts: NDArray[np.uint8],
    out: NDArray[np.uint8],
) -> int:
    """Write (row, column) values as text, and return the number of bytes."""
    end = 0
    for row in range(len(values)):
        for column in range(values.shape[1]):
            value = values[row, column]
            if is_label[column]:
                for index in range(texts.shape[1]):
                    out[end] = texts[int(value), index]
                    if not out[end]:
                        break
                    end += 1
            elif not np.isnan(value):
                end = _write_number(value, is_whole[column], out, end)
            out[end], end = _COMMA, end + 1
        out[end - 1] = _LINE_FEED
    return end


@kernel
def _write_number(value: float, is_whole: bool, out: NDArray[np.uint8], end: int) -> int:
    """Write a number at ``end``, without trailing zeros, and return where it ends."""
    if np.signbit(value):
        out[end], end = _MINUS, end + 1
    if abs(value) > _LARGEST:
        out[end], out[end + 1], out[end + 2] = _INFINITY
        return end + 3
    number, decimals = np.uint64(np.rint(abs(value) * _SCALE)), DECIMALS
    ten = np.uint64(10)
    while decimals > (0 if is_whole else 1) and number % ten == 0:
        number, decimals = number // ten, decimals - 1
    digits, rest = 0, number
    while rest or digits <= decimals:
        digits, rest = digits + 1, rest // ten
    end += digits + (decimals > 0)
    at = end
    for digit in range(digits):
        if digit == decimals > 0:
            at -= 1
            out[at] = _POINT
        at -= 1
        out[at], number = _ZERO + number % ten, number // ten
    return end
