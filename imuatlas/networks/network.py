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
"""The weights, as (from, to), and the biases of each."""

_LEAST_SCALE = 1e-6


@dataclass(frozen=True)
class Scaling:
    """Curves as their departure from the training mean, in each channel's training SD."""

    mean: Float32Array
    """(frame, channel), NaN for a channel that was never known."""
    sd: Float32Array
    """(channel,)"""
    terms: int
    """How many cosines describe a curve. ``FRAMES`` keeps the frames themselves."""

    @classmethod
    def of(cls, curves: Float32Array, chances: Float32Array, terms: int) -> Self:
        """``chances`` weigh the examples as training draws them."""
        weights = np.isfinite(curves[:, 0]) * chances[:, None]
        with np.errstate(invalid="ignore"):
            weights /= weights.sum(axis=0)
        mean = np.einsum("ec,efc->fc", weights, np.nan_to_num(curves))
        variance = np.einsum("ec,efc->c", weights, np.nan_to_num(curves - mean) ** 2) / FRAMES
        return cls(mean, np.maximum(np.sqrt(variance), _LEAST_SCALE), terms)

    def standardised(self, curves: Float32Array) -> Float32Array:
        return (curves - self.mean) / self.sd

    def encode(self, curves: Float32Array) -> Float32Array:
        """Turn (example, frame, channel) into (example, term × channel), of mean square one."""
        codes = _basis(self.terms) @ self.standardised(curves) * (self.terms / FRAMES) ** 0.5
        return np.asarray(codes.reshape(len(curves), self.terms * len(self.sd)))

    def decode(self, codes: Float32Array) -> Float32Array:
        curves = _basis(self.terms).T @ codes.reshape(len(codes), self.terms, len(self.sd))
        return np.asarray(self.mean + self.sd * curves * (FRAMES / self.terms) ** 0.5)


@dataclass(frozen=True)
class Network:
    inputs: Scaling
    outputs: Scaling
    layers: Layers

    def predict(self, inputs: Float32Array) -> Float32Array:
        """Turn (example, frame, 6 × sensor) into (example, frame, target)."""
        return self.outputs.decode(forward(self.layers, self.inputs.encode(inputs)))

    def as_arrays(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        arrays = layer_arrays(self.layers)
        for side, scaling in (("input", self.inputs), ("output", self.outputs)):
            arrays |= {f"{side}-{name}": np.asarray(v) for name, v in vars(scaling).items()}
        return {prefix + name: values for name, values in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], prefix: str = "") -> Self:
        inputs, outputs = (
            Scaling(arrays[f"{own}-mean"], arrays[f"{own}-sd"], int(arrays[f"{own}-terms"]))
            for own in (f"{prefix}input", f"{prefix}output")
        )
        count = sum(name.startswith(f"{prefix}weights-") for name in arrays)
        layers = [
            (arrays[f"{prefix}weights-{n}"], arrays[f"{prefix}biases-{n}"]) for n in range(count)
        ]
        return cls(inputs, outputs, layers)


def forward(layers: Layers, codes: Float32Array) -> Float32Array:
    for weights, biases in layers[:-1]:
        codes = np.maximum(codes @ weights + biases, 0)
    return np.asarray(codes @ layers[-1][0] + layers[-1][1])


def layer_arrays(layers: Layers) -> dict[str, NDArray[Any]]:
    return {
        f"{name}-{number}": values
        for number, layer in enumerate(layers)
        for name, values in zip(("weights", "biases"), layer, strict=True)
    }


@cache
def _basis(terms: int) -> Float32Array:
    """Return (term, frame) orthonormal rows."""
    frames = np.eye(FRAMES, dtype=np.float32)
    return frames if terms == FRAMES else scipy.fft.dct(frames, norm="ortho", axis=0)[:terms]
