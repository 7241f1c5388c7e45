"""The bytes of a C3D file: header, parameters and frames, in Intel, DEC or MIPS encoding.

This is not left to ezc3d, which the tests compare it with. That library reads BTS files with the
wrong frame length and cut-off files as shorter trials, both silently, and cannot open MIPS
files. Here the header alone says how long a frame is, and the file's size is checked against it.
"""

import contextlib
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from imuatlas.errors import InputError
from imuatlas.formats.limits import check_extent
from imuatlas.formats.text import decode, without_escapes
from imuatlas.types import Array

_BLOCK = 512
_KEY = 0x50
_DEC, _MIPS = 85, 86
_TEXT, _BYTE, _INTEGER, _FLOAT = -1, 1, 2, 4
_MAX_WORD = 0xFFFF
_MAX_PARAMETER_BYTES = 4_000_000
_MAX_HEADER_EVENTS = 18
_REMEDY = "Copy or export it again."


def is_c3d(path: Path) -> bool:
    """Return whether a file starts with a C3D header."""
    with path.open("rb") as file:
        return starts_as_c3d(file.read(_BLOCK))


def starts_as_c3d(start: bytes) -> bool:
    """Return whether a file's first bytes are those of a C3D header."""
    # The first byte is a small block number, where text would have a letter.
    return len(start) > 2 and start[1] == _KEY and 0 < start[0] < 32 and 0 in start[:_BLOCK]


