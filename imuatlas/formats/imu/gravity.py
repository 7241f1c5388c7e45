"""Adds gravity back to an acceleration, where a phone has written the two apart."""

import re
from dataclasses import replace

import numpy as np

from imuatlas.errors import Notice
from imuatlas.formats.imu.channels import bare_channel, find_triads, read_channel
from imuatlas.formats.imu.sheet import Sheet
from imuatlas.formats.imu.timing import row_times
from imuatlas.formats.imu.units import TO_SI, standard_unit
from imuatlas.types import GRAVITY_M_S2

_GRAVITY = re.compile(r"(motion)?grav(ity)?", re.IGNORECASE)


def with_gravity(sheet: Sheet) -> Sheet:
    """Return the sheet with any columns of gravity added to the acceleration that lacks it."""
    channels = []
    for column, (name, unit) in enumerate(zip(sheet.names, sheet.units, strict=True)):
        is_bare = _GRAVITY.search(sheet.part_of(column).title)
        named = read_channel(_GRAVITY.sub("acc", name)) if _GRAVITY.search(name) else None
        channels.append(named or (bare_channel(name, unit, "acc") if is_bare else None))
    own, values, used = find_triads(sheet.channels), sheet.values, set[int]()
    for sensor, signals in find_triads(channels).items():
        if "acc" not in own.get(sensor, {}) or "acc" in sheet.sensors.get(sensor, {}):
            continue
        linear, axes = own[sensor]["acc"][0], signals["acc"][0]
        gravity = sheet.values[:, axes]
        if sheet.part_of(linear[0]) != sheet.part_of(axes[0]):
            at, known = (row_times(sheet, columns[0], None, None) for columns in (linear, axes))
            at_s, rows = at.time_s + (at.origin_s - known.origin_s), np.isfinite(known.time_s)
            gravity = np.column_stack(
                [np.interp(at_s, known.time_s[rows], g) for g in gravity[rows].T]
            )
        if stated := standard_unit(sheet.unit_of(linear[0]), "acc"):
            size = np.nanmedian(np.linalg.norm(gravity, axis=1))
            gravity = gravity * GRAVITY_M_S2 / TO_SI["acc"][stated] / size
        values, used = values.copy(), used | set(axes)
        values[:, linear] += gravity
    if not used:
        return sheet
    message = f"{sheet.source} has gravity apart from the acceleration. The two are added."
    notices = (*sheet.notices, Notice(code="imu-gravity", message=message))
    return replace(sheet, values=values, notices=notices, gravity_columns=frozenset(used))
