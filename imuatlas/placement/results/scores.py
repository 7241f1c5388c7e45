"""The errors of one detector and event for every person and site, well placed and misplaced."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.events.evaluation.folds import FOLDS
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.scoring import ERROR_S, ERRORS, METRICS, metrics_of
from imuatlas.runtime.array_store import ArrayStore
from imuatlas.sensors.grid import Grid
from imuatlas.types import SIDES, Array, Indices


@dataclass(frozen=True)
class SiteScores:
    """The ``METRICS`` of one score key. A group is one person in one condition."""

    placed: Array
    """(group, site, metric). Where a detector cannot run, all but ``n_reference`` is NaN."""
    misplaced: Array
    """The same over all wearings together; the counts are those of one."""
    block_error_s: Array
    """(group, site, block): the sum of the errors when misplaced, in each fifth of the strides."""
    block_count: Array
    """(group, site, block): the number of errors in that sum."""

    @classmethod
    def unavailable(cls, people: Sequence[Person], score_key: ScoreKey, grid: Grid) -> Self:
        """Return scores that hold only the numbers of reference events, to be filled in."""
        shape = len(people), len(grid.sites)
        placed = np.full((*shape, len(METRICS)), np.nan)
        references = [
            [person.count_events(side, score_key.event) for side in SIDES] for person in people
        ]
        placed[:, :, 0] = np.repeat(references, shape[1] // len(SIDES), axis=1)
        return cls(placed, placed.copy(), *np.zeros((2, *shape, FOLDS)))

    @classmethod
    def read(cls, arrays: Mapping[str, NDArray[Any]], score_key: ScoreKey) -> Self:
        """Return the scores that ``stored`` wrote."""
        return cls(
            *(arrays[f"{score_key.key}-{field.name}"].astype(float) for field in fields(cls))
        )

    @classmethod
    def of_format_1(cls, placed: Array) -> Self:
        """Return the scores of a study in format 1, which tested no misplacement."""
        blocks = np.zeros((2, *placed.shape[:2], FOLDS))
        return cls(placed, np.full_like(placed, np.nan), *blocks)

    def kept_in(self, store: ArrayStore) -> Callable[[], "SiteScores"]:
        """Move the scores to a store, and return what opens them, to read or to fill in."""
        packed = store.keep_writable(np.concatenate(list(vars(self).values()), axis=2))
        ends = np.cumsum([0, *(values.shape[2] for values in vars(self).values())]).tolist()

        def opened() -> SiteScores:
            values = packed()
            return SiteScores(*(values[:, :, start:end] for start, end in pairwise(ends)))

        return opened

    def stored(self, score_key: ScoreKey) -> dict[str, NDArray[Any]]:
        """Return the arrays to store, by name. Only ``placed`` keeps double precision."""
        compact = {name: values.astype(np.float32) for name, values in vars(self).items()}
        arrays = compact | {"placed": self.placed}
        return {f"{score_key.key}-{name}": values for name, values in arrays.items()}

    def take(self, groups: Sequence[int]) -> "SiteScores":
        """Return the scores of some groups."""
        return SiteScores(*(values[list(groups)] for values in vars(self).values()))

    def set_placed(self, group: int, sites: Indices, sums: Array, stride_s: float) -> None:
        """Fill in the metrics of well-placed sensors from their (sensor, block, sum) sums."""
        self.placed[group, sites] = metrics_of(sums, self.placed[group, sites[0], 0], stride_s)

    def set_misplaced(self, group: int, sites: Indices, mean_sums: Array, stride_s: float) -> None:
        """Fill in the metrics of misplaced sensors from sums averaged over the wearings."""
        references = self.misplaced[group, sites[0], 0]
        self.misplaced[group, sites] = metrics_of(mean_sums, references, stride_s)
        self.block_error_s[group, sites] = mean_sums[:, :, ERROR_S]
        self.block_count[group, sites] = mean_sums[:, :, ERRORS]
