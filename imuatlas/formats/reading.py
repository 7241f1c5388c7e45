"""Read a motion capture file in any registered format, which is found from its content."""

from pathlib import Path

from imuatlas.errors import InputError
from imuatlas.formats.capture import Capture
from imuatlas.formats.file_format import FileFormat, InputFile
from imuatlas.formats.foreign import refuse_foreign
from imuatlas.formats.limits import check_file
from imuatlas.formats.registry import FORMATS
from imuatlas.formats.table import NO_TABLE_CAUSE
from imuatlas.formats.text import BINARY_CAUSE


def read_capture(path: Path, *, rate_hz: float | None = None) -> Capture:
    """Return the markers, segment poses, forces, joint angles and event labels in a file.

    ``rate_hz`` is for tables that have no time column. Raises ``InputError`` if the file is
    damaged or no format recognises it.
    """
    check_file(path)
    refuse_foreign(path)
    file = InputFile(path, rate_hz)
    return find_format(file).read(file)


def find_format(file: InputFile) -> FileFormat:
    """Return the first registered format that recognises a file. Raises ``InputError``."""
    suffix = file.path.suffix.lower()
    binary_formats = [file_format for file_format in FORMATS if file_format.binary]
    named_as = [file_format for file_format in binary_formats if suffix in file_format.suffixes]
    for file_format in binary_formats if named_as else FORMATS:
        if file_format.recognises(file):
            return file_format
    if named_as:
        cause = f"The file is named {suffix} but does not start as a {named_as[-1].name} file does."
        raise InputError(file.name, cause, "Export it again, or give it its real extension.")
    known = "; ".join(f"{entry.name} ({', '.join(entry.suffixes)})" for entry in FORMATS)
    cause = NO_TABLE_CAUSE if file.has_rows else BINARY_CAUSE
    raise InputError(file.name, cause, f"Use one of these formats: {known}.")
