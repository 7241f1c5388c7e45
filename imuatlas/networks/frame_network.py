"""Networks that share their weights along the gait cycle, and so learn from few people.

Each predicts a frame from the derived channels of that frame and from their means over the cycle.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import NDArray

from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.features import CHANNELS, OUT_OF_PLANE, PITCH, derive
from imuatlas.networks.joint_centres import long_axis_tilts
from imuatlas.networks.network import Layers, Network, Scaling, forward
from imuatlas.types import Array, Float32Array, Indices, Mask

STEP = 4
"""Every fourth frame is predicted, and the rest are interpolated."""
_PHASE_TERMS, _CURVE_TERMS = 7, 22
_USUAL_PITCH_SD, _TILT_SD_RAD = 2.5, 0.05


@dataclass(frozen=True)
class FrameNetwork(Network):
    """With one layer it is linear, with weights that vary smoothly over the cycle.

    A stored model may have more. It is then convolutional, and is told each frame's phase.
    """

    derived: Scaling
    """Of the channels that ``derive`` returns."""
    chains: Indices
    """(chain, 3): the sensors above, on and below each segment whose two joints can be located."""

    def features(self, derived: Float32Array, tilts: Float32Array) -> Float32Array:
        """Return (example, predicted frame, feature), from ``derive`` and ``long_axis_tilts``."""
        frames = (derived[:, ::STEP] - self.derived.mean[::STEP]) / self.derived.sd
        means = frames.mean(axis=1, keepdims=True)
        # A small offset may be the sensor's and a large one is posture, so they need two weights.
        pitch = means[:, :, PITCH::CHANNELS]
        unusual = pitch - pitch.clip(-_USUAL_PITCH_SD, _USUAL_PITCH_SD)
        constant = np.concatenate([means, unusual, tilts[:, None] / _TILT_SD_RAD], axis=2)
        return np.concatenate([frames, constant.repeat(frames.shape[1], 1)], 2, dtype=np.float32)

    def in_plane(self) -> Mask:
        """Return which of the features are of the sagittal plane."""
        sensors = len(self.derived.sd) // CHANNELS
        channels = np.tile(~np.isin(np.arange(CHANNELS), OUT_OF_PLANE), 2 * sensors)
        return np.concatenate([channels, np.ones(sensors + len(self.chains), bool)])

    def predict(self, inputs: Float32Array) -> Float32Array:
        """Return (example, frame, target) curves for (example, frame, 6 × sensor) inputs."""
        derived = derive(inputs)
        return self.curves(self.features(derived, long_axis_tilts(derived, self.chains)))

    def curves(self, features: Float32Array) -> Float32Array:
        """Return what ``predict`` does, for the result of ``features``."""
        if len(self.layers) > 1:
            scores = forward(self.layers, _with_taps(features))
        else:
            by_term = self.layers[0][0].reshape(_PHASE_TERMS, features.shape[2], -1)
            by_frame = np.tensordot(_phase_basis(), by_term, 1)
            scores = (features.swapaxes(0, 1) @ by_frame).swapaxes(0, 1)
        return np.asarray(
            self.outputs.mean + self.outputs.sd * (_upsampling() @ scores), np.float32
        )

    def as_arrays(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """Return the layers and the three scalings under their names in a model file."""
        own = {f"{prefix}derived-{name}": np.asarray(v) for name, v in vars(self.derived).items()}
        return super().as_arrays(prefix) | own | {f"{prefix}chains": self.chains}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], prefix: str = "") -> Self:
        """Rebuild a network from the arrays of ``as_arrays``."""
        derived = Scaling(arrays[f"{prefix}derived-mean"], arrays[f"{prefix}derived-sd"], FRAMES)
        chains = arrays.get(f"{prefix}chains", np.empty((0, 3), int))  # Format 2 lacks them.
        return cls(**vars(Network.from_arrays(arrays, prefix)), derived=derived, chains=chains)


def _with_taps(features: Float32Array) -> Float32Array:
    """Add each frame's neighbours and its phase to the features, for the convolutional network."""
    padded = np.pad(features[:, :, : features.shape[2] // 2], ((0, 0), (1, 1), (0, 0)), "edge")
    phase = np.broadcast_to(2 * _cosines(_PHASE_TERMS)[::STEP], (*features.shape[:2], _PHASE_TERMS))
    parts = features, padded[:, :-2], padded[:, 2:], phase
    return np.concatenate(parts, axis=2, dtype=np.float32)


def linear_solver(
    features: Float32Array, scores: Float32Array, sample_weights: Float32Array, reads: Mask
) -> Callable[[float], Layers]:
    """Return what gives the linear network's one layer for a ridge, by ridge regression.

    ``scores`` are the (example, predicted frame, target) z-scores, NaN where they are not known.
    ``reads`` says which (feature, target) weights may differ from zero.
    """
    basis, systems = _phase_basis(), []
    by_target = np.vstack([np.isfinite(scores[:, 0]), reads])
    patterns, pattern_of = np.unique(by_target, axis=1, return_inverse=True)
    for number, pattern in enumerate(patterns.T):
        known, read = np.split(pattern, [len(scores)])
        if not known.any():
            continue
        targets, share = pattern_of == number, sample_weights[known] / sample_weights[known].sum()
        root = np.sqrt(share / len(basis), dtype=np.float32)[:, None, None]
        inputs = (root * features[known].compress(read, axis=2)).swapaxes(0, 1)
        outputs = (root * scores[known][:, :, targets]).swapaxes(0, 1)
        # Products are summed by frame first, which takes a fiftieth of the work.
        by_frame = inputs.swapaxes(1, 2) @ inputs, inputs.swapaxes(1, 2) @ outputs
        pairs, size = basis[:, :, None] * basis[:, None], _PHASE_TERMS * read.sum()
        normal = np.tensordot(pairs, by_frame[0], (0, 0)).swapaxes(1, 2).reshape(size, size)
        right = np.tensordot(basis, by_frame[1], (0, 0)).reshape(size, -1)
        systems.append((np.ix_(np.tile(read, _PHASE_TERMS), targets), normal, right))

    def solve(ridge: float) -> Layers:
        weights = np.zeros((_PHASE_TERMS * len(reads), scores.shape[2]), np.float32)
        for block, normal, right in systems:
            factor = scipy.linalg.cho_factor(normal + ridge * np.eye(len(normal)))
            weights[block] = scipy.linalg.cho_solve(factor, right)
        return [(weights, np.zeros(weights.shape[1], np.float32))]

    return solve


@cache
def _phase_basis() -> Array:
    """Return (predicted frame, term) cosines. Higher ones are smaller, so the ridge damps them."""
    terms = np.arange(_PHASE_TERMS)
    return np.asarray(_cosines(_PHASE_TERMS)[::STEP] / (1 + terms))


@cache
def _upsampling() -> Array:
    """Return the (frame, predicted frame) matrix that fits a smooth curve to the predictions."""
    cosines = _cosines(_CURVE_TERMS)
    return np.asarray(cosines @ np.linalg.pinv(cosines[::STEP]))


def _cosines(terms: int) -> Array:
    return np.cos(np.pi * np.outer(np.linspace(0, 1, FRAMES), np.arange(terms)))
