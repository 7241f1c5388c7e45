"""Markers, plates and labels out of ezc3d. Runs in a child process; see ``c3d``."""

import shutil
from pathlib import Path
from typing import Any

import ezc3d
import numpy as np

from imuatlas.formats.capture import (
    Capture,
    EventLabel,
    Markers,
    Plate,
    loaded_positive,
    make_markers,
)
from imuatlas.formats.labels import read_labels
from imuatlas.formats.limits import check_extent
from imuatlas.problems import InputError, Notice
from imuatlas.terms import Array, Progress

_OUTPUT_LISTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS", "MODELED_MARKERS")


def read_content(path: Path, source: str, progress: Progress) -> Capture:
    if not str(path).isascii():  # ezc3d cannot open such paths on every system.
        path = Path(shutil.copyfile(path, "recording.c3d"))
    try:
        c3d = ezc3d.c3d(str(path))
    except OSError:
        try:
            c3d = ezc3d.c3d(str(path), ignore_bad_formatting=True)
        except (OSError, ValueError, RuntimeError) as error:
            cause = f"The parameter section does not follow the C3D standard ({error})."
            remedy = "Open the file in the capture software or Mokka and save it again."
            raise InputError(source, cause, remedy) from None

    markers = _markers(c3d, source)
    plates, notices = _plates(c3d, markers)
    return Capture(
        source,
        markers=markers,
        plates=plates,
        labels=_labels(c3d),
        mass_kg=_measurement(c3d, ("BODYMASS", "MASS", "WEIGHT"), (1.0,), 10, 300),
        height_m=_measurement(c3d, ("HEIGHT",), (1.0, 0.01, 0.001), 0.7, 2.4),
        notices=notices,
    )


def _parameter(c3d: Any, group: str, name: str) -> Any:
    return c3d["parameters"].get(group, {}).get(name, {}).get("value", [])


def _strings(c3d: Any, group: str, name: str) -> list[str]:
    """Return a list of texts, which continues in NAME2, NAME3, … beyond 255 entries."""
    texts = list(_parameter(c3d, group, name))
    part = 2
    while len(more := _parameter(c3d, group, f"{name}{part}")):
        texts += list(more)
        part += 1
    return [_readable(str(text)).strip() for text in texts]


def _readable(text: str) -> str:
    raw = text.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def _markers(c3d: Any, source: str) -> Markers:
    points = c3d["data"]["points"][:3].transpose(2, 1, 0)
    header = c3d["header"]["points"]
    rate_hz = float(header["frame_rate"])
    if not points.size or not rate_hz > 0:
        cause = "The file holds no marker trajectories."
        raise InputError(source, cause, "Export it with its labelled markers.")
    check_extent(source, duration_s=len(points) / rate_hz)
    names = (_strings(c3d, "POINT", "LABELS") + [""] * points.shape[1])[: points.shape[1]]
    outputs = {name for key in _OUTPUT_LISTS for name in _strings(c3d, "POINT", key)}
    real = [index for index, name in enumerate(names) if name not in outputs]
    time_s = (_first_frame(c3d) + np.arange(len(points))) / rate_hz
    unit = "".join(_strings(c3d, "POINT", "UNITS")[:1])
    return make_markers([names[index] for index in real], time_s, points[:, real], unit)


def _first_frame(c3d: Any) -> int:
    """Return the first frame, counted from 0. The header's 16 bits overflow in long sessions."""
    first = int(c3d["header"]["points"]["first_frame"])
    words = np.ravel(_parameter(c3d, "TRIAL", "ACTUAL_START_FIELD")).astype(int) & 0xFFFF
    return int(words[0] + (words[1] << 16) - 1) if len(words) == 2 and words[1] else first


