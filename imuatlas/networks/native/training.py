"""Gradient descent with Adam, which picks up from its checkpoint to the very same weights."""

import time
from functools import partial
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from imuatlas.networks.network import Layers
from imuatlas.networks.training.batches import StepCallback, TrainingRun
from imuatlas.networks.training.cross_validation import TrainingTask
from imuatlas.runtime.storage import is_intact, read_arrays, write_arrays
from imuatlas.types import Progress

CHECKPOINT_S = 30.0

_ADAM = optax.scale_by_adam()


def optimise(drill: TrainingRun, watch: StepCallback) -> Layers:
    recipe, layers = drill.recipe, jax.tree.map(jnp.asarray, drill.first_layers())
    state, start = (layers, _ADAM.init(layers)), 0
    if is_intact(drill.checkpoint):
        arrays, start = read_arrays(drill.checkpoint)
        state = jax.tree.unflatten(jax.tree.structure(state), map(jnp.asarray, arrays.values()))
    saved_at, key = time.monotonic(), jax.random.key(drill.seed)
    for first, inputs, outputs in drill.chunks(start):
        steps = first + np.arange(len(inputs))
        falling = (1 + np.cos(np.pi * steps / recipe.total_steps * recipe.anneals)) / 2
        batches = steps, recipe.learning_rate * falling, inputs, outputs
        state, loss = _advance(state, batches, key, recipe.dropout)
        done = first + len(inputs)
        if time.monotonic() - saved_at >= CHECKPOINT_S:
            leaves = {str(n): np.asarray(leaf) for n, leaf in enumerate(jax.tree.leaves(state))}
            write_arrays(drill.checkpoint, leaves, done, compressed=False)
            saved_at = time.monotonic()
        watch(done, float(loss), jax.tree.map(np.asarray, state[0]))
    trained: Layers = jax.tree.map(np.array, state[0])
    return trained


@partial(jax.jit, donate_argnums=0)
def _advance(state: Any, batches: Any, key: jax.Array, dropout: float) -> Any:
    def step(state: Any, batch: Any) -> Any:
        (layers, moments), (number, rate, inputs, outputs) = state, batch
        own_key = jax.random.fold_in(key, number)
        loss, slopes = jax.value_and_grad(_loss)(layers, inputs, outputs, own_key, dropout)
        moves, moments = _ADAM.update(slopes, moments)
        return (jax.tree.map(lambda value, move: value - rate * move, layers, moves), moments), loss

    state, losses = jax.lax.scan(step, state, batches)
    return state, losses.mean()


def _loss(
    layers: Any, codes: jax.Array, outputs: jax.Array, key: jax.Array, dropout: float
) -> jax.Array:
    for (weights, biases), own_key in zip(
        layers, jax.random.split(key, len(layers) - 1), strict=False
    ):
        codes = jax.nn.relu(codes @ weights + biases)
        codes *= jax.random.bernoulli(own_key, 1 - dropout, codes.shape) / (1 - dropout)
    known = jnp.isfinite(outputs)
    errors = known * (codes @ layers[-1][0] + layers[-1][1] - jnp.nan_to_num(outputs))
    return jnp.sum(errors**2) / jnp.maximum(known.sum(), 1)


def train(lesson: TrainingTask, out: Path, progress: Progress) -> None:
    lesson.learn(optimise, out, progress)
