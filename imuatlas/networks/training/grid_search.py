"""One network from one training set: a grid search on validation people, then a fit to all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from imuatlas.networks.dataset.augmentation import Hinge, perturb_joint_angles
from imuatlas.networks.dataset.samples import Examples
from imuatlas.networks.hyperparameters import Hyperparameters
from imuatlas.networks.network import Layers, Network, Scaling
from imuatlas.networks.summary import LossCurve
from imuatlas.networks.training.batches import Optimiser, TrainingRun
from imuatlas.networks.training.splits import k_fold
from imuatlas.types import Float32Array, Indices, Mask

_VALIDATION_FOLDS = 3
_POINTS, _WATCHED = 40, 200


@dataclass(frozen=True)
class FittedNetwork:
    network: Network
    recipe: Hyperparameters
    curves: list[LossCurve]


@dataclass(frozen=True)
class Trainer:
    descend: Optimiser
    seed: int
    checkpoints: Path
    """A folder for this fit alone."""
    report: Callable[[float, list[LossCurve]], None]
    hinges: Sequence[Hinge] = ()

    def fit(
        self, examples: Examples, units: Indices, recipes: Sequence[Hyperparameters]
    ) -> FittedNetwork:
        """``units`` tells whose each example is; those marked -1 never validate."""
        known = np.unique(units[units >= 0]).tolist()
        searches = len(known) > 1 and (len(recipes) > 1 or recipes[0].shrinks)
        hands = [
            np.isin(units, hand) for hand in k_fold(known, _VALIDATION_FOLDS, self.seed) if searches
        ]
        runs = _Runs(self, examples, len(recipes) * len(hands) + 1, {})
        best, trust, least = recipes[0], None, np.inf
        for recipe in recipes if searches else ():
            label = recipe.difference(recipes)
            sums = sum(
                _agreement(runs.train(recipe, label, hand), examples.take(hand)) for hand in hands
            )
            own_trust, loss = _trust(np.asarray(sums), shrinks=recipe.shrinks)
            if loss < least:
                best, trust, least = recipe, own_trust, loss
        network = runs.train(best, "chosen", np.zeros(len(examples), dtype=bool))
        if trust is not None and best.shrinks:
            network = _shrunk(network, trust)
        return FittedNetwork(network, best, list(runs.curves.values()))


@dataclass
class _Runs:
    trainer: Trainer
    examples: Examples
    count: int
    curves: dict[str, LossCurve]
    done: int = 0

    def train(self, recipe: Hyperparameters, label: str, validating: Mask) -> Network:
        own, trainer = self.examples.take(~validating), self.trainer
        chances = _chances(own)
        inputs = Scaling.of(own.inputs, chances, recipe.input_terms)
        outputs = Scaling.of(own.outputs, chances, recipe.output_terms)
        if recipe.bends and trainer.hinges:
            own = Examples.joined([own, perturb_joint_angles(own, trainer.hinges, trainer.seed)])
            chances = np.tile(chances, 2)
        rows = np.flatnonzero(validating)
        watched = self.examples.take(rows[:: len(rows) // _WATCHED + 1])
        curve = self.curves[label] = LossCurve(label=label)

        def watch(step: int, loss: float, layers: Layers) -> None:
            if step * _POINTS >= len(curve.steps) * recipe.total_steps:
                curve.steps.append(step)
                curve.training.append(round(loss, 4))
                if len(watched):
                    both, predicted, true = _agreement(
                        Network(inputs, outputs, layers), watched
                    ).sum(axis=(1, 2))
                    curve.validation.append(round((predicted - 2 * both + true) / (true or 1), 4))
            trainer.report(
                (self.done + step / recipe.total_steps) / self.count, [*self.curves.values()]
            )

        codes = inputs.encode(own.inputs), outputs.encode(own.outputs)
        checkpoint = trainer.checkpoints / f"{self.done}.npz"
        layers = trainer.descend(
            TrainingRun(recipe, *codes, chances, trainer.seed, checkpoint), watch
        )
        self.done += 1
        return Network(inputs, outputs, layers)


def _chances(examples: Examples) -> Float32Array:
    """Measured examples make up half of what is drawn, however few they are."""
    counts = np.bincount(examples.is_measured, minlength=2)
    chances = 1 / counts[examples.is_measured.astype(int)]
    return np.asarray(chances / chances.sum(), np.float32)


def _agreement(network: Network, examples: Examples) -> Float32Array:
    """Return (3, 2, target) sums of predicted × true, predicted² and true².

    Both are departures from the training mean, parted into their offset and their shape.
    """
    curves = np.array([network.predict(examples.inputs), examples.outputs])
    curves = network.outputs.standardised(curves)
    curves = np.where(np.isfinite(curves).all(axis=0), curves, 0)
    offsets = np.broadcast_to(curves.mean(axis=2, keepdims=True), curves.shape)
    parts = np.stack([offsets, curves - offsets], axis=1)
    return np.asarray(
        np.einsum("e,speft,speft->spt", _chances(examples), parts[[0, 0, 1]], parts[[1, 0, 1]]),
        float,
    )


def _trust(sums: Float32Array, *, shrinks: bool) -> tuple[Float32Array, float]:
    """Return the share of each offset and shape that held for new people, and the loss left."""
    both, predicted, true = sums
    trust = np.clip(both / np.maximum(predicted, 1e-12), 0, 1) if shrinks else np.ones_like(both)
    return trust, float(np.sum(trust**2 * predicted - 2 * trust * both + true))


def _shrunk(network: Network, trust: Float32Array) -> Network:
    """The first cosine of a curve is its offset."""
    factors = np.repeat(trust, [1, network.outputs.terms - 1], axis=0).ravel().astype(np.float32)
    weights, biases = network.layers[-1]
    return replace(network, layers=[*network.layers[:-1], (weights * factors, biases * factors)])
