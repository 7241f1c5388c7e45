"""The detector on real sensors that are turned at random."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import daily_life, upper_body
from benchmarks.real_detection import by_segment, cells_of, trials_of
from imuatlas import run_detection
from imuatlas.detection.bare_files import spec_of_files
from imuatlas.real_imus.signals import SensorSignals
from tools.atlas.gait_network.other_movement import NOT_GAIT


def test_the_steps_of_healthy_people_are_found_on_every_segment(data):
    limits = {"foot": (0.96, 23), "shank": (0.96, 26), "thigh": (0.93, 26)}
    groups = by_segment(trials_of(data / "footswitch.toml", "both"))
    for segment, (least_recall, most_ms) in limits.items():
        _, recall, _, mae_ms, *_ = cells_of(groups[segment])
        assert float(recall) >= least_recall
        assert float(mae_ms) <= most_ms


def test_a_shank_sensor_on_an_uneven_clock_times_the_contacts_at_four_paces(data):
    trials = list(trials_of(data / "footswitch-shank.toml", "both"))
    _, _, _, mae_ms, *_ = cells_of(trials)
    assert float(mae_ms) <= 22
    assert all({bout.gait for bout in trial.leg.bouts} == {"walking"} for trial in trials)


def test_the_steps_of_people_after_stroke_are_found_on_the_correct_side(data):
    legs = pd.DataFrame(daily_life.stroke_rows(data))
    worst = legs.groupby("segment").found.min()
    assert (len(legs), legs.fits.count()) == (36, 0)
    assert min(worst.foot, worst.shank) >= 0.95
    assert worst.pelvis >= 0.9


def test_the_lower_back_finds_the_steps_of_daily_life(data, tmp_path):
    counts = daily_life.lower_back_counts(data, None, tmp_path)
    references, detections, matches, sided, _ = counts["daily", "imuatlas"]
    assert min(matches / references, matches / detections) > 0.5
    assert sided / matches > 0.9
    references, _, _, sided, _ = counts["straight", "imuatlas"]
    assert sided == references


def test_what_is_not_gait_gives_no_contacts_and_every_level_walk_is_found(data):
    rows = pd.DataFrame(daily_life.activity_rows(data)).query("people == 'held out'")
    other = rows[rows.activity.isin(NOT_GAIT)]
    assert other.contacts.sum() < len(other) / 4  # Each row is half a minute.
    walks, runs = (rows[rows.activity.str.contains(word)] for word in ("walking|treadmill", "run"))
    assert walks.contacts.min() >= 20
    assert (walks.running.sum(), runs.running.sum()) == (0, runs.contacts.sum())


def test_a_lone_accelerometer_finds_what_the_force_shows_in_walking_and_running(data):
    sums = pd.DataFrame(daily_life.force_rows(data)).groupby(["gait", "event"]).sum()
    assert (sums.matched >= 0.95 * np.maximum(sums.references, sums.detected)).all()
    assert sums.misnamed.sum() == 0


@pytest.fixture
def detect(data, tmp_path):
    def detect(name, **options):
        spec = spec_of_files([data / "faults/imu-logs" / f"{name}.csv"], **options)
        return run_detection(spec, tmp_path)

    return detect


@pytest.mark.parametrize(
    ("name", "gap_s"), [("dropout_false_run", (12, 16.5)), ("dropout_loses_strides", (17, 19))]
)
def test_a_gap_takes_only_the_contacts_within_it(detect, name, gap_s):
    foot = {"segment": "foot", "side": "left"}
    whole_s = detect("base", **foot).events().query("event == 'IC'").time_s
    result = detect(name, **foot)
    kept_s = whole_s[~whole_s.between(gap_s[0] - 0.1, gap_s[1] + 0.1)]
    found_s = result.events().query("event == 'IC'").time_s - result.sensor(0).span_s[0]
    np.testing.assert_allclose(found_s, kept_s, atol=0.03)
    assert set(result.strides().gait) == {"walking"}
    assert "imu-moved" not in {notice.code for notice in result.sensor(0).notices}


def test_a_real_lower_back_gives_each_contact_to_its_leg(data, detect):
    events = data / "faults/imu-logs/pelvis_healthy_events.csv"
    scores = detect("pelvis_healthy", events=events).scores()
    assert scores.query("event == 'IC'").recall.min() >= 0.85


@pytest.mark.parametrize(
    ("name", "gait", "fewest"),
    [
        ("ankle_acc_whole", "walking", 50),
        ("ankle_acc_trimmed", "walking", 50),
        ("run_called_walk_shank", "running", 15),  # Lost packets cut a dozen more.
    ],
)
def test_a_walk_or_a_run_is_named_steadily(detect, name, gait, fewest):
    strides = detect(name, side="right").strides()
    assert set(strides.gait) == {gait}
    assert len(strides) >= fewest


@pytest.mark.parametrize("gait", ["walking", "running"])
def test_one_real_mean_stride_of_the_pelvis_is_found_when_it_is_repeated(data, gait):
    stride = pd.read_csv(data / f"dorschky/P01_{gait}/imu.csv", index_col=0)
    stride_s = stride.index[-1] + stride.index[1]
    time_s = np.arange(0, 20 * stride_s, 0.01)
    columns = stride.filter(regex="^pelvis.*[xyz]$").to_numpy().T
    values = [np.interp(time_s, stride.index, column, period=stride_s) for column in columns]
    signals = SensorSignals(0.0, np.array(values, np.float32), time_s >= 0, "both")
    (bout,) = daily_life.legs_of(signals, "pelvis", None)["right"].bouts
    assert (bout.gait, len(bout.contacts) > 17) == (gait, True)
    force = pd.read_csv(data / f"dorschky/P01_{gait}/reference.csv").filter(regex="grf.*y(?!.*sd)")
    is_loaded = force.iloc[:, 0].to_numpy() > 0.05 * force.iloc[:, 0].max()
    landing_s = stride.index[np.argmax(is_loaded & ~np.roll(is_loaded, 1))]
    errors_s = (bout.contacts / 100 - landing_s + stride_s / 2) % stride_s - stride_s / 2
    assert np.median(np.abs(errors_s)) < 0.06


def test_chests_and_wrists_give_the_thighs_stride_time_and_nothing_at_rest(data):
    rows = pd.DataFrame(upper_body.rows(data, r"p[45]_(walking|treadmill|sitting|standing)"))
    walks = rows.dropna(subset="within_5_pct").groupby(["segment", "signals"])
    assert list(walks.size()) == [4, 4, 8, 8]
    assert walks.within_5_pct.mean()["chest"].min() >= 0.9
    found = rows.dropna(subset="within_5_pct").query("segment == 'wrist' and strides > 0")
    assert (len(found) >= 12, found.within_5_pct.all()) == (True, True)
    assert not rows.query("activity in ('sitting', 'standing')").strides.any()


def test_every_sensor_of_a_file_is_used_and_a_lone_accelerometer_gives_a_speed(data, tmp_path):
    table = pd.read_csv(data / "dsads/p4_treadmill_4kmh.csv").filter(regex="time|acc")
    table.to_csv(tmp_path / "walk.csv", index=False)
    strides = run_detection(spec_of_files([tmp_path / "walk.csv"]), tmp_path / "out").strides()
    speeds = strides.groupby("segment").speed_m_s.median()
    assert dict(speeds) == pytest.approx(dict.fromkeys(["chest", "thigh", "wrist"], 1.11), abs=0.3)
    assert strides.turn_deg.isna().all()
