"""The grid search and the optimiser, on generated curves."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from imuatlas.networks.hyperparameters import hyperparameter_grid
from imuatlas.networks.network import forward
from imuatlas.networks.spec import NetworkSettings
from imuatlas.networks.training.batches import TrainingRun
from imuatlas.networks.training.grid_search import Trainer
from imuatlas.networks.training.scores import score_curves

SETTINGS = {"preset": "published", "hidden": [64], "steps": 100, "learning_rate": 1e-3}
SMALL = hyperparameter_grid(NetworkSettings(**SETTINGS, dropout=[0, 0.3]), "angle")


def fit(examples, grid, seed, folder, progress):
    optimise = import_module("imuatlas.networks.native.training").optimise
    return Trainer(optimise, seed, folder, lambda *_: None).fit(examples, examples.recording, grid)


def error_ratio(network, examples):
    """Return the network's RMSE over that of its training mean."""
    scores = score_curves(network.predict(examples.inputs), network.outputs.mean, examples.outputs)
    return scores["rmse"].mean() / scores["baseline_rmse"].mean()


@pytest.mark.slow
def test_true_targets_are_learnt_and_shuffled_ones_score_as_the_baseline(
    in_child, examples, tmp_path
):
    training, testing = (
        examples.take(subset) for subset in (examples.recording < 9, examples.recording >= 9)
    )
    shuffled = replace(training, outputs=np.random.default_rng(1).permutation(training.outputs))
    assert error_ratio(in_child(fit, training, SMALL, 0, tmp_path).network, testing) < 0.3
    assert error_ratio(in_child(fit, shuffled, SMALL, 0, tmp_path).network, testing) >= 0.99


def test_the_search_passes_over_a_rate_that_learns_nothing(in_child, examples, tmp_path):
    grid = hyperparameter_grid(
        NetworkSettings(**SETTINGS | {"learning_rate": [1e-7, 2e-3]}, dropout=0), "angle"
    )
    fitted = in_child(fit, examples, grid, 0, tmp_path)
    assert fitted.hyperparameters.learning_rate == 2e-3
    idle, good, chosen = fitted.curves
    assert idle.validation[-1] > 0.99 > 0.3 > good.validation[-1]
    assert (idle.label, chosen.validation) == ("learning rate 1e-07", [])


def test_a_target_that_some_lack_is_learnt_from_the_others(in_child, examples, tmp_path):
    gappy = replace(examples, outputs=examples.outputs.copy())
    gappy.outputs[examples.recording % 2 == 0, :, 1] = np.nan
    network = in_child(fit, gappy, SMALL[:1], 0, tmp_path).network
    assert error_ratio(network, examples) < 0.3


def test_the_seed_decides_the_weights(in_child, examples, tmp_path):
    grid = [replace(SMALL[1], steps=20)]
    first, again, other = (in_child(fit, examples, grid, s, tmp_path).network for s in (5, 5, 6))
    assert np.array_equal(first.layers[0][0], again.layers[0][0])
    assert not np.allclose(first.layers[0][0], other.layers[0][0])


def optimise_until(run, last_step, progress):
    training, seen = import_module("imuatlas.networks.native.training"), []

    def callback(step, loss, layers):
        seen.append(step)
        if step == last_step:
            raise InterruptedError

    interval_s, training.CHECKPOINT_S = training.CHECKPOINT_S, 0
    try:
        return training.optimise(run, callback), seen
    except InterruptedError:
        return None, seen
    finally:
        training.CHECKPOINT_S = interval_s


def test_a_stopped_training_goes_on_from_its_checkpoint_to_the_same_weights(in_child, tmp_path):
    features = np.random.default_rng(0).standard_normal((2, 80, 12), np.float32)
    hyperparameters = replace(SMALL[1], steps=120, batches=(8, 16))
    uninterrupted, interrupted = (
        TrainingRun(hyperparameters, *features, np.ones(80, "f4"), 3, tmp_path / n) for n in "ab"
    )
    expected, steps = in_child(optimise_until, uninterrupted, None)
    assert in_child(optimise_until, interrupted, 100) == (None, [50, 100])
    resumed, later = in_child(optimise_until, interrupted, None)
    assert later == steps[2:] == [120, 170, 220, 240]
    assert np.array_equal(forward(resumed, features[0]), forward(expected, features[0]))


def fit_published(examples, grid, folder, progress):
    fitted = fit(examples, grid, 0, folder, progress)
    shapes = [weights.shape for weights, _ in fitted.network.layers]
    return shapes, error_ratio(fitted.network, examples)


@pytest.mark.parametrize(("kind", "hidden"), [("angle", (4000, 6000)), ("moment", (6000, 4000))])
def test_the_published_networks_have_the_papers_sizes(kind, hidden):
    (only,) = hyperparameter_grid(NetworkSettings(preset="published"), kind)
    assert (only.hidden, only.batches) == (hidden, (16, 32, 32, 64))


@pytest.mark.slow
def test_a_published_network_trains(in_child, examples, tmp_path):
    inputs, outputs = np.tile(examples.inputs, 5), np.tile(examples.outputs, 5)[:, :, :9]
    grid = hyperparameter_grid(NetworkSettings(preset="published", steps=2), "angle")
    shapes, share = in_child(
        fit_published, replace(examples, inputs=inputs, outputs=outputs), grid, tmp_path
    )
    assert shapes == [(3030, 4000), (4000, 6000), (6000, 909)]
    assert share < 0.9
