"""Stride length, speed, turns and regularity from IMU files alone."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import DetectionSpec, figures, run_detection
from imuatlas.demo.cohort import WALKERS
from imuatlas.detection.strides import walk_estimates
from tests.simulated_imus import readings
from tests.worn_walks import turned, walking, write_imu


def detect(
    tmp_path, values, segment, side="right", height_m=1.75, columns=slice(6), rate_hz=100, **more
):
    path = write_imu(tmp_path / "imu.csv", values, columns=columns, rate_hz=rate_hz)
    imu = {"file": path, "segment": segment, "side": side} | more
    recording = {"participant": "G6", "height_m": height_m, "imu": [imu]}
    return run_detection(DetectionSpec(recordings=[recording]), tmp_path / "out")


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize(
    ("segment", "within_m_s"), [("foot", 0.03), ("shank", 0.08), ("thigh", 0.3)]
)
def test_speed_is_found_however_the_sensor_is_turned(tmp_path, segment, side, within_m_s):
    # The generated foot's acceleration has spikes, which samples at 100 Hz would alias.
    biased = turned(walking(segment, side, rate_hz=1000), 3) + np.r_[0, 0, 0, 0.1, -0.1, 0.05]
    result = detect(tmp_path, biased, segment, side, rate_hz=1000)
    (sensor,), strides = result.summary.sensors, result.strides()
    assert sensor.medians.speed_m_s == pytest.approx(WALKERS["G6"].speed_m_s, abs=within_m_s)
    assert strides.stride_length_m.isna().sum() <= 1
    assert (sensor.turns, result.foot_path(0).empty) == (0, segment != "foot")


def test_a_given_sensor_height_is_used_and_a_missing_body_height_is_named(tmp_path):
    low, high = (
        detect(tmp_path, walking(), "shank", sensor_height_m=height_m).summary.sensors[0]
        for height_m in (0.1, 0.4)
    )
    assert (low.sensor_height_m, high.sensor_height_m) == (0.1, 0.4)
    assert high.medians.stride_length_m > low.medians.stride_length_m + 0.05
    (thigh,) = detect(tmp_path, walking("thigh"), "thigh", height_m=None).summary.sensors
    assert {"length-learned", "height-assumed"} <= {notice.code for notice in thigh.notices}


def test_one_instrument_gives_times_and_learned_lengths(tmp_path):
    result = detect(tmp_path, walking(), "shank", columns=slice(3, 6))
    assert result.strides().stride_s.notna().all()
    assert result.sensor(0).length_method == "gait-network"
    assert result.strides().turn_deg.isna().all()
    assert "needs both instruments" in figures.foot_path(result).layout.annotations[0].text


def test_turns_and_a_bouts_ends_are_left_out_of_variability_and_asymmetry():
    table = pd.DataFrame({"bout": 1, "stride_s": [1.0, 1.02] * 10, "symmetry_pct": [3.0, 5.0] * 10})
    table["turn"] = table.index.isin([8, 9])
    table.loc[[0, 8, 9, 19], ["stride_s", "symmetry_pct"]] = 1.6, 40
    estimates = walk_estimates(table)
    assert estimates["stride_time_variability"].value == pytest.approx(1.02, abs=0.01)
    assert (estimates["step_time_asymmetry"].value, estimates["step_time_asymmetry"].strides) == (
        4,
        16,
    )
    assert walk_estimates(table[:6]) == {}


@pytest.mark.parametrize("segment", ["foot", "shank"])
@pytest.mark.parametrize("turn_s", [1.1, 1.5, 2.5])
def test_pedalling_is_not_taken_for_a_walk(tmp_path, segment, turn_s):
    time_s = np.arange(0, 30, 0.01)
    crank = 2 * np.pi * time_s / turn_s
    position_m = 0.17 * np.column_stack([np.sin(crank), np.cos(crank), 0 * crank])
    rotation = Rotation.from_euler("z", 0.35 * np.sin(crank)[:, None]).as_matrix()
    values = readings(
        time_s, rotation, position_m, np.array([0, 0.1, 0]), Rotation.identity(), time_s
    )
    (sensor,) = detect(tmp_path, values, segment).summary.sensors
    assert sensor.bouts == []


def test_people_after_stroke_get_the_belts_speed_from_each_sensor(data, tmp_path):
    strides = run_detection(data / "stroke-imus.toml", tmp_path).strides()
    belt_m_s = pd.read_csv(data / "ensink/speeds.csv", index_col=0).belt_speed_m_s
    speeds = strides.groupby(["segment", "participant", "side"]).speed_m_s.mean()
    for segment, limit_m_s in (("foot", 0.03), ("shank", 0.06), ("pelvis", 0.12)):
        errors = speeds[segment].sub(belt_m_s, level=0).abs()
        assert errors.count() == 12
        assert errors.mean() < limit_m_s


def test_a_real_loop_closes_and_its_turns_are_marked(data, tmp_path):
    imu = {"file": data / "xio/short_walk.csv", "segment": "foot", "side": "right"}
    turned_deg = []
    for side in ("left", "right"):
        spec = DetectionSpec(recordings=[{"participant": "xio", "imu": [imu | {"side": side}]}])
        result = run_detection(spec, tmp_path)
        ends_m = result.foot_path(0).groupby("stride")[["forward_m", "up_m", "right_m"]].last()
        turned_deg.append(result.strides().turn_deg.sum())
    length_m = np.linalg.norm(np.diff(ends_m, axis=0, prepend=0), axis=1).sum()
    assert 20 < length_m < 26
    assert np.linalg.norm(ends_m.iloc[-1]) < 0.01 * length_m
    assert result.strides().turn.sum() == result.summary.sensors[0].turns > 3
    # The side that is given mirrors the signals, and must not mirror the walk, which turns left.
    assert min(turned_deg) > 200
