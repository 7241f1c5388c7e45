"""Dividing strides into folds, and joining the folds' detections."""

import numpy as np
import pytest

from imuatlas.events.evaluation.folds import FoldSpan, join_folds, make_folds
from imuatlas.events.event_times import EventTimes


def test_folds_are_consecutive_and_span_pooled_trials():
    folds, time_s = make_folds([np.arange(9.0), np.arange(8.0)]), np.arange(0.5, 8)
    by_stride = np.concatenate([folds.fold_at(0, time_s), folds.fold_at(1, time_s[:-1])])
    assert by_stride.tolist() == np.repeat(range(5), 3).tolist()
    assert (np.sum(~folds.training(1, time_s), axis=0) == 1).all()
    assert make_folds([np.arange(5.0)]).count == 1


@pytest.mark.parametrize("sightings_s", [(0.99, 1.01), (1.01, 0.99), (0.99, 0.98), (1.02, 1.01)])
def test_a_contact_on_the_border_of_two_folds_counts_once(sightings_s):
    spans = [FoldSpan(0, (-np.inf, 1.0)), FoldSpan(1, (1.0, np.inf))]
    detected = [
        EventTimes.of([np.array([0.1 + n / 100, at_s, 2.0 + n])])
        for n, at_s in enumerate(sightings_s)
    ]
    assert join_folds(spans, detected).time_s.tolist() == [0.1, sightings_s[1], 3.0]
