"""Networks trained on twelve people's motion capture, and real IMUs of three others."""

import json
import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from imuatlas import InputError, figures, open_learning, run_learning, run_prediction
from imuatlas.networks.model import Model
from imuatlas.networks.spec import NetworkSettings, read_learning, read_prediction
from imuatlas.networks.training.cross_validation import training_task
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas_server.cli import app

# Fewer samples than the default, for a third of the time.
SETTINGS = {"sensor_sets": ["STP"], "export": True, "samples": 1200, "network": "linear"}
WALKING = "dorschky/P01_walking"


@pytest.fixture(scope="module")
def trained(data, cache, tmp_path_factory):
    out = tmp_path_factory.mktemp("learnt")
    options = ["--sensor-set", "stp", "--export", "--cache", str(cache), "--out", str(out)]
    options += ["--set", f"samples={SETTINGS['samples']}", "--network", "linear"]
    answer = CliRunner().invoke(app, ["learn", str(data / "overground.toml"), *options])
    assert "Moments from STP" in answer.output
    return open_learning(out)


@pytest.fixture(scope="module")
def angle_task(trained, data, cache):
    """The task behind the network for angles in ``trained``."""
    return training_task(read_learning(data / "overground.toml", **SETTINGS), 0, cache)


@pytest.fixture
def predict(trained, data, cache, tmp_path):
    def predict(file, model=trained.folder, **settings):
        spec = read_prediction(data / file, **settings)
        return run_prediction(model, spec, tmp_path / "out", cache=cache)

    return predict


def distribution_warnings(prediction):
    return [n.message for s in prediction.summary.strides for n in s.notices if "unlike" in n.code]


@pytest.mark.parametrize("kind", ["angle", "moment"])
def test_held_out_people_are_predicted_better_than_by_the_training_mean(trained, kind):
    rows = trained.metrics().query("split == 'folds'")
    rows = rows[rows.target.str.endswith(f"_{kind}")]
    assert len(rows) == 9
    assert rows.rmse.mean() < 0.95 * rows.baseline_rmse.mean()
    sagittal = rows[rows.target.str.contains("sagittal")]
    assert sagittal.rmse.mean() < 0.85 * sagittal.baseline_rmse.mean()
    folds = trained.network("STP", kind).folds
    assert (len(folds), len({name for fold in folds for name in fold})) == (5, 12)
    assert len(figures.sensor_set_map(trained, kind).data[0].z[0]) == 10


def test_a_model_that_saw_no_real_imu_follows_a_real_walk(predict):
    result = predict(f"{WALKING}/cycle.toml")
    metrics = result.metrics().set_index("variable")
    # The network meets these limits on the error in shape, and the training mean does not.
    for variable, limit_deg in {"hip_angle": 4.5, "knee_angle": 3.5}.items():
        row = metrics.loc[variable]
        assert row.rmsd_no_offset < limit_deg < row.baseline_rmsd_no_offset
    # The rest only guards against a wrong curve, as the training mean passes it too. The network
    # is no better than the mean in r, in the knee's offset, or at the ankle, which has no sensor
    # below it.
    assert min(metrics.r.hip_angle, metrics.r.knee_angle) >= 0.95
    assert metrics.r.ankle_angle >= 0.85
    assert distribution_warnings(result) == []
    curves = result.trajectories()
    assert not curves.filter(like="grf").size
    assert 55 < curves.knee_r_moment_nm.count() < 70
    assert 45 < abs(curves.knee_l_angle_rad.idxmin() - curves.knee_r_angle_rad.idxmin()) < 55


def test_running_is_unlike_the_training_data_and_raw_imus_of_a_walk_are_not(predict):
    assert (
        "unlike the training data"
        in distribution_warnings(predict("dorschky/P01_running/cycle.toml"))[0]
    )
    raw = predict("seven-imus.toml")
    assert distribution_warnings(raw) == []
    assert -75 < np.degrees(raw.trajectories().knee_r_angle_rad.min()) < -50


