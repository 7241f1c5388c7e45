"""A study's and the atlas's answers for the outcomes other than event timing."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from imuatlas import InputError, figures, open_atlas, open_study
from imuatlas.events.evaluation.person import Person
from imuatlas.events.evaluation.score_key import ScoreKey
from imuatlas.events.evaluation.sensor_batch import SimulatedBatch
from imuatlas.methods.cross_validation import estimates_of, fit_detectors
from imuatlas.methods.runners import runners_for
from imuatlas.outcomes.registry import OUTCOMES
from imuatlas_server.cli import app

SITE = {"side": "left", "segment": "shank", "ring": 3, "position": 1}
KEY = "left_shank_R3_S1"


def row_at(table, **wanted):
    return table[(table[list(SITE | wanted)] == pd.Series(SITE | wanted)).all(axis=1)]


@pytest.mark.parametrize("method", ["zero-velocity", "pendulum", "stride-regression"])
def test_a_method_sees_nothing_of_its_wearer_but_signals_and_height(small_study, method):
    key = ScoreKey(method, outcome="stride_length")

    def lengths_m(trial):
        people = Person([trial]), small_study.person(1)
        shanks = [
            SimulatedBatch.of_segment(p, "shank", small_study.settings.sensor, 0) for p in people
        ]
        runners = runners_for([method], small_study.settings.detector_options(), {})
        fitted = fit_detectors(shanks, runners, shanks[0].rows)[0]
        return estimates_of(shanks[0], fitted, ["left"], [key])["left", key][0].value

    trial = small_study.trial(0)
    arrays = dict(trial.arrays)
    arrays |= {name: arrays[name] + 0.2 for name in arrays if name.endswith("-time_s")}
    arrays["position_m"] = 2 * arrays["position_m"]
    assert lengths_m(replace(trial, arrays=arrays)).tolist() == lengths_m(trial).tolist()


@pytest.mark.parametrize(
    ("outcome", "method", "factor"),
    [
        ("stride_length", "pendulum", 100),
        ("speed", "stride-regression", 1),
        ("stance_time", "atlas", 1000),
    ],
)
def test_the_bland_altman_plot_holds_the_strides_of_the_table(small_study, outcome, method, factor):
    selection = small_study.select(outcome=outcome, detector=method, participant="G6")
    figure = figures.bland_altman(small_study, selection, **SITE)
    table = small_study.outcome_errors()
    (row,) = row_at(table, participant="G6", outcome=outcome, method=method).itertuples()
    assert len(figure.data[0].y) == row.n_strides
    levels = [line.y0 / factor for line in figure.layout.shapes]
    assert levels == pytest.approx([row.bias, row.loa_high, row.loa_low], abs=1e-4)


def test_sites_within_several_tolerances_meet_each(small_study):
    tolerances = {"stride_length": 0.05, "event_timing": 40}
    found = small_study.sites_within(tolerances)
    table = small_study.outcome_errors().query("outcome == 'stride_length'")
    means = table.groupby(["segment", "ring", "position", "method"]).misplaced_mae.mean()
    best_m = means.groupby(["segment", "ring", "position"]).min()
    listed = [(s.segment, *site) for s in found.segments for site in s.sites]
    assert 0 < len(listed) < len(best_m)
    assert best_m[listed].max() <= 0.05
    assert small_study.sites_within(tolerances | {"event_timing": 0.01}).segments == []
    assert figures.tolerance_maps(small_study, found).layout.coloraxis.cmax == 100
    for bad, cause in (({"length": 1}, "no outcome length"), ({"speed": 0}, "not above zero")):
        with pytest.raises(InputError, match=cause):
            small_study.sites_within(bad)


@pytest.fixture
def copy(small_study, tmp_path):
    return open_study(shutil.copytree(small_study.folder, tmp_path / "study"))


def test_uploaded_strides_are_scored_for_length_and_speed(copy, tmp_path):
    true = OUTCOMES["stride_length"].references(copy.trial(0), "left")
    strides = {"start_s": true.start_s, "end_s": true.end_s, "stride_length_m": true.value - 0.04}
    table = pd.DataFrame({"recording": 1, "sensor": KEY} | strides)
    table.to_csv(tmp_path / "mine.csv", index=False)
    rows = copy.score_detections(tmp_path / "mine.csv", "mine").set_index("outcome")
    assert rows.bias.stride_length == pytest.approx(-0.04)
    assert rows.bias.speed == pytest.approx(-0.04 / np.mean(true.end_s - true.start_s), abs=1e-3)
    figure = figures.bland_altman(
        copy, copy.select(outcome="stride_length", detector="mine"), **SITE
    )
    assert figure.data[0].y == pytest.approx([-4] * len(true.value))

    for changed, cause in (
        (table.assign(stride_length_m=130), "far too long"),
        (table.assign(end_s=table.start_s), "does not end after"),
        (table.assign(start_s=table.start_s[1:]), "line 2, the stride does not end after"),
        (table.drop(columns="stride_length_m"), "have no values"),
    ):
        changed.to_csv(tmp_path / "bad.csv", index=False)
        with pytest.raises(InputError, match=cause):
            copy.score_detections(tmp_path / "bad.csv", "bad")


def test_uploaded_events_are_scored_for_what_follows_from_them(copy, tmp_path):
    events = copy.events().query("recording == 1 and side == 'left' and event in ('IC', 'TO')")
    late = events.assign(sensor=KEY, time_s=events.time_s + 0.02 * (events.event == "TO"))
    late[["recording", "sensor", "event", "time_s"]].to_csv(tmp_path / "mine.csv", index=False)
    copy.score_detections(tmp_path / "mine.csv", "mine")
    bias_s = pd.read_csv(copy.folder / "outcomes-mine.csv").set_index("outcome").bias.to_dict()
    assert bias_s == pytest.approx({"stride_time": 0, "stance_time": 0.02}, abs=1e-4)


@pytest.mark.parametrize("gait", ["walking", "running"])
@pytest.mark.parametrize("outcome", list(OUTCOMES)[1:])
def test_the_atlas_recommends_for_every_outcome(gait, outcome):
    best = open_atlas(gait).recommend(outcome=outcome).sites[0]
    assert best.interval[0] < best.expected < best.interval[1]
    assert (best.unit, best.expected_ms) == (OUTCOMES[outcome].unit, None)


def test_the_atlas_sets_real_sensors_beside_a_simulated_length():
    arguments = ["recommend", "--atlas", "walking", "--outcome", "stride_length"]
    foot, shank, *_ = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)["sites"]
    assert (foot["segment"], shank["segment"]) == ("foot", "shank")
    assert foot["expected"] < foot["real"][0]["error"] < shank["real"][0]["error"]
    assert "Real sensors on the shoe were" in CliRunner().invoke(app, arguments).stdout
    assert not open_atlas("running").recommend(outcome="speed").sites[0].real
    alone = open_atlas().recommend(outcome="speed", signals="gyroscope").sites
    assert {site.detector for site in alone} == {"gait-network"}


def test_the_command_lists_the_sites_within_tolerances():
    arguments = ["recommend", "--atlas", "walking", "--tolerance", "stride_length=0.02"]
    answer = CliRunner().invoke(app, [*arguments, "--tolerance", "event_timing=25"])
    assert "shoe, " in answer.stdout
    assert "thigh" not in answer.stdout
    assert CliRunner().invoke(app, [*arguments, "--tolerance", "speed"]).exit_code == 2
