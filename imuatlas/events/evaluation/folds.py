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
    pieces: list[list[FoldSpan]]
    """Per trial and in order. The first and the last reach to infinity."""
    strides: int

    @property
    def count(self) -> int:
        """1 if there are too few strides to hold any out."""
        return FOLDS if self.strides >= FOLDS else 1

    def starts_s(self, trial: int) -> Array:
        return np.array([piece.span_s[0] for piece in self.pieces[trial]])

    def numbers(self, trial: int) -> Indices:
        return np.array([piece.fold for piece in self.pieces[trial]])

    def fold_at(self, trial: int, time_s: Array) -> Indices:
        return self.numbers(trial)[np.searchsorted(self.starts_s(trial), time_s, side="right") - 1]

    def training(self, trial: int, time_s: Array, *, guard_s: float = 0.0) -> Mask:
        """Return (fold, time): what each fold may be fitted to, at a distance from its strides."""
        masks = np.ones((self.count, len(time_s)), dtype=bool)
        for piece in self.pieces[trial] if self.count > 1 else ():
            start_s, end_s = piece.span_s
            masks[piece.fold] = (time_s < start_s - guard_s) | (time_s >= end_s + guard_s)
        return masks


def make_folds(contacts_s: Sequence[Array]) -> Folds:
    """Deal out the strides, which run from one of each trial's scored ICs to the next."""
    # What lies before the first IC joins the first stride, and after the last IC the last.
    starts_s = [np.concatenate([[-np.inf], time_s[1:-1]]) for time_s in contacts_s]
    strides = sum(max(len(time_s) - 1, 0) for time_s in contacts_s)
    sizes = [len(starts) for starts in starts_s]
    fold = np.arange(sum(sizes)) * (FOLDS if strides >= FOLDS else 1) // sum(sizes)
    pieces = []
    for starts, own in zip(starts_s, np.split(fold, np.cumsum(sizes)[:-1]), strict=True):
        numbers, first = np.unique(own, return_index=True)
        borders_s = [*starts[first].tolist(), np.inf]
        spans_s = itertools.pairwise(borders_s)
        pieces.append([FoldSpan(int(n), span) for n, span in zip(numbers, spans_s, strict=True)])
    return Folds(pieces, strides)


def join_folds(pieces: Sequence[FoldSpan], found: Sequence[EventTimes]) -> EventTimes:
    """Join what each fold found in its own piece. An event on a border is found twice; once counts.

    Borders are reference contacts, so cutting exactly there would lose or double those.
    """
    parts = [
        marks.where((marks.time_s >= start_s - OVERLAP_S) & (marks.time_s < end_s + OVERLAP_S))
        for (start_s, end_s), marks in zip((piece.span_s for piece in pieces), found, strict=True)
    ]
    marks, order = merge_sorted(parts)
    piece = np.repeat(np.arange(len(parts)), [len(part.sensor) for part in parts])[order]
    again = (np.diff(marks.sensor) == 0) & (np.diff(marks.time_s) < 2 * OVERLAP_S)
    again &= np.diff(piece) != 0
    # The later fold's is kept, as the contact that opens a fold is scored with it.
    dropped = np.flatnonzero(again) + (np.diff(piece)[again] < 0)
    return marks.where(np.bincount(dropped, minlength=len(piece)) == 0)