def test_the_reference_and_the_strides_start_do_not_change_a_prediction(predict, data, tmp_path):
    expected = predict(f"{WALKING}/cycle.toml").trajectories().filter(like="angle")
    text = (data / WALKING / "cycle.toml").read_text().partition("[reference]")[0]
    (tmp_path / "cycle.toml").write_text(text)
    signals = pd.read_csv(data / WALKING / "imu.csv")
    signals.iloc[:, 1:] = np.roll(signals.iloc[:, 1:], 37, axis=0)
    signals.to_csv(tmp_path / "imu.csv", index=False)
    later = predict(tmp_path / "cycle.toml").trajectories().filter(like="angle")
    assert np.degrees(np.abs(np.roll(later, -37, axis=0) - expected).max(axis=None)) < 0.5


def test_a_missing_sensor_is_named(trained, data, tmp_path):
    folder = shutil.copytree(data / WALKING, tmp_path / "cycle")
    signals = pd.read_csv(folder / "imu.csv")
    (folder / "imu.csv").unlink()
    signals.drop(columns=signals.filter(regex="pelvis|shank_l_gyro_x").columns).to_csv(
        folder / "imu.csv"
    )
    arguments = [str(trained.folder), str(folder / "cycle.toml"), "--out", str(tmp_path / "out")]
    answer = CliRunner().invoke(app, ["predict", *arguments])
    assert answer.exit_code == 2
    assert "imu.csv: The model for STP needs all six channels of pelvis, shank_l" in answer.output


def test_a_saved_model_predicts_the_same_after_loading(trained, angle_task, tmp_path):
    in_memory = angle_task.fold_result(angle_task.splits[-1]).network
    Model.load(trained.folder / "model-STP.npz").save(tmp_path / "copy.npz")
    loaded, inputs = Model.load(tmp_path / "copy.npz"), angle_task.examples.inputs[::40]
    assert np.array_equal(loaded.networks["angle"].predict(inputs), in_memory.predict(inputs))
    assert loaded.facts.places == ["pelvis", "thigh_r", "shank_r", "thigh_l", "shank_l"]
    assert len(loaded.facts.scores) == 18


def test_a_damaged_or_later_model_is_refused(trained, predict, tmp_path):
    whole, path = trained.folder / "model-STP.npz", tmp_path / "model.npz"
    arrays, facts = read_arrays(whole)
    for damage, message in [
        (lambda: path.write_bytes(whole.read_bytes()[:5000]), "not a whole"),
        (lambda: np.savez(path, **{"facts.json": np.array([{}])}), "not a whole"),
        (lambda: write_arrays(path, arrays, facts | {"places": ["shank_r"]}), "not a whole"),
        (lambda: write_arrays(path, arrays, facts | {"format_version": 4}), "later release"),
    ]:
        damage()
        with pytest.raises(InputError, match=message):
            predict(f"{WALKING}/cycle.toml", path)


def test_the_exported_set_has_each_person_in_one_fold(trained):
    with np.load(trained.folder / "training-set-STP-angles.npz") as file:
        assert file["inputs"].shape[1:] == (101, len(file["input_names"]))
        assert file["output_names"][3] == "knee_sagittal_angle"
        assert len(set(zip(file["participant"], file["fold"], strict=True))) == 12
        assert json.loads(str(file["facts.json"]))["format_version"] == 1


def train_first_fold(task, change, folder, progress):
    """Return the first fold's result after a change to the targets. It runs in a child."""
    folder.mkdir()  # The changed result must not reach the shared cache.
    task = replace(task, sample_files=[Path(shutil.copy(f, folder)) for f in task.sample_files])
    del task.splits[1:]
    if change:
        change(task.examples.outputs, task.splits[0].testing(task.examples))
    task.train(import_module("imuatlas.networks.native.training").optimise, folder, progress)
    return task.fold_result(task.splits[0])


def distort_held_out(outputs, held_out):
    outputs[held_out] *= -3


def train_on_shuffled(task, folder, progress):
    """The augmentation is left out, since it teaches true angles whatever the targets are."""
    with patch("imuatlas.networks.training.cross_validation.hinges_of", return_value=[]):
        return train_first_fold(task, shuffle_training, folder, progress)


def shuffle_training(outputs, held_out):
    outputs[~held_out] = np.random.default_rng(0).permutation(outputs[~held_out])


