"""Fitting one network: a grid search on inner validation folds, then a refit to all examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from imuatlas.networks.dataset.augmentation import Hinge, perturb_joint_angles, vary_gait
from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.features import derive
from imuatlas.networks.frame_network import STEP, FrameNetwork, fit_linear, with_taps
from imuatlas.networks.hyperparameters import Hyperparameters
from imuatlas.networks.network import Layers, Network, Scaling
from imuatlas.networks.summary import LossCurve
from imuatlas.networks.training.batches import Optimiser, TrainingRun
from imuatlas.networks.training.splits import k_fold
from imuatlas.types import Float32Array, Indices, Mask

_VALIDATION_FOLDS = 3
_LOSS_CURVE_POINTS = 40
_MAX_MONITORED = 200
"""The most validation examples that are scored for each point of a loss curve."""


@dataclass(frozen=True)
class FittedNetwork:
    """A network with the hyperparameters that won the search, and the search's loss curves."""

    network: Network
    hyperparameters: Hyperparameters
    curves: list[LossCurve]


@dataclass(frozen=True)
class Trainer:
    """Runs the grid search and the final fit with a given optimiser."""

    optimise: Optimiser
    seed: int
    checkpoints: Path
    """A folder for checkpoints, which no other trainer uses."""
    report: Callable[[float, list[LossCurve]], None]
    """Receives the fraction done and the loss curves so far."""
    hinges: Sequence[Hinge] = ()
    is_calibrated: bool = False
    """Whether a standing trial has shown each sensor's tilt."""

    def fit(
        self, examples: Examples, groups: Indices, grid: Sequence[Hyperparameters]
    ) -> FittedNetwork:
        """Choose the hyperparameters with the least validation loss, and fit them to all examples.

        ``groups`` numbers the person or recording of each example. Examples of group -1 are never
        used for validation. With fewer than two groups, the grid's first entry is used unshrunk.
        """
        numbers = np.unique(groups[groups >= 0]).tolist()
        validates = len(numbers) > 1 and (len(grid) > 1 or grid[0].shrinks)
        folds = k_fold(numbers, _VALIDATION_FOLDS, self.seed) if validates else []
        masks = [np.isin(groups, fold) for fold in folds]
        fits = _Fits(self, examples, len(grid) * len(folds) + 1, {})
        best, best_shrinkage, best_loss = grid[0], None, np.inf
        for candidate in grid if validates else ():
            label = candidate.difference(grid)
            sums = sum(
                _product_sums(fits.train(candidate, label, mask), examples.take(mask))
                for mask in masks
            )
            shrinkage, loss = _fit_shrinkage(np.asarray(sums), shrinks=candidate.shrinks)
            if loss < best_loss:
                best, best_shrinkage, best_loss = candidate, shrinkage, loss
        network = fits.train(best, "chosen", np.zeros(len(examples), dtype=bool))
        if best_shrinkage is not None and best.shrinks:
            network = _apply_shrinkage(network, best_shrinkage)
        return FittedNetwork(network, best, list(fits.curves.values()))


