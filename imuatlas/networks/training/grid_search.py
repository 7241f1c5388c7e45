"""Fitting one network: a grid search on inner validation folds, then a refit to all examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import TypeAlias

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

_Solver: TypeAlias = Callable[[float], Layers]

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
        losses = np.zeros(len(grid))
        for mask, (number, candidate) in product(masks, enumerate(grid)):
            network = fits.train(candidate, candidate.difference(grid), mask)
            losses[number] += _squared_errors(network, examples.take(mask))[0]
        best = grid[int(losses.argmin())]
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
    last: dict[bytes, tuple[Network, _Solver | None]] = field(default_factory=dict)
    """What the latest fold's fits share."""

    def train(self, hyperparameters: Hyperparameters, label: str, is_validation: Mask) -> Network:
        """Return a network fitted to the examples outside the validation mask."""
        training, trainer = self.examples.take(~is_validation), self.trainer
        sample_weights = _sample_weights(training)
        network, solve = self._prepared(
            training, is_validation, is_linear=not hyperparameters.hidden
        )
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

        if solve:
            layers = solve(hyperparameters.ridge)
            sample = training.take(np.arange(0, len(training), len(training) // _MAX_MONITORED + 1))
            callback(1, _relative_loss(replace(network, layers=layers), sample), layers)
        else:
            features = network.inputs.encode(training.inputs)
            scores = network.outputs.encode(training.outputs)
            checkpoint = trainer.checkpoints / f"{self.done}.npz"
            run = TrainingRun(
                hyperparameters, features, scores, sample_weights, trainer.seed, checkpoint
            )
            layers = trainer.optimise(run, callback)
        self.done += 1
        return replace(network, layers=layers)

    def _prepared(
        self, training: Examples, is_validation: Mask, *, is_linear: bool
    ) -> tuple[Network, _Solver | None]:
        """Return a fold's network without layers and, if that is linear, what solves for them."""
        if (fold := is_validation.tobytes()) not in self.last:
            self.last.clear()
            weights = _sample_weights(training)
            scalings = Scaling.fit(training.inputs, weights), Scaling.fit(training.outputs, weights)
            self.last[fold] = Network(*scalings, []), None
            if is_linear:
                derived = Scaling.fit(derive(training.inputs), weights)
                network = FrameNetwork(*scalings, [], derived, chains_of(self.trainer.hinges))
                self.last[fold] = network, _solver(network, training, self.trainer)
        return self.last[fold]


def _solver(network: FrameNetwork, training: Examples, trainer: Trainer) -> _Solver:
    """Return what fits the linear layer, for a ridge, to the examples and varied copies of them."""
    parts = [training]
    if trainer.hinges:
        parts.append(
            vary_gait(training, trainer.hinges, trainer.seed, is_calibrated=trainer.is_calibrated)
        )
    features = np.concatenate([network.features(part.inputs, training.inputs) for part in parts])
    outputs = np.concatenate([part.outputs for part in parts])
    is_sagittal = np.broadcast_to(trainer.is_sagittal, outputs.shape[2])
    scores = network.outputs.standardised(outputs)[:, ::STEP]
    shares = np.tile(_sample_weights(training), len(parts))
    reads = network.in_plane()[:, None] | ~is_sagittal

    def solve(ridge: float) -> Layers:
        weights = fit_linear(features, scores, shares, ridge, reads)
        return [(weights, np.zeros(weights.shape[1], np.float32))]

    return solve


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
