"""Scores over all people of a detection."""

from imuatlas.detection.cohort import cohort_scores
from imuatlas.detection.summary import DetectedSensor, EventScore


def sensor(participant, matched, mae_ms, segment="foot"):
    errors = {"mae_ms": mae_ms, "bias_ms": mae_ms and -mae_ms, "spread_ms": None}
    counts = {"n_reference": 10, "n_detected": matched + 1, "n_matched": matched}
    score = EventScore(event="IC", recall=0, precision=0, expected_mae_ms=9, **errors, **counts)
    return DetectedSensor.model_construct(participant=participant, segment=segment, scores=[score])


def test_counts_are_everybodys_and_errors_are_the_median_persons():
    legs = [sensor("A", 9, 10), sensor("A", 1, 110), sensor("B", 10, 5), sensor("C", 10, 90)]
    (row,) = cohort_scores([*legs, sensor("D", 0, None), sensor("A", 10, 1, "shank")])
    assert (row.segment, row.event, row.people) == ("foot", "IC", 4)
    assert (row.n_matched, row.recall, row.precision) == (30, 0.6, round(30 / 35, 4))
    assert (row.mae_ms, row.bias_ms, row.spread_ms, row.expected_mae_ms) == (20, -20, None, 9)
