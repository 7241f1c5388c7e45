"""Five folds of consecutive strides, over all of a person's trials in one condition."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.placement.walk import Walk
from imuatlas.terms import Array, Indices, Mask, Side

FOLDS = 5


@dataclass(frozen=True)
class Folds:
    starts_s: list[Array]
    """Per trial, when each of its strides starts. The first reaches back to the trial's start."""
    fold_of_stride: list[Indices]
    count: int
    """1 if there are too few strides to hold any out."""

    def fold_at(self, trial: int, time_s: Array) -> Indices:
        stride = np.searchsorted(self.starts_s[trial], time_s, side="right") - 1
        return self.fold_of_stride[trial][stride]

    def training(self, fold: int, trial: int, walk: Walk) -> Mask:
        """Return the samples that a fold's thresholds may be fitted to."""
        if self.count == 1:
            return walk.usable
        return np.asarray(walk.usable & (self.fold_at(trial, walk.fit.motion.time_s) != fold))


def make_folds(walks: Sequence[Walk], side: Side) -> Folds:
    """Deal out the strides, which run from one scored IC to the next."""
    starts_s = []
    strides = 0
    for walk in walks:
        time_s, used = walk.reference.times(side, "IC")
        # What lies before the first IC joins the first stride, and after the last IC the last.
        starts_s.append(np.concatenate([[-np.inf], time_s[used][1:-1]]))
        strides += max(int(used.sum()) - 1, 0)
    count = FOLDS if strides >= FOLDS else 1
    sizes = [len(starts) for starts in starts_s]
    fold = np.arange(sum(sizes)) * count // sum(sizes)
    return Folds(starts_s, np.split(fold, np.cumsum(sizes)[:-1]), count)
