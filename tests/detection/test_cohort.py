"""Scores over all people of a detection."""

from imuatlas.detection.cohort import cohort_scores
from imuatlas.detection.summary import DetectedSensor, EventScore


def sensor(participant, matched, mae_ms, segment="foot"):
    score = EventScore(
        event="IC",
        n_reference=10,
        n_detected=matched + 1,
        n_matched=matched,
        n_false=1,
        mae_ms=mae_ms,
        expected_mae_ms=9,
        matched_mae_ms=mae_ms,
        bias_ms=mae_ms and -mae_ms,
        spread_ms=None,
        recall=0,
        precision=0,
    )
    return DetectedSensor.model_construct(participant=participant, segment=segment, scores=[score])


def test_counts_are_everybodys_and_errors_are_means_over_people_as_the_simulated_one_is():
    legs = [sensor("A", 9, 10), sensor("A", 1, 110), sensor("B", 10, 15), sensor("C", 10, 90)]
    (row,) = cohort_scores([*legs, sensor("D", 0, None), sensor("A", 10, 1, "shank")])
    assert (row.segment, row.event, row.people, row.n_failed) == ("foot", "IC", 4, 1)
    assert (row.n_matched, row.n_false, row.recall) == (30, 5, 0.6)
    assert row.precision == round(30 / 35, 4)
    assert (row.mae_ms, row.expected_mae_ms) == (55, 9)
    assert (row.matched_mae_ms, row.bias_ms, row.spread_ms) == (41.7, -41.7, None)
