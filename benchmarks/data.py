"""What the benchmarks on real recordings share: their arguments, and the fitted recordings."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from imuatlas import RecordingSpec
from imuatlas.recordings.processing import ProcessedRecording, process_recordings
from imuatlas.runtime.stopwatch import Stopwatch
from imuatlas.types import silent

CC_BY = ("wbds", "vanderzee", "schreiber", "camargo", "rbds")
"""The folders that may contribute to what ships."""


def data_parser(description: str | None) -> argparse.ArgumentParser:
    """Return a parser of the data folder and of an optional cache of fitted bodies."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--cache", type=Path)
    return parser


def processed(specs: Sequence[RecordingSpec], cache: Path | None) -> list[ProcessedRecording]:
    """Fit some recordings, or take them from the cache."""
    with tempfile.TemporaryDirectory() as scratch:
        return process_recordings(specs, cache or Path(scratch), "compiled", Stopwatch(), silent)


def is_cc_by(spec: RecordingSpec, data: Path) -> bool:
    """Return whether a recording may contribute to what ships."""
    return next(iter(spec.files().values())).relative_to(data).parts[0] in CC_BY
