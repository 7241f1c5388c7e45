"""One person's trials in one condition: the unit that is cross-validated and scored."""

from collections.abc import Callable, Sequence

import numpy as np

from imuatlas.events.evaluation.folds import OVERLAP_S, make_folds
from imuatlas.events.evaluation.simulated_recording import SimulatedRecording
from imuatlas.events.scoring import ReferenceTimes
from imuatlas.series import within
from imuatlas.types import EVENTS, SIDES, Array, Event, Mask, Segment, Side, other_side

_NEAR_EVENT_S = 0.16


class _References(dict[tuple[Side, Event], list[ReferenceTimes]]):
    """Each is made when it is first needed, as heel-off has to be found in the motion."""

    def __init__(self, make: Callable[[Side, Event], list[ReferenceTimes]]) -> None:
        self._make = make

    def __missing__(self, key: tuple[Side, Event]) -> list[ReferenceTimes]:
        return self.setdefault(key, self._make(*key))


class Person:
    """One person's trials with their folds and reference events.

    ``folds`` and the mean ``stride_s`` are by side. ``references`` is by side and event, and then
    by trial. People with the same ``identity`` are one person under several names, and must never
    be held out against each other.
    """

    def __init__(self, trials: Sequence[SimulatedRecording], identity: str = "") -> None:
        self.trials = trials
        self.identity = identity or trials[0].participant
        contacts = {side: [trial.reference(side, "IC") for trial in trials] for side in SIDES}
        self.folds = {
            side: make_folds([time_s[used] for time_s, used in contacts[side]]) for side in SIDES
        }
        strides_s = {side: np.concatenate([t.strides_s(side) for t in trials]) for side in SIDES}
        self.stride_s = {
            side: float(np.mean(leg_s if len(leg_s) else strides_s[other_side(side)]))
            for side, leg_s in strides_s.items()
        }
        self.references = _References(self._references)

    def has(self, segment: Segment) -> bool:
        """Return whether all the trials have sensors on a segment."""
        return all(trial.has(segment) for trial in self.trials)

    def count_events(self, side: Side, event: Event) -> int:
        """Return the number of scored reference events of one kind, over all trials."""
        return sum(int(reference.used.sum()) for reference in self.references[side, event])

    def events(self, trial: int, side: Side) -> dict[Event, Array]:
        """Return the scored reference events, which are also those to learn from."""
        references = {event: self.references[side, event][trial] for event in EVENTS}
        return {event: reference.time_s[reference.used] for event, reference in references.items()}

    def labelled(self, trial: int, side: Side) -> Mask:
        """Return the samples at which the reference is sure whether there is an event."""
        time_s = self.trials[trial].time_s
        references = [self.references[side, e][trial] for e in EVENTS]
        sure_s = np.concatenate([reference.time_s[reference.used] for reference in references])
        unsure_s = np.concatenate([reference.time_s[~reference.used] for reference in references])
        covered = (time_s > sure_s.min(initial=np.inf) - _NEAR_EVENT_S) & (
            time_s < sure_s.max(initial=-np.inf) + _NEAR_EVENT_S
        )
        doubtful = within(time_s, ((s - _NEAR_EVENT_S, s + _NEAR_EVENT_S) for s in unsure_s))
        return np.asarray(covered & ~doubtful & self.trials[trial].usable)

    def training(self, trial: int, side: Side, *, reach_s: float) -> Mask:
        """Return (fold, time): the labelled samples that know nothing of a fold's own strides.

        ``reach_s`` is how far a learner reads from a sample. The last mid-swing before a fold is
        kept out too, because it was computed from the fold's first contact.
        """
        guard_s = max(reach_s + OVERLAP_S, self.stride_s[side] / 4 + _NEAR_EVENT_S)
        masks = self.folds[side].training(trial, self.trials[trial].time_s, guard_s=guard_s)
        return masks & self.labelled(trial, side)

    def _references(self, side: Side, event: Event) -> list[ReferenceTimes]:
        references = []
        for index, trial in enumerate(self.trials):
            time_s, used = trial.reference(side, event)
            block = self.folds[side].fold_at(index, time_s)
            references.append(
                ReferenceTimes(time_s, used, self.stride_s[side], trial.timing.span_s, block)
            )
        return references


def by_identity(people: Sequence[Person]) -> dict[str, list[int]]:
    """Return the indices of each real person's names, for training on other people.

    A name that only repeats the files of an earlier name of that person is left out.
    """
    indices: dict[str, list[int]] = {}
    seen: set[tuple[str, str]] = set()
    for index, person in enumerate(people):
        files = {(person.identity, t.motion_sha256) for t in person.trials if t.timing.files}
        if not files or not files <= seen:
            indices.setdefault(person.identity, []).append(index)
        seen |= files
    return indices
