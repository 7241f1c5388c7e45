"""The references and errors of the outcomes, on generated walks and real ones."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas import StudySpec, read_manifest, run_study
from imuatlas.demo.cohort import WALKERS
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.outcomes.registry import OUTCOMES

OTHERS = [name for name in OUTCOMES if name != "event_timing"]
FEW_SITES = {
    "thigh": {"rings": 0},
    "shank": {"rings": 2, "positions": 2},
    "shoe": {"positions": (2, 0, 0)},
}


def scores_of(person, name, change):
    outcome = OUTCOMES[name]
    found = [change(outcome.references(trial, "left")) for trial in person.trials]
    key = ScoreKey("", outcome=name)
    sums = outcome.sums(person, "left", key, found, 1)
    count = outcome.count_references(person, "left", key)
    return dict(zip(outcome.columns, outcome.scores(sums, count, 1)[0], strict=True))


def test_on_a_treadmill_the_true_speed_is_the_belts(small_study):
    for recording, name in enumerate(("G6", "G2")):
        for side in ("left", "right"):
            speeds = OUTCOMES["speed"].references(small_study.trial(recording), side).value
            assert speeds.mean() == pytest.approx(WALKERS[name].speed_m_s, abs=0.03)


def test_a_constant_error_is_the_bias_and_a_missed_stride_costs_its_length(small_study):
    person = small_study.person(0)
    longer = scores_of(person, "stride_length", lambda s: replace(s, value=s.value + 0.03))
    assert [longer[name] for name in ("mae", "bias", "loa_low", "loa_high")] == pytest.approx(
        [0.03] * 4
    )
    missed = scores_of(person, "stride_length", lambda s: s.where(np.arange(len(s.value)) > 0))
    assert missed["mae"] == pytest.approx(missed["reference"] / missed["n_strides"], rel=0.05)
    assert (missed["bias"], missed["recall"]) == (0, 1 - 1 / missed["n_strides"])


def test_asymmetry_is_the_same_from_either_leg_and_a_miss_counts_against_it(small_study):
    outcome, trial = OUTCOMES["step_time_asymmetry"], small_study.trial(1)
    left, right = (outcome.references(trial, side).value.mean() for side in ("left", "right"))
    assert abs(left) > 5
    assert left == pytest.approx(right, abs=1.5)
    person = small_study.person(0)
    assert scores_of(person, outcome.name, lambda s: s)["mae"] == 0
    assert scores_of(person, outcome.name, lambda s: s.where(s.start_s > 4))["mae"] > 3


@pytest.mark.parametrize(
    ("name", "mean", "true"), [("stride_time_variability", 1, 3), ("step_time_asymmetry", 4, 4)]
)
def test_an_interval_holds_the_true_value_19_times_in_20(name, mean, true):
    walks = np.random.default_rng(0).normal(mean, 0.03 if mean == 1 else 5, (600, 30))
    low, high = np.array([OUTCOMES[name].interval(walk) for walk in walks]).T
    assert 0.93 < np.mean((low < true) & (true < high)) < 0.99


def test_a_short_walk_says_why_it_has_no_variability(small_study):
    table = small_study.outcome_errors()
    assert set(table.outcome) == set(OTHERS)
    short = table.query("outcome == 'stride_time_variability'")
    assert set(short.status) == {"unavailable"}
    assert set(short.reason) == {"Stride-time variability needs 10 whole strides of a leg."}
    assert "outcome-unavailable" in {n.code for n in small_study.summary.recordings[0].notices}
    (caveat,) = small_study.recommend(outcome="stride_time_variability").caveats
    assert "needs 10 whole strides" in caveat.message


@pytest.fixture(scope="module")
def walkers(data, cache, tmp_path_factory):
    recordings = read_manifest(data / "treadmill.toml").recordings
    recordings += read_manifest(data / "overground.toml").recordings[:4]
    recordings = [r.model_copy(update={"condition": "all"}) for r in recordings]
    spec = StudySpec(recordings=recordings, detectors="gyro-peaks", grid=FEW_SITES)
    return run_study(spec, tmp_path_factory.mktemp("walkers"), cache=cache).outcome_errors()


def test_on_real_walks_the_place_and_the_method_decide(walkers):
    lengths = walkers.query("outcome == 'stride_length' and status == 'ok'")
    error_m = lengths.groupby(["method", "segment", "ring"]).mae.median()
    assert error_m["zero-velocity", "foot", 1] < 0.03
    assert error_m["pendulum", "shank"].max() < 0.06
    assert error_m["zero-velocity", "shank", 1] > 2 * error_m["zero-velocity", "shank", 2]
    assert lengths.participant.nunique() == 6


def test_a_runners_shoe_is_told_which_range_would_do(data, cache, tmp_path):
    recordings = read_manifest(data / "running.toml").recordings[:1]
    settings = {"detectors": "gyro-peaks", "outcomes": "stride_length", "grid": FEW_SITES}
    for sensor, clips in (("low-cost", True), ("research-grade", False)):
        spec = StudySpec(recordings=recordings, sensor=sensor, **settings)
        caveats = run_study(spec, tmp_path, cache=cache).summary.recommendations[0].caveats
        advice = [c.message for c in caveats if c.code == "clipping" and "shoe" in c.message]
        assert ["±16 g and ±1000 °/s" in message for message in advice] == [True] * clips
