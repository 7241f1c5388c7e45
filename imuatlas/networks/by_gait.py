"""A network for each gait. Walking and running share too little for one to serve both."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from imuatlas.networks.dataset.windows import FRAMES
from imuatlas.networks.features import mean_pitch
from imuatlas.networks.frame_network import FrameNetwork
from imuatlas.networks.network import Network
from imuatlas.types import Float32Array, Gait, Indices

_PREFIXES: dict[Gait, str] = {"walking": "", "running": "running-"}
"""Of the arrays' names. Those of walking are the names that format 1 has."""


@dataclass(frozen=True)
class GaitNetworks:
    """Passes each (frame, 6 × sensor) input to the network of the gait that it is most like."""

    networks: dict[Gait, Network]
    margins: dict[Gait, Float32Array] = field(default_factory=dict)
    """By gait, the (frame, target) half-width of the prediction interval, if it was measured."""

    def gaits(self, inputs: Float32Array) -> Indices:
        """Return each example's index into ``networks``, by its likelihood under their z-scores."""
        costs = [
            np.mean(n.inputs.standardised(inputs) ** 2, axis=(1, 2))
            + 2 * np.log(n.inputs.sd).mean()
            for n in self.networks.values()
        ]
        return np.asarray(np.argmin(costs, axis=0))

    def predict(self, inputs: Float32Array) -> Float32Array:
        """Return the (example, frame, target) curves."""
        return self._by_gait(inputs, lambda network, own: network.predict(own))

    def baseline(self, inputs: Float32Array) -> Float32Array:
        """Return the training mean of each example's gait, as (example, frame, target)."""
        return np.array([n.outputs.mean for n in self.networks.values()])[self.gaits(inputs)]

    def distances(self, inputs: Float32Array) -> Float32Array:
        """Return each sensor's RMS z-score against the training data, as (example, sensor)."""

        def distances(network: Network, own: Float32Array) -> Float32Array:
            z_scores = network.inputs.standardised(own).reshape(len(own), FRAMES, -1, 6)
            return np.asarray(np.sqrt(np.mean(z_scores**2, axis=(1, 3))))

        return self._by_gait(inputs, distances)

    def tilts_deg(self, inputs: Float32Array) -> Float32Array:
        """Return how far each sensor leans from the training mean, as (example, sensor)."""
        tilts = self._by_gait(
            inputs, lambda n, own: mean_pitch(own) - mean_pitch(n.inputs.mean[None])
        )
        return np.asarray(np.degrees(np.abs(tilts)))

    def as_arrays(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """Return all arrays under their names in a model file."""
        arrays = {f"{prefix}{_PREFIXES[g]}margins": values for g, values in self.margins.items()}
        for gait, network in self.networks.items():
            arrays |= network.as_arrays(prefix + _PREFIXES[gait])
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], prefix: str = "") -> Self:
        """Rebuild the networks. A model of format 1 has one network for every gait."""
        starts = {
            g: prefix + own for g, own in _PREFIXES.items() if f"{prefix}{own}input-sd" in arrays
        }
        networks = {
            gait: (FrameNetwork if f"{start}derived-sd" in arrays else Network).from_arrays(
                arrays, start
            )
            for gait, start in (starts or {"walking": prefix}).items()
        }
        margins = {g: arrays[f"{s}margins"] for g, s in starts.items() if f"{s}margins" in arrays}
        return cls(networks, margins)

    def _by_gait(
        self, inputs: Float32Array, function: Callable[[Network, Float32Array], Float32Array]
    ) -> Float32Array:
        gaits, networks = self.gaits(inputs), list(self.networks.values())
        parts = [function(networks[gait], inputs[gaits == gait]) for gait in np.unique(gaits)]
        return np.concatenate(parts)[np.argsort(np.argsort(gaits, kind="stable"))]
