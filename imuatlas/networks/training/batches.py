"""The optimiser's input for one fit: encoded examples, initial weights and minibatches."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np

from imuatlas.networks.hyperparameters import Hyperparameters
from imuatlas.networks.network import Layers
from imuatlas.types import Float32Array

_CHUNK_STEPS = 50

StepCallback: TypeAlias = Callable[[int, float, Layers], None]
"""Receives the number of steps done, their latest mean loss, and the current layers."""


@dataclass(frozen=True)
class TrainingRun:
    """The data, seed and checkpoint file of one fit."""

    hyperparameters: Hyperparameters
    inputs: Float32Array
    """(example, feature)"""
    outputs: Float32Array
    """(example, feature), NaN where a target is not known."""
    sample_weights: Float32Array
    """(example,): the relative probability of being drawn into a batch."""
    seed: int
    checkpoint: Path

    def initial_layers(self) -> Layers:
        """Return He-initialised layers. The last is zero, so training starts from the mean."""
        rng = np.random.default_rng(self.seed)
        widths = self.inputs.shape[-1], *self.hyperparameters.hidden, self.outputs.shape[-1]
        weights = [
            rng.standard_normal(shape, np.float32) * (2 / shape[0]) ** 0.5
            for shape in pairwise(widths)
        ]
        weights[-1][:] = 0
        return [(matrix, np.zeros(matrix.shape[1], np.float32)) for matrix in weights]

    def chunks(self, start: int) -> Iterator[tuple[int, Float32Array, Float32Array]]:
        """Yield the minibatches from step ``start`` on, up to 50 steps at a time.

        Each chunk is its first step with (step, batch, feature) inputs and outputs. The draw is
        seeded by that step, so a resumed run gets the same batches.
        """
        hyperparameters = self.hyperparameters
        probabilities = self.sample_weights / self.sample_weights.sum(dtype=float)
        while start < hyperparameters.total_steps:
            phase, done = divmod(start, hyperparameters.steps)
            shape = min(_CHUNK_STEPS, hyperparameters.steps - done), hyperparameters.batches[phase]
            rng = np.random.default_rng([self.seed, 1 + start])
            rows = rng.choice(len(probabilities), shape, p=probabilities)
            yield start, self.inputs[rows], self.outputs[rows]
            start += shape[0]


Optimiser: TypeAlias = Callable[[TrainingRun, StepCallback], Layers]
