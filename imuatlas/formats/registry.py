"""The motion capture formats that ``read_capture`` knows.

To add one, write a module in this package that defines ``FORMAT``, a ``FileFormat``, and add the
module's name to ``_MODULES``.
"""

from importlib import import_module

from imuatlas.formats.file_format import FileFormat

# The first format that recognises a file reads it, so a special case goes above the general one.
_MODULES = (
    "c3d",
    "osim",
    "bvh",
    "nexus",
    "dflow",
    "motive",
    "qualisys",
    # The rest accept the tables of many programs. Add a vendor's own format above this line.
    "labels",
    "trc",
    "columns",
)

FORMATS: tuple[FileFormat, ...] = tuple(
    import_module(f"imuatlas.formats.{module}").FORMAT for module in _MODULES
)
"""Every format, in the order in which they are tried."""

SUFFIXES = frozenset(suffix for file_format in FORMATS for suffix in file_format.suffixes)
"""The extensions that a folder is searched for, in lower case and with the dot."""
