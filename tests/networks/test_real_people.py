"""Twelve people to learn from, and real IMUs of three others."""

import json
import shutil
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from imuatlas import InputError, figures, open_learning, run_learning, run_prediction
from imuatlas.networks.model import Model
from imuatlas.networks.spec import read_learning, read_prediction
from imuatlas.networks.training.cross_validation import training_task
from imuatlas.runtime.isolation import run_isolated
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas_server.cli import app

SETTINGS = {"sensor_sets": ["STP"], "export": True}
WALKING = "dorschky/P01_walking"


@pytest.fixture(scope="module")
def trained(data, cache, tmp_path_factory):
    out = tmp_path_factory.mktemp("learnt")
    options = ["--sensor-set", "stp", "--export", "--cache", str(cache), "--out", str(out)]
    answer = CliRunner().invoke(app, ["learn", str(data / "overground.toml"), *options])
    assert "Moments from STP" in answer.output
    return open_learning(out)


@pytest.fixture
def predict(trained, data, cache, tmp_path):
    def predict(file, model=trained.folder, **settings):
        spec = read_prediction(data / file, **settings)
        return run_prediction(model, spec, tmp_path / "out", cache=cache)

    return predict


def doubts(prediction):
    return [n.message for s in prediction.summary.strides for n in s.notices if "unlike" in n.code]


@pytest.mark.parametrize("kind", ["angle", "moment"])
def test_held_out_people_are_predicted_better_than_by_the_training_mean(trained, kind):
    rows = trained.metrics().query("split == 'folds'")
    rows = rows[rows.target.str.endswith(f"_{kind}")]
    assert len(rows) == 9
    assert rows.rmse.mean() < rows.baseline_rmse.mean()
    folds = trained.network("STP", kind).folds
    assert (len(folds), len({name for fold in folds for name in fold})) == (5, 12)
    assert len(figures.sensor_set_map(trained, kind).data[0].z[0]) == 10


def test_a_model_that_saw_no_real_imu_follows_a_real_walk(predict):
    result = predict(f"{WALKING}/cycle.toml")
    r = result.metrics().set_index("variable").r
    assert min(r.hip_angle, r.knee_angle) >= 0.95
    assert r.ankle_angle >= 0.85
    assert doubts(result) == []
    curves = result.trajectories()
    assert not curves.filter(like="grf").size
    assert 55 < curves.knee_r_moment_nm.count() < 70
    assert 45 < abs(curves.knee_l_angle_rad.idxmin() - curves.knee_r_angle_rad.idxmin()) < 55


def test_running_is_unlike_the_training_data_and_raw_imus_of_a_walk_are_not(predict):
    assert "unlike the training data" in doubts(predict("dorschky/P01_running/cycle.toml"))[0]
    raw = predict("seven-imus.toml")
    assert doubts(raw) == []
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
    given = [str(trained.folder), str(folder / "cycle.toml"), "--out", str(tmp_path / "out")]
    answer = CliRunner().invoke(app, ["predict", *given])
    assert answer.exit_code == 2
    assert "imu.csv: The model for STP needs all six channels of pelvis, shank_l" in answer.output


def test_a_saved_model_predicts_the_same_after_loading(trained, data, cache, tmp_path):
    lesson = training_task(read_learning(data / "overground.toml", **SETTINGS), 0, cache)
    in_memory = lesson.outcome(lesson.splits[-1]).network
    Model.load(trained.folder / "model-STP.npz").save(tmp_path / "copy.npz")
    loaded, inputs = Model.load(tmp_path / "copy.npz"), lesson.examples.inputs[::40]
    assert np.array_equal(loaded.networks["angle"].predict(inputs), in_memory.predict(inputs))
    assert loaded.facts.places == ["pelvis", "thigh_r", "shank_r", "thigh_l", "shank_l"]
    assert len(loaded.facts.scores) == 18


def test_a_damaged_or_later_model_is_refused(trained, predict, tmp_path):
    whole, path = trained.folder / "model-STP.npz", tmp_path / "model.npz"
    arrays, facts = read_arrays(whole)
    for damage, words in [
        (lambda: path.write_bytes(whole.read_bytes()[:5000]), "not a whole"),
        (lambda: np.savez(path, **{"facts.json": np.array([{}])}), "not a whole"),
        (lambda: write_arrays(path, arrays, facts | {"places": ["shank_r"]}), "not a whole"),
        (lambda: write_arrays(path, arrays, facts | {"format_version": 2}), "later release"),
    ]:
        damage()
        with pytest.raises(InputError, match=words):
            predict(f"{WALKING}/cycle.toml", path)


def test_the_exported_set_has_each_person_in_one_fold(trained):
    with np.load(trained.folder / "training-set-STP-angles.npz") as file:
        assert file["inputs"].shape[1:] == (101, len(file["input_names"]))
        assert file["output_names"][3] == "knee_sagittal_angle"
        assert len(set(zip(file["participant"], file["fold"], strict=True))) == 12
        assert json.loads(str(file["facts.json"]))["format_version"] == 1


def learn_first_fold(lesson, change, out, progress):
    """Train it with the targets changed. JAX may be imported here."""
    del lesson.splits[1:]
    change(lesson.examples.outputs, lesson.splits[0].testing(lesson.examples))
    lesson.learn(import_module("imuatlas.networks.native.training").optimise, out, progress)
    return lesson.outcome(lesson.splits[0])


def distort_held_out(outputs, held_out):
    outputs[held_out] *= -3


def shuffle_training(outputs, held_out):
    outputs[~held_out] = np.random.default_rng(0).permutation(outputs[~held_out])


@pytest.fixture
def first_fold(trained, data, cache, tmp_path):
    """Return its outcome as it was, and after a change to the targets."""
    lesson = training_task(read_learning(data / "overground.toml", **SETTINGS), 0, cache)
    copies = [Path(shutil.copy(own, tmp_path)) for own in lesson.sample_files]

    def first_fold(change):
        apart = replace(lesson, sample_files=copies)
        changed = run_isolated(f"{__name__}:learn_first_fold", apart, change, tmp_path)
        return lesson.outcome(lesson.splits[0]), changed

    return first_fold


def test_held_out_peoples_targets_change_nothing_that_is_predicted(first_fold):
    expected, found = (np.array([*own.curves.values()]) for own in first_fold(distort_held_out))
    assert np.allclose(found[:, 0], -3 * expected[:, 0], atol=1e-3)
    assert np.array_equal(found[:, 1:], expected[:, 1:])


def test_shuffled_targets_score_no_better_than_the_baseline(first_fold):
    true, shuffled = (
        own.scores.rmse.sum() / own.scores.baseline_rmse.sum()
        for own in first_fold(shuffle_training)
    )
    assert true < 0.99 <= shuffled


def test_one_persons_real_imus_are_left_out_trial_by_trial(data, cache, tmp_path):
    brief = {"planes": "sagittal", "samples": 200, "network": {"steps": 100, "dropout": 0}}
    result = run_learning(
        read_learning(data / "measured.toml", **brief), tmp_path / "a", cache=cache
    )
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

    applied = run_prediction(result.folder, data / "measured.toml", tmp_path / "b", cache=cache)
    assert [stride.sides for stride in applied.summary.strides] == [["right"]] * 3
    assert [notice.code for notice in applied.summary.notices] == ["not-predicted"]
