"""Fitting one network: a grid search on inner validation folds, then a refit to all examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from imuatlas.networks.dataset.augmentation import Hinge, chains_of, vary_gait
from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.features import derive
from imuatlas.networks.frame_network import STEP, FrameNetwork, fit_linear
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
    is_sagittal: Sequence[bool] = (False,)
    """By target. The linear network predicts these from that plane's signals alone."""

    def fit(
        self, examples: Examples, groups: Indices, grid: Sequence[Hyperparameters]
    ) -> FittedNetwork:
        """Choose the hyperparameters with the least validation loss, and fit them to all examples.

        ``groups`` numbers the person or recording of each example. Examples of group -1 are never
        used for validation. With fewer than two groups, the grid's first entry is used.
        """
        numbers = np.unique(groups[groups >= 0]).tolist()
        validates = len(numbers) > 1 and len(grid) > 1
        folds = k_fold(numbers, _VALIDATION_FOLDS, self.seed) if validates else []
        masks = [np.isin(groups, fold) for fold in folds]
        fits = _Fits(self, examples, len(grid) * len(folds) + 1, {})

        def validation_loss(candidate: Hyperparameters) -> float:
            label = candidate.difference(grid)
            return sum(
                _squared_errors(fits.train(candidate, label, mask), examples.take(mask))[0]
                for mask in masks
            )

        best = min(grid, key=validation_loss)
        network = fits.train(best, "chosen", np.zeros(len(examples), dtype=bool))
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
        inputs = Scaling.fit(training.inputs, sample_weights)
        outputs = Scaling.fit(training.outputs, sample_weights)
        network = Network(inputs, outputs, [])
        if not hyperparameters.hidden:
            derived = Scaling.fit(derive(training.inputs), sample_weights)
            network = FrameNetwork(inputs, outputs, [], derived, chains_of(trainer.hinges))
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

        if isinstance(network, FrameNetwork):
            layers = _solve(network, training, hyperparameters.ridge, trainer)
            sample = training.take(np.arange(0, len(training), len(training) // _MAX_MONITORED + 1))
            callback(1, _relative_loss(replace(network, layers=layers), sample), layers)
        else:
            features, scores = inputs.encode(training.inputs), outputs.encode(training.outputs)
            checkpoint = trainer.checkpoints / f"{self.done}.npz"
            run = TrainingRun(
                hyperparameters, features, scores, sample_weights, trainer.seed, checkpoint
            )
            layers = trainer.optimise(run, callback)
        self.done += 1
        return replace(network, layers=layers)


def _solve(network: FrameNetwork, training: Examples, ridge: float, trainer: Trainer) -> Layers:
    """Return the linear network's layer, fitted to the examples and to varied copies of them."""
    parts = [training]
    if trainer.hinges:
        parts.append(
            vary_gait(training, trainer.hinges, trainer.seed, is_calibrated=trainer.is_calibrated)
        )
    features = np.concatenate([network.features(part.inputs, training.inputs) for part in parts])
    outputs = np.concatenate([part.outputs for part in parts])
    is_sagittal = np.broadcast_to(trainer.is_sagittal, outputs.shape[2])
    weights = fit_linear(
        features,
        network.outputs.standardised(outputs)[:, ::STEP],
        np.tile(_sample_weights(training), len(parts)),
        ridge,
        network.in_plane()[:, None] | ~is_sagittal,
    )
    return [(weights, np.zeros(weights.shape[1], np.float32))]


def _relative_loss(network: Network, examples: Examples) -> float:
    """Return the mean squared error, over that of the training mean."""
    own, baseline = _squared_errors(network, examples)
    return own / (baseline or 1)


def _sample_weights(examples: Examples) -> Float32Array:
    """Return weights that sum to one, of which measured examples get half, however few."""
    counts = np.bincount(examples.is_measured, minlength=2)
    weights = 1 / counts[examples.is_measured.astype(int)]
    return np.asarray(weights / weights.sum(), np.float32)


def _squared_errors(network: Network, examples: Examples) -> tuple[float, float]:
    """Return the weighted sums of squared z-scores of its errors, and of the training mean's."""
    curves = np.array([network.predict(examples.inputs), examples.outputs])
    curves = network.outputs.standardised(curves)
    predicted, true = np.where(np.isfinite(curves).all(axis=0), curves, 0)
    own, baseline = np.square([predicted - true, true]).sum(axis=(2, 3)) @ _sample_weights(examples)
    return float(own), float(baseline)
