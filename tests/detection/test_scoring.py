import numpy as np
import pytest

from imuatlas.detection.reference import switch_edges_s
from imuatlas.detection.scoring import score_event
from imuatlas.placement.results.event_errors import event_errors


def test_bias_spread_misses_and_extras_are_told_apart():
    reference_s = np.array([1.0, 2, 3, 4, 10, 11])
    # 3 is missed and 10.5 is false. 0, 7 and 12 lie where the reference says nothing.
    detected_s = np.array([0, 0.97, 1.99, 3.98, 7, 9.97, 10.5, 10.99, 12])
    score = score_event("IC", detected_s, reference_s)
    assert (score.n_matched, score.n_false, score.n_detected) == (5, 1, 6)
    assert (score.bias_ms, score.spread_ms, score.matched_mae_ms) == pytest.approx((-20, 10, 20))
    # The missed event is 980 ms from the nearest detection, and the false one 500 ms from an event.
    assert score.mae_ms == pytest.approx((5 * 20 + 980 + 500) / 7, abs=0.01)


def test_the_error_is_that_which_a_study_gives_the_same_events(small_study):
    selection = small_study.select(detector="a2a", participant="G6")
    sites = [site for site in small_study.grid.sites if site.side == "right"]
    errors_ms = selection.median("mae_ms")[[small_study.site_index(site) for site in sites]]
    recording = selection.groups[0].recordings[0]
    compared = []
    for site, study_ms in zip(sites, errors_ms, strict=True):
        errors = event_errors(small_study, selection.view, site, recording)
        first_s, last_s = errors.reference_s[[0, -1]]
        is_between = (errors.detected_s > first_s - 0.1) & (errors.detected_s < last_s + 0.1)
        if len(errors.detected_s) and is_between.all():
            score = score_event("IC", errors.detected_s, errors.reference_s)
            assert score.mae_ms == pytest.approx(study_ms, abs=1)
            compared.append(score)
    assert any(score.recall < 1 for score in compared)


def test_one_detection_matches_one_reference_event_at_most():
    assert score_event("IC", np.array([1.04]), np.array([1.0, 1.1])).recall == 0.5


def test_no_detection_has_no_errors():
    score = score_event("TO", np.empty(0), np.array([1.0]))
    assert (score.recall, score.precision, score.mae_ms) == (0, None, None)


def test_a_switch_that_bounces_closes_once_a_step():
    time_s = np.arange(300) / 100
    closed = ((time_s + 0.5) % 1 < 0.595).astype(float)
    closed[52:54] = 0
    closing_s, opening_s = switch_edges_s(time_s, closed)
    np.testing.assert_allclose(closing_s, [0.495, 1.495, 2.495])
    np.testing.assert_allclose(opening_s, [0.095, 1.095, 2.095])


def test_a_force_sensor_is_timed_at_a_tenth_of_its_range_and_a_touch_is_no_step():
    time_s = np.arange(200) / 100
    corners = [(0.5, 20), (0.6, 120), (0.9, 120), (1.1, 20), (1.4, 20), (1.5, 50), (1.6, 20)]
    edges_s = switch_edges_s(time_s, np.interp(time_s, *np.transpose(corners)))
    np.testing.assert_allclose(edges_s, [[0.51], [1.08]])
