"""Work out which files make up a recording, and whose it is. When in doubt, leave a file out."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from imuatlas.recordings import names
from imuatlas.recordings.body_dimensions import difference_m
from imuatlas.recordings.companions import (
    FileIndex,
    Folder,
    PairingCandidate,
    find_companions,
    shared_folder,
    similarity,
)
from imuatlas.recordings.people import (
    OTHER_BODY_M,
    SIMILAR_BODY_M,
    People,
    Trial,
    group_by,
    nearest_bodies,
)
from imuatlas.recordings.pipelines import by_products
from imuatlas.recordings.spec import FileRole

__all__ = ["Pairing", "PairingCandidate", "pair_files"]

_MAX_NAME = 94  # Leaves room for a number, within the 100 characters of a participant's name.
_CALIBRATION_STANDING_SHARE, _CALIBRATION_MOVING_S = 0.6, 3.0


@dataclass(frozen=True)
class Pairing:
    """The files of one recording, and whose it is."""

    participant: str
    """From file and folder names only; a name in a header could identify a patient."""
    files: dict[FileRole, int]
    """Indices of the candidates."""
    repeats: tuple[int, ...] = ()
    """The candidates that hold the same walk again, and so make no recording of their own."""

    @property
    def walk(self) -> int:
        """The candidate that holds the markers or the motion."""
        return self.files["markers" if "markers" in self.files else "motion"]


class _StaticFit(NamedTuple):
    """A static trial that may be a walk's. The better fit sorts first."""

    remoteness: tuple[bool, int, bool, int]
    misfit_m: float
    walk: int
    static: int


def pair_files(candidates: Sequence[PairingCandidate]) -> list[Pairing]:
    """Return a recording for each walk, and for each motion that has a model.

    A person's recordings have one name, which nobody else has. It is that of their earlier
    recordings, if any candidate has a ``participant``.
    """
    left_out = by_products(file.path for file in candidates)
    kept = [i for i, file in enumerate(candidates) if file.participant or file.path not in left_out]
    return [
        Pairing(
            pairing.participant,
            {role: kept[index] for role, index in pairing.files.items()},
            tuple(kept[index] for index in pairing.repeats),
        )
        for pairing in _pair([candidates[index] for index in kept])
    ]


def _pair(candidates: Sequence[PairingCandidate]) -> list[Pairing]:
    codes = _codes(candidates)
    keys = [code and names.name_key(code) for code in codes]
    files = _with_calibrations_as_static(candidates, keys)
    walks = _Walks(files, keys)
    walks.join_by_code()
    walks.people.join_sharing(walks.scaled_model, "model")
    walks.people.join_same_bodies()
    walks.join_by_name_and_folder()
    walks.people.join_same_walks()
    walks.add_static_trials()

    participants = _participants(walks, codes)
    stored = [i for i, walk in enumerate(walks.files) if walk.participant]
    known = {participants[index] for index in stored}

    def batch(index: int) -> tuple[str, bool]:
        """Within this, a walk makes one recording. Analyses count it once in any case.

        A file that is added later, or under another code, was probably meant to be a recording.
        """
        file, name = walks.files[index], participants[index]
        was_repeat = any(notice.code == "same-walk" for notice in file.facts.notices)
        return name, bool(file.participant) or (was_repeat and name in known)

    originals = walks.people.repeats(batch, keep=stored)
    repeats = group_by((i for i in originals if not walks.files[i].participant), originals.get)
    left_out = {i for group in repeats.values() for i in group}
    return [
        Pairing(participants[i], paired, tuple(walks.indices[r] for r in repeats.get(i, ())))
        for i, paired in enumerate(walks.paired)
        if i not in left_out
    ]


