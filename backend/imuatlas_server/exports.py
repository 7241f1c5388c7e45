"""The export of a study's signals. The API calls it in a child process."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from imuatlas.placement.result import open_study
from imuatlas.placement.results.signal_export import Format, PlacedSensor, write_signal_files
from imuatlas.types import Progress


def write_signal_archive(
    study_folder: Path, sensors: Sequence[PlacedSensor], kind: Format, scratch: Path, _: Progress
) -> Path:
    """Write some sensors' signals as a zip archive in ``scratch``, and return its path."""
    folder = scratch / "signals"
    write_signal_files(open_study(study_folder), sensors, folder, kind)
    return Path(shutil.make_archive(str(folder), "zip", folder))
