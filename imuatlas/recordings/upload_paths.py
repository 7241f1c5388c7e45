"""Which files to send to a server, and under which folder each is kept there.

A folder tells whose a file is. Only as much of its path is sent as keeps the files apart.
"""

import os
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from imuatlas.recordings.pipelines import worth_reading


class Upload(NamedTuple):
    """A file to send."""

    file: Path
    folder: str
    is_named: bool
    """Whether the user gave this very file, and not a folder that holds it."""


def files_to_upload(paths: Sequence[str | Path]) -> list[Upload]:
    """Return the files that are given, and the ``files_in`` the folders."""
    given = [_absolute(Path(path)) for path in paths]
    if not given:
        return []
    root = Path(os.path.commonpath([path if path.is_dir() else path.parent for path in given]))
    uploads = []
    for path in given:
        files = files_in(path) if path.is_dir() else [path]
        uploads += [Upload(file, folder_below(root, file), file == path) for file in files]
    return uploads


def files_in(folder: Path) -> list[Path]:
    """Return the files in and below a folder, that are ``worth_reading`` and not hidden."""
    found = {
        PurePosixPath(_absolute(folder).name, *file.relative_to(folder).parts): file
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not any(part[0] == "." for part in file.relative_to(folder).parts)
    }
    return [found[path] for path in worth_reading(list(found), _absolute(folder).parent)]


def folder_below(root: Path, file: Path) -> str:
    """Return a file's folder from ``root``'s name on, or only its name if it lies elsewhere."""
    root, folder = _absolute(root), _absolute(file).parent
    if not folder.is_relative_to(root):
        return folder.name
    return "/".join(filter(None, [root.name, *folder.relative_to(root).parts]))


def _absolute(path: Path) -> Path:
    """Return a path without ``..``. Links are not followed, since their names are the user's."""
    return Path(os.path.normpath(path.absolute()))
