"""Five folds of consecutive strides, over all of a person's trials in one condition."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imuatlas.events.event_times import EventTimes, merge_sorted
from imuatlas.types import Array, Indices, Mask, Span

FOLDS = 5
OVERLAP_S = 0.05
"""How far into its neighbours a fold may report events, so that none is lost on a border."""


@dataclass(frozen=True)
class FoldSpan:
    """The part of one trial that belongs to one fold."""

    fold: int
    span_s: Span


@dataclass(frozen=True)
class Folds:
    """The folds of one leg."""

    spans: list[list[FoldSpan]]
    """Per trial and in order. The first and the last reach to infinity."""
    strides: int

    @property
    def count(self) -> int:
        """The number of folds, which is 1 if there are too few strides to hold any out."""
        return FOLDS if self.strides >= FOLDS else 1

    def starts_s(self, trial: int) -> Array:
        """Return when each of a trial's spans starts. The first starts at −∞."""
        return np.array([span.span_s[0] for span in self.spans[trial]])

    def numbers(self, trial: int) -> Indices:
        """Return the fold of each of a trial's spans."""
        return np.array([span.fold for span in self.spans[trial]])

    def fold_at(self, trial: int, time_s: Array) -> Indices:
        """Return the fold to which each of some times in a trial belongs."""
        return self.numbers(trial)[np.searchsorted(self.starts_s(trial), time_s, side="right") - 1]

    def training(self, trial: int, time_s: Array, *, guard_s: float = 0.0) -> Mask:
        """Return (fold, time): what each fold may be fitted to, at a distance from its strides."""
        masks = np.ones((self.count, len(time_s)), dtype=bool)
        for span in self.spans[trial] if self.count > 1 else ():
            start_s, end_s = span.span_s
            masks[span.fold] = (time_s < start_s - guard_s) | (time_s >= end_s + guard_s)
        return masks


def make_folds(contacts_s: Sequence[Array]) -> Folds:
    """Divide strides into folds. A stride runs from one of a trial's scored ICs to the next."""
    # What lies before the first IC joins the first stride, and after the last IC the last.
    starts_s = [np.concatenate([[-np.inf], time_s[1:-1]]) for time_s in contacts_s]
    strides = sum(max(len(time_s) - 1, 0) for time_s in contacts_s)
    sizes = [len(starts) for starts in starts_s]
    fold = np.arange(sum(sizes)) * (FOLDS if strides >= FOLDS else 1) // sum(sizes)
    spans = []
    for starts, trial_folds in zip(starts_s, np.split(fold, np.cumsum(sizes)[:-1]), strict=True):
        numbers, first = np.unique(trial_folds, return_index=True)
        borders_s = [*starts[first].tolist(), np.inf]
        spans_s = itertools.pairwise(borders_s)
        spans.append([FoldSpan(int(n), span) for n, span in zip(numbers, spans_s, strict=True)])
    return Folds(spans, strides)


def join_folds(spans: Sequence[FoldSpan], by_fold: Sequence[EventTimes]) -> EventTimes:
    """Join what each fold detected in its own span. An event that two folds report counts once.

    Borders are reference contacts, so cutting exactly there would lose or double those.
    """
    parts = []
    for span, detected in zip(spans, by_fold, strict=True):
        start_s, end_s = span.span_s[0] - OVERLAP_S, span.span_s[1] + OVERLAP_S
        parts.append(detected.where((detected.time_s >= start_s) & (detected.time_s < end_s)))
    joined, order = merge_sorted(parts)
    origin = np.repeat(np.arange(len(parts)), [len(part.sensor) for part in parts])[order]
    is_repeat = (np.diff(joined.sensor) == 0) & (np.diff(joined.time_s) < 2 * OVERLAP_S)
    is_repeat &= np.diff(origin) != 0
    # The later fold's event is kept, as the contact that opens a fold is scored with that fold.
    dropped = np.flatnonzero(is_repeat) + (np.diff(origin)[is_repeat] < 0)
    return joined.where(np.bincount(dropped, minlength=len(origin)) == 0)
