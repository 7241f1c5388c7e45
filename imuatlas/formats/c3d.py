"""C3D files: check the header here, then let ezc3d read the rest where it cannot do harm."""

import struct
import time
from pathlib import Path

import psutil

from imuatlas.formats.capture import Capture
from imuatlas.isolation import ChildError, memory_bytes, run_isolated
from imuatlas.problems import InputError

_BLOCK = 512
_KEY = 0x50
_DEC, _MIPS = 85, 86
_REMEDY = "Copy or export it again."


def is_c3d(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(_BLOCK)
    return len(start) > 2 and start[1] == _KEY and 0 < start[0] < 32 and 0 in start


def read_c3d(path: Path) -> Capture:
    size = path.stat().st_size
    _check_header(path, size)
    # A damaged parameter block can make ezc3d loop or allocate without end. Sound files need
    # about 60 bytes of memory for each of theirs.
    deadline = time.monotonic() + 60 + size / 1e6
    budget_bytes = 500e6 + 120 * size

    def watch(child: psutil.Process) -> None:
        if memory_bytes(child) > budget_bytes or time.monotonic() > deadline:
            raise ChildError

    try:
        capture: Capture = run_isolated(
            "imuatlas.formats.c3d_content:read_content", path.resolve(), path.name, watch=watch
        )
    except ChildError as error:
        cause = "The C3D parameters are damaged: they do not describe the data that follows."
        raise InputError(path.name, cause, _REMEDY) from error
    return capture


def _check_header(path: Path, size: int) -> None:
    """Refuse a file shorter than its header says; ezc3d would silently read fewer frames."""
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        file.seek((header[0] - 1) * _BLOCK)
        parameters = file.read(4)
    if len(header) < _BLOCK or len(parameters) < 4:
        raise InputError(path.name, "The file is cut off within its C3D header.", _REMEDY)
    if parameters[3] == _MIPS:
        raise InputError(
            path.name,
            "The file uses the byte order of SGI/MIPS computers, which cannot be read.",
            "Save it in Intel format, for example with Mokka.",
        )
    points, analog_values, first, last = struct.unpack_from("<4H", header, 2)
    (data_block,) = struct.unpack_from("<H", header, 16)
    # A negative scale factor means floats. DEC swaps the halves of a float, sign bit included.
    is_float = header[13 if parameters[3] == _DEC else 15] & 0x80
    frame_bytes = (4 * points + analog_values) * (4 if is_float else 2)
    declared = last - first + 1
    found = max(size - (data_block - 1) * _BLOCK, 0) // max(frame_bytes, 1)
    if found < declared - 1:  # Writers disagree by one on what "last frame" means.
        cause = f"The header announces {declared} frames, but the file is cut off after {found}."
        raise InputError(path.name, cause, _REMEDY)
