"""Ranking of candidates whose true errors are known."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas.placement.recommendation.ranking import CandidateErrors


def errors_of(by_unit_ms):
    return CandidateErrors(
        by_unit_ms[:, None, None], np.ones_like(by_unit_ms)[:, None, None], seed=0
    )


def test_the_best_of_960_equal_sites_has_no_selection_bias_and_its_interval_covers():
    rng, among = np.random.default_rng(0), np.arange(960)
    studies = [errors_of(rng.normal(20, 5, (12, 960))) for _ in range(60)]
    estimates = [errors.held_out_estimate(among) for errors in studies]
    assert np.mean([errors.mean.min() for errors in studies]) < 16
    assert np.mean([estimate.error for estimate in estimates]) == pytest.approx(20, abs=1)
    assert np.mean([low < 20 < high for low, high in (q.interval for q in estimates)]) > 0.6


def test_the_interval_of_three_people_covers_the_populations_mean():
    rng = np.random.default_rng(1)
    cohorts = [errors_of(rng.normal(20, 4, (3, 1))) for _ in range(200)]
    intervals = [errors.held_out_estimate(np.arange(1)).interval for errors in cohorts]
    assert np.mean([low < 20 < high for low, high in intervals]) > 0.88


def test_with_several_labs_the_interval_covers_the_mean_of_a_new_lab():
    rng, labs = np.random.default_rng(2), tuple("abcd" * 4)
    covered = {(): [], labs: []}
    for _ in range(100):
        *by_lab_ms, new_lab_ms = 15 * np.exp(rng.normal(0, 0.6, 5))
        people_ms = np.tile(by_lab_ms, 4) * np.exp(rng.normal(0, 0.1, 16))
        for known, hits in covered.items():
            errors = replace(errors_of(people_ms[:, None]), labs=known)
            low_ms, high_ms = errors.held_out_estimate(np.arange(1)).interval
            hits.append(low_ms < new_lab_ms < high_ms)
    assert np.mean(covered[()]) < 0.7 < 0.9 < np.mean(covered[labs])


def test_a_site_that_is_best_in_one_lab_alone_is_not_chosen_for_that_lab():
    by_unit_ms = np.array([[10.0, 1]] * 4 + [[10, 12]] * 2)
    errors = replace(errors_of(by_unit_ms), labs=tuple("aaaabc"))
    assert errors.held_out_estimate(np.arange(2)).picks.tolist() == [0, 0, 0, 0, 1, 1]


def test_sites_are_alike_unless_steadily_or_wildly_worse():
    best = np.array([10.0, 14, 18, 22, 12, 16])
    doubtful, wild = best + np.array([-3, 6, -2, 8, -4, 5]), np.r_[best[:-1] - 1, 900]
    errors = errors_of(np.column_stack([best, best + 0.5, doubtful, best + 3, wild]))
    assert errors.indistinguishable_from(0, np.arange(5)).tolist() == [
        True,
        True,
        True,
        False,
        False,
    ]
