"""A feed-forward network with its normalisation. Applying one needs only NumPy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.types import Float32Array

Layers: TypeAlias = Sequence[tuple[Float32Array, Float32Array]]
"""The weights, as (input, output), and the biases of each layer."""

_MIN_SD = 1e-6


@dataclass(frozen=True)
class Scaling:
    """The normalisation of curves: z-scores, reduced to their first cosine coefficients."""

    mean: Float32Array
    """The training mean as (frame, channel), NaN for a channel that no example had."""
    sd: Float32Array
    """The training SD about that mean, as (channel,)."""
    terms: int
    """The number of cosine coefficients per curve. Only stored models have fewer than frames."""

    @classmethod
    def fit(cls, curves: Float32Array, sample_weights: Float32Array) -> Self:
        """Return the weighted mean and SD of (example, frame, channel) curves, ignoring NaN."""
        weights = np.isfinite(curves[:, 0]) * sample_weights[:, None]
        with np.errstate(invalid="ignore"):
            weights /= weights.sum(axis=0)
        is_known = np.isfinite(curves)
        mean = np.einsum("ec,efc->fc", weights, np.where(is_known, curves, 0))
        squares = np.where(is_known, curves - mean, 0) ** 2
        variance = np.einsum("ec,efc->c", weights, squares) / FRAMES
        return cls(mean, np.maximum(np.sqrt(variance), _MIN_SD), FRAMES)

    def standardised(self, curves: Float32Array) -> Float32Array:
        """Return the z-scores of (…, frame, channel) curves."""
        return (curves - self.mean) / self.sd

    def encode(self, curves: Float32Array) -> Float32Array:
        """Turn (example, frame, channel) curves into (example, term × channel) features.

        Their mean square over the training data is about one.
        """
        features = _basis(self.terms) @ self.standardised(curves) * (self.terms / FRAMES) ** 0.5
        return np.asarray(features.reshape(len(curves), self.terms * len(self.sd)))

    def decode(self, features: Float32Array) -> Float32Array:
        """Turn (example, term × channel) features back into (example, frame, channel) curves."""
        curves = _basis(self.terms).T @ features.reshape(len(features), self.terms, len(self.sd))
        return np.asarray(self.mean + self.sd * curves * (FRAMES / self.terms) ** 0.5)


@dataclass(frozen=True)
class Network:
    """A multilayer perceptron with the normalisation of its inputs and outputs."""

    inputs: Scaling
    outputs: Scaling
    layers: Layers

    def predict(self, inputs: Float32Array) -> Float32Array:
        """Return (example, frame, target) curves for (example, frame, 6 × sensor) inputs."""
        return self.outputs.decode(forward(self.layers, self.inputs.encode(inputs)))

    def as_arrays(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """Return the layers and both scalings under their names in a model file."""
        arrays = {
            f"{name}-{number}": values
            for number, layer in enumerate(self.layers)
            for name, values in zip(("weights", "biases"), layer, strict=True)
        }
        for side, scaling in (("input", self.inputs), ("output", self.outputs)):
            for name, values in vars(scaling).items():
                arrays[f"{side}-{name}"] = np.asarray(values)
        return {prefix + name: values for name, values in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], prefix: str = "") -> Self:
        """Rebuild a network from the arrays of ``as_arrays``."""
        inputs, outputs = (
            Scaling(arrays[f"{side}-mean"], arrays[f"{side}-sd"], int(arrays[f"{side}-terms"]))
            for side in (f"{prefix}input", f"{prefix}output")
        )
        count = sum(name.startswith(f"{prefix}weights-") for name in arrays)
        layers = [
            (arrays[f"{prefix}weights-{n}"], arrays[f"{prefix}biases-{n}"]) for n in range(count)
        ]
        return cls(inputs, outputs, layers)


def forward(layers: Layers, features: Float32Array) -> Float32Array:
    """Apply the layers to (example, feature) values, with ReLU after each hidden layer."""
    for weights, biases in layers[:-1]:
        features = np.maximum(features @ weights + biases, 0)
    return np.asarray(features @ layers[-1][0] + layers[-1][1])


@cache
def _basis(terms: int) -> Float32Array:
    """Return the first rows of the orthonormal cosine transform, as (term, frame)."""
    frames = np.eye(FRAMES, dtype=np.float32)
    return frames if terms == FRAMES else scipy.fft.dct(frames, norm="ortho", axis=0)[:terms]
