"""The error metrics, on detections whose errors are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from imuatlas.events.event_times import EventTimes
from imuatlas.events.scoring import METRICS, SUMS, ReferenceTimes, accumulate_errors, metrics_of

REFERENCE_S = np.array([1.0, 2.0, 3.0, 4.0])


def trial(detected_s, used=(True,) * 4):
    detected = EventTimes(
        np.zeros(len(detected_s), dtype=np.int64), np.array(sorted(detected_s), dtype=float)
    )
    return detected, ReferenceTimes(
        REFERENCE_S, np.array(used), 1.0, (0.0, 5.0), np.array([0, 0, 1, 1])
    )


def metrics(*trials):
    sums = np.zeros((1, 2, SUMS))
    for detected, reference in trials:
        accumulate_errors(detected, reference, sums)
    references = sum(reference.used.sum() for _, reference in trials)
    return dict(zip(METRICS, metrics_of(sums, references, 1.0)[0], strict=True))


def test_a_constant_delay():
    expected = dict(zip(METRICS, [4, 4, 20, 2, 20, 1, 1, 0], strict=True))
    assert metrics(trial(REFERENCE_S + 0.02)) == pytest.approx(expected, abs=1e-9)


def test_misses_and_extras_both_cost():
    missed, extra = metrics(trial([1, 2, 4])), metrics(trial([1, 2, 2.4, 3, 4]))
    assert (missed["mae_ms"], missed["recall"], missed["precision"]) == pytest.approx(
        (250, 0.75, 1)
    )
    assert (extra["mae_ms"], extra["recall"], extra["precision"]) == pytest.approx((80, 1, 0.8))
    assert missed["stride_nrmse_pct"] == pytest.approx(100 * np.sqrt(2 / 3))


def test_no_detection_is_no_number():
    scores = metrics(trial([]))
    assert (scores["n_reference"], scores["n_detected"]) == (4, 0)
    assert np.isnan([scores[name] for name in METRICS[2:]]).all()


def test_a_trial_without_detections_is_not_dropped_from_the_pool():
    pooled = metrics(trial(REFERENCE_S), trial([]))
    assert (pooled["recall"], pooled["mae_ms"]) == (0.5, 2500)


def test_finding_a_step_that_the_reference_does_not_vouch_for_is_no_fault():
    scores = metrics(trial([1, 2.1, 3, 4], used=(True, False, True, True)))
    assert (scores["n_reference"], scores["n_detected"], scores["mae_ms"]) == (3, 3, 0)


@given(st.lists(st.floats(0.5, 4.5), min_size=1, max_size=12, unique=True))
def test_the_error_is_as_defined(detected_s):
    distances = np.abs(np.subtract.outer(REFERENCE_S, sorted(detected_s)))
    extras = np.delete(distances, distances.argmin(axis=1), axis=1)
    expected_s = np.mean([*distances.min(axis=1), *extras.min(axis=0)])
    assert metrics(trial(detected_s))["mae_ms"] == pytest.approx(1000 * expected_s)
