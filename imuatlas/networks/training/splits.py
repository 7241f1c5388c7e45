"""Grouped train-test splits: a person is held out with every example that was made from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias, get_args

import numpy as np

from imuatlas.networks.dataset.samples import Examples
from imuatlas.types import Indices, Mask

Source: TypeAlias = Literal["measured", "simulated", "combined"]
GroupKind: TypeAlias = Literal["person", "recording"]

SOURCES: tuple[Source, ...] = get_args(Source)
LEAVE_ONE_OUT, FINAL = "leave-one-out", "final"


@dataclass(frozen=True)
class Groups:
    """The groups that are held out whole: people or, if there is one person, their recordings."""

    kind: GroupKind
    names: list[str]
    of_recording: Indices
    """Each recording's group, or -1 for a recording that is only ever trained on."""

    @classmethod
    def from_recordings(
        cls, recordings: Indices, people: Sequence[str], files: Sequence[str]
    ) -> Self | None:
        """Return the groups among some recordings, or None if there are fewer than two.

        ``recordings`` holds the indices of the recordings that can be tested on. ``people`` and
        ``files`` name the person and the file of every recording.
        """
        numbers = np.unique(recordings).tolist()
        names = {people[n].casefold(): people[n] for n in numbers}
        if len(names) > 1:
            order = {key: group for group, key in enumerate(sorted(names))}
            groups = [order.get(person.casefold(), -1) for person in people]
            return cls("person", [names[key] for key in order], np.array(groups))
        groups = [numbers.index(n) if n in numbers else -1 for n in range(len(people))]
        labels = [f"{count}. {files[n]}" for count, n in enumerate(numbers, start=1)]
        return cls("recording", labels, np.array(groups)) if len(labels) > 1 else None

    def of(self, examples: Examples) -> Indices:
        """Return each example's group."""
        return self.of_recording[examples.recording]


@dataclass(frozen=True)
class TrainTestSplit:
    """The groups that one split tests on, and the source of the data that it trains on."""

    name: str
    groups: Groups
    tested: tuple[int, ...]
    trained_on: Source

    def training(self, examples: Examples) -> Mask:
        """Return the mask of the examples to train on."""
        mask = ~np.isin(self.groups.of(examples), self.tested)
        if self.trained_on != "combined":
            mask &= examples.is_measured == (self.trained_on == "measured")
        return mask

    def testing(self, examples: Examples) -> Mask:
        """Return the mask of the examples to test on. Leave-one-out tests on real IMUs only."""
        mask = np.isin(self.groups.of(examples), self.tested)
        return mask & examples.is_measured if self.name == LEAVE_ONE_OUT else mask


def k_fold(groups: Sequence[int], folds: int, seed: int) -> list[tuple[int, ...]]:
    """Shuffle the groups and divide them into at most ``folds`` folds of nearly equal size."""
    shuffled = np.random.default_rng(seed).permutation(groups)
    return [tuple(sorted(shuffled[n::folds].tolist())) for n in range(min(folds, len(groups)))]


def plan_splits(
    examples: Examples, people: Sequence[str], files: Sequence[str], folds: int, seed: int
) -> list[TrainTestSplit]:
    """Return the k folds, the leave-one-out splits on real IMUs, and the final split, in order.

    The final split trains on everybody. The list is empty if nobody can be held out.
    """
    simulated = Groups.from_recordings(examples.recording[~examples.is_measured], people, files)
    measured = Groups.from_recordings(examples.recording[examples.is_measured], people, files)
    if not simulated:
        return []
    all_data: Source = "combined" if examples.is_measured.any() else "simulated"
    splits = [
        TrainTestSplit(f"fold-{number}", simulated, tested, all_data)
        for number, tested in enumerate(k_fold(range(len(simulated.names)), folds, seed), start=1)
    ]
    if measured:
        splits += [
            TrainTestSplit(LEAVE_ONE_OUT, measured, (group,), source)
            for group in range(len(measured.names))
            for source in SOURCES
        ]
    return [*splits, TrainTestSplit(FINAL, simulated, (), all_data)]
