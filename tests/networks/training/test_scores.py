"""The errors of curves, and the paired test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from imuatlas.networks.training.scores import paired_test, score_curves


def test_scores_of_a_curve_that_is_shifted_and_stretched():
    true = np.sin(np.linspace(0, 2 * np.pi, 4001))[None, :, None]
    scores = {
        name: values.item() for name, values in score_curves(1.5 * true + 2, -true[0], true).items()
    }
    rmse = np.hypot(2, 0.5 / 2**0.5)
    expected = {"r": 1, "rmse": rmse, "nrmse_pct": 50 * rmse, "rmse_no_offset": 0.5 / 2**0.5}
    expected |= {"peak_error": 2, "baseline_r": -1, "baseline_rmse": 2**0.5}
    assert {name: scores[name] for name in expected} == pytest.approx(expected, abs=0.01)


def test_the_paired_test_agrees_with_scipys():
    first, second = map(pd.Series, np.random.default_rng(0).normal(5, 1, (2, 9)))
    result, expected = paired_test(first, second), stats.ttest_rel(first, second)
    assert (result.t, result.p) == pytest.approx((expected.statistic, expected.pvalue), abs=1e-3)
    assert result.effect_size == pytest.approx(expected.statistic / 3, abs=1e-3)
    assert paired_test(first, first).p is None