class C3dFile:
    """A C3D file in memory: its parameters, points and analog channels.

    Parameters are named ``GROUP:NAME``. ``rate_hz`` is the frame rate, ``analog_ratio`` the number
    of analog samples per frame, and ``first_frame`` counts from 0. Raises ``InputError`` for a file
    that is damaged or cut off.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._header = file.read(_BLOCK)
            start = (self._header[0] - 1) * _BLOCK
            file.seek(start)
            section = file.read(_MAX_PARAMETER_BYTES)
        if len(self._header) < _BLOCK or len(section) < 4:
            raise InputError(path.name, "The file is cut off within its C3D header.", _REMEDY)
        self._processor = section[3]
        self._order = ">" if self._processor == _MIPS else "<"

        words = np.frombuffer(self._header, f"{self._order}u2").astype(int).tolist()
        self._points, self._analog_values, first, last = words[1:5]
        self._data_start = (words[8] - 1) * _BLOCK
        self._scale, self.rate_hz = (
            float(self._floats(self._header[i : i + 4])[0]) for i in (12, 20)
        )
        self._event_count = min(words[150], _MAX_HEADER_EVENTS)
        if self._data_start <= start or not 0 < abs(self._scale) < np.inf:
            cause = "The C3D header is damaged: it does not say where or how the frames are stored."
            raise InputError(path.name, cause, _REMEDY)
        self.parameters = self._read_parameters(section[: self._data_start - start])
        if not 0 < self.rate_hz < np.inf:
            self.rate_hz = self.number("POINT:RATE")
        self.analog_ratio = words[9]
        if channels := int(self.number("ANALOG:USED")):
            self.analog_ratio = self._analog_values // channels
        if not 0 < self.rate_hz < np.inf and not self._points and self.analog_ratio > 0:
            self.rate_hz = self.number("ANALOG:RATE") / self.analog_ratio
        if not 0 < self.rate_hz < 1e6:
            raise InputError(path.name, "The file states no frame rate.", _REMEDY)
        self.first_frame, self.frames = self._count_frames(first, last)
        self._values = self._read_frames()

    def numbers(self, name: str) -> Array:
        """Return a parameter with its last dimension first; empty if it is absent or text."""
        value = self.parameters.get(name)
        return np.nan_to_num(value.astype(float)) if isinstance(value, np.ndarray) else np.empty(0)

    def number(self, name: str, default: float = 0.0) -> float:
        """Return the first value of a numeric parameter, or ``default`` if there is none."""
        return float(next(iter(self.numbers(name).flat), default))

    def continued(self, name: str) -> list[Any]:
        """Return a list parameter, which beyond 255 entries goes on in NAME2, NAME3 and so on."""
        entries: list[Any] = []
        for part in range(1, 256):
            key = name if part == 1 else f"{name}{part}"
            if key not in self.parameters:
                break
            value = self.parameters[key]
            entries += value if isinstance(value, list) else self.numbers(key).ravel().tolist()
        return entries

    def texts(self, name: str) -> list[str]:
        """Return the strings of a text parameter; empty if it is absent or numeric."""
        return [entry for entry in self.continued(name) if isinstance(entry, str)]

    def points(self, frames: slice = slice(None)) -> Array:
        """Return (frame, point, 3) in the file's unit, NaN where a point is marked invalid."""
        stored = self._values[frames, : 4 * self._points]
        stored = stored.reshape(len(stored), self._points, 4)
        with np.errstate(invalid="ignore"):
            points = stored[:, :, :3].astype(float) * (self._scale if self._scale > 0 else 1)
            points[stored[:, :, 3] < 0] = np.nan
        return np.asarray(points)

    def analog(self, channel: int) -> Array:
        """Return a channel, counted from 0, in its own unit. Raises ``IndexError`` if absent."""
        channels = self._analog_values // self.analog_ratio if self.analog_ratio > 0 else 0
        if not 0 <= channel < channels:
            raise IndexError(channel)
        stored = self._values[:, 4 * self._points + channel :: channels][:, : self.analog_ratio]
        scales, offsets = self._analog_scaling
        scale = float(scales[channel]) if scales else 1.0
        offset = float(offsets[channel]) if offsets else 0.0
        # A zero in the middle of 16 bits means unsigned, whether or not the file says so.
        if self.texts("ANALOG:FORMAT") == ["UNSIGNED"] or abs(offset) >= 0x7FFF:
            offset %= _MAX_WORD + 1
            stored = stored.astype(np.uint16) if self._scale > 0 else stored
        with np.errstate(invalid="ignore", over="ignore"):
            values = (
                (stored.ravel().astype(float) - offset) * scale * self.number("ANALOG:GEN_SCALE", 1)
            )
            return np.where(np.abs(values) < 1e12, values, np.nan)

    def rotations(self) -> Array:
        """Return (sample, segment, 4, 4) poses from the ROTATION section, NaN where invalid.

        Theia3D writes it. Each pose is 16 floats, column by column, and one for its reliability.
        """
        count, ratio = int(self.number("ROTATION:USED")), max(int(self.number("ROTATION:RATIO")), 1)
        start = (int(self.number("ROTATION:DATA_START")) % (_MAX_WORD + 1) - 1) * _BLOCK
        size = self.frames * ratio * count * 17 * 4
        if count < 1 or start < self._data_start or start + size > self._path.stat().st_size:
            cause = f"The file is cut off within the poses of its {count} segments."
            raise InputError(self._path.name, cause, _REMEDY)
        check_extent(self._path.name, values=size / 4)
        with self._path.open("rb") as file:
            file.seek(start)
            stored = self._floats(file.read(size)).reshape(-1, count, 17)
        with np.errstate(invalid="ignore"):
            poses = stored[:, :, :16].astype(float).reshape(-1, count, 4, 4).swapaxes(2, 3)
            poses[(stored[:, :, 16] < 0) | ~(np.abs(poses) < 1e9).all(axis=(2, 3))] = np.nan
        return np.asarray(poses)

    def header_events(self) -> list[tuple[str, float]]:
        """Return the labels and times that older files keep in the header."""
        times_s = self._floats(self._header[304 : 304 + 4 * self._event_count]).tolist()
        labels = (self._header[start : start + 4] for start in range(396, _BLOCK, 4))
        return [(_text(label), time_s) for label, time_s in zip(labels, times_s, strict=False)]

    @cached_property
    def _analog_scaling(self) -> tuple[list[Any], list[Any]]:
        return self.continued("ANALOG:SCALE"), self.continued("ANALOG:OFFSET")

    def _floats(self, raw: bytes) -> NDArray[np.float32]:
        if self._processor != _DEC:
            return np.frombuffer(raw, f"{self._order}f4")
        # A DEC float is an IEEE one with its halves swapped and its exponent two higher.
        swapped = np.frombuffer(raw, "<u2").reshape(-1, 2)[:, ::-1].copy()
        with np.errstate(invalid="ignore"):
            return np.asarray(swapped.view("<f4").ravel() / np.float32(4))

    def _read_parameters(self, section: bytes) -> dict[str, Any]:
        """Read up to the first invalid record, as many writers do not terminate the last one."""
        groups, records, offset = {}, [], 4
        with contextlib.suppress(IndexError, ValueError, KeyError):
            while section[offset]:
                length, group = np.frombuffer(section, "i1", 2, offset).tolist()
                link = offset + 2 + abs(length)
                name = _text(section[offset + 2 : link]).upper()
                if group < 0:
                    groups[-group] = name
                else:
                    records.append((group, name, self._parameter_value(section, link + 2)))
                step = int(np.frombuffer(section, f"{self._order}u2", 1, link)[0])
                if not step:
                    break
                offset = link + step
        return {
            f"{groups[group]}:{name}": value for group, name, value in records if group in groups
        }

    def _parameter_value(self, section: bytes, offset: int) -> Any:
        kind, rank = int(np.frombuffer(section, "i1", 1, offset)[0]), section[offset + 1]
        shape = list(section[offset + 2 : offset + 2 + rank])[::-1]
        size = abs(kind) * int(np.prod(shape, dtype=object))
        raw = section[offset + 2 + rank : offset + 2 + rank + size]
        if len(raw) < size:
            raise ValueError("The value runs past the section.")
        if kind == _TEXT:
            width = shape[-1] if shape else 1
            return [_text(raw[i : i + width]) for i in range(0, size, width or 1)]
        if kind == _FLOAT:
            return self._floats(raw).reshape(shape)
        return np.frombuffer(raw, {_BYTE: "u1", _INTEGER: f"{self._order}i2"}[kind]).reshape(shape)

    def _count_frames(self, first: int, last: int) -> tuple[int, int]:
        """Return the first frame, counted from 0, and the number of frames."""
        frame_bytes = (4 * self._points + self._analog_values) * (2 if self._scale > 0 else 4)
        data_bytes = max(self._path.stat().st_size - self._data_start, 0)
        stored = data_bytes // frame_bytes if frame_bytes else data_bytes
        declared = last - first + 1
        fields = [
            self.numbers(f"TRIAL:ACTUAL_{end}_FIELD").ravel() % 0x10000 for end in ("START", "END")
        ]
        exceeds_16_bits = all(len(field) == 2 for field in fields) and fields[1][1]
        if exceeds_16_bits:
            first, last = (int(low) + (int(high) << 16) for low, high in fields)
            declared = last - first + 1
        elif last == _MAX_WORD:
            declared = int(self.number("POINT:LONG_FRAMES")) or max(stored, declared)
        if stored < max(declared - 1, 1):  # Writers disagree by one on what "last frame" means.
            cause = (
                f"The header announces {declared} frames, but the file is cut off after {stored}."
            )
            raise InputError(self._path.name, cause, _REMEDY)
        if declared < 1:
            raise InputError(self._path.name, "The header announces no frames.", _REMEDY)
        return max(first - 1, 0), min(declared, stored)

    def _read_frames(self) -> NDArray[Any]:
        width = 4 * self._points + self._analog_values
        duration_s, values = self.frames / self.rate_hz, self.frames * 3 * self._points
        check_extent(self._path.name, duration_s=duration_s, values=values)
        with self._path.open("rb") as file:
            file.seek(self._data_start)
            raw = file.read(self.frames * width * (2 if self._scale > 0 else 4))
        flat = np.frombuffer(raw, f"{self._order}i2") if self._scale > 0 else self._floats(raw)
        return flat.reshape(self.frames, width)


def _text(raw: bytes) -> str:
    return without_escapes(decode(raw)).strip("\0 ")
