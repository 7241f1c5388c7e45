"""Fitting one network: a grid search on inner validation folds, then a refit to all examples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from imuatlas.networks.dataset.augmentation import Hinge, chains_of, vary_gait
from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.features import CHANNELS, PITCH, derive
from imuatlas.networks.frame_network import STEP, FrameNetwork, linear_solver
from imuatlas.networks.hyperparameters import Hyperparameters
from imuatlas.networks.joint_centres import long_axis_tilts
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

    optimise: Optimiser | None
    """The linear network needs none."""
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
        search = _Search(self, examples, len(grid) * len(folds) + 1)
        losses = np.zeros(len(grid))
        for mask in masks:
            fold = search.fold(mask, is_linear=not grid[0].hidden)
            for number, candidate in enumerate(grid):
                network = search.train(fold, candidate, candidate.difference(grid))
                losses[number] += fold.squared_errors(network, fold.validation)[0]
        best = grid[int(losses.argmin())]
        fold = search.fold(np.zeros(len(examples), dtype=bool), is_linear=not best.hidden)
        return FittedNetwork(search.train(fold, best, "chosen"), best, [*search.curves.values()])


@dataclass(frozen=True)
class _Fold:
    """What the fits to the same examples share."""

    examples: Examples
    training: Indices
    validation: Indices
    network: Network
    """It has the training examples' scalings, and no layers."""
    features: Float32Array | None = None
    """Of all examples, for the linear network."""
    solve: Callable[[float], Layers] | None = None

    def squared_errors(self, network: Network, rows: Indices) -> tuple[float, float]:
        """Return the weighted sums of squared z-scores of the errors, and of the mean's."""
        examples = self.examples.take(rows)
        if isinstance(network, FrameNetwork) and self.features is not None:
            curves = np.array([network.curves(self.features[rows]), examples.outputs])
        else:
            curves = np.array([network.predict(examples.inputs), examples.outputs])
        curves = network.outputs.standardised(curves)
        predicted, true = np.where(np.isfinite(curves).all(axis=0), curves, 0)
        squares = np.square([predicted - true, true]).sum(axis=(2, 3))
        own, baseline = squares @ _sample_weights(examples)
        return float(own), float(baseline)

    def relative_loss(self, layers: Layers, rows: Indices) -> float:
        """Return the mean squared error on some of the rows, over that of the training mean."""
        some = rows[:: len(rows) // _MAX_MONITORED + 1]
        own, baseline = self.squared_errors(replace(self.network, layers=layers), some)
        return own / (baseline or 1)


@dataclass
class _Search:
    """The successive fits of one search, with their loss curves and their progress."""

    trainer: Trainer
    examples: Examples
    count: int
    curves: dict[str, LossCurve] = field(default_factory=dict)
    done: int = 0

    @cached_property
    def _derived(self) -> tuple[Float32Array, Float32Array]:
        derived = derive(self.examples.inputs)
        return derived, long_axis_tilts(derived, chains_of(self.trainer.hinges))

    def fold(self, is_validation: Mask, *, is_linear: bool) -> _Fold:
        """Prepare the fits to the examples outside the validation mask."""
        rows = np.flatnonzero(~is_validation), np.flatnonzero(is_validation)
        training, trainer = self.examples.take(rows[0]), self.trainer
        weights = _sample_weights(training)
        scalings = Scaling.fit(training.inputs, weights), Scaling.fit(training.outputs, weights)
        if not is_linear:
            return _Fold(self.examples, *rows, Network(*scalings, []))
        derived, tilts = (values[rows[0]] for values in self._derived)
        chains = chains_of(trainer.hinges)
        network = FrameNetwork(*scalings, [], Scaling.fit(derived, weights), chains)
        features = network.features(*self._derived)
        inputs, outputs = [features[rows[0]]], [training.outputs]
        if trainer.hinges:  # The joints of a varied copy lie where those of its original do.
            given = training, derived[:, :, PITCH::CHANNELS], trainer.hinges, trainer.seed
            varied = vary_gait(*given, is_calibrated=trainer.is_calibrated)
            inputs.append(network.features(derive(varied.inputs), tilts))
            outputs.append(varied.outputs)
        scores = network.outputs.standardised(np.concatenate(outputs))[:, ::STEP]
        reads = network.in_plane()[:, None] | ~np.broadcast_to(trainer.is_sagittal, scores.shape[2])
        solve = linear_solver(np.concatenate(inputs), scores, np.tile(weights, len(inputs)), reads)
        return _Fold(self.examples, *rows, network, features, solve)

    def train(self, fold: _Fold, hyperparameters: Hyperparameters, label: str) -> Network:
        """Return a network fitted to a fold's training examples."""
        trainer, network = self.trainer, fold.network
        curve = self.curves[label] = LossCurve(label=label)

        def callback(step: int, loss: float, layers: Layers) -> None:
            if step * _LOSS_CURVE_POINTS >= len(curve.steps) * hyperparameters.total_steps:
                curve.steps.append(step)
                curve.training.append(round(loss, 4))
                if len(fold.validation):
                    curve.validation.append(round(fold.relative_loss(layers, fold.validation), 4))
            trainer.report(
                (self.done + step / hyperparameters.total_steps) / self.count,
                [*self.curves.values()],
            )

        if fold.solve:
            layers = fold.solve(hyperparameters.ridge)
            callback(1, fold.relative_loss(layers, fold.training), layers)
        else:
            assert trainer.optimise
            training = self.examples.take(fold.training)
            run = TrainingRun(
                hyperparameters,
                network.inputs.encode(training.inputs),
                network.outputs.encode(training.outputs),
                _sample_weights(training),
                trainer.seed,
                trainer.checkpoints / f"{self.done}.npz",
            )
            layers = trainer.optimise(run, callback)
        self.done += 1
        return replace(network, layers=layers)


def _sample_weights(examples: Examples) -> Float32Array:
    """Return weights that sum to one, of which measured examples get half, however few."""
    counts = np.bincount(examples.is_measured, minlength=2)
    weights = 1 / counts[examples.is_measured.astype(int)]
    return np.asarray(weights / weights.sum(), np.float32)
