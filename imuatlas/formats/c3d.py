"""Markers, force plates, events and body measurements of a C3D file."""

import numpy as np

from imuatlas.errors import InputError, Notice
from imuatlas.formats.c3d_layout import C3dFile, starts_as_c3d
from imuatlas.formats.capture import (
    Capture,
    EventLabel,
    Markers,
    Plate,
    loaded_positive,
    make_markers,
)
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.labels import read_labels
from imuatlas.types import Array

_OUTPUT_LISTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS", "MODELED_MARKERS")
_MAX_PLATES = 64


def _recognises(file: InputFile) -> bool:
    return starts_as_c3d(file.first_bytes)


def _read(file: InputFile) -> Capture:
    c3d = C3dFile(file.path)
    markers = _markers(file.name, c3d)
    plates, notices = _plates(c3d, markers)
    return Capture(
        file.name,
        markers=markers,
        plates=plates,
        labels=_labels(c3d),
        mass_kg=_measurement(c3d, ("BODYMASS", "MASS", "WEIGHT"), (1.0,), 10, 300),
        height_m=_measurement(c3d, ("HEIGHT",), (1.0, 0.01, 0.001), 0.7, 2.4),
        notices=notices,
    )


def _markers(source: str, c3d: C3dFile) -> Markers:
    points, labels = c3d.points(), c3d.texts("POINT:LABELS")
    names = (labels + [""] * points.shape[1])[: points.shape[1]]
    model_outputs = {name for key in _OUTPUT_LISTS for name in c3d.texts(f"POINT:{key}") if name}
    marker_columns = [index for index, name in enumerate(names) if name not in model_outputs]
    if not any(names[index] for index in marker_columns):
        cause = "The file has no labelled markers, or its parameter section is damaged."
        raise InputError(
            source, cause, "Label the markers in the capture software and export again."
        )
    time_s = (c3d.first_frame + np.arange(c3d.frames)) / c3d.rate_hz
    unit = "".join(c3d.texts("POINT:UNITS")[:1])
    return make_markers(
        [names[index] for index in marker_columns], time_s, points[:, marker_columns], unit
    )


def _plates(c3d: C3dFile, markers: Markers) -> tuple[tuple[Plate, ...], tuple[Notice, ...]]:
    """Read each plate separately, so that one broken plate does not lose the others."""
    if c3d.analog_ratio < 1:
        return (), ()
    samples = np.arange(c3d.frames * c3d.analog_ratio)
    time_s = markers.time_s[0] + samples / (c3d.rate_hz * c3d.analog_ratio)
    corners = c3d.numbers("FORCE_PLATFORM:CORNERS").ravel()
    plates, broken = [], []
    for index in range(plate_count(c3d)):
        try:
            force_n = loaded_positive(_normal_force(c3d, index))
        except (IndexError, ValueError):
            broken.append(str(index + 1))
            continue
        coordinates = corners[12 * index : 12 * (index + 1)]
        corners_m = coordinates.reshape(4, 3) * markers.unit_m if len(coordinates) == 12 else None
        plates.append(Plate(f"plate {index + 1}", time_s, force_n, corners_m))
    notice = Notice(
        code="plate-unreadable",
        message=f"Force plate {', '.join(broken)}: channels are missing or the type is unknown.",
        remedy="To use it, export the trial with all analog channels and plate type 1 to 4.",
    )
    return tuple(plates), (notice,) if broken else ()


def plate_count(c3d: C3dFile) -> int:
    """Return how many force plates the file declares, 64 at most."""
    return min(int(c3d.number("FORCE_PLATFORM:USED")), _MAX_PLATES)


def plate_channels(c3d: C3dFile, index: int) -> tuple[int, list[int]]:
    """Return a plate's type, and its analog channels counted from 0."""
    numbers = np.atleast_2d(c3d.numbers("FORCE_PLATFORM:CHANNEL"))[index]
    plate_type = int(c3d.numbers("FORCE_PLATFORM:TYPE").ravel()[index])
    return plate_type, [int(number) - 1 for number in numbers.flat]


def _normal_force(c3d: C3dFile, index: int) -> Array:
    """Return Fz in the plate's own axes, for the plate types of the C3D standard."""
    plate_type, channels = plate_channels(c3d, index)
    if plate_type in (1, 2):
        return c3d.analog(channels[2])
    if plate_type == 3:  # Kistler: one vertical sensor in each corner.
        return np.asarray(sum(c3d.analog(channels[corner]) for corner in range(4, 8)))
    if plate_type == 4:
        calibration = c3d.numbers("FORCE_PLATFORM:CAL_MATRIX")
        by_channel = calibration.reshape(-1, *calibration.shape[-2:])[index, :6, 2]
        return np.asarray(by_channel @ [c3d.analog(channel) for channel in channels[:6]])
    raise ValueError(plate_type)


def _labels(c3d: C3dFile) -> tuple[EventLabel, ...]:
    times = c3d.numbers("EVENT:TIMES").ravel()
    times_s = (60 * times[: len(times) - 1 : 2] + times[1::2]).tolist()  # Minutes and seconds.
    blanks = [""] * len(times_s)
    contexts, labels = (c3d.texts(f"EVENT:{name}") + blanks for name in ("CONTEXTS", "LABELS"))
    entries = list(zip(contexts, labels, times_s, strict=False))
    return read_labels(entries or [("", *event) for event in c3d.header_events()])


def _measurement(
    c3d: C3dFile, names: tuple[str, ...], factors: tuple[float, ...], low: float, high: float
) -> float | None:
    """Return the first of a subject's measurements that is plausible in one of the units."""
    keys = (f"{group}:{name}" for group in ("PROCESSING", "SUBJECT", "SUBJECTS") for name in names)
    values = (
        c3d.number(key) * factor for key in keys if c3d.numbers(key).size == 1 for factor in factors
    )
    return next((round(value, 3) for value in values if low <= value <= high), None)


FORMAT = FileFormat("C3D", (".c3d",), _recognises, _read, binary=True)
