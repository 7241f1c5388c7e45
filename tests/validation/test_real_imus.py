"""The public recordings with real IMUs."""

import subprocess
import sys

import pandas as pd
import pytest

from imuatlas import ValidationSpec, open_validation, run_validation
from imuatlas.validation.spec import read_validation

CONTRACT = "participant condition segment side signal axis r rmse mad nmad_pct lag_s"


@pytest.fixture(scope="module")
def folder(data, tmp_path_factory):
    out = tmp_path_factory.mktemp("measured")
    command = ["-m", "imuatlas_server", "validate", data / "measured.toml", "--out", out]
    subprocess.run([sys.executable, *command], check=True)
    return out


@pytest.fixture(scope="module")
def agreement(folder):
    return pd.read_csv(folder / "agreement.csv")


def test_the_sagittal_signals_agree_on_strides_that_were_held_out(agreement):
    assert set(CONTRACT.split()) <= set(agreement)
    assert agreement.held_out.all()
    lowest = agreement.query("participant == 'AB06'").groupby(["signal", "axis", "segment"]).r.min()
    assert lowest["gyro", "z"].min() >= 0.95
    assert (lowest["acc", "y"][["thigh", "shank", "foot"]] >= [0.85, 0.9, 0.9]).all()
    assert agreement.lag_s.abs().max() < 0.05


def foot_acceleration_r(agreement, channel):
    """Return the r of one of gaitmap's acceleration channels, such as "left x"."""
    rows = agreement.query("participant == 'gaitmap' and signal == 'acc'")
    return rows[rows.side + " " + rows.axis == channel].r.item()


FALLS_SHORT = pytest.mark.xfail(strict=True, reason="It reaches 0.89; docs/results.md says why.")


@pytest.mark.parametrize(
    "channel",
    [
        "left x",
        "left y",
        "left z",
        "right x",
        "right y",
        pytest.param("right z", marks=FALLS_SHORT),
    ],
)
def test_accelerations_agree_from_three_markers_on_a_foot(agreement, channel):
    assert foot_acceleration_r(agreement, channel) >= 0.9


def test_the_acceleration_that_falls_short_gets_no_worse(agreement):
    """The expected failure above would pass for any r below 0.9. The measured value is 0.888."""
    assert foot_acceleration_r(agreement, "right z") >= 0.88


def test_the_sites_are_where_such_sensors_are_worn_and_the_loop_is_closed(folder):
    result = open_validation(folder)
    sites = [sensor.site for sensor in result.summary.sensors[:3]]
    assert max(site.distance_m for site in sites) < 0.03
    assert all("front" in site.words or "instep" in site.words for site in sites)
    learned = result.detector_errors().query("detector == 'learned' and segment != 'thigh'")
    assert len(learned) == 16
    assert learned[["measured_mae_ms", "virtual_mae_ms"]].median().max() < 20


def test_the_recommended_detector_errs_alike_on_real_sensors_and_their_twins(folder):
    result = open_validation(folder)
    errors = result.detector_errors().query("detector == 'atlas' and segment != 'thigh'")
    excess_ms = (errors.measured_mae_ms - errors.virtual_mae_ms) * errors.n_reference
    totals = errors.assign(excess_ms=excess_ms).groupby(["participant", "sensor"])
    assert len(totals) == 4
    assert (totals.excess_ms.sum() / totals.n_reference.sum()).abs().max() < 10
    assert (errors.n_reference.groupby(errors.sensor).sum() >= 60).all()


def test_seven_sensors_on_a_short_walk_share_one_lag(data, tmp_path):
    result = run_validation(data / "seven-imus.toml", tmp_path)
    agreement = result.agreement()
    assert len(agreement) == 7 * 6
    assert agreement.lag_s.abs().max() < 0.05
    assert agreement.query("signal == 'gyro' and axis == 'z'").r.min() > 0.9
    assert all("few-strides" in [n.code for n in s.notices] for s in result.summary.sensors)


def test_a_sensor_on_the_wrong_side_is_pointed_out(data, folder, tmp_path):
    assert "imu-side" not in (folder / "summary.json").read_text("utf-8")
    first = read_validation(data / "measured.toml").recordings[0]
    swapped = dict(first) | {"imu": [dict(first.imu[1]) | {"side": "left"}]}
    result = run_validation(ValidationSpec(recordings=[swapped]), tmp_path, cache=folder / "cache")
    assert "imu-side" in [notice.code for notice in result.summary.recordings[0].notices]
