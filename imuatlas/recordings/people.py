"""Sort trials into people by their content. Pairing and every analysis use these rules.

Each rule looks its candidates up in an index, so the work grows with the number of trials and not
with its square. ``benchmarks/identity.py`` measures the limits' two kinds of error.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias, TypeVar

import numpy as np
import scipy

from imuatlas.recordings.body_dimensions import difference_m
from imuatlas.recordings.fingerprint import shared_s, similar_walks, similarly_timed
from imuatlas.recordings.names import is_named_after
from imuatlas.recordings.traits import Traits

Evidence: TypeAlias = Literal["name", "walk", "static", "model", "body"]

SAME_BODY_M = 0.0035
"""Walks whose marker distances differ by less are of one person, whatever their names."""
SIMILAR_BODY_M = 0.005
"""Up to this difference, a hint such as a shared folder makes two walks one person's."""
OTHER_BODY_M = 0.015
"""From this difference on, walks are of two people even if they share a code or a file."""
_OTHER_HEIGHT_M, _OTHER_MASS_KG = 0.025, 4.0
# It takes more distances between markers to recognise a person than to confirm a hint.
_MANY_PAIRS, _FEW_PAIRS = 30, 12
_NEIGHBOURS = 16
_Key = TypeVar("_Key", bound=Hashable)


@dataclass(frozen=True)
class Trial:
    """What is known of one walk that bears on whose it is."""

    stem: str
    """Its file's name in lower case, without the extension."""
    content: Hashable
    """Equal for identical files, or None if that is not known."""
    traits: Traits
    landmarks_m: Mapping[str, float] = field(default_factory=dict)
    duration_s: float = 0.0
    has_forces: bool = False
    height_m: float | None = None
    """As a user or a file states it; never an estimate. So is ``mass_kg``."""
    mass_kg: float | None = None


class Link(NamedTuple):
    """Why two trials were found to be of one person."""

    first: int
    second: int
    evidence: Evidence


