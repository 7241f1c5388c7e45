"""Write series over time: TRC, MOT and STO as OpenSim reads them, and CSV."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from imuatlas.runtime.storage import atomic_path
from imuatlas.types import Array, Float32Array


def write_trc(path: Path, title: str, time_s: Array, markers_m: Mapping[str, Array]) -> None:
    """Write (frame, 3) trajectories in millimetres."""
    rate_hz, frames, count = 1 / (time_s[1] - time_s[0]), len(time_s), len(markers_m)
    header = [
        f"PathFileType\t4\t(X/Y/Z)\t{title}",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\t"
        "OrigDataRate\tOrigDataStartFrame\tOrigNumFrames",
        f"{rate_hz:g}\t{rate_hz:g}\t{frames}\t{count}\tmm\t{rate_hz:g}\t1\t{frames}",
        "Frame#\tTime\t" + "\t\t\t".join(markers_m) + "\t\t",
        "\t\t" + "\t".join(f"{axis}{n}" for n in range(1, count + 1) for axis in "XYZ"),
        "",
    ]
    rows = np.column_stack(
        [np.arange(1, frames + 1), time_s, 1000 * np.hstack([*markers_m.values()])]
    )
    _write(path, header, rows, ["%d", "%.5f", *["%.8g"] * (3 * count)])


def write_mot(
    path: Path, title: str, time_s: Array, columns: Mapping[str, Array], *, in_degrees: bool = True
) -> None:
    """Write named (frame,) columns as an OpenSim motion file. ``in_degrees`` sets its header."""
    header = [title, "version=1", f"nRows={len(time_s)}", f"nColumns={len(columns) + 1}"]
    header += [
        f"inDegrees={'yes' if in_degrees else 'no'}",
        "endheader",
        "\t".join(["time", *columns]),
    ]
    rows = np.column_stack([time_s, *columns.values()])
    _write(path, header, rows, ["%.5f", *["%.7g"] * len(columns)])


def write_sto(path: Path, names: Sequence[str], time_s: Array, values: Float32Array) -> None:
    """Write (time, name, 3) vectors or (time, name, w x y z) quaternions, as OpenSense has them."""
    size = values.shape[2]
    header = [f"DataRate={1 / (time_s[1] - time_s[0]):f}"]
    header += [f"DataType={'Vec3' if size == 3 else 'Quaternion'}", "version=3", "endheader"]
    rows = np.column_stack([time_s, values.reshape(len(time_s), -1)])
    formats = ["%.6f", *[",".join(["%.7g"] * size)] * len(names)]
    _write(path, [*header, "\t".join(["time", *names])], rows, formats)


def write_csv(path: Path, names: Sequence[str], time_s: Array, values: Float32Array) -> None:
    """Write (time, name) values as CSV, after a column ``time_s``."""
    rows, formats = np.column_stack([time_s, values]), ["%.6f", *["%.7g"] * len(names)]
    _write(path, [",".join(["time_s", *names])], rows, formats, ",")


def _write(
    path: Path, header: list[str], rows: Array, formats: list[str], separator: str = "\t"
) -> None:
    with atomic_path(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        file.write("\n".join(header) + "\n")
        np.savetxt(file, rows, fmt=separator.join(formats))
