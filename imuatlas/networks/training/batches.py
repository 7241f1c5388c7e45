"""One network's training as the optimiser sees it: numbers in batches."""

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
"""Receives the steps done, their latest mean loss, and the network as it then is."""


@dataclass(frozen=True)
class TrainingRun:
    recipe: Hyperparameters
    inputs: Float32Array
    """(example, code)"""
    outputs: Float32Array
    """(example, code), NaN where a target is not known."""
    chances: Float32Array
    seed: int
    checkpoint: Path

    def first_layers(self) -> Layers:
        """The last starts at zero, so that training sets out from the training mean."""
        rng = np.random.default_rng(self.seed)
        widths = self.inputs.shape[1], *self.recipe.hidden, self.outputs.shape[1]
        weights = [
            rng.standard_normal(shape, np.float32) * (2 / shape[0]) ** 0.5
            for shape in pairwise(widths)
        ]
        weights[-1][:] = 0
        return [(own, np.zeros(own.shape[1], np.float32)) for own in weights]

    def chunks(self, start: int) -> Iterator[tuple[int, Float32Array, Float32Array]]:
        """Yield a first step, and (step, batch, code) inputs and outputs that it decides."""
        recipe, chances = self.recipe, self.chances / self.chances.sum(dtype=float)
        while start < recipe.total_steps:
            phase, done = divmod(start, recipe.steps)
            shape = min(_CHUNK_STEPS, recipe.steps - done), recipe.batches[phase]
            rng = np.random.default_rng([self.seed, 1 + start])
            rows = rng.choice(len(chances), shape, p=chances)
            yield start, self.inputs[rows], self.outputs[rows]
            start += shape[0]


Optimiser: TypeAlias = Callable[[TrainingRun, StepCallback], Layers]
