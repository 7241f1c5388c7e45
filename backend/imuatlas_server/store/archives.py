"""Take the files of an uploaded ZIP archive into a project, as if its folder had been sent."""

from collections.abc import Callable
from pathlib import Path

from imuatlas.errors import InputError
from imuatlas_server.clock import awake_s
from imuatlas_server.errors import NoRoomError
from imuatlas_server.store.database import Store
from imuatlas_server.store.folders import safe_name
from imuatlas_server.store.incoming import incoming
from imuatlas_server.store.parsing import call_reader, time_limit_s
from imuatlas_server.store.tables import File

_MAX_FOLDER = 500
_SECONDS_PER_FILE = 1.0


def add_archive(
    store: Store, archive: Path, folder: str, add: Callable[[Path, str], File]
) -> tuple[list[File], list[str]]:
    """Unpack an archive, and ``add`` each of its files with its folder.

    Returns the files, and why each of the others was skipped. Raises ``InputError`` if none can be
    used. Together they get the time of one upload of their size, and a second each.
    """
    target = archive.with_name(f"{archive.name}.unpacked")
    room_bytes = store.disk.free_bytes() - store.settings.min_free_mb * 1e6
    call_reader(store, [archive], "unpack_archive", archive, target, room_bytes)
    members = sorted(path for path in target.rglob("*") if path.is_file())
    deadline = awake_s() + time_limit_s(store, members) + _SECONDS_PER_FILE * len(members)
    files, skipped = [], []
    for member in members:
        parts = [folder, *map(safe_name, member.parent.relative_to(target).parts)]
        own_folder = "/".join(filter(None, parts))[-_MAX_FOLDER:]
        if awake_s() > deadline:
            skipped.append(f"{own_folder}/{member.name}: Time ran out. Send it by itself.")
            continue
        with incoming(store.folders, member.name) as path:
            try:
                files.append(add(member.rename(path), own_folder))
            except NoRoomError:
                raise
            except InputError as error:
                skipped.append(f"{own_folder}/{error}")
    if not files:
        raise InputError(archive.name, "None of its files can be used.", " ".join(skipped[:3]))
    return files, skipped
