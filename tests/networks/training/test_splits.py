import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.training.scores import paired_test, score_curves
from imuatlas.networks.training.splits import FINAL, LEAVE_ONE_OUT, plan_splits


def examples_of(worn):
    """Two simulated examples of each recording, and a measured one if IMUs were worn in it."""
    recording = np.concatenate([np.arange(len(worn)), np.arange(len(worn)), np.flatnonzero(worn)])
    blank = np.zeros(len(recording))
    return Examples(
        blank, blank, blank, recording, blank, np.arange(len(recording)) >= 2 * len(worn)
    )


@given(
    st.lists(st.tuples(st.sampled_from("aAbcdefg"), st.booleans()), min_size=2, max_size=20),
    st.integers(2, 6),
    st.integers(0, 99),
)
def test_nobody_is_on_both_sides_of_a_split(recordings, folds, seed):
    people, worn = zip(*recordings, strict=True)
    examples = examples_of(worn)
    whose = np.char.lower(people)[examples.recording]
    splits = plan_splits(examples, people, ["walk.c3d"] * len(people), folds, seed)
    tested = np.zeros(len(examples), int)
    for split in splits:
        training, testing = split.training(examples), split.testing(examples)
        assert training.any()
        assert testing.any() == (split.name != FINAL)
        assert not set(examples.recording[training]) & set(examples.recording[testing])
        candidates = whose[examples.is_measured] if split.name == LEAVE_ONE_OUT else whose
        if len(set(candidates)) > 1:
            assert not set(whose[training]) & set(whose[testing])
        tested += testing * (split.name != LEAVE_ONE_OUT)
    assert (tested == 1).all()


def test_each_source_trains_on_its_own_data_and_all_are_tested_on_real_imus():
    examples = examples_of([True, True, False])
    splits = [s for s in plan_splits(examples, "abc", "xyz", 5, 0) if s.name == LEAVE_ONE_OUT]
    kinds = {s.trained_on: set(examples.is_measured[s.training(examples)]) for s in splits}
    assert kinds == {"measured": {True}, "simulated": {False}, "combined": {True, False}}
    assert [examples.is_measured[s.testing(examples)].tolist() for s in splits] == [[True]] * 6


def test_scores_of_a_curve_that_is_shifted_and_stretched():
    true = np.sin(np.linspace(0, 2 * np.pi, 4001))[None, :, None]
    scores = {
        name: own.item() for name, own in score_curves(1.5 * true + 2, -true[0], true).items()
    }
    rmse = np.hypot(2, 0.5 / 2**0.5)
    expected = {"r": 1, "rmse": rmse, "nrmse_pct": 50 * rmse, "rmse_no_offset": 0.5 / 2**0.5}
    expected |= {"peak_error": 2, "baseline_r": -1, "baseline_rmse": 2**0.5}
    assert {name: scores[name] for name in expected} == pytest.approx(expected, abs=0.01)


def test_the_paired_test_agrees_with_scipys():
    first, second = map(pd.Series, np.random.default_rng(0).normal(5, 1, (2, 9)))
    ours, theirs = paired_test(first, second), stats.ttest_rel(first, second)
    assert (ours.t, ours.p) == pytest.approx((theirs.statistic, theirs.pvalue), abs=1e-3)
    assert ours.effect_size == pytest.approx(theirs.statistic / 3, abs=1e-3)
    assert paired_test(first, first).p is None
