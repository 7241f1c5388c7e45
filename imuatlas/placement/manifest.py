"""A study from a manifest, a folder or a list of marker files."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from imuatlas.errors import InputError
from imuatlas.formats.archive import is_archive, unpack
from imuatlas.formats.registry import SUFFIXES
from imuatlas.placement.spec import StudySpec
from imuatlas.recordings.file_info import read_file_info
from imuatlas.recordings.manifest import is_manifest, manifest_content, validated
from imuatlas.recordings.pairing import PairingCandidate, pair_files
from imuatlas.recordings.pipelines import worth_reading
from imuatlas.recordings.upload_paths import files_in
from imuatlas.runtime.scratch import scratch_prefix
from imuatlas.runtime.storage import file_sha256


@contextmanager
def unpacked(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield the paths with each ZIP archive replaced by a temporary folder of its files."""
    with tempfile.TemporaryDirectory(prefix=scratch_prefix()) as scratch:
        yield [
            unpack(path, Path(scratch, str(index)), worth_reading) if is_archive(path) else path
            for index, path in enumerate(paths)
        ]


def study_from_paths(paths: Sequence[Path], report_skipped: Callable[[str], None]) -> StudySpec:
    """Return the study of a manifest, a folder, or marker files that are each one participant.

    ``report_skipped`` is called with the reason for each file in a folder that cannot be read,
    or that holds another's walk again.
    """
    collection = next((path for path in paths if is_manifest(path) or path.is_dir()), None)
    if collection and len(paths) > 1:
        cause = "A manifest or folder cannot be combined with other files."
        raise InputError(str(collection), cause, "List them all in one manifest.")
    if collection:
        return (
            read_manifest(collection)
            if is_manifest(collection)
            else _study_of_folder(collection, report_skipped)
        )
    recordings = [
        {"participant": name[-100:], "markers": path}
        for name, path in zip(_distinct_names(paths), paths, strict=True)
    ]
    return validate_study(paths[0].name, {"recordings": recordings})


def _distinct_names(paths: Sequence[Path]) -> list[str]:
    """Name each file by its stem, with the folders or the extension that tell namesakes apart."""
    by_stem: dict[str, set[Path]] = {}
    for path in paths:
        by_stem.setdefault(path.stem, set()).add(path.absolute())

    def name_of(path: Path) -> str:
        namesakes = by_stem[path.stem]
        if len(namesakes) == 1:
            return path.stem[:100]
        below = path.relative_to(os.path.commonpath(list(namesakes)))
        needs_suffix = sum(other.parent == path.parent for other in namesakes) > 1
        return (below if needs_suffix else below.with_suffix("")).as_posix()

    return [name_of(path.absolute()) for path in paths]


def _study_of_folder(folder: Path, report_skipped: Callable[[str], None]) -> StudySpec:
    """Return the study of the files in and below a folder, paired as on upload."""
    paths, candidates = [], []
    for path in files_in(folder):
        name = PurePosixPath(folder.resolve().name, path.relative_to(folder).as_posix())
        if path.suffix.lower() in SUFFIXES:
            try:
                candidates.append(PairingCandidate(name, read_file_info(path), file_sha256(path)))
                paths.append(path)
            except InputError as error:
                report_skipped(str(error))
    pairings = pair_files(candidates)
    for pairing in pairings:
        for index in pairing.repeats:
            original = candidates[pairing.walk].path
            report_skipped(f"{candidates[index].path}: It holds the same walk as {original}.")
    recordings = [
        {"participant": pairing.participant} | {role: paths[i] for role, i in pairing.files.items()}
        for pairing in pairings
    ]
    if not recordings:
        cause = "The folder holds no walk."
        raise InputError(str(folder), cause, "Add marker files, or a scaled model with its motion.")
    return validate_study(str(folder), {"recordings": recordings})


def read_manifest(path: str | Path) -> StudySpec:
    """Read the description of a placement study from a manifest.

    Entries for real IMUs and the settings of other analyses are ignored, so one manifest can serve
    several commands.

    Parameters
    ----------
    path : str or Path
        A TOML file with one ``[[recording]]`` table per recording. The paths in it are relative to
        the file.

    Returns
    -------
    StudySpec
        The recordings and settings, ready for ``run_study``.

    Raises
    ------
    InputError
        If the manifest cannot be read, or holds an unknown key or an invalid value.
    """
    content = manifest_content(Path(path))
    for entry in content["recordings"]:
        entry.pop("imu", None)  # Real IMUs are of no use to a placement study.
    study_keys = {key: value for key, value in content.items() if key in StudySpec.model_fields}
    return validate_study(Path(path).name, study_keys)


def validate_study(source: str, content: dict[str, Any]) -> StudySpec:
    """Return the study that ``content`` describes, or raise an ``InputError`` naming ``source``."""
    return validated(StudySpec, source, content)