@dataclass
class _Fits:
    """The successive fits of one search, with their loss curves and their progress."""

    trainer: Trainer
    examples: Examples
    count: int
    curves: dict[str, LossCurve]
    done: int = 0

    def train(self, hyperparameters: Hyperparameters, label: str, is_validation: Mask) -> Network:
        """Return a network fitted to the examples outside the validation mask."""
        training, trainer = self.examples.take(~is_validation), self.trainer
        sample_weights = _sample_weights(training)
        inputs = Scaling.fit(training.inputs, sample_weights, hyperparameters.input_terms)
        outputs = Scaling.fit(training.outputs, sample_weights, hyperparameters.output_terms)
        network = Network(inputs, outputs, [])
        if hyperparameters.by_frame:
            derived = Scaling.fit(derive(training.inputs), sample_weights, FRAMES)
            network = FrameNetwork(inputs, outputs, [], derived)
        if hyperparameters.augments and trainer.hinges:
            vary: Callable[..., Examples] = perturb_joint_angles
            if hyperparameters.by_frame:
                vary = partial(vary_gait, is_calibrated=trainer.is_calibrated)
            training = Examples.concatenate(
                [training, vary(training, trainer.hinges, trainer.seed)]
            )
            sample_weights = np.tile(sample_weights, 2)
        rows = np.flatnonzero(is_validation)
        monitored = self.examples.take(rows[:: len(rows) // _MAX_MONITORED + 1])
        curve = self.curves[label] = LossCurve(label=label)

        def callback(step: int, loss: float, layers: Layers) -> None:
            if step * _LOSS_CURVE_POINTS >= len(curve.steps) * hyperparameters.total_steps:
                curve.steps.append(step)
                curve.training.append(round(loss, 4))
                if len(monitored):
                    validated = _relative_loss(replace(network, layers=layers), monitored)
                    curve.validation.append(round(validated, 4))
            trainer.report(
                (self.done + step / hyperparameters.total_steps) / self.count,
                [*self.curves.values()],
            )

        features, scores = _encoded(network, training)
        if hyperparameters.hidden:
            features = with_taps(features) if hyperparameters.by_frame else features
            checkpoint = trainer.checkpoints / f"{self.done}.npz"
            run = TrainingRun(
                hyperparameters, features, scores, sample_weights, trainer.seed, checkpoint
            )
            layers = trainer.optimise(run, callback)
        else:
            weights = fit_linear(features, scores, sample_weights, hyperparameters.ridge)
            layers = [(weights, np.zeros(weights.shape[1], np.float32))]
            sample = training.take(np.arange(0, len(training), len(training) // _MAX_MONITORED + 1))
            callback(1, _relative_loss(replace(network, layers=layers), sample), layers)
        self.done += 1
        return replace(network, layers=layers)


def _encoded(network: Network, examples: Examples) -> tuple[Float32Array, Float32Array]:
    """Return what the layers get, and what they are to give."""
    if isinstance(network, FrameNetwork):
        scores = network.outputs.standardised(examples.outputs)[:, ::STEP]
        return network.features(examples.inputs), scores
    return network.inputs.encode(examples.inputs), network.outputs.encode(examples.outputs)


def _relative_loss(network: Network, examples: Examples) -> float:
    """Return the mean squared error, over that of the training mean."""
    cross, predicted, true = _product_sums(network, examples).sum(axis=(1, 2))
    return float((predicted - 2 * cross + true) / (true or 1))


def _sample_weights(examples: Examples) -> Float32Array:
    """Return weights that sum to one, of which measured examples get half, however few."""
    counts = np.bincount(examples.is_measured, minlength=2)
    weights = 1 / counts[examples.is_measured.astype(int)]
    return np.asarray(weights / weights.sum(), np.float32)


def _product_sums(network: Network, examples: Examples) -> Float32Array:
    """Return the weighted sums of predicted × true, predicted² and true², as (3, 2, target).

    The curves are z-scores against the training mean. The second axis splits each into its offset
    and its shape. The squared error after any shrinkage follows from these sums.
    """
    curves = np.array([network.predict(examples.inputs), examples.outputs])
    curves = network.outputs.standardised(curves)
    curves = np.where(np.isfinite(curves).all(axis=0), curves, 0)
    offsets = np.broadcast_to(curves.mean(axis=2, keepdims=True), curves.shape)
    parts = np.stack([offsets, curves - offsets], axis=1)
    return np.asarray(
        np.einsum(
            "e,speft,speft->spt", _sample_weights(examples), parts[[0, 0, 1]], parts[[1, 0, 1]]
        ),
        float,
    )


def _fit_shrinkage(sums: Float32Array, *, shrinks: bool) -> tuple[Float32Array, float]:
    """Return the least-squares factors in [0, 1] for each offset and shape, and the loss left."""
    cross, predicted, true = sums
    shrinkage = (
        np.clip(cross / np.maximum(predicted, 1e-12), 0, 1) if shrinks else np.ones_like(cross)
    )
    return shrinkage, float(np.sum(shrinkage**2 * predicted - 2 * shrinkage * cross + true))


def _apply_shrinkage(network: Network, shrinkage: Float32Array) -> Network:
    """Scale the last layer by (2, target) factors. A curve's first coefficient is its offset."""
    factors = (
        np.repeat(shrinkage, [1, network.outputs.terms - 1], axis=0).ravel().astype(np.float32)
    )
    weights, biases = network.layers[-1]
    return replace(network, layers=[*network.layers[:-1], (weights * factors, biases * factors)])
