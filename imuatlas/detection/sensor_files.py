"""A recording's files, read a sensor and a window at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from imuatlas.detection.spec import DetectionImu
from imuatlas.errors import InputError, Notice
from imuatlas.firmware.detector_file import DetectorFile
from imuatlas.formats.imu.files import read_sheets
from imuatlas.formats.imu.reading import Imu, read_imu_pieces
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.methods.gait_network.network import can_read
from imuatlas.real_imus.resampling import check_length
from imuatlas.real_imus.signals import Window, windows
from imuatlas.sensors.segments.registry import SEGMENTS

_KEPT_FILES = 2


class SensorFiles:
    """The first pieces of the latest files are kept, as most files are only one piece."""

    def __init__(self) -> None:
        self._first: dict[Path, Sheet] = {}

    def sheets(self, path: Path) -> Iterator[Sheet]:
        """Yield a file's pieces."""
        if first := self._first.get(path):
            yield first
        for number, sheet in enumerate(() if first and first.is_last else read_sheets(path)):
            if not (number or first):
                self._first = dict([*self._first.items(), (path, sheet)][-_KEPT_FILES:])
            if number or not first:
                yield sheet

    def windows(
        self, imus: Sequence[DetectionImu], detector: DetectorFile | None, notices: list[Notice]
    ) -> Iterator[Window]:
        """Yield one sensor's signals, and add its files' notices. Raises ``InputError``."""
        files = [read_imu_pieces(partial(self.sheets, imu.file), imu) for imu in imus]
        first = [next(pieces) for pieces in files]
        _check_files(imus, first)
        absent_cause, source = first[0].absent_cause, first[0].source
        files = [_noted(chain([first.pop(0)], pieces), notices) for pieces in files]
        for window in windows(files):
            instruments, segment = window.signals.instruments, SEGMENTS[imus[0].segment]
            if not can_read(segment.wearing, instruments):
                cause = f"On the {segment.word}, a gyroscope alone cannot tell which way is up."
                remedy = "Give the accelerometer's readings too, with gravity."
                raise InputError(source, f"{absent_cause} {cause}", remedy)
            if detector and instruments not in ("both", detector.signals):
                needed = (
                    "both instruments" if detector.signals == "both" else f"the {detector.signals}"
                )
                remedy = f"Export a detector with --signals {instruments}, or use the atlas."
                raise InputError(source, f"{absent_cause} The detector needs {needed}.", remedy)
            yield window


def _check_files(imus: Sequence[DetectionImu], first: Sequence[Imu]) -> None:
    for piece in first:
        check_length(piece)
    if len(first) > 1 and {piece.absent for piece in first} != {"acc", "gyro"}:
        cause = (
            f"It and {first[0].source} are both given for the {imus[0].label}, but they are not "
            "one accelerometer and one gyroscope."
        )
        raise InputError(first[1].source, cause, "Give each sensor its own place or name.")
    if len({imu.lag_s for imu in imus} - {None}) > 1:
        cause = f"It and {first[0].source} are one sensor, but are given different lags."
        raise InputError(first[1].source, cause, "Give the sensor one lag_s.")


def _noted(pieces: Iterator[Imu], notices: list[Notice]) -> Iterator[Imu]:
    """Pass pieces on, and note each kind of notice once. Of several pieces, the gaps are summed."""
    codes, own = {"imu-one-instrument"}, list[Notice]()
    count, lost_s, last_s = 0, 0.0, None
    for piece in pieces:
        own += [notice for notice in piece.notices if notice.code not in codes]
        codes |= {notice.code for notice in piece.notices}
        time_s = piece.origin_s + piece.time_s
        is_new = time_s > (last_s or -float("inf"))
        lost_s += (is_new & ~piece.present).sum() / piece.rate_hz + max(
            time_s[0] - (last_s or time_s[0]), 0
        )
        count, last_s = count + 1, time_s[-1]
        yield piece
    if count > 1:
        own = [notice for notice in own if notice.code != "imu-dropped"]
        message = f"{piece.source} lacks {lost_s:,.1f} s of readings, in gaps and pauses."
        own += [Notice(code="imu-dropped", message=message)] if lost_s > 0.05 else []
    notices += own
