"""The force plates of a C3D file, of types 1 to 7.

Types 1 to 4 are those of the C3D standard, and 5 to 7 are as Visual3D documents them.
"""

import re

import numpy as np

from imuatlas.errors import Notice
from imuatlas.formats.c3d_layout import C3dFile
from imuatlas.formats.capture import Load, Plate, loaded_positive, unit_length_m
from imuatlas.types import Array

_MAX_PLATES = 64
_CHANNELS = {1: 6, 2: 6, 3: 8, 4: 6, 5: 8, 6: 12, 7: 8}
_CALIBRATED_OUTPUTS = {4: 6, 5: 6, 6: 12, 7: 8}
_VERTICAL_OUTPUTS = {3: [4, 5, 6, 7], 7: [4, 5, 6, 7], 6: [2, 5, 8, 11]}
_LOADED_N = 100.0
_MM_PER_M = 1000.0


def read_plates(c3d: C3dFile) -> tuple[tuple[Plate, ...], tuple[Notice, ...]]:
    """Return each plate's normal force. One broken plate does not lose the others."""
    if c3d.analog_ratio < 1 or not plate_count(c3d):
        return (), ()
    samples = np.arange(c3d.frames * c3d.analog_ratio)
    time_s = c3d.first_frame / c3d.rate_hz + samples / (c3d.rate_hz * c3d.analog_ratio)
    corners_m = _corner_unit_m(c3d) * c3d.numbers("FORCE_PLATFORM:CORNERS").ravel()
    plates, broken, uncalibrated = [], [], []
    for index in range(plate_count(c3d)):
        try:
            plate_type = _plate_type(c3d, index)
            force_n = _outputs(c3d, index, _VERTICAL_OUTPUTS.get(plate_type, [2])).sum(axis=1)
        except (IndexError, KeyError, ValueError):
            broken.append(str(index + 1))
            continue
        if plate_type in _CALIBRATED_OUTPUTS and _calibration(c3d, index) is None:
            uncalibrated.append(str(index + 1))
        own_m = corners_m[12 * index : 12 * (index + 1)]
        own_corners_m = own_m.reshape(4, 3) if len(own_m) == 12 else None
        plates.append(Plate(f"plate {index + 1}", time_s, loaded_positive(force_n), own_corners_m))
    notices = []
    if broken:
        message = (
            f"Force plate {', '.join(broken)}: channels or the calibration are missing, or the "
            "type is unknown."
        )
        remedy = "To use it, export the trial with all analog channels and plate type 1 to 7."
        notices.append(Notice(code="plate-unreadable", message=message, remedy=remedy))
    if uncalibrated:
        message = (
            f"Force plate {', '.join(uncalibrated)} has an empty calibration matrix, so its "
            "channels are taken to be forces and moments already."
        )
        remedy = "If they are in volts, export the trial with the plate's calibration."
        notices.append(Notice(code="plate-uncalibrated", message=message, remedy=remedy))
    return tuple(plates), tuple(notices)


def plate_count(c3d: C3dFile) -> int:
    """Return how many force plates the file declares, 64 at most."""
    return min(int(c3d.number("FORCE_PLATFORM:USED")), _MAX_PLATES)


def read_load(c3d: C3dFile, index: int) -> Load:
    """Return a plate's whole load. Raises ``LookupError`` or ``ValueError`` if that is unknown."""
    unit_m, plate_type = _corner_unit_m(c3d), _plate_type(c3d, index)
    count = _CALIBRATED_OUTPUTS.get(plate_type) or _CHANNELS[plate_type]
    values = _outputs(c3d, index, list(range(count)))
    origin_m = unit_m * c3d.numbers("FORCE_PLATFORM:ORIGIN").reshape(-1, 3)[index]
    corners_m = unit_m * c3d.numbers("FORCE_PLATFORM:CORNERS").reshape(-1, 4, 3)[index]
    diagonal_m = float(np.linalg.norm(corners_m[0] - corners_m[2]))
    force = values[:, :3]
    if plate_type == 1:  # The centre of pressure and the free moment.
        centre = values[:, 3:] * [1, 1, 0]
        distances = np.linalg.norm(centre, axis=1)
        moment = np.cross(_fitting_unit_m(distances, force, unit_m, diagonal_m) * centre, force)
        moment += _moment_unit_m(c3d, index, unit_m) * values[:, 3:] * [0, 0, 1]
    elif plate_type in _VERTICAL_OUTPUTS:
        force, moment = _from_four_sensors(values, origin_m)
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            levers = np.linalg.norm(values[:, 3:5], axis=1) / np.abs(force[:, 2])
        stated_m = unit_m if _calibration(c3d, index) is not None else None
        stated_m = stated_m or _moment_unit_m(c3d, index, unit_m)
        # Writers disagree on which way the origin points; z is into the floor.
        to_surface_m = origin_m * (-1 if origin_m[2] > 0 else 1)
        moment = _fitting_unit_m(levers, force, stated_m, diagonal_m) * values[:, 3:]
        moment += np.cross(force, to_surface_m)

    x, y = np.array([[1, -1, -1, 1], [1, 1, -1, -1]]) @ corners_m
    axes = np.array([x, np.cross(np.cross(x, y), x), np.cross(x, y)])
    if not np.linalg.norm(axes, axis=1).all():
        raise ValueError("The plate has no corners.")
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return Load(force @ axes, moment @ axes + np.cross(corners_m.mean(axis=0), force @ axes))