class People:
    """Trials, by their index, that are joined into people as evidence is added."""

    def __init__(self, trials: Sequence[Trial]) -> None:
        self.trials = trials
        self.links: list[Link] = []
        self._people = scipy.cluster.hierarchy.DisjointSet(range(len(trials)))
        self._walks = scipy.cluster.hierarchy.DisjointSet(range(len(trials)))

    def person(self, trial: int) -> int:
        """Return a number that all trials of one person share, until the next join."""
        return int(self._people[trial])

    def members(self) -> list[list[int]]:
        """Return each person's trials, in order."""
        return list(group_by(range(len(self.trials)), self.person).values())

    def difference_m(
        self, first: int, second: int, *, least_pairs: int = _MANY_PAIRS
    ) -> float | None:
        """Return by how much two trials' marker distances differ, if they can be compared."""
        return difference_m(
            *(self.trials[i].traits.distances for i in (first, second)), least_pairs=least_pairs
        )

    def are_alike(self, trials: Sequence[int], within_m: float, *, if_unknown: bool = True) -> bool:
        """Return whether no trial's markers differ from those of the first, or of the next.

        ``if_unknown`` is the answer for two trials that have too few markers in common.
        """
        measured = [i for i in trials if self.trials[i].traits.distances]
        pairs = [*pairwise(measured), *((measured[0], i) for i in measured[2:])]
        differences_m = (self.difference_m(*pair, least_pairs=_FEW_PAIRS) for pair in pairs)
        return all(if_unknown if m is None else m < within_m for m in differences_m)

    def join(self, trials: Sequence[int], evidence: Evidence) -> None:
        """Make some trials one person's."""
        for trial in trials[1:]:
            if self._people.merge(trials[0], trial):
                self.links.append(Link(trials[0], trial, evidence))

    def join_sharing(self, key: Callable[[int], Hashable], evidence: Evidence) -> None:
        """Join trials that share a key other than None, unless their bodies are clearly two."""
        for shared, trials in group_by(range(len(self.trials)), key).items():
            firsts: list[int] = []
            for trial in trials if shared is not None else ():
                alike = (
                    i for i in firsts[:_NEIGHBOURS] if self.are_alike([i, trial], OTHER_BODY_M)
                )
                if (first := next(alike, None)) is None:
                    firsts.append(trial)
                else:
                    self.join([first, trial], evidence)

    def join_same_walks(self) -> None:
        """Join files that hold one walk, be it as a copy, a part, or its joint angles."""
        walks = {}
        by_content = group_by(range(len(self.trials)), lambda i: self.trials[i].content or i)
        for first, *copies in by_content.values():
            for copy in copies:
                self._join_walks(first, copy, np.inf)
            if fingerprint := self.trials[first].traits.fingerprint:
                walks[first] = fingerprint
        for first, second in similar_walks(walks):
            if not self._walks.connected(first, second):
                self._join_walks(first, second, shared_s(walks[first], walks[second]))

        markers = {i: walk for i, walk in walks.items() if walk.kind == "markers"}
        angles = {i: walk for i, walk in walks.items() if walk.kind == "angles"}
        of_person = group_by(markers, self.person)
        own = {i: of_person.get(self.person(i), []) for i in angles}
        for index, timed_alike in similarly_timed(angles, markers).items():
            stem = self.trials[index].stem
            likely = [i for i in own[index] if is_named_after(stem, self.trials[i].stem)]
            likely += [i for i in timed_alike if i in own[index]]
            for candidates in (likely, timed_alike):
                seconds = {
                    i: shared_s(angles[index], markers[i], one_person=candidates is likely)
                    for i in candidates
                }
                # Timing is weak evidence, so it must point to one walk only.
                matches = [i for i in candidates if seconds[i]]
                if len({self._walks[i] for i in matches}) == 1:
                    self._join_walks(matches[0], index, seconds[matches[0]])
                    break

    def join_same_bodies(self, limit_m: Callable[[int, int], float] | None = None) -> None:
        """Join trials with the same marker distances. ``limit_m`` may be stricter for a pair."""
        measured = [i for i, trial in enumerate(self.trials) if trial.traits.distances]
        for _ in range(
            2
        ):  # A person's many trials can hide their other ones from the first search.
            bodies = {i: self.trials[i].landmarks_m for i in measured}
            for first, nearest in nearest_bodies(bodies, bodies).items():
                for second in nearest:
                    if self._people.connected(first, second) or self._differ_in_size(first, second):
                        continue
                    found_m = self.difference_m(first, second)
                    if found_m is not None and found_m < (
                        limit_m(first, second) if limit_m else SAME_BODY_M
                    ):
                        self.join([first, second], "body")
            firsts = [trials[0] for trials in group_by(measured, self.person).values()]
            if len(firsts) == len(measured):
                break
            measured = firsts

    def repeats(
        self, within: Callable[[int], Hashable], keep: Iterable[int] = ()
    ) -> dict[int, int]:
        """Return the trials that repeat another with the same key ``within``, each with that one.

        Of one walk's files, that in ``keep`` counts, or else the longest. Among those of about one
        length, forces and then markers are preferred.
        """
        kept = set(keep)

        def worth(index: int) -> tuple[bool, float]:
            trial = self.trials[index]
            bonus = 0.25 * trial.has_forces + 0.1 * bool(trial.traits.distances)
            return index in kept, round(trial.duration_s, 1) * (1 + bonus)

        walks = group_by(range(len(self.trials)), lambda i: (self._walks[i], within(i)))
        originals = {}
        for files in walks.values():
            counted: list[int] = []
            for index in sorted(files, key=worth, reverse=True):
                original = next((i for i in counted if self._covers(i, index)), None)
                if original is None:
                    counted.append(index)
                else:
                    originals[index] = original
        return dict(sorted(originals.items()))

    def _covers(self, first: int, second: int) -> bool:
        """Whether two files of one walk overlap. Two parts that were cut from a third need not."""
        one, other = self.trials[first], self.trials[second]
        ours, theirs = one.traits.fingerprint, other.traits.fingerprint
        if not ours or not theirs or (one.content and one.content == other.content):
            return True
        return 2 * shared_s(ours, theirs, one_person=True) >= min(
            ours.duration_s, theirs.duration_s
        )

    def _join_walks(self, first: int, second: int, shared_s: float) -> None:
        if shared_s:
            self._walks.merge(first, second)
            self.join([first, second], "walk")

    def _differ_in_size(self, first: int, second: int) -> bool:
        one, other = self.trials[first], self.trials[second]
        sizes = (
            (one.height_m, other.height_m, _OTHER_HEIGHT_M),
            (one.mass_kg, other.mass_kg, _OTHER_MASS_KG),
        )
        return any(a and b and abs(a - b) > limit for a, b, limit in sizes)


def group_by(indices: Iterable[int], key: Callable[[int], _Key]) -> dict[_Key, list[int]]:
    """Return the indices by their key, in order."""
    groups = defaultdict(list)
    for index in indices:
        groups[key(index)].append(index)
    return dict(groups)


def nearest_bodies(
    wanted: Mapping[int, Mapping[str, float]], among: Mapping[int, Mapping[str, float]]
) -> dict[int, list[int]]:
    """Return for each body those few among others whose landmark distances are the nearest."""
    if len(among) <= _NEIGHBOURS:
        return {key: list(among) for key in wanted}
    keys = np.array(list(among))
    nearest: dict[int, list[int]] = {}
    # A distance that a body lacks is taken to be the usual one.
    columns = {
        name: np.array([body.get(name, np.nan) for body in among.values()])
        for name in {name for body in among.values() for name in body}
    }
    columns = {name: np.nan_to_num(v, nan=float(np.nanmean(v))) for name, v in columns.items()}
    by_names = group_by(wanted, lambda key: tuple(sorted(wanted[key].keys() & columns.keys())))
    for names, queried in by_names.items():
        if names:
            tree = scipy.spatial.KDTree(np.column_stack([columns[name] for name in names]))
            points = np.array([[wanted[key][name] for name in names] for key in queried])
            nearest |= dict(
                zip(queried, keys[tree.query(points, _NEIGHBOURS)[1]].tolist(), strict=True)
            )
    return nearest
