"""A ZIP archive of a folder, unpacked under the limits of a single file."""

import errno
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path, PurePosixPath

from imuatlas.errors import InputError
from imuatlas.formats.limits import MAX_FILE_BYTES, check_file

MAX_FILES = 5000

_MAX_PACKING, _FREE_BYTES = 200, 100_000_000
_MAX_DEPTH, _MAX_NAME_BYTES = 20, 200
_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"|?*]')
_UNPACK_REMEDY = "Unpack it yourself, and use the folder."


def is_archive(path: Path) -> bool:
    """Return whether a file is named as a ZIP archive. By its content, a workbook is one too."""
    return path.suffix.lower() == ".zip" and path.is_file()


def unpack(
    archive: Path,
    target: Path,
    choose: Callable[[Sequence[PurePosixPath]], Iterable[PurePosixPath]],
    require_room: Callable[[int], None] | None = None,
) -> Path:
    """Unpack the files that ``choose`` picks from an archive's, and return their folder.

    That folder lies in ``target``, and is named as the archive's only folder, or else as the
    archive. Hidden files and links are left out, and no name can lead outside it. ``require_room``
    is given the bytes to be written, and may raise. Raises ``InputError``.
    """
    size = check_file(archive)
    with _opened(archive) as zipped:
        members = _members(zipped, _safe_part(archive.stem) or "archive")
        chosen = list(choose(list(members)))
        total = sum(members[path].file_size for path in chosen)
        if not chosen:
            cause = "The archive holds no file of a kind that IMU Atlas reads."
            raise InputError(archive.name, cause, "Check that it is the right one.")
        if len(chosen) > MAX_FILES:
            cause = f"The archive holds {len(chosen):,} files; the limit is {MAX_FILES:,}."
            raise InputError(archive.name, cause, _UNPACK_REMEDY)
        if total > (limit := min(MAX_FILE_BYTES, _FREE_BYTES + _MAX_PACKING * size)):
            cause = f"It unpacks to {total / 1e6:,.0f} MB; the limit is {limit / 1e6:,.0f} MB."
            raise InputError(archive.name, cause, _UNPACK_REMEDY)
        if any(members[path].flag_bits & 1 for path in chosen):
            raise InputError(archive.name, "The archive has a password.", _UNPACK_REMEDY)
        if require_room:
            require_room(total)
        for path in chosen:
            try:
                (target / path).parent.mkdir(parents=True, exist_ok=True)
                unpacked = (target / path).open("xb")
            except (FileExistsError, NotADirectoryError):
                cause = f"It holds two files or folders named like {path}."
                raise InputError(archive.name, cause, _UNPACK_REMEDY) from None
            # A member yields no more than its declared size, and fails its checksum if it has more.
            with unpacked, zipped.open(members[path]) as packed:
                shutil.copyfileobj(packed, unpacked)
    return target / chosen[0].parts[0]


@contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as zipped:
            yield zipped
    except InputError:
        raise
    except NotImplementedError:
        cause = "The archive is packed by a method that IMU Atlas does not read, such as Deflate64."
        raise InputError(archive.name, cause, _UNPACK_REMEDY) from None
    except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, ValueError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (
            None,
            errno.EINVAL,
        ):  # The disk's fault.
            raise
        cause = "The ZIP archive is damaged or cut off."
        raise InputError(archive.name, cause, "Copy or pack it again.") from None


def _members(zipped: zipfile.ZipFile, own_name: str) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Return the ordinary files by safe paths that all start with the same folder."""
    found: dict[tuple[str, ...], zipfile.ZipInfo] = {}
    for member in zipped.infolist():
        parts = [p for p in re.split(r"[/\\]", _name(member)) if p not in ("", ".", "..")]
        is_hidden = any(part.startswith(".") or part == "__MACOSX" for part in parts)
        is_file = not member.filename.endswith(("/", "\\")) and not stat.S_ISLNK(
            member.external_attr >> 16
        )
        if parts and is_file and not is_hidden:
            found.setdefault(tuple(_safe_part(p) or "_" for p in parts[-_MAX_DEPTH:]), member)
    has_one_folder = len({parts[0] for parts in found}) == 1 and min(map(len, found)) > 1
    top = () if has_one_folder else (own_name,)
    return {PurePosixPath(*top, *parts): found[parts] for parts in sorted(found)}


def _name(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 names without the flag that says so."""
    try:
        return member.filename.encode("cp437").decode()
    except UnicodeError:
        return member.filename


def _safe_part(name: str) -> str:
    name = _UNSAFE.sub("_", name).strip(" .")
    if len(name.encode()) <= _MAX_NAME_BYTES:
        return name
    return name.encode()[: _MAX_NAME_BYTES - 40].decode(errors="ignore") + Path(name).suffix[:10]
