"""Who trains a network and who tests it. People are held out with all that is made of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias, get_args

import numpy as np

from imuatlas.networks.dataset.samples import Examples
from imuatlas.types import Indices, Mask

Source: TypeAlias = Literal["measured", "simulated", "combined"]
UnitKind: TypeAlias = Literal["person", "recording"]

SOURCES: tuple[Source, ...] = get_args(Source)
LEAVE_ONE_OUT, FINAL = "leave-one-out", "final"


@dataclass(frozen=True)
class Units:
    """What is held out whole: people, or the recordings of the only one."""

    kind: UnitKind
    names: list[str]
    of_recording: Indices
    """-1 for a recording that belongs to none, and always trains."""

    @classmethod
    def among(cls, recordings: Indices, people: Sequence[str], files: Sequence[str]) -> Self | None:
        """Take the recordings that can test by number, and every recording's person and file."""
        numbers = np.unique(recordings).tolist()
        names = {people[n].casefold(): people[n] for n in numbers}
        if len(names) > 1:
            order = {key: unit for unit, key in enumerate(sorted(names))}
            units = [order.get(person.casefold(), -1) for person in people]
            return cls("person", [names[key] for key in order], np.array(units))
        units = [numbers.index(n) if n in numbers else -1 for n in range(len(people))]
        own = [f"{count}. {files[n]}" for count, n in enumerate(numbers, start=1)]
        return cls("recording", own, np.array(units)) if len(own) > 1 else None

    def of(self, examples: Examples) -> Indices:
        return self.of_recording[examples.recording]


@dataclass(frozen=True)
class TrainTestSplit:
    name: str
    units: Units
    tested: tuple[int, ...]
    trained_on: Source

    def training(self, examples: Examples) -> Mask:
        mask = ~np.isin(self.units.of(examples), self.tested)
        if self.trained_on != "combined":
            mask &= examples.is_measured == (self.trained_on == "measured")
        return mask

    def testing(self, examples: Examples) -> Mask:
        mask = np.isin(self.units.of(examples), self.tested)
        return mask & examples.is_measured if self.name == LEAVE_ONE_OUT else mask


def k_fold(units: Sequence[int], hands: int, seed: int) -> list[tuple[int, ...]]:
    shuffled = np.random.default_rng(seed).permutation(units)
    return [tuple(sorted(shuffled[n::hands].tolist())) for n in range(min(hands, len(units)))]


def plan_splits(
    examples: Examples, people: Sequence[str], files: Sequence[str], folds: int, seed: int
) -> list[TrainTestSplit]:
    """Return the folds, those that compare sources, and last the one that trains on everybody.

    There are none if nobody could be held out.
    """
    if not (units := Units.among(examples.recording[~examples.is_measured], people, files)):
        return []
    source: Source = "combined" if examples.is_measured.any() else "simulated"
    hands = k_fold(range(len(units.names)), folds, seed)
    splits = [
        TrainTestSplit(f"fold-{n}", units, hand, source) for n, hand in enumerate(hands, start=1)
    ]
    if wearers := Units.among(examples.recording[examples.is_measured], people, files):
        splits += [
            TrainTestSplit(LEAVE_ONE_OUT, wearers, (unit,), source)
            for unit in range(len(wearers.names))
            for source in SOURCES
        ]
    return [*splits, TrainTestSplit(FINAL, units, (), source)]
