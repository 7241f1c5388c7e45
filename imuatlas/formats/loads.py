"""The three-dimensional force and moment on each plate, which only inverse dynamics needs."""

import contextlib
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from imuatlas.errors import InputError
from imuatlas.formats.c3d import plate_channels, plate_count
from imuatlas.formats.c3d_layout import C3dFile, is_c3d
from imuatlas.formats.capture import unit_length_m
from imuatlas.formats.columns import is_force, vector_columns
from imuatlas.formats.rows import read_rows
from imuatlas.formats.table import read_table
from imuatlas.types import Array

_TORQUE = re.compile(r"torque|moment|(^|[\s_.:\d-])m$", re.IGNORECASE)
_FARTHEST_M = 40


@dataclass(frozen=True)
class Load:
    """The load on one plate, in the lab's axes and at the plate's sampling rate.

    Files differ in whether it is the load on the plate or its reaction on the foot.
    """

    force_n: Array
    """(sample, 3)"""
    moment_nm: Array
    """(sample, 3), about the lab's origin."""


def read_loads(path: Path) -> dict[str, Load]:
    """Return the loads by the names of a ``Capture``'s plates, for those that have all channels."""
    loads = {}
    if is_c3d(path):
        c3d = C3dFile(path)
        for index in range(plate_count(c3d)):
            with contextlib.suppress(IndexError, ValueError):
                loads[f"plate {index + 1}"] = _c3d_load(c3d, index)
        return loads
    with contextlib.suppress(InputError):  # Such as a Nexus export, which has several tables.
        return _table_loads(path)
    return {}


def _c3d_load(c3d: C3dFile, index: int) -> Load:
    """Return the load on a plate of type 1 to 4 of the C3D standard."""
    unit_m = unit_length_m("".join(c3d.texts("POINT:UNITS")[:1]))
    plate_type, channels = plate_channels(c3d, index)
    values = np.column_stack(
        [c3d.analog(number) for number in channels[: 8 if plate_type == 3 else 6]]
    )
    origin_m = unit_m * c3d.numbers("FORCE_PLATFORM:ORIGIN").reshape(-1, 3)[index]
    stated_unit = (c3d.texts("ANALOG:UNITS") + [""] * (channels[5] + 1))[channels[5]].lower()
    moment_unit_m = (
        0.001 if "mm" in stated_unit else 1.0 if re.fullmatch(r"n\W?m", stated_unit) else unit_m
    )
    if plate_type == 4:
        calibration = c3d.numbers("FORCE_PLATFORM:CAL_MATRIX")
        values = values @ calibration.reshape(-1, *calibration.shape[-2:])[index, :6, :6]
        moment_unit_m = unit_m
    force = values[:, :3]
    if plate_type == 1:  # The centre of pressure and the free moment.
        moment = np.cross(unit_m * values[:, 3:] * [1, 1, 0], force)
        moment += moment_unit_m * values[:, 3:] * [0, 0, 1]
    elif plate_type == 3:  # Kistler's four sensors, at ±a and ±b.
        x12, x34, y14, y23, z1, z2, z3, z4 = values.T
        a_m, b_m, depth_m = origin_m
        force = np.column_stack([x12 + x34, y14 + y23, z1 + z2 + z3 + z4])
        moments_xy = b_m * (z1 + z2 - z3 - z4), a_m * (z2 + z3 - z1 - z4)
        moment = np.column_stack([*moments_xy, b_m * (x34 - x12) + a_m * (y14 - y23)])
        moment += np.cross(force, [0, 0, -abs(depth_m)])
    elif plate_type in (
        2,
        4,
    ):  # Writers disagree on which way the origin points; z is into the floor.
        to_surface_m = origin_m * (-1 if origin_m[2] > 0 else 1)
        moment = moment_unit_m * values[:, 3:] + np.cross(force, to_surface_m)
    else:
        raise ValueError(plate_type)

    corners_m = unit_m * c3d.numbers("FORCE_PLATFORM:CORNERS").reshape(-1, 4, 3)[index]
    x, y = np.array([[1, -1, -1, 1], [1, 1, -1, -1]]) @ corners_m
    axes = np.array([x, np.cross(np.cross(x, y), x), np.cross(x, y)])
    if not np.linalg.norm(axes, axis=1).all():
        raise ValueError("The plate has no corners.")
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return Load(force @ axes, moment @ axes + np.cross(corners_m.mean(axis=0), force @ axes))


def _table_loads(path: Path) -> dict[str, Load]:
    """Return a table's loads, pairing the nth force with the nth point and the nth torque."""
    values, vectors = vector_columns(read_table(path.name, read_rows(path)))

    def as_vectors(axes: dict[str, int]) -> Array:
        zeros = np.zeros(len(values))
        return np.column_stack([values[:, axes[axis]] if axis in axes else zeros for axis in "xyz"])

    forces = [axes for stem, axes in vectors.items() if is_force(stem)]
    others = {stem: axes for stem, axes in vectors.items() if not is_force(stem)}
    torques = [as_vectors(axes) for stem, axes in others.items() if _TORQUE.search(stem)]
    points = [as_vectors(axes) for stem, axes in others.items() if not _TORQUE.search(stem)]
    if len(points) != len(forces) or len(torques) not in (0, len(forces)) or not points:
        return {}
    unit_m = 0.001 if np.nanpercentile(np.abs(points), 95) > _FARTHEST_M else 1.0
    loads = {}
    for index, axes in enumerate(forces):
        if len(axes) == 3:
            moment = np.cross(np.nan_to_num(points[index]), as_vectors(axes))
            moment += np.nan_to_num(torques[index]) if torques else 0
            loads[f"plate {index + 1}"] = Load(as_vectors(axes), unit_m * moment)
    return loads
