"""Train the gait networks, and write them into the atlas."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import islice, product
from multiprocessing import get_context
from pathlib import Path
from typing import Any, get_args

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import NDArray

from imuatlas.methods.gait_network import network
from imuatlas.methods.gait_network.inputs import CHANNELS
from imuatlas.runtime.parallel import cores, single_threaded_blas
from imuatlas.runtime.storage import write_arrays
from imuatlas.types import Gait, Wearing
from tools.atlas.cohorts import AtlasCohort
from tools.atlas.gait_network.cycles import Cycle, cycles_by_person
from tools.atlas.gait_network.examples import examples, stacked
from tools.atlas.gait_network.streaming_training import build_streaming_network

_WIDTH, _BATCH = 40, 16
_STEPS: dict[Wearing, int] = {"leg": 10_000, "trunk": 10_000, "wrist": 6000}
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.02


def build_gait_networks(
    data: Path, cache: Path, wearings: Sequence[Wearing], *, streaming: bool
) -> None:
    """Train some kinds of network, each on either half of the people."""
    build = build_streaming_network if streaming else _build
    cohorts = [AtlasCohort.of(gait, data, cache) for gait in get_args(Gait)]
    cycles = [
        {cohort.gait == "running": cycles_by_person(cohort.half(member)) for cohort in cohorts}
        for member in network.MEMBERS
    ]
    with ProcessPoolExecutor(cores(), mp_context=get_context("spawn")) as pool:
        tasks = product(wearings, network.MEMBERS)
        for task in [pool.submit(build, w, member, cycles[member], data) for w, member in tasks]:
            task.result()


def _build(
    wearing: Wearing, member: int, cycles: dict[bool, list[list[Cycle]]], data: Path
) -> None:
    endless = examples(np.random.default_rng(member), wearing, cycles, data)
    with single_threaded_blas():
        inputs, targets = stacked(islice(endless, 2 * _STEPS[wearing]))
    weights = train(np.random.default_rng(member), inputs, targets, _STEPS[wearing])
    write_arrays(network.weights_file(wearing, member), weights)


def train(
    rng: np.random.Generator, inputs: NDArray[np.float16], targets: NDArray[np.float16], steps: int
) -> dict[str, NDArray[np.float16]]:
    """Return the weights after some steps of AdamW."""
    schedule = optax.warmup_cosine_decay_schedule(0, _LEARNING_RATE, steps // 30, steps)
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adamw(schedule, weight_decay=_WEIGHT_DECAY)
    )

    @jax.jit
    def step(weights: Any, state: Any, inputs: Any, targets: Any) -> tuple[Any, Any, Any]:
        (_, losses), slopes = jax.value_and_grad(_loss, has_aux=True)(weights, inputs, targets)
        changes, state = optimiser.update(slopes, state, weights)
        return optax.apply_updates(weights, changes), state, losses

    weights, history = _first_weights(rng), []
    state = optimiser.init(weights)
    for done in range(1, steps + 1):
        rows = rng.integers(len(inputs), size=_BATCH)
        batch = inputs[rows].astype(np.float32), targets[rows].astype(np.float32)
        weights, state, losses = step(weights, state, *batch)
        history.append(np.asarray(losses))
        if done % (steps // 10) == 0:
            print(f"step {done}: losses {np.mean(history, axis=0).round(3)}", flush=True)
            history.clear()
    return {name: np.asarray(values, np.float16) for name, values in weights.items()}


def _first_weights(rng: np.random.Generator) -> dict[str, NDArray[np.float32]]:
    shapes = {str(index): (3 * _WIDTH, _WIDTH) for index in range(len(network.DILATIONS))}
    shapes["first"] = 3 * network.PAIR * CHANNELS, _WIDTH
    shapes["last"] = _WIDTH, network.PAIR * network.OUTPUTS
    weights = {}
    for name, shape in shapes.items():
        sd = (1.4 if name == "first" else 0.5) / np.sqrt(shape[0])
        weights[f"{name}/kernel"] = rng.normal(0, sd, shape).astype(np.float32)
        weights[f"{name}/bias"] = np.zeros(shape[1], np.float32)
    return weights


def _loss(weights: Any, inputs: Any, targets: Any) -> tuple[Any, Any]:
    """Return the weighted sum of the outputs' losses, and each of them."""
    outputs, is_asked = network.layers(weights, inputs, jnp), jnp.isfinite(targets)
    targets = jnp.nan_to_num(targets)

    def mean(loss: Any, columns: slice | int) -> Any:
        asked = is_asked[..., columns]
        return jnp.sum(loss(outputs[..., columns], targets[..., columns]) * asked) / (
            asked.sum() + 1
        )

    def relative(output: Any, target: Any) -> Any:
        return optax.huber_loss(output, target, delta=0.1) / 0.1 / jnp.maximum(target, 1)

    binary = optax.sigmoid_binary_cross_entropy
    losses = jnp.array(
        [
            mean(binary, network.PULSES),
            mean(binary, network.GAIT),
            mean(binary, network.RUNNING),
            mean(relative, network.SPEED),
            mean(optax.squared_error, network.FORWARD),
            mean(lambda output, target: -target * jax.nn.log_softmax(output), network.SEGMENT),
        ]
    )
    return losses @ jnp.array([10, 0.5, 0.2, 1.5, 0.5, 0.6]), losses