class _Walks:
    """The walks among some candidates, with their other files and their people.

    ``indices`` gives each walk's index among the candidates. ``files``, ``codes``, ``paired`` and
    ``people`` are by walk.
    """

    def __init__(self, candidates: Sequence[PairingCandidate], codes: Sequence[str | None]) -> None:
        self.candidates, self._candidate_codes = candidates, codes
        trials = [i for i, c in enumerate(candidates) if c.facts.role in ("markers", "motion")]
        wanting: dict[FileRole, list[int]] = {
            "model": [i for i in trials if candidates[i].facts.role == "motion"],
            "forces": [i for i in trials if not candidates[i].facts.plates],
            "events": trials,
        }
        found = {role: find_companions(candidates, codes, wanting[role], role) for role in wanting}
        self.indices = sorted(set(trials) - set(wanting["model"]) | found["model"].keys())
        self.files = [candidates[i] for i in self.indices]
        self.codes = [codes[i] for i in self.indices]
        self.paired: list[dict[FileRole, int]] = []
        for index in self.indices:
            main: FileRole = "motion" if index in found["model"] else "markers"
            others = {role: found[role][index] for role in found if index in found[role]}
            self.paired.append({main: index, **others})
        self.people = People(list(map(_as_trial, self.files, self.paired)))

    def scaled_model(self, walk: int) -> Hashable:
        """Return what identifies a walk's model, unless it is generic and so may be anybody's."""
        index = self.paired[walk].get("model")
        if index is None or not self.candidates[index].facts.traits.is_scaled:
            return None
        return self.candidates[index].sha256 or index

    def join_by_code(self) -> None:
        """Join the walks of one code, or of one name in earlier recordings."""
        root = shared_folder([file.folder for file in self.candidates])
        in_root = {names.name_key(names.person_code(name) or "") for name in root}
        by_code = self._grouped(
            # The folder that holds everything may be a cohort's, such as CP2024.
            code and code not in in_root and (code, _coded_folder(file, code))
            for file, code in zip(self.files, self.codes, strict=True)
        )
        for walks in (*by_code, *self._grouped(file.participant for file in self.files)):
            self.people.join(walks, "name")
        for walks in self._grouped(code in in_root and code for code in self.codes):
            if self.people.are_alike(walks, OTHER_BODY_M):
                self.people.join(walks, "name")
        self.people.join_sharing(
            lambda i: None if self.codes[i] in in_root else self.codes[i], "name"
        )

    def join_by_name_and_folder(self) -> None:
        """Join anna_walk with anna_run, and a folder's walk1 with its walk2, if nothing objects."""
        hints = []
        for file, code in zip(self.files, self.codes, strict=True):
            start, folder = names.before_trial_word(file.stem), _named_folder(file.folder)
            start = "" if file.stem.isdigit() else start
            hints.append(not code and start is not None and (start or folder) and (start, folder))
        for walks in self._grouped(hints):
            models = {self.scaled_model(walk) for walk in walks} - {None}
            if len(models) < 2 and self.people.are_alike(walks, SIMILAR_BODY_M, if_unknown=False):
                self.people.join(walks, "name")

    def add_static_trials(self) -> None:
        """Give each walk its static trial. That goes to one person only, whom it fits best."""
        files, person = self.candidates, self.people.person
        in_folder = Counter(file.folder for file in files if file.facts.role == "static")
        fits = sorted(self._static_fits())
        owners: dict[int, int] = {}
        served: set[int] = set()
        # Everybody gets one before anybody gets a second, which may well be somebody else's.
        for is_first_round in (True, False):
            for fit in fits:
                if fit.static not in owners and not (is_first_round and person(fit.walk) in served):
                    owners[fit.static] = fit.walk
                    served.add(person(fit.walk))
        for fit in fits:
            folder = files[fit.static].folder
            is_only_one = (
                folder and folder == self.files[fit.walk].folder and in_folder[folder] == 1
            )
            if is_only_one and fit.misfit_m < SIMILAR_BODY_M:
                self.people.join([owners[fit.static], fit.walk], "static")
            if person(owners[fit.static]) == person(fit.walk):
                self.paired[fit.walk].setdefault("static", fit.static)
        # A walk that is unlike the person's others, such as a run, may fit less well.
        for walks in self.people.members():
            for session in group_by(walks, lambda i: self.files[i].folder).values():
                statics = [self.paired[i]["static"] for i in session if "static" in self.paired[i]]
                for walk in session if statics else ():
                    if "markers" in self.paired[walk] and not self.codes[walk]:
                        self.paired[walk].setdefault("static", statics[0])

    def _static_fits(self) -> Iterator[_StaticFit]:
        files, codes = self.candidates, self._candidate_codes
        index = FileIndex(files, codes, "static")
        walks = {
            i: f.facts.distances_m for i, f in enumerate(self.files) if f.facts.role == "markers"
        }
        statics = {i: f.facts.distances_m for i, f in enumerate(files) if f.facts.role == "static"}
        nearest = nearest_bodies(walks, statics)
        coded = group_by(statics, codes.__getitem__)
        for walk in walks:
            file, code = self.files[walk], self.codes[walk]
            options = {*index.near(self.indices[walk], len(file.folder))}
            options.update(coded[code] if code and code in coded else nearest.get(walk, []))
            for static in options:
                other = files[static]
                if code and codes[static] and code != codes[static]:
                    continue
                has_code = bool(code and codes[static])
                misfit_m = _static_misfit_m(file, other)
                if misfit_m is None and has_code:
                    misfit_m = SIMILAR_BODY_M
                if misfit_m is None or misfit_m >= (OTHER_BODY_M if has_code else SIMILAR_BODY_M):
                    continue
                depth, is_beside, _, _ = similarity(file, other)
                # Names that merely begin alike, as file10 and file11 do, say nothing.
                start = names.before_trial_word(other.stem)
                letters = len(start) if start and file.stem.startswith(start) else 0
                yield _StaticFit(
                    (not has_code, -depth, not is_beside, -letters), misfit_m, walk, static
                )

    @staticmethod
    def _grouped(keys: Iterable[Hashable]) -> list[list[int]]:
        """Return the walks that share each key. A false key groups nothing."""
        by_walk = list(keys)
        return [w for key, w in group_by(range(len(by_walk)), by_walk.__getitem__).items() if key]


