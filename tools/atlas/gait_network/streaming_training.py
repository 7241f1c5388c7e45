"""Train a streaming network by backpropagation through time."""

from itertools import islice
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import NDArray

from imuatlas.methods.streaming import network
from imuatlas.methods.streaming.network import CONTEXTS, FEATURES, UNITS
from imuatlas.runtime.parallel import single_threaded_blas
from imuatlas.runtime.storage import write_arrays
from imuatlas.types import Wearing
from tools.atlas.gait_network.cycles import Cycle
from tools.atlas.gait_network.examples import stacked
from tools.atlas.gait_network.streaming_examples import streaming_examples

_BATCH, _WINDOW = 32, 200
_EXAMPLES: dict[Wearing, int] = {"leg": 20_000, "trunk": 10_000, "wrist": 7_000}
_STEPS: dict[Wearing, int] = {"leg": 21_000, "trunk": 9_000, "wrist": 6_000}
_LEARNING_RATE, _WEIGHT_DECAY = 8e-3, 0.01
_FRESH_SHARE = 0.4  # The other examples start in the state that an earlier one has left.


def build_streaming_network(
    wearing: Wearing, member: int, cycles: dict[bool, list[list[Cycle]]], data: Path
) -> None:
    """Train one network on walks from some people's strides, and write it."""
    rng = np.random.default_rng(member)
    with single_threaded_blas():
        endless = streaming_examples(rng, wearing, cycles, data)
        inputs, targets = stacked(islice(endless, _EXAMPLES[wearing]))
    weights = train(rng, inputs, targets, _STEPS[wearing])
    write_arrays(network.weights_file(wearing, member), weights)


def train(
    rng: np.random.Generator, inputs: NDArray[np.float16], targets: NDArray[np.float16], steps: int
) -> dict[str, NDArray[np.float16]]:
    """Return the weights after some steps of AdamW, each on the next 4 s of some examples."""
    schedule = optax.warmup_cosine_decay_schedule(0, _LEARNING_RATE, steps // 50, steps)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=_WEIGHT_DECAY)
    )

    @jax.jit
    def step(weights: Any, moments: Any, *batch: Any) -> tuple[Any, Any, Any, Any]:
        gradients, (losses, states) = jax.grad(_loss, has_aux=True)(weights, *batch)
        changes, moments = optimiser.update(gradients, moments, weights)
        return optax.apply_updates(weights, changes), moments, losses, states

    weights, history = _first_weights(rng), []
    moments, states = optimiser.init(weights), np.zeros((_BATCH, UNITS), np.float32)
    windows = [a.reshape(len(a), -1, _WINDOW, a.shape[2]) for a in (inputs, targets)]
    count, rows = windows[0].shape[1], rng.integers(len(inputs), size=_BATCH)
    for done in range(1, steps + 1):
        at = (done + np.arange(_BATCH)) % count
        rows = np.where(at == 0, rng.integers(len(inputs), size=_BATCH), rows)
        states = np.asarray(states) * ((at > 0) | (rng.random(_BATCH) > _FRESH_SHARE))[:, None]
        batch = (each[rows, at].swapaxes(0, 1).astype(np.float32, order="C") for each in windows)
        weights, moments, losses, states = step(weights, moments, states, *batch)
        history.append(np.asarray(losses))
        if done % (steps // 10) == 0:
            print(f"step {done}: losses {np.mean(history, axis=0).round(3)}", flush=True)
            history.clear()
    return {name: np.asarray(values, np.float16) for name, values in weights.items()}


def states_of(weights: Any, first: Any, inputs: Any) -> Any:
    """Return (time, batch, unit) for (time, batch, feature and context)."""

    def squashed(values: Any) -> Any:
        return values * jax.lax.rsqrt(1 + values**2)

    def advance(state: Any, seen: Any) -> tuple[Any, Any]:
        update, reset = (0.5 + 0.5 * squashed(seen[i] + state @ recurrent[i]) for i in range(2))
        state += update * (squashed(seen[2] + reset * (state @ recurrent[2])) - state)
        return state, state

    recurrent = jnp.split(weights["recurrent"], 3, axis=1)
    bias = weights["bias"] + inputs[0, :, FEATURES:] @ weights["contexts"]
    seen = jnp.split(inputs[..., :FEATURES] @ weights["inputs"] + bias, 3, axis=2)
    return jax.lax.scan(advance, first, seen)[1]


def _first_weights(rng: np.random.Generator) -> dict[str, NDArray[np.float32]]:
    """The update gates start at time constants from 40 ms to over a second."""
    weights = {
        "inputs": rng.normal(0, 0.3, (FEATURES, 3 * UNITS)),
        "contexts": np.zeros((len(CONTEXTS), 3 * UNITS)),
        "bias": np.concatenate([np.linspace(0.3, -3.5, UNITS), np.zeros(2 * UNITS)]),
        "recurrent": rng.normal(0, 0.6 / np.sqrt(UNITS), (UNITS, 3 * UNITS)),
        "outputs": rng.normal(0, 0.1, (UNITS + 1, network.OUTPUTS)),
    }
    return {name: values.astype(np.float32) for name, values in weights.items()}


def _loss(weights: Any, first: Any, inputs: Any, targets: Any) -> tuple[Any, tuple[Any, Any]]:
    """Return the weighted sum of the outputs' losses; and each of them, with the last states."""
    states = states_of(weights, first, inputs)
    outputs = states @ weights["outputs"][:-1] + weights["outputs"][-1]
    is_asked, targets = jnp.isfinite(targets), jnp.nan_to_num(targets)

    def mean(loss: Any, columns: slice | int) -> Any:
        asked = is_asked[..., columns]
        total = jnp.sum(loss(outputs[..., columns], targets[..., columns]) * asked)
        return total / (asked.sum() + 1)

    def absolute(output: Any, target: Any) -> Any:
        return optax.huber_loss(output, target, delta=0.1) / 0.1

    def by_event(loss: Any) -> Any:  # IC and TO count double.
        return lambda output, target: loss(output, target) * jnp.array([2, 1, 2, 1, 1]) / 1.4

    binary = optax.sigmoid_binary_cross_entropy
    losses = jnp.array(
        [
            mean(by_event(binary), network.NEAR),
            mean(by_event(absolute), network.SINCE),
            mean(binary, network.WALKING),
            mean(lambda out, target: absolute(out, target) / jnp.maximum(target, 1), network.SPEED),
            mean(optax.squared_error, network.FACING),
        ]
    )
    return losses @ jnp.array([3, 1.5, 1.5, 0.7, 0.4]), (losses, states[-1])
