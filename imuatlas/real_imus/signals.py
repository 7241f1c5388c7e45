"""One sensor's readings at 100 Hz, a window at a time, and the stretches in which it moves."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from imuatlas.body.motion import RATE_HZ
from imuatlas.errors import InputError
from imuatlas.formats.imu.reading import Imu
from imuatlas.formats.limits import MAX_LOG_DAYS
from imuatlas.real_imus.resampling import EDGE_S, readings_at
from imuatlas.series import runs
from imuatlas.types import Array, Float32Array, Indices, Instruments, Mask

# In samples of 100 Hz.
MINUTE = 6000
WINDOW, _MARGIN = 20 * MINUTE, 1500
_ACTIVITY_WINDOW, _MIN_ACTIVE = 150, 100
_SEAM_S = 1.0
# Standing sways less than this, and the thigh of a very slow walker moves more.
_MOVING_RAD_S, _MOVING_M_S2 = 0.15, 0.35


@dataclass(frozen=True)
class SensorSignals:
    """A sensor's readings on a clock of 100 Hz, in its own axes."""

    start_s: float
    """The time of the first sample on the file's clock."""
    values: Float32Array
    """(6, time) in m/s² and rad/s. Gaps are bridged, and an absent instrument reads zero."""
    usable: Mask
    """(time,): whether a sample lies away from gaps and from the ends."""
    instruments: Instruments

    def times_s(self, samples: Array) -> Array:
        """Return positions in samples as times on the file's clock."""
        return self.start_s + samples / RATE_HZ


@dataclass(frozen=True)
class Window:
    """Some of a sensor's signals, with a margin that the windows beside it share."""

    signals: SensorSignals
    first: int
    """The index of its first sample, counted from the sensor's first."""
    own: slice
    """Its samples without the margins."""
    share_read: float


class _Track:
    """One file's pieces, of which only those are held that a window needs."""

    def __init__(self, pieces: Iterable[Imu]) -> None:
        self._pieces = iter(pieces)
        self.held = [next(self._pieces)]

    def start_s(self) -> float:
        return float(self.held[0].origin_s + self.held[0].time_s[0])

    def hold(self, start_s: float, end_s: float) -> float:
        """Read on as far as a span needs, and return when the last piece that is held ends."""
        while _end_s(self.held[-1]) < end_s + _SEAM_S and (piece := next(self._pieces, None)):
            if _end_s(piece) < _end_s(self.held[-1]) - _SEAM_S:
                cause = f"Time goes back from {_end_s(self.held[-1]):.0f} to {_end_s(piece):.0f} s."
                raise InputError(piece.source, cause, "Keep one recording per file.")
            self.held.append(piece)
        self.held = [piece for piece in self.held[:-1] if _end_s(piece) > start_s] + self.held[-1:]
        return _end_s(self.held[-1])

    def readings(self, start_s: float, elapsed_s: Array) -> tuple[Float32Array, Mask]:
        """Return (6, time) and what is known. Where pieces overlap, the earlier one counts."""
        values, known = np.zeros((6, len(elapsed_s)), np.float32), np.zeros(len(elapsed_s), bool)
        for piece in self.held:
            at_s = elapsed_s + (start_s - piece.origin_s)
            first = np.searchsorted(at_s, piece.time_s[0]) * (piece is not self.held[0])
            if first < len(at_s):
                own, is_known = readings_at(piece, at_s[first:])
                values[:, first:] = np.where(known[first:], values[:, first:], own)
                known[first:] |= is_known
        return values, known


def _end_s(piece: Imu) -> float:
    return float(piece.origin_s + piece.time_s[-1])


def windows(files: Sequence[Iterable[Imu]], samples: int = WINDOW) -> Iterator[Window]:
    """Yield the signals of one sensor, whose two instruments may come from two files.

    A window that lies in a pause is left out. Raises ``InputError`` if the files share no time.
    """
    tracks = list(map(_Track, files))
    start_s, first_pieces = max(t.start_s() for t in tracks), [track.held[0] for track in tracks]
    by_absent: dict[str | None, Instruments] = {"acc": "gyroscope", "gyro": "accelerometer"}
    instruments = by_absent.get(first_pieces[0].absent, "both") if len(tracks) == 1 else "both"
    sources, own_first = [piece.source for piece in first_pieces], 0
    del first_pieces
    while True:
        first, last = max(own_first - _MARGIN, 0), own_first + samples + _MARGIN
        end_s = min(t.hold(start_s + first / RATE_HZ, start_s + last / RATE_HZ) for t in tracks)
        if end_s - start_s < _MIN_ACTIVE / RATE_HZ / 2:
            cause = f"Its times and those of {sources[-1]} do not overlap."
            raise InputError(sources[0], cause, "Export both from one recording, on one clock.")
        if first > 2 * MAX_LOG_DAYS * 86_400 * RATE_HZ:
            cause = f"Its times span over {2 * MAX_LOG_DAYS} days."
            raise InputError(sources[0], cause, "Check its time column, or cut it into parts.")
        known_last = int((end_s - start_s) * RATE_HZ + 1e-4) + 1
        is_last, last = known_last <= last, min(known_last, last)
        if max(track.start_s() for track in tracks) < start_s + last / RATE_HZ:
            elapsed_s = np.arange(first, last) / RATE_HZ
            values, known = zip(*(t.readings(start_s, elapsed_s) for t in tracks), strict=True)
            usable = np.all(known, axis=0) & (elapsed_s > EDGE_S)
            usable &= elapsed_s < (known_last - 1) / RATE_HZ - EDGE_S
            signals = SensorSignals(
                start_s + first / RATE_HZ, np.sum(values, axis=0), usable, instruments
            )
            own = slice(own_first - first, last - first - (0 if is_last else _MARGIN))
            yield Window(signals, first, own, tracks[0].held[-1].share_read)
        if is_last:
            return
        own_first += samples


def resample(imus: Sequence[Imu]) -> SensorSignals:
    """Return the whole signals of one sensor, whose two instruments may come from two files."""
    return next(windows([[imu] for imu in imus], 10**9)).signals


def active_stretches(smooth: Float32Array, instruments: Instruments) -> Indices:
    """Return as (stretch, 2) the first and the exclusive last sample of each spell of movement."""
    moving = np.zeros(smooth.shape[1], dtype=bool)
    if instruments != "accelerometer":
        moving |= _running_variance(smooth[3:]) > _MOVING_RAD_S**2
    if instruments != "gyroscope":
        moving |= _running_variance(smooth[:3]) > _MOVING_M_S2**2
    stretches = runs(moving)
    return np.asarray(stretches[stretches[:, 1] - stretches[:, 0] >= _MIN_ACTIVE])


def _running_variance(vectors: Float32Array) -> Array:
    total = np.zeros(vectors.shape[1])
    for axis in vectors:
        mean, mean_square = (
            scipy.ndimage.uniform_filter1d(axis.astype(float) ** power, _ACTIVITY_WINDOW)
            for power in (1, 2)
        )
        total += mean_square - mean**2
    return total
