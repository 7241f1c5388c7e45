"""The errors of one method and outcome for every person and site, well placed and misplaced."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import ERROR, ERRORS
from imuatlas.outcomes.declaration import Column, Outcome
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas.runtime.array_store import ArrayStore
from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Array, Indices


@dataclass(frozen=True)
class SiteScores:
    """The scores of one score key. A group is one person in one condition.

    They are rounded as they are stored, so that a study which reuses them writes the same tables.
    """

    placed: Array
    """(group, site, column). Where a method cannot run, all but the number of references is NaN."""
    misplaced: Array
    """The same over all wearings together; the counts are those of one."""
    block_error: Array
    """(group, site, block): the sum of the SI errors when misplaced, by fifth of the strides."""
    block_count: Array
    """(group, site, block): the number of errors in that sum."""

    @classmethod
    def unavailable(cls, people: Sequence[Person], score_key: ScoreKey, grid: Grid) -> Self:
        """Return scores that hold only the numbers of reference events, to be filled in."""
        outcome, shape = OUTCOMES[score_key.outcome], (len(people), len(grid.sites))
        placed = np.full((*shape, len(outcome.columns)), np.nan)
        references = [
            [outcome.count_references(p, side, score_key) for side in SIDES] for p in people
        ]
        placed[..., Column.REFERENCES] = np.repeat(references, shape[1] // len(SIDES), axis=1)
        return cls(placed, placed.copy(), *np.zeros((2, *shape, FOLDS)))

    @classmethod
    def read(cls, arrays: Mapping[str, NDArray[Any]], score_key: ScoreKey) -> Self:
        """Return the scores that ``stored`` wrote."""
        return cls(
            *(arrays[f"{score_key.key}-{field.name}"].astype(float) for field in fields(cls))
        )

    def kept_in(self, store: ArrayStore) -> Callable[[], "SiteScores"]:
        """Move the scores to a store, and return what opens them, to read or to fill in."""
        packed = store.keep_writable(np.concatenate(list(vars(self).values()), axis=2))
        ends = np.cumsum([0, *(values.shape[2] for values in vars(self).values())]).tolist()

        def opened() -> SiteScores:
            values = packed()
            return SiteScores(*(values[:, :, start:end] for start, end in pairwise(ends)))

        return opened

    def stored(self, score_key: ScoreKey) -> dict[str, NDArray[Any]]:
        """Return the arrays to store, by name, in single precision."""
        return {f"{score_key.key}-{name}": v.astype(np.float32) for name, v in vars(self).items()}

    def take(self, groups: Sequence[int]) -> "SiteScores":
        """Return the scores of some groups."""
        return SiteScores(*(values[list(groups)] for values in vars(self).values()))

    def set_placed(
        self, outcome: Outcome, group: int, sites: Indices, sums: Array, stride_s: float
    ) -> None:
        """Fill in the scores of well-placed sensors from their (sensor, block, sum) sums."""
        references = self.placed[group, sites[0], Column.REFERENCES]
        self.placed[group, sites] = np.float32(outcome.scores(sums, references, stride_s))

    def set_misplaced(
        self, outcome: Outcome, group: int, sites: Indices, mean_sums: Array, stride_s: float
    ) -> None:
        """Fill in the scores of misplaced sensors from sums averaged over the wearings."""
        references = self.misplaced[group, sites[0], Column.REFERENCES]
        self.misplaced[group, sites] = np.float32(outcome.scores(mean_sums, references, stride_s))
        self.block_error[group, sites] = np.float32(mean_sums[:, :, ERROR])
        self.block_count[group, sites] = np.float32(mean_sums[:, :, ERRORS])
