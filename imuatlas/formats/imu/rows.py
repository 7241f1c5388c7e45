"""Gives each sensor that writes its own rows its own columns, and makes pieces overlap."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.formats.imu.channels import find_triads
from imuatlas.formats.imu.sheet import Sheet, side_by_side, titled
from imuatlas.formats.imu.timing import counting_columns, unwrapped
from imuatlas.formats.stamps import past_midnight, without_clock_change
from imuatlas.types import Array

_OVERLAP_ROWS = 3000
_MOST_SENSORS, _LEAST_TURNS = 32, 20
_NAMES_A_SENSOR = re.compile(
    r"sensor|device|imu|node|mac|addr|locat|position|^(id|side|type)$", re.I
)
_AXIS = re.compile(r"[xyz]", re.IGNORECASE)


class RawPiece(NamedTuple):
    """Rows as a file has them."""

    sheet: Sheet
    stamped: frozenset[int] = frozenset()
    """The columns of dates or times of day."""
    words: Mapping[int, NDArray[Any]] = {}
    """The cells of the columns of words."""


def arranged(pieces: Iterable[RawPiece]) -> Iterator[Sheet]:
    """Yield sheets that have a part for each sensor, and start with the end of the one before."""
    column, parts = None, dict[Any, _Part]()
    for piece in pieces:
        sheet = piece.sheet
        if not parts:
            column = _sensor_column(piece)
        labels = piece.words.get(column, sheet.values[:, column]) if column is not None else None
        for label in _distinct(labels) if labels is not None else [""]:
            if label not in parts and len(parts) < _MOST_SENSORS:
                parts[label] = _Part()
        own = []
        for label, part in parts.items():
            values = sheet.values if labels is None else sheet.values[labels == label]
            if column is not None:
                values[:, column] = np.nan
            title = f"{label:g}" if isinstance(label, float) else label
            own.append(part.continued(replace(sheet, values=values), title, piece.stamped))
        yield side_by_side(own)


class _Part:
    """One sensor's rows through the pieces. Its clocks and counters run on where they wrap."""

    def __init__(self) -> None:
        self._raw: Array | None = None
        self._last: Array | None = None
        self._first_row = 0
        self._counting: list[int] = []

    def continued(self, sheet: Sheet, title: str, stamped: frozenset[int]) -> Sheet:
        raw = sheet.values if self._raw is None else np.vstack([self._raw, sheet.values])
        self._raw, values = raw[-_OVERLAP_ROWS:].copy(), raw
        self._counting = self._counting or counting_columns(sheet)
        for column in {*stamped, *self._counting}.intersection(range(raw.shape[1])):
            clock = raw[:, column]
            clock = (
                without_clock_change(past_midnight(clock))
                if column in stamped
                else unwrapped(clock)
            )
            if self._last is not None:
                shifts = self._last[:, column] - clock[: len(self._last)]
                clock = clock + np.append(0, shifts[np.isfinite(shifts)])[-1]
            values[:, column] = clock
        first_row, self._last = self._first_row, values[-_OVERLAP_ROWS:].copy()
        self._first_row += len(values) - len(self._last)
        sheet = replace(sheet, values=values)
        return titled(sheet, title, first_row) if title or first_row else sheet


def _sensor_column(piece: RawPiece) -> int | None:
    """Return the column that says whose row it is. Raises ``InputError`` if one is lacking."""
    sheet = piece.sheet
    triads = [axes for s in find_triads(sheet.channels).values() for v in s.values() for axes in v]
    axes = next(iter(triads), [i for i, name in enumerate(sheet.names) if _AXIS.fullmatch(name)])
    if not axes:
        return None
    readings = sheet.values[:, axes]
    others = (i for i, c in enumerate(sheet.channels) if not c and i not in axes)
    for column in others:
        labels = piece.words.get(column, sheet.values[:, column])
        if not 2 <= len(names := _distinct(labels)) <= _MOST_SENSORS:
            continue
        codes = np.sum([(labels == name) * (1 + code) for code, name in enumerate(names)], axis=0)
        is_named = _NAMES_A_SENSOR.search(sheet.names[column])
        if _take_turns(readings[codes > 0], codes[codes > 0]) or (
            is_named and _start_together(sheet, codes)
        ):
            return column
    if triads and _alternate(readings[np.isfinite(readings).all(axis=1)]):
        cause = "Its rows seem to alternate between sensors, but no column says whose a row is."
        raise InputError(
            sheet.source, cause, "Export a file for each sensor, or add such a column."
        )
    return None


def _distinct(labels: NDArray[Any]) -> list[Any]:
    if labels.dtype == object:
        return [label for label in dict.fromkeys(labels.tolist()) if label]
    numbers = np.unique(labels[np.isfinite(labels)])
    return list(numbers.tolist()) if (numbers == numbers.round()).all() else []


def _take_turns(readings: Array, codes: NDArray[Any]) -> bool:
    """Whether a row, where the label changes, is more like its label's last than the row above.

    A label such as a gait phase changes as often, but the signal runs on through it.
    """
    order = np.argsort(codes, kind="stable")
    previous = np.empty_like(order)
    previous[order] = np.append(-1, np.where(np.diff(codes[order]) == 0, order[:-1], -1))
    rows = np.flatnonzero((previous >= 0) & (previous != np.arange(len(codes)) - 1))
    own, above = (
        np.abs(readings[rows] - readings[r]).sum(axis=1) for r in (previous[rows], rows - 1)
    )
    is_known = np.isfinite(own + above)
    return is_known.sum() >= _LEAST_TURNS and bool(np.mean((own < above)[is_known]) > 0.6)


def _start_together(sheet: Sheet, codes: NDArray[Any]) -> bool:
    """Whether the labels' rows cover the same time, as when one sensor's follow the other's."""
    clocks = [sheet.values[:, column] for column in counting_columns(sheet)[:1]]
    own = [
        c[(codes == code) & np.isfinite(c)] for c in clocks for code in np.unique(codes[codes > 0])
    ]
    if not own or min(map(len, own)) < _LEAST_TURNS:
        return False
    return bool(max(np.median(each) for each in own) < min(each.max() for each in own))


def _alternate(readings: Array) -> bool:
    """Whether rows are far more like the last but one, two or three than like the last."""
    if len(readings) < 5 * _LEAST_TURNS:
        return False
    changes = [np.abs(readings[lag:] - readings[:-lag]).sum(axis=1) for lag in (1, 2, 3, 4)]
    usual, *farther = (np.percentile(change, [25, 50]) for change in changes)
    nearest = np.min(farther, axis=0)
    return bool((usual > 4 * nearest).all() and nearest[1] > 0)