def _plate_type(c3d: C3dFile, index: int) -> int:
    return int(c3d.numbers("FORCE_PLATFORM:TYPE").ravel()[index])


def _channels(c3d: C3dFile, index: int) -> list[int]:
    """Return a plate's analog channels, counted from 0."""
    numbers = np.atleast_2d(c3d.numbers("FORCE_PLATFORM:CHANNEL"))[index]
    return [int(number) - 1 for number in numbers.flat]


def _calibration(c3d: C3dFile, index: int) -> Array | None:
    """Return the (channel, output) matrix of a plate whose type has one, unless it is empty."""
    plate_type, stored = _plate_type(c3d, index), c3d.numbers("FORCE_PLATFORM:CAL_MATRIX")
    if plate_type not in _CALIBRATED_OUTPUTS or not stored.any():
        return None
    # The plates of one file share the largest matrix's shape.
    matrix = stored.reshape(-1, *stored.shape[-2:])[index]
    shape = _CHANNELS[plate_type], _CALIBRATED_OUTPUTS[plate_type]
    matrix = (matrix.T if matrix.shape == shape[::-1] != shape else matrix)[: shape[0], : shape[1]]
    if matrix.shape != shape:
        raise ValueError("The calibration matrix is too small.")
    return np.asarray(matrix) if matrix.any() else None


def _outputs(c3d: C3dFile, index: int, wanted: list[int]) -> Array:
    """Return (sample, wanted) of a plate's calibrated outputs, in its own axes."""
    plate_type, channels = _plate_type(c3d, index), _channels(c3d, index)
    count = _CHANNELS[plate_type]
    if (matrix := _calibration(c3d, index)) is not None:
        return np.asarray(matrix[:, wanted].T @ [c3d.analog(c) for c in channels[:count]]).T
    if plate_type == 5:
        raise ValueError("Its eight channels mean nothing without their matrix.")
    return np.column_stack([c3d.analog(channels[output]) for output in wanted])


def _from_four_sensors(values: Array, origin_m: Array) -> tuple[Array, Array]:
    """Return the force, and the moment about the surface's centre, of sensors at ±a and ±b."""
    if values.shape[1] == 12:
        x1, y1, z1, x2, y2, z2, x3, y3, z3, x4, y4, z4 = values.T
        values = np.column_stack([x1 + x2, x3 + x4, y1 + y4, y2 + y3, z1, z2, z3, z4])
    x12, x34, y14, y23, z1, z2, z3, z4 = values.T
    a_m, b_m, depth_m = origin_m
    force = np.column_stack([x12 + x34, y14 + y23, z1 + z2 + z3 + z4])
    moments_xy = b_m * (z1 + z2 - z3 - z4), a_m * (z2 + z3 - z1 - z4)
    moment = np.column_stack([*moments_xy, b_m * (x34 - x12) + a_m * (y14 - y23)])
    return force, moment + np.cross(force, [0, 0, -abs(depth_m)])


def _moment_unit_m(c3d: C3dFile, index: int, length_unit_m: float) -> float:
    channel = _channels(c3d, index)[5]
    stated = (c3d.texts("ANALOG:UNITS") + [""] * (channel + 1))[channel].lower()
    return 0.001 if "mm" in stated else 1.0 if re.fullmatch(r"n\W?m", stated) else length_unit_m


def _fitting_unit_m(distances: Array, force_n: Array, stated_m: float, diagonal_m: float) -> float:
    """Return the unit of length that puts a loaded plate's centre of pressure on the plate."""
    loaded = (np.abs(force_n[:, 2]) > _LOADED_N) & np.isfinite(distances)
    if loaded.sum() < 10 or not diagonal_m:
        return stated_m
    return _corrected(stated_m, stated_m * np.percentile(distances[loaded], 90) / diagonal_m)


def _corner_unit_m(c3d: C3dFile) -> float:
    """Return the unit of the plates' geometry: the markers', unless the body's size denies it."""
    unit_m = unit_length_m("".join(c3d.texts("POINT:UNITS")[:1]))
    corners = c3d.numbers("FORCE_PLATFORM:CORNERS").ravel()
    points = c3d.points(slice(None, None, max(c3d.frames // 10, 1)))
    seen = [frame[np.isfinite(frame).all(axis=1) & frame.any(axis=1)] for frame in points]
    sizes = [np.ptp(np.percentile(p, [20, 80], axis=0), axis=0).max() for p in seen if len(p) > 9]
    if len(corners) < 12 or not sizes or not (size := np.median(sizes)) > 0:
        return unit_m
    # A plate's diagonal is from a third to ten times as long as a leg.
    return _corrected(unit_m, float(np.linalg.norm(corners[:3] - corners[6:9]) / size) / 10)


def _corrected(unit_m: float, share: float) -> float:
    """Swap metres and millimetres if a share that belongs between 0.002 and 2 is far from that."""
    if share > 5:
        return unit_m / _MM_PER_M
    return unit_m * _MM_PER_M if 0 < share < 0.002 else unit_m
