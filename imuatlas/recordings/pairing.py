"""Work out which files make up a recording, and whose it is. When in doubt, leave a file out."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from imuatlas.recordings.file_info import FileInfo
from imuatlas.recordings.spec import FileRole

_PERSON = re.compile(r"(?P<word>[^\W\d_]*)[ _-]?\d+(?![dD]\b)")
_TRIAL_WORDS = re.compile(
    r"walk.*|gait|trial|static|stand.*|cal.*|run.*|dyn.*|t|take|session|motion|forces?|grf|ik|model"
)
# Skin movement changes distances between landmarks by a few millimetres; another body by more.
_SAME_BODY_M, _OTHER_BODY_M = 0.005, 0.015


@dataclass(frozen=True)
class PairingCandidate:
    """A file that may be part of a recording."""

    path: PurePosixPath
    """The file's name, under the folders that it came in."""
    facts: FileInfo

    @property
    def stem(self) -> str:
        return self.path.stem.lower()

    @property
    def person(self) -> str | None:
        """The code that leads the file's name, such as WBDS01, or else that of its folder."""
        for name in (self.path.stem, *reversed(self.path.parent.parts)):
            match = _PERSON.match(name)
            if match and not _TRIAL_WORDS.fullmatch(match["word"].lower()):
                return match[0]
        return None


@dataclass(frozen=True)
class Pairing:
    """The files of one recording, and whose it is."""

    participant: str
    """From file and folder names only; a name in a header could identify a patient."""
    files: dict[FileRole, int]
    """Indices of the candidates."""


def pair_files(candidates: Sequence[PairingCandidate]) -> list[Pairing]:
    """Return a recording for each walk, and for each motion that has a model."""
    pairings = []
    trials = [c for c in candidates if c.facts.role in ("markers", "motion")]
    for index, trial in enumerate(candidates):
        role = trial.facts.role
        if role != "markers" and role != "motion":
            continue
        files: dict[FileRole, int] = {role: index}
        wanted: dict[FileRole, Callable[[PairingCandidate, PairingCandidate], Any]] = {
            "events": _event_score
        }
        wanted |= {"static": _static_score} if role == "markers" else {"model": _model_score}
        wanted |= {} if trial.facts.plates else {"forces": _force_score}
        for other, score in wanted.items():
            best = _best(trial, other, candidates, score)
            if best is not None and (
                other != "forces" or _is_first_choice(trial, candidates[best], trials)
            ):
                files[other] = best
        if role == "markers" or "model" in files:
            static = candidates[files["static"]] if "static" in files else None
            pairings.append(Pairing(_participant(trial, static)[:100].strip() or "unnamed", files))
    return pairings


def _participant(trial: PairingCandidate, static: PairingCandidate | None) -> str:
    if trial.person:
        return trial.person
    shared = _shared_start(trial.path.stem, static.path.stem) if static else ""
    if _TRIAL_WORDS.match(trial.stem) and trial.path.parent.name:
        return trial.path.parent.name
    return shared.strip(" _-.") if len(shared.strip(" _-.")) > 2 else trial.path.stem


def _best(
    trial: PairingCandidate,
    role: FileRole,
    candidates: Sequence[PairingCandidate],
    score: Callable[[PairingCandidate, PairingCandidate], Any],
) -> int | None:
    """Return the one candidate in a role that suits the trial better than all the others."""
    ranked = sorted(
        (_name_similarity(trial, other), value, -index)
        for index, other in enumerate(candidates)
        if other.facts.role == role and not _name_different_people(trial, other)
        if (value := score(trial, other)) is not None
    )
    # Two static trials of one person serve equally well; two force files do not.
    tied = len(ranked) > 1 and ranked[-1][:2] == ranked[-2][:2] and role != "static"
    return -ranked[-1][2] if ranked and not tied else None


def _is_first_choice(
    trial: PairingCandidate, forces: PairingCandidate, trials: Sequence[PairingCandidate]
) -> bool:
    """Trials of equal length are common, so forces go only to the one that they are named after."""
    other_trials = [t for t in trials if t is not trial and t.facts.role == trial.facts.role]
    other_trials = [t for t in other_trials if _force_score(t, forces) is not None]
    return all(
        _name_similarity(other, forces) < _name_similarity(trial, forces) for other in other_trials
    )


def _name_similarity(first: PairingCandidate, second: PairingCandidate) -> tuple[bool, bool, int]:
    """Return how closely two files' folders and names are related; more sorts higher."""
    shared = len(_shared_start(first.stem, second.stem))
    return first.path.parent == second.path.parent, _is_named_after(first, second), shared


def _shared_start(first: str, second: str) -> str:
    pairs = takewhile(lambda pair: pair[0] == pair[1], zip(first, second, strict=False))
    return "".join(letter for letter, _ in pairs)


def _is_named_after(trial: PairingCandidate, other: PairingCandidate) -> bool:
    """Whether the other's name holds the trial's: walk1_grf holds walk1, but walk12 does not."""
    return bool(re.search(rf"(?<![^\W_]){re.escape(trial.stem)}(?!\d)", other.stem))


def _name_different_people(first: PairingCandidate, second: PairingCandidate) -> bool:
    return bool(first.person and second.person and first.person.lower() != second.person.lower())


def _static_score(trial: PairingCandidate, static: PairingCandidate) -> float | None:
    in_trial, in_static = trial.facts.distances_m, static.facts.distances_m
    differences = [
        abs(in_trial[key] - in_static[key]) for key in in_trial.keys() & in_static.keys()
    ]
    related = bool(trial.person and static.person)
    if len(differences) < 3:
        return 0.0 if related else None
    difference_m = float(np.mean(differences))
    return -difference_m if difference_m < (_OTHER_BODY_M if related else _SAME_BODY_M) else None


def _force_score(trial: PairingCandidate, forces: PairingCandidate) -> float | None:
    trial_s, forces_s = (float(np.ptp(c.facts.span_s or 0)) for c in (trial, forces))
    return 0.0 if abs(trial_s - forces_s) < 0.05 or _is_named_after(trial, forces) else None


def _event_score(trial: PairingCandidate, events: PairingCandidate) -> float | None:
    return 0.0 if _is_named_after(trial, events) else None


def _model_score(trial: PairingCandidate, model: PairingCandidate) -> float:
    return 0.0
