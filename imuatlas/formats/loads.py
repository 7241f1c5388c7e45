"""The three-dimensional force and moment on each plate, which only inverse dynamics needs."""

import contextlib
from pathlib import Path

from imuatlas.formats.c3d_layout import C3dFile, is_c3d
from imuatlas.formats.c3d_plates import plate_count, read_load
from imuatlas.formats.capture import Load
from imuatlas.formats.reading import read_capture


def read_loads(path: Path) -> dict[str, Load]:
    """Return the loads by the names of a ``Capture``'s plates, for those that have all channels."""
    if not is_c3d(path):
        return read_capture(path).loads
    c3d, loads = C3dFile(path), {}
    for index in range(plate_count(c3d)):
        with contextlib.suppress(LookupError, ValueError):
            loads[f"plate {index + 1}"] = read_load(c3d, index)
    return loads
