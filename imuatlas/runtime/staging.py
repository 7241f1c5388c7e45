"""Write a result into a user's folder: whole or not at all, and over nothing of theirs.

The files are written to a hidden folder inside the user's, which may hold anything else, and then
take the earlier result's place.
"""

import errno
import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel

from imuatlas.errors import InputError, WriteError, is_disk_full
from imuatlas.runtime import journal
from imuatlas.runtime.result_files import (
    FILE_LIST,
    WRITTEN_LAST,
    Checksums,
    is_unchanged,
    read_file_list,
    unlisted_result,
)
from imuatlas.runtime.result_folders import NOUNS, SUMMARY, stored_summary
from imuatlas.runtime.storage import file_sha256, write_text

_REFUSED = errno.EACCES, errno.EPERM, errno.EROFS
_OTHER_FOLDER = "Move it away, or choose another folder for the results."


@contextmanager
def staged_result(
    out: Path, kind: str, names: Collection[str], *, inputs: object = (), adding: bool = False
) -> Iterator[Path]:
    """Yield an empty folder, whose files become the result in ``out`` if the block succeeds.

    Parameters
    ----------
    out : Path
        The user's folder. It is created if need be, and locked against other commands.
    kind : str
        The command's name. An earlier result of that kind is removed, except for the files that
        have been changed since, or that are inputs.
    names : collection of str
        The files that the block may write, as paths within the folder, so that whatever is in their
        way is refused before the work starts.
    inputs : object
        A path, a spec or a list of those. No file that they name is replaced or removed.
    adding : bool
        Add the files to the earlier result, whose other files then stay.

    Raises
    ------
    InputError
        If ``out`` cannot be written to, is in use, or has a file in the way.
    WriteError
        If writing fails, such as on a full disk. The earlier result is then as it was.
    """
    protected = {path.resolve() for path in _paths_in(inputs)}
    with _explaining_failed_writes(out), journal.transaction(_writable(out)):
        _earlier_files(out, kind, names, protected, adding=adding)
        (staged := out / journal.STAGED).mkdir(parents=True)
        with _explaining_failed_writes(out):  # While the staged files still fill the disk.
            yield staged
        _commit(out, kind, protected, adding=adding)


def stage_cache(out: Path, cache: str | Path | None) -> Path:
    """Return the folder for the outputs of stages: the one given, or else ``out/cache``."""
    return _writable(Path(cache) if cache else out / "cache")


def _writable(folder: Path) -> Path:
    """Create a folder if need be and return it, or raise ``InputError`` if it is not writable."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        if is_disk_full(error):
            raise WriteError(error.errno, error.strerror, str(folder)) from None
        reason = "It is a file" if folder.is_file() else error.strerror
        cause = f"This cannot be used as a folder for results ({reason})."
        raise InputError(str(folder), cause, "Choose a folder that you can write to.") from None
    return folder


@contextmanager
def _explaining_failed_writes(out: Path) -> Iterator[None]:
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        path = Path(error.filename).absolute() if isinstance(error.filename, str) else None
        is_refused = is_disk_full(error) or error.errno in _REFUSED
        if is_refused and path and path.is_relative_to(out.absolute()):
            folder = out
        elif not is_disk_full(error):
            raise
        elif path:
            folder = path.parent
        else:  # A failed write names no file, and child processes use the temporary folder.
            folders = out, Path(tempfile.gettempdir())
            folder = min(folders, key=lambda folder: shutil.disk_usage(folder).free)
        raise WriteError(error.errno, error.strerror, str(folder)) from error


def _paths_in(inputs: object) -> Iterator[Path]:
    if isinstance(inputs, Path):
        yield inputs
    elif isinstance(inputs, BaseModel):
        yield from _paths_in(vars(inputs))
    elif isinstance(inputs, dict | list | tuple):
        for value in inputs.values() if isinstance(inputs, dict) else inputs:
            yield from _paths_in(value)


def _earlier_files(
    out: Path, kind: str, names: Collection[str], inputs: set[Path], *, adding: bool
) -> tuple[Checksums, Checksums]:
    """Return the earlier result's files that go and those that stay, or raise ``InputError``."""
    other = stored_summary(out).get("kind", kind)
    if other != kind and SUMMARY in names and other in NOUNS:
        cause = f"It holds the results of a {NOUNS[other]}."
        raise InputError(str(out), cause, "Choose another folder.")
    earlier = read_file_list(out).results.get(kind) or unlisted_result(out, kind)
    staying = {name: earlier[name] for name in earlier if adding and name not in names}
    going = {
        name: sha256
        for name, sha256 in earlier.items()
        if name not in staying
        and (out / name).resolve() not in inputs
        and is_unchanged(out / name, sha256)
    }
    for name in names:
        _require_folders(out / parent for parent in Path(name).parents[:-1])
        if name in going or not os.path.lexists(path := out / name):
            continue
        if path.resolve() in inputs:
            cause = f"The results would replace {name}, which is an input."
        elif name in earlier:
            cause = "It has been changed since it was written, and the results would replace it."
        else:
            cause = "The results would replace it, and no earlier result lists it as its own."
        raise InputError(str(path), cause, _OTHER_FOLDER)
    return going, staying


def _require_folders(paths: Iterable[Path]) -> None:
    for path in filter(os.path.lexists, paths):
        if path.is_symlink() or not path.is_dir() or not os.access(path, os.W_OK):
            cause = "The results need a folder of this name that can be written to, and no link."
            raise InputError(str(path), cause, _OTHER_FOLDER)


def _commit(out: Path, kind: str, inputs: set[Path], *, adding: bool) -> None:
    staged = out / journal.STAGED
    files = (path for path in sorted(staged.rglob("*")) if path.is_file())
    new = {path.relative_to(staged).as_posix(): file_sha256(path) for path in files}
    # Again, because the user may have saved a file during the work.
    old, staying = _earlier_files(out, kind, new, inputs, adding=adding)
    listed = read_file_list(out)
    listed.results[kind] = staying | new
    write_text(staged / FILE_LIST, listed.model_dump_json(indent=1))
    new[FILE_LIST] = file_sha256(staged / FILE_LIST)
    # Without its summary a folder is no result, so that leaves first and arrives last.
    leaving = sorted(old, key=lambda name: name not in WRITTEN_LAST)
    arriving = sorted(new, key=lambda name: name in WRITTEN_LAST)
    journal.commit(out, [*leaving, FILE_LIST], {name: new[name] for name in arriving})
