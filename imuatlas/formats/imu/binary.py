"""Parquet through Polars, and Axivity's and GENEActiv's own files through actfast."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.imu.rows import RawPiece
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.table import split_unit
from imuatlas.formats.text import OnRead

SUFFIXES = (".parquet", ".cwa", ".bin")

_Reader: TypeAlias = Callable[[Path, float, OnRead], Iterator[RawPiece]]
_CWA_HEADER, _CWA_BLOCK, _CWA_BLOCK_VALUES = 1024, 512, 480
_PAGE_START, _PAGE_LINES, _PAGE_VALUES = b"Recorded Data", 10, 1200
_MOST_HEADER_LINES, _ANY_NUMBER = 200, 10**9
_INSTRUMENTS = {"acceleration": ("acc", "g"), "gyroscope": ("gyro", "deg/s")}


def binary_reader(path: Path) -> _Reader | None:
    """Return the reader for a file that starts as one of these formats."""
    with path.open("rb") as file:
        start = file.read(16)
    readers: dict[bytes, _Reader] = {
        b"PAR1": _parquet,
        b"MD\xfc\x03": _axivity,
        b"Device Identity": _geneactiv,
    }
    return next((reader for mark, reader in readers.items() if start.startswith(mark)), None)


def _parquet(path: Path, values: float, on_read: OnRead) -> Iterator[RawPiece]:
    import polars as pl

    try:
        table = pl.scan_parquet(path, glob=False, low_memory=True)
        schema, count = table.collect_schema(), table.select(pl.len()).collect().item()
        rows = int(min(values / max(len(schema), 1), _ANY_NUMBER))
        stamped = frozenset(i for i, kind in enumerate(schema.dtypes()) if kind.is_temporal())
        names, units = map(list, zip(*map(split_unit, schema.names()), strict=True))
        for first in range(0, max(count, 1), rows):
            piece, words = table.slice(first, rows).collect(), {}
            numbers = np.full(piece.shape, np.nan)
            for index, column in enumerate(piece.iter_columns()):
                if isinstance(column.dtype, pl.Datetime):  # As the wearer's clock showed them.
                    column = column.dt.replace_time_zone(None).dt.epoch("us") / 1e6
                elif column.dtype in (pl.Duration, pl.Time):
                    column = column.cast(pl.Duration("ns")).dt.total_nanoseconds() / 1e9
                if column.dtype.is_numeric() or column.dtype == pl.Boolean:
                    numbers[:, index] = column.cast(pl.Float64).to_numpy()
                elif column.dtype in (pl.String, pl.Categorical, pl.Enum):
                    words[index] = column.cast(pl.String).to_numpy()
            on_read((first + len(piece)) / max(count, 1))
            sheet = Sheet(path.name, names, units, numbers, is_last=first + rows >= count)
            yield RawPiece(sheet, stamped, words)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        cause = "The Parquet file is damaged or cut off."
        raise InputError(path.name, cause, "Copy or export it again.") from None


def _axivity(path: Path, values: float, on_read: OnRead) -> Iterator[RawPiece]:
    with path.open("rb") as file:
        header = file.read(_CWA_HEADER)
        size = int(min(values / _CWA_BLOCK_VALUES * _CWA_BLOCK, path.stat().st_size))
        blocks = iter(lambda: file.read(max(-(-size // _CWA_BLOCK), 1) * _CWA_BLOCK), b"")
        yield from _decoded(path, header, blocks, file.tell, on_read)


def _geneactiv(path: Path, values: float, on_read: OnRead) -> Iterator[RawPiece]:
    with path.open("rb") as file:
        lines = itertools.islice(file, _MOST_HEADER_LINES)
        header = b"".join(lines).partition(_PAGE_START)[0]
        file.seek(len(header))
        count = _PAGE_LINES * int(min(values / _PAGE_VALUES + 1, _ANY_NUMBER))
        pages = iter(lambda: b"".join(itertools.islice(file, count)), b"")
        yield from _decoded(path, header, pages, file.tell, on_read)


def _decoded(
    path: Path, header: bytes, parts: Iterator[bytes], position: Callable[[], int], on_read: OnRead
) -> Iterator[RawPiece]:
    """actfast reads whole files, so each run of blocks is given to it as a file of its own."""
    import actfast

    has_samples = False
    with tempfile.TemporaryDirectory() as scratch:
        for part in parts:
            (own := Path(scratch, "piece")).write_bytes(header + part)
            try:
                read = actfast.read(own, lenient=True)
            except ValueError as error:
                raise InputError(
                    path.name, f"It is damaged ({error}).", "Download it again."
                ) from None
            series: Any = read["timeseries"].get("high_frequency", {})
            on_read(share := position() / path.stat().st_size)
            if not len(series.get("datetime", ())):
                continue
            has_samples, names, units = True, ["time"], ["s"]
            columns = [series["datetime"][:, None] / 1e9]
            for key, readings in series.items():
                if key in _INSTRUMENTS:
                    names += [f"{_INSTRUMENTS[key][0]}_{axis}" for axis in "xyz"]
                    units += [_INSTRUMENTS[key][1]] * 3
                    columns.append(np.asarray(readings))
            message = f"{path.name} has damaged blocks, which are left out."
            notices = (Notice(code="rows-stray", message=message),) * bool(read["warnings"])
            values, is_last = np.hstack(columns), share >= 1
            yield RawPiece(Sheet(path.name, names, units, values, notices=notices, is_last=is_last))
    if not has_samples:
        raise InputError(path.name, "It holds no readings.", "Download it from the device again.")
