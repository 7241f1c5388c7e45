"""Gradient descent with Adam. Resuming from a checkpoint gives exactly the same weights."""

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


def optimise(run: TrainingRun, callback: StepCallback) -> Layers:
    """Return the trained layers, resuming from the run's checkpoint if there is one.

    ``callback`` is called after every chunk of steps.
    """
    hyperparameters = run.hyperparameters
    layers = jax.tree.map(jnp.asarray, run.initial_layers())
    state, start = (layers, _ADAM.init(layers)), 0
    if is_intact(run.checkpoint):
        arrays, start = read_arrays(run.checkpoint)
        state = jax.tree.unflatten(jax.tree.structure(state), map(jnp.asarray, arrays.values()))
    saved_at, key = time.monotonic(), jax.random.key(run.seed)
    for first_step, inputs, outputs in run.chunks(start):
        steps = first_step + np.arange(len(inputs))
        state, loss = _advance(
            state,
            (steps, inputs, outputs),
            key,
            hyperparameters.learning_rate,
            hyperparameters.dropout,
        )
        done = first_step + len(inputs)
        if time.monotonic() - saved_at >= CHECKPOINT_S:
            leaves = {str(n): np.asarray(leaf) for n, leaf in enumerate(jax.tree.leaves(state))}
            write_arrays(run.checkpoint, leaves, done, compressed=False)
            saved_at = time.monotonic()
        callback(done, float(loss), jax.tree.map(np.asarray, state[0]))
    trained: Layers = jax.tree.map(np.array, state[0])
    return trained


@partial(jax.jit, donate_argnums=0)
def _advance(state: Any, batches: Any, key: jax.Array, rate: float, dropout: float) -> Any:
    """Take one Adam step per batch. Return the new state and the mean loss."""

    def step(state: Any, batch: Any) -> Any:
        (layers, moments), (number, inputs, outputs) = state, batch
        step_key = jax.random.fold_in(key, number)
        loss, gradients = jax.value_and_grad(_loss)(layers, inputs, outputs, step_key, dropout)
        updates, moments = _ADAM.update(gradients, moments)
        layers = jax.tree.map(lambda value, update: value - rate * update, layers, updates)
        return (layers, moments), loss

    state, losses = jax.lax.scan(step, state, batches)
    return state, losses.mean()


def _loss(
    layers: Any, features: jax.Array, outputs: jax.Array, key: jax.Array, dropout: float
) -> jax.Array:
    """Return the mean squared error over the known outputs, with dropout on the hidden layers."""
    for (weights, biases), layer_key in zip(
        layers, jax.random.split(key, len(layers) - 1), strict=False
    ):
        features = jax.nn.relu(features @ weights + biases)
        features *= jax.random.bernoulli(layer_key, 1 - dropout, features.shape) / (1 - dropout)
    known = jnp.isfinite(outputs)
    errors = known * (features @ layers[-1][0] + layers[-1][1] - jnp.nan_to_num(outputs))
    return jnp.sum(errors**2) / jnp.maximum(known.sum(), 1)


def train(task: TrainingTask, out: Path, progress: Progress) -> None:
    """Train every split of a task that is not yet cached. This is the child's entry point."""
    task.train(optimise, out, progress)
