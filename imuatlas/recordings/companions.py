"""Find the forces, events and model of each walk, by their names and folders."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import TypeAlias

from imuatlas.recordings.file_info import FileInfo
from imuatlas.recordings.names import is_named_after, names_held_by, shared_length
from imuatlas.recordings.spec import FileRole

Folder: TypeAlias = tuple[str, ...]
Similarity: TypeAlias = tuple[int, bool, bool, int]

_ANY_CODE = "*"
_NEIGHBOURS = 8
_SAME_LENGTH_S = 0.05


@dataclass(frozen=True)
class PairingCandidate:
    """A file that may be part of a recording."""

    path: PurePosixPath
    """The file's name, under the folders that it came in."""
    facts: FileInfo
    sha256: str | None = None
    participant: str | None = None
    """For a walk that is in a recording already, the name that it has there."""

    @cached_property
    def stem(self) -> str:
        return self.path.stem.lower()

    @cached_property
    def folder(self) -> Folder:
        return self.path.parts[:-1]

    @property
    def duration_s(self) -> float:
        start_s, end_s = self.facts.span_s or (0, 0)
        return end_s - start_s


def similarity(walk: PairingCandidate, other: PairingCandidate) -> Similarity:
    """Return how closely two files' folders and names are related; more sorts higher."""
    return (
        shared_length(walk.folder, other.folder),
        walk.folder == other.folder,
        is_named_after(other.stem, walk.stem),
        shared_length(walk.stem, other.stem),
    )


def shared_folder(folders: Sequence[Folder]) -> Folder:
    """Return the innermost folder that holds all of these."""
    return folders[0][: shared_length(min(folders), max(folders))] if folders else ()


class FileIndex:
    """The files in one role, by the folders above them, by their person's code and by name."""

    def __init__(
        self, files: Sequence[PairingCandidate], codes: Sequence[str | None], role: FileRole
    ) -> None:
        self._files, self._codes = files, codes
        self._sorted: dict[tuple[Folder, str | None], list[tuple[str, int]]] = defaultdict(list)
        self._named_after: dict[tuple[Folder, str | None], dict[str, list[int]]] = {}
        for stem, index in sorted((f.stem, i) for i, f in enumerate(files) if f.facts.role == role):
            folder = files[index].folder
            for depth in range(len(folder) + 1):
                for code in (codes[index], _ANY_CODE):
                    self._sorted[folder[:depth], code].append((stem, index))

    def near(self, walk: int, depth: int) -> list[int]:
        """Return the nearest names below one of a walk's folders, without other people's codes."""
        file, code, found = self._files[walk], self._codes[walk], []
        for pool in ((file.folder[:depth], c) for c in ((code, None) if code else (_ANY_CODE,))):
            stems = self._sorted.get(pool, [])
            if len(stems) > 2 * _NEIGHBOURS:
                found += self._names(pool).get(file.stem, [])[:_NEIGHBOURS]
                at = bisect_left(stems, (file.stem, 0))
                stems = stems[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
            found += [index for _, index in stems]
        return list(dict.fromkeys(found))

    def _names(self, pool: tuple[Folder, str | None]) -> dict[str, list[int]]:
        if pool not in self._named_after:
            by_name = self._named_after[pool] = defaultdict(list)
            for stem, index in self._sorted[pool]:
                for name in names_held_by(stem):
                    by_name[name].append(index)
        return self._named_after[pool]


def find_companions(
    files: Sequence[PairingCandidate],
    codes: Sequence[str | None],
    walks: Sequence[int],
    role: FileRole,
) -> dict[int, int]:
    """Return the file in a role that suits a walk better than all others, for each that has one.

    A file goes only to the walk that is nearest to it, since trials of equal length and of one name
    are common. A model also serves all walks that are as near, or lie below its folder.
    """
    index = FileIndex(files, codes, role)
    options: dict[int, list[tuple[Similarity, bool, int]]] = {}
    claims: dict[tuple[int, str], list[Similarity]] = defaultdict(list)
    for walk in walks:
        for depth in range(len(files[walk].folder), -1, -1):
            if suited := [i for i in index.near(walk, depth) if _suits(files[walk], files[i])]:
                options[walk] = sorted(
                    (similarity(files[walk], files[i]), files[i].facts.traits.is_scaled, i)
                    for i in suited
                )
                for closeness, _, other in options[walk]:
                    claims[other, files[walk].facts.role].append(closeness)
                break
    for rivals in claims.values():
        rivals.sort(reverse=True)

    chosen = {}
    for walk, (*others, best) in options.items():
        closeness, _, other = best
        first, *rest = claims[other, files[walk].facts.role][:2]
        if role == "model":
            is_nearest = closeness[0] in (first[0], len(files[other].folder))
        else:
            is_nearest = closeness == first and closeness not in rest
        if is_nearest and not (others and others[-1][:2] == best[:2]):
            chosen[walk] = other
    return chosen


def _suits(walk: PairingCandidate, other: PairingCandidate) -> bool:
    role = other.facts.role
    is_as_long = role == "forces" and abs(walk.duration_s - other.duration_s) < _SAME_LENGTH_S
    return role == "model" or is_as_long or is_named_after(other.stem, walk.stem)