def _as_trial(file: PairingCandidate, paired: dict[FileRole, int]) -> Trial:
    facts = file.facts
    return Trial(
        file.stem,
        file.sha256,
        facts.traits,
        facts.distances_m,
        file.duration_s,
        bool(facts.plates) or "forces" in paired,
        facts.height_m,
        facts.mass_kg,
    )


def _codes(candidates: Sequence[PairingCandidate]) -> list[str | None]:
    """Return the code that leads each file's name, such as WBDS01, or else that of its folder."""
    of_files = [names.person_code(file.path.stem) for file in candidates]
    by_folder = {folder: _folder_code(folder) for folder in {file.folder for file in candidates}}
    coded_folders, folders = defaultdict(set), defaultdict(set)
    for file, code in zip(candidates, of_files, strict=True):
        coded_folders[code].add((by_folder[file.folder] or "").casefold())
        folders[file.path.name].add(file.folder)

    def code_of(file: PairingCandidate, code: str | None) -> str | None:
        # S01/C4.c3d beside S02/C4.c3d names a condition, and anna/1.c3d beside ben/1.c3d a trial.
        is_condition = len(coded_folders[code] - {""}) > 1 and by_folder[file.folder]
        is_number = code and code.isdigit() and len(code) < 4 and len(folders[file.path.name]) > 1
        return by_folder[file.folder] if not code or is_condition or is_number else code

    return list(map(code_of, candidates, of_files))


def _folder_code(folder: Folder) -> str | None:
    codes = (names.person_code(name, of_folder=True) for name in reversed(folder))
    return next(filter(None, codes), None)


def _coded_folder(file: PairingCandidate, code: str) -> Folder:
    """Return the folder within which a code is surely one person: its own, or else the file's."""
    for depth, name in enumerate(file.folder, start=1):
        if names.name_key(names.person_code(name) or "") == code:
            return file.folder[:depth]
    return file.folder


def _named_folder(folder: Folder) -> Folder:
    """Return a folder without the subfolders that any person may have, such as MarkerData."""
    return _named_folder(folder[:-1]) if folder and names.says_nobody(folder[-1]) else folder