@pytest.mark.parametrize(
    ("network", "fits"),
    [
        ({"preset": "linear"}, 4),
        ({"preset": "published", "hidden": [8], "dropout": [0, 0.3], "steps": 10}, 3),
    ],
)
def test_held_out_peoples_targets_change_nothing_that_is_predicted(
    angle_task, in_child, tmp_path, network, fits
):
    # With the default grid, so that the search is covered too. A leak needs no long training.
    spec = angle_task.spec.model_copy(update={"network": NetworkSettings(**network)})
    task = replace(angle_task, spec=spec)
    expected = in_child(train_first_fold, task, None, tmp_path / "unchanged")
    distorted = in_child(train_first_fold, task, distort_held_out, tmp_path / "distorted")
    assert len(expected.losses) == fits
    assert distorted.losses == expected.losses
    before, after = (np.array([*result.curves.values()]) for result in (expected, distorted))
    assert np.allclose(after[:, 0], -3 * before[:, 0], atol=1e-3)
    assert np.array_equal(after[:, 1:], before[:, 1:])


def test_shuffled_targets_score_no_better_than_the_baseline(angle_task, in_child, tmp_path):
    true = angle_task.fold_result(angle_task.splits[0]).scores
    task = replace(angle_task)  # A copy has no examples to pickle.
    shuffled = in_child(train_on_shuffled, task, tmp_path / "shuffled").scores
    assert true.rmse.sum() / true.baseline_rmse.sum() < 0.95
    assert shuffled.rmse.sum() / shuffled.baseline_rmse.sum() >= 0.99


def test_one_persons_real_imus_are_left_out_trial_by_trial(data, cache, tmp_path):
    spec = read_learning(data / "measured.toml", planes="sagittal", folds=2)
    result = run_learning(spec, tmp_path / "a", cache=cache)
    (network,) = result.summary.networks
    assert network.comparison.held_out == "recording"
    assert network.comparison.tests["combined"]["all"].pairs == 4
    assert {n.code for n in result.summary.notices} >= {
        "one-person",
        "not-learnt",
        "recording-unused",
    }
    rows = result.metrics().query("split == 'leave-one-out'")
    assert (len(rows), set(rows.tested_on)) == (3 * 3, {"measured"})
    assert rows.r.min() > 0.9
    # The training mean reaches that r too, but not this error, from any source or at any joint.
    assert (rows.rmse < 0.95 * rows.baseline_rmse).all()

    applied = run_prediction(result.folder, data / "measured.toml", tmp_path / "b", cache=cache)
    assert [stride.sides for stride in applied.summary.strides] == [["right"]] * 3
    assert [notice.code for notice in applied.summary.notices] == ["not-predicted"]


def shipped(data, cache, tmp_path, name, **settings):
    return run_prediction("atlas", read_prediction(data / name, **settings), tmp_path, cache=cache)


def test_a_real_person_who_set_no_interval_lies_within_it_in_every_stride(data, cache, tmp_path):
    result = shipped(data, cache, tmp_path, "neura.toml")
    curves, columns = result.curves(0), [f"{j}_r_angle_rad" for j in ("hip", "knee", "ankle")]
    predicted, true, margins = (
        np.degrees([curves[series][column] for column in columns])
        for series in ("network", "reference", "margin")
    )
    assert np.mean(np.abs(predicted - true) <= margins) >= 0.8
    assert margins.mean() <= 14
    assert np.abs(predicted[:, 0] - predicted[:, -1]).max() < 2
    strides = result.strides()
    assert (set(strides.status), set(strides.turning)) == ({"ok"}, {True, False})
    straight = strides[~strides.turning & (strides.side == "right")]
    peaks_deg = np.degrees(straight.groupby("stride").knee_angle_rad.min())
    assert peaks_deg.nunique() == len(peaks_deg) >= 3
    assert peaks_deg.median() == pytest.approx(predicted[1].min(), abs=4)
    assert np.degrees(strides.groupby(["side", "stride"]).knee_angle_rad.diff().abs().max()) < 6
    assert len(figures.predicted_strides(result).data) >= 3


def test_a_prediction_that_no_leg_could_make_is_marked_as_failed(data, cache, tmp_path):
    folder = shutil.copytree(data / WALKING, tmp_path / "cycle", copy_function=shutil.copyfile)
    signals = pd.read_csv(folder / "imu.csv")
    signals[["thigh_r_gyro_z", "thigh_r_acc_x"]] *= -3
    signals.to_csv(folder / "imu.csv", index=False)
    result = shipped(folder, cache, tmp_path / "out", "cycle.toml")
    (stride,) = result.summary.strides
    assert (stride.status, stride.notices[0].code) == ("failed", "implausible")
    assert set(result.trajectories().status) == {"failed"}
