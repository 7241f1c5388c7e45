"""The networks that ship, on real IMUs."""

import shutil

import numpy as np
import pandas as pd
import pytest

from imuatlas import InputError, run_prediction
from imuatlas.networks.spec import PredictionSpec, read_prediction


@pytest.fixture
def walk(data, tmp_path):
    return shutil.copytree(
        data / "dorschky/P01_walking", tmp_path / "P01", copy_function=shutil.copyfile
    )


def predict(folder, out, **settings):
    return run_prediction("atlas", read_prediction(folder / "cycle.toml", **settings), out)


def warnings_of(result):
    return [n.message for n in result.facts(0).notices if n.code == "unlike-training"]


@pytest.mark.parametrize("gait", ["walking", "running"])
def test_real_cycles_are_predicted_better_than_by_their_gaits_mean(data, tmp_path, gait):
    result = predict(data / f"dorschky/P01_{gait}", tmp_path)
    angles = result.metrics().query("variable.str.endswith('angle')")
    assert (result.summary.model.sensor_set, len(angles), warnings_of(result)) == ("FSTP", 3, [])
    assert (angles.rmsd < angles.baseline_rmsd).all()
    assert np.degrees(pd.read_csv(tmp_path / "intervals.csv").knee_r_angle_rad).between(1, 20).all()
    assert result.facts(0).status == "ok"


def test_the_sensors_that_were_worn_choose_the_network(walk, tmp_path):
    signals = pd.read_csv(walk / "imu.csv").filter(regex="time|shank_r|foot_r")
    signals.to_csv(walk / "imu.csv", index=False)
    result = predict(walk, tmp_path / "out")
    assert (result.summary.model.sensor_set, result.facts(0).sides) == ("FS", ["right"])
    with pytest.raises(InputError, match="It has no model for FT"):
        predict(walk, tmp_path / "out", sensor_set="FT")


def test_the_posture_of_a_person_after_stroke_is_followed(data, cache, tmp_path):
    walks = sorted(data.glob("vancriekinge/TVC03*.trc"))
    spec = PredictionSpec(recordings=[{"participant": "TVC03", "markers": w} for w in walks])
    (stride,) = run_prediction("atlas", spec, tmp_path, cache=cache).summary.strides
    assert "trained-on-recording" not in [notice.code for notice in stride.notices]
    for joint in ("hip_angle", "knee_angle"):
        assert stride.metrics[joint].rmsd < 4 < 12 < stride.metrics[joint].baseline_rmsd


def test_sensors_that_lean_as_in_a_crouch_get_a_warning(walk, tmp_path):
    signals = pd.read_csv(walk / "imu.csv")
    for place, turn_deg in {"thigh_r": 20, "shank_r": -16}.items():
        x, y = f"{place}_acc_x", f"{place}_acc_y"
        turned = (signals[x] + 1j * signals[y]).to_numpy() * np.exp(-1j * np.radians(turn_deg))
        signals[x], signals[y] = turned.real, turned.imag
    signals.to_csv(walk / "imu.csv", index=False)
    assert (
        "the posture differs" in warnings_of(predict(walk, tmp_path / "out", sensor_set="STP"))[0]
    )


def test_a_recording_that_it_was_trained_on_says_so(data, walk, cache, tmp_path):
    def codes(path):
        result = run_prediction("atlas", read_prediction(path), tmp_path / "out", cache=cache)
        return [notice.code for notice in result.facts(0).notices]

    assert "trained-on-recording" in codes(data / "schreiber/2014001_C4_05.c3d")
    assert "trained-on-recording" not in codes(walk / "cycle.toml")