def _static_misfit_m(walk: PairingCandidate, static: PairingCandidate) -> float | None:
    """Return how much two files' marker distances differ, or None if they cannot be compared."""
    found_m = difference_m(
        walk.facts.traits.distances, static.facts.traits.distances, to_static=True
    )
    if found_m is not None:
        return found_m
    ours, theirs = walk.facts.distances_m, static.facts.distances_m
    differences_m = [abs(ours[key] - theirs[key]) for key in ours.keys() & theirs.keys()]
    return float(np.mean(differences_m)) if len(differences_m) >= 3 else None


def _with_calibrations_as_static(
    candidates: Sequence[PairingCandidate], codes: Sequence[str | None]
) -> list[PairingCandidate]:
    """Count a trial as static if its person mostly stands in it and really walks in another."""

    def is_calibration(file: PairingCandidate) -> bool:
        standing_s = file.facts.traits.standing_s
        is_brief = file.duration_s - standing_s < _CALIBRATION_MOVING_S
        is_mostly_still = standing_s > _CALIBRATION_STANDING_SHARE * file.duration_s
        return is_mostly_still and (is_brief or names.is_calibration_name(file.stem))

    markers = (i for i, file in enumerate(candidates) if file.facts.role == "markers")
    kinds = group_by(markers, lambda i: is_calibration(candidates[i]))
    standing, walking = (
        {i: candidates[i].facts.distances_m for i in kinds.get(kind, ())} for kind in (True, False)
    )
    files = list(candidates)
    for index, nearest in nearest_bodies(standing, walking).items():
        file = files[index]
        possible = (i for i in nearest if len({codes[i], codes[index]} - {None}) < 2)
        misfits_m = (_static_misfit_m(candidates[i], file) for i in possible)
        if not file.participant and any(m is not None and m < SIMILAR_BODY_M for m in misfits_m):
            files[index] = replace(file, facts=file.facts.model_copy(update={"role": "static"}))
    return files


def _participants(walks: _Walks, codes: Sequence[str | None]) -> list[str]:
    """Return the name of each walk's participant. Walks with different codes keep them."""
    files, members = walks.files, walks.people.members()
    people_below: dict[Folder, set[int]] = defaultdict(set)
    for person, indices in enumerate(members):
        for folder in {files[i].folder for i in indices}:
            for depth in range(len(folder)):
                people_below[folder[: depth + 1]].add(person)
    stems = Counter(stem for indices in members for stem in {files[i].stem for i in indices})

    def proposed(indices: list[int]) -> str:
        own = [files[i] for i in indices]
        folder = _named_folder(shared_folder([file.folder for file in own]))
        statics = [
            walks.candidates[s] for i in indices if (s := walks.paired[i].get("static")) is not None
        ]
        start = names.shared_start(file.path.stem for file in (*own, *statics))
        start = names.before_trial_word(start) or start
        is_telling = len(start) > 2 and not names.says_nobody(start) and stems[own[0].stem] == 1
        needs_folder = len(own) > 1 or names.says_nobody(own[0].stem) or stems[own[0].stem] > 1
        if not is_telling and needs_folder and len(people_below[folder]) == 1:
            return folder[-1]
        return start if is_telling else own[0].path.stem

    taken = Counter({names.name_key(file.participant) for file in files if file.participant})
    participants = [file.participant or "" for file in files]
    for indices in members:
        by_code = group_by(indices, walks.codes.__getitem__)
        uncoded = by_code.pop(None, [])
        groups = list(by_code.values()) or [[]]
        groups[0] += uncoded
        for group in groups:
            name = next(filter(None, (files[i].participant for i in group)), None)
            name = name or _unused(codes[walks.indices[group[0]]] or proposed(group), taken)
            for index in group:
                participants[index] = files[index].participant or name
    return participants


def _unused(wanted: str, taken: Counter[str]) -> str:
    """Return a name that is not taken, and take it."""
    name = wanted = wanted[:_MAX_NAME].strip() or "unnamed"
    key = names.name_key(wanted)
    while names.name_key(name) in taken:
        taken[key] += 1
        name = f"{wanted} ({taken[key]})"
    taken[names.name_key(name)] = 1
    return name