def _plates(c3d: Any, markers: Markers) -> tuple[tuple[Plate, ...], tuple[Notice, ...]]:
    """Read each plate by itself; ezc3d's own extraction gives up on all if one is broken."""
    analogs = c3d["data"]["analogs"][0]
    count = int(np.ravel(_parameter(c3d, "FORCE_PLATFORM", "USED")).max(initial=0))
    rate_hz = float(c3d["header"]["analogs"]["frame_rate"])
    if not analogs.size or not rate_hz > 0:
        return (), ()
    time_s = markers.time_s[0] + np.arange(analogs.shape[1]) / rate_hz
    corners = np.asarray(_parameter(c3d, "FORCE_PLATFORM", "CORNERS"), dtype=float)
    plates, broken = [], []
    for index in range(min(count, 255)):
        try:
            force_n = loaded_positive(_normal_force(c3d, analogs, index))
        except (IndexError, ValueError):
            broken.append(str(index + 1))
            continue
        corners_m = None
        if corners.size >= 12 * (index + 1) and corners.shape[:2] == (3, 4):
            corners_m = corners.reshape(3, 4, -1)[:, :, index].T * markers.unit_m
        plates.append(Plate(f"plate {index + 1}", time_s, force_n, corners_m))
    if not broken:
        return tuple(plates), ()
    notice = Notice(
        code="plate-unreadable",
        message=f"Force plate {', '.join(broken)}: channels are missing or the type is unknown.",
        remedy="To use it, export the trial with all analog channels and plate type 1 to 4.",
    )
    return tuple(plates), (notice,)


def _normal_force(c3d: Any, analogs: Array, index: int) -> Array:
    """Return Fz in the plate's own axes, for the plate types of the C3D standard."""
    kind = int(np.ravel(_parameter(c3d, "FORCE_PLATFORM", "TYPE"))[index])
    table = np.asarray(_parameter(c3d, "FORCE_PLATFORM", "CHANNEL"), dtype=int)
    channels = table.reshape(len(table), -1)[: 8 if kind == 3 else 6, index] - 1
    if kind not in (1, 2, 3, 4) or len(channels) < (8 if kind == 3 else 6) or channels.min() < 0:
        raise ValueError("unknown type or channel")
    signals = analogs[channels]
    if kind == 3:  # Kistler: one vertical sensor in each corner.
        return np.asarray(signals[4:].sum(axis=0))
    if kind == 4:
        calibration = np.asarray(_parameter(c3d, "FORCE_PLATFORM", "CAL_MATRIX"), dtype=float)
        rows = calibration.reshape(*calibration.shape[:2], -1)
        return np.asarray(rows[2, :6, index] @ signals)
    return np.asarray(signals[2])


def _labels(c3d: Any) -> tuple[EventLabel, ...]:
    entries: list[tuple[str, str, float]] = []
    times = np.asarray(_parameter(c3d, "EVENT", "TIMES"), dtype=float)
    if times.size and len(times) == 2:
        minutes, seconds = times.reshape(2, -1)
        blanks = [""] * len(seconds)
        contexts = _strings(c3d, "EVENT", "CONTEXTS") + blanks
        labels = _strings(c3d, "EVENT", "LABELS") + blanks
        entries += zip(contexts, labels, (60 * minutes + seconds).tolist(), strict=False)
    header = c3d["header"]["events"]  # Older files keep up to 18 events in the header.
    old = zip(header["events_label"], header["events_time"], strict=False)
    return read_labels(entries or [("", label, float(time_s)) for label, time_s in old])


def _measurement(
    c3d: Any, names: tuple[str, ...], factors: tuple[float, ...], low: float, high: float
) -> float | None:
    """Return the first of a subject's measurements that is plausible in one of the units."""
    for group in ("PROCESSING", "SUBJECT", "SUBJECTS"):
        for name, entry in c3d["parameters"].get(group, {}).items():
            values = np.ravel(entry.get("value", []))
            if name.upper() in names and values.size == 1 and values.dtype.kind in "fi":
                for factor in factors:
                    if low <= values[0] * factor <= high:
                        return round(float(values[0] * factor), 3)
    return None
