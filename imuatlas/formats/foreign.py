"""Vendors' own formats, which are not read but are named, with the way to export them."""

from pathlib import Path
from typing import NamedTuple

from imuatlas.errors import InputError
from imuatlas.formats.archive import is_archive


class _Foreign(NamedTuple):
    what: str
    remedy: str
    suffixes: tuple[str, ...] = ()
    starts: tuple[bytes, ...] = ()
    """The first bytes, for a format that has a signature."""


_FORMATS = (
    _Foreign("an ActiGraph recording", "Export its raw data as CSV from ActiLife.", (".gt3x",)),
    _Foreign("an Xsens log", "Export it as text from MT Manager.", (".mtb",)),
    _Foreign("an Xsens MVN recording", "Export it as BVH from MVN.", (".mvn", ".mvnx")),
    _Foreign("a Delsys recording", "Export it as CSV from Delsys's software.", (".hpf", ".shpf")),
    _Foreign("a Qualisys recording", "Export it as C3D or TSV from QTM.", (".qtm",)),
    _Foreign("an OptiTrack take", "Export it as C3D or CSV from Motive.", (".tak",)),
    _Foreign("Vicon's raw camera data", "Use the trial's C3D file.", (".x1d", ".x2d")),
    _Foreign(
        "an AddBiomechanics binary (B3D)",
        "Download the subject's results in OpenSim's format, and use that folder or ZIP.",
        (".b3d",),
    ),
    _Foreign("an FBX animation", "Export it as BVH or C3D.", (".fbx",), (b"Kaydara FBX",)),
    _Foreign(
        "a Git LFS pointer",
        "Fetch the file that it stands for, with git lfs pull.",
        (),
        (b"version https://git-lfs",),
    ),
    _Foreign("a MATLAB file", "Save the table as CSV.", (), (b"MATLAB 5.0", b"MATLAB 7.3")),
    _Foreign(
        "an HDF5 file, such as APDM's sensors write",
        "Export it as CSV, for APDM from Motion Studio.",
        (),
        (b"\x89HDF\r\n",),
    ),
    _Foreign(
        "an Office document in the format before 2007, or one with a password",
        "Save the table as XLSX or CSV, without a password.",
        (),
        (b"\xd0\xcf\x11\xe0",),
    ),
)


def refuse_foreign(path: Path) -> None:
    """Raise ``InputError`` if a file's first bytes or extension are those of such a format."""
    with path.open("rb") as file:
        start = file.read(32)
    for entry in _FORMATS:
        if start.startswith(entry.starts) or path.suffix.lower() in entry.suffixes:
            cause = f"The file is {entry.what}, which IMU Atlas does not read."
            raise InputError(path.name, cause, entry.remedy)
    if is_archive(path):
        cause = "The file is a ZIP archive, and not one recording."
        raise InputError(
            path.name, cause, "Unpack it, or give it alone to imuatlas study or imuatlas detect."
        )
