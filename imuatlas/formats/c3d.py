"""Markers, segment poses, force plates, events and body measurements of a C3D file."""

import re
from dataclasses import replace

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.c3d_layout import C3dFile, starts_as_c3d
from imuatlas.formats.c3d_plates import read_plates
from imuatlas.formats.capture import Capture, Markers, make_markers, unit_length_m
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.labels import read_labels, read_labels_without_side
from imuatlas.formats.segments import Segments, find_segments

_OUTPUT_LISTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS", "MODELED_MARKERS")
_MIN_MARKERS_OF_A_BODY = 12
_SHORT_LABEL = 4


def _recognises(file: InputFile) -> bool:
    return starts_as_c3d(file.first_bytes)


def _read(file: InputFile) -> Capture:
    c3d = C3dFile(file.path)
    markers = _markers(c3d)
    segments = None
    if (
        c3d.number("ROTATION:USED") > 0
        and len(markers.names if markers else ()) < _MIN_MARKERS_OF_A_BODY
    ):
        markers, segments = None, _segments(file.name, c3d)
    plates, notices = read_plates(c3d)
    if not (markers or segments or (plates and not c3d.points().size)):
        cause = "The file has no labelled markers, or its parameter section is damaged."
        remedy = "Label the markers in the capture software and export again."
        if not c3d.points().size:
            cause, remedy = (
                "The file holds no markers, segments or force plates.",
                "Export it with them.",
            )
        raise InputError(file.name, cause, remedy)
    events = _events(c3d)
    return Capture(
        file.name,
        markers=markers,
        segments=segments,
        plates=plates,
        labels=read_labels(events),
        labels_without_side=read_labels_without_side(events),
        mass_kg=_measurement(c3d, ("BODYMASS", "MASS", "WEIGHT"), (1.0,), 10, 300),
        height_m=_measurement(c3d, ("HEIGHT",), (1.0, 0.01, 0.001), 0.7, 2.4),
        notices=notices,
        computed_points=markers and _modelled_markers(c3d, markers),
    )


def _markers(c3d: C3dFile) -> Markers | None:
    points, labels = c3d.points(), c3d.texts("POINT:LABELS")
    names = (labels + [""] * points.shape[1])[: points.shape[1]]
    model_outputs = {name for key in _OUTPUT_LISTS for name in c3d.texts(f"POINT:{key}") if name}
    marker_columns = [index for index, name in enumerate(names) if name not in model_outputs]
    if not any(names[index] for index in marker_columns):
        return None
    time_s = (c3d.first_frame + np.arange(c3d.frames)) / c3d.rate_hz
    unit = "".join(c3d.texts("POINT:UNITS")[:1])
    names, points = [names[index] for index in marker_columns], points[:, marker_columns]
    markers = make_markers(names, time_s, points, unit)
    descriptions = c3d.texts("POINT:DESCRIPTIONS") + [""] * (marker_columns[-1] + 1)
    if full_names := _full_names(names, [descriptions[index] for index in marker_columns]):
        named = make_markers(full_names, time_s, points, unit)
        pairs = zip(named.names, markers.names, strict=True)
        return replace(named, short_labels={name: label for name, label in pairs if name != label})
    return markers


def _modelled_markers(c3d: C3dFile, markers: Markers) -> Markers | None:
    """Return the positions that Nexus computed, such as the knee of a knee alignment device."""
    modelled, labels = set(c3d.texts("POINT:MODELED_MARKERS")), c3d.texts("POINT:LABELS")
    if not (columns := [index for index, name in enumerate(labels) if name and name in modelled]):
        return None
    points = c3d.points()
    columns = [index for index in columns if index < points.shape[1]]
    unit = "".join(c3d.texts("POINT:UNITS")[:1])
    return make_markers([labels[i] for i in columns], markers.time_s, points[:, columns], unit)


def _full_names(labels: list[str], descriptions: list[str]) -> list[str] | None:
    """Return the descriptions, if the labels are their first four letters, as Cortex writes them.

    R.Knee and R.Knee.Medial are then both labelled RKNE.
    """
    pairs = list(zip(labels, descriptions, strict=True))
    plain = [(label.upper(), re.sub(r"[\W_]", "", text).upper()) for label, text in pairs if label]
    is_cut = [len(label) <= _SHORT_LABEL and text.startswith(label) for label, text in plain]
    if np.mean(is_cut) < 0.8 or all(len(text) <= _SHORT_LABEL for _, text in plain):
        return None
    return [text or label for label, text in pairs]


def _segments(source: str, c3d: C3dFile) -> Segments:
    poses = c3d.rotations()
    found = find_segments(source, c3d.texts("ROTATION:LABELS")[: poses.shape[1]])
    turns = poses[:, :, :3, :3]
    is_rotation = np.abs(turns @ turns.swapaxes(2, 3) - np.eye(3)).max(axis=(2, 3)) < 0.01
    poses[~is_rotation] = np.nan
    unit = "".join(c3d.texts("POINT:UNITS")[:1])
    return Segments(
        (c3d.first_frame + np.arange(len(poses)) * (c3d.frames / len(poses))) / c3d.rate_hz,
        {name: poses[:, index, :3, :3] for name, index in found.items()},
        {name: poses[:, index, :3, 3] for name, index in found.items()},
        unit_length_m(unit) if unit else None,
    )


def _events(c3d: C3dFile) -> list[tuple[str, str, float]]:
    """Return each event's context, label and time."""
    times = c3d.numbers("EVENT:TIMES").ravel()
    times_s = (60 * times[: len(times) - 1 : 2] + times[1::2]).tolist()  # Minutes and seconds.
    blanks = [""] * len(times_s)
    contexts, labels = (c3d.texts(f"EVENT:{name}") + blanks for name in ("CONTEXTS", "LABELS"))
    entries = list(zip(contexts, labels, times_s, strict=False))
    return entries or [("", *event) for event in c3d.header_events()]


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
