"""The mean walk and the mean run from which a solve starts. ``tools.atlas.setups`` builds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import TypeAdapter

from imuatlas.reconstruction.solution import ReconstructedGait
from imuatlas.strides.cycle import CHANNELS, NODES, Cycle
from imuatlas.strides.planar_body import PLACES, Place
from imuatlas.types import Array, Gait

PATH = Path(__file__).with_name("mean_gaits.json")

_FILE = TypeAdapter(dict[Gait, dict[str, list[list[float]]]])


@dataclass(frozen=True)
class MeanGait:
    """A stride at ``NODES`` nodes, with lengths divided by the person's height."""

    coordinates: Array
    """(node, 9). The hip's x is measured from a point that moves at the mean speed."""
    forces_bw: Array
    """(node, 8)"""
    moments: Array
    """(node, 6), in N·m over mass and height."""
    stride_length: Array
    """(1, 1)"""

    @classmethod
    def of(cls, gait: ReconstructedGait, cycle: Cycle) -> Self:
        """Return one person's solution in this form."""
        body, length_m = cycle.body, gait.speed_m_s * cycle.duration_s
        coordinates = gait.coordinates.copy()
        coordinates[:, 0] -= length_m * np.arange(NODES) / NODES
        coordinates[:, :2] /= body.height_m
        moments = gait.moments_nm / (body.mass_kg * body.height_m)
        forces_bw = gait.forces_bw.reshape(NODES, -1)
        return cls(coordinates, forces_bw, moments, np.array([[length_m / body.height_m]]))

    @classmethod
    def average(cls, gaits: Sequence[Self]) -> Self:
        """Return the mean of several gaits, each shifted in phase to match the first."""
        aligned = [gait.matched_to(gaits[0].rotations())[1] for gait in gaits]
        return cls(*(np.mean([vars(g)[name] for g in aligned], axis=0) for name in vars(gaits[0])))

    def rotations(self) -> dict[Place, Array]:
        """Return each segment's (node,) angular velocity, in radians per stride."""
        trunk, legs = self.coordinates[:, 2:3], self.coordinates[:, 3:].reshape(NODES, 2, 3)
        angles = np.hstack([trunk, trunk + legs.cumsum(axis=2).reshape(NODES, -1)])
        rates = (np.roll(angles, -1, axis=0) - np.roll(angles, 1, axis=0)) * NODES / 2
        return dict(zip(PLACES, rates.T, strict=True))

    def matched_to(self, measured: Mapping[Place, Array]) -> tuple[float, Self]:
        """Shift it in phase to match some ``rotations``. Return the error left, and the result."""
        own = np.array([self.rotations()[place] for place in measured])
        wanted = np.array(list(measured.values()))
        errors = [np.mean((np.roll(own, shift, axis=1) - wanted) ** 2) for shift in range(NODES)]
        shifted = (np.roll(values, np.argmin(errors), axis=0) for values in vars(self).values())
        return float(min(errors)), type(self)(*shifted)


def nearest_mean_gait(cycle: Cycle) -> MeanGait:
    """Return the mean walk or run, whichever matches a cycle's gyroscopes better, in its phase."""
    measured = {
        place: sensor.mean[:, CHANNELS.index("gyro_z")] * cycle.duration_s
        for place, sensor in cycle.sensors.items()
    }
    matches = (gait.matched_to(measured) for gait in mean_gaits().values())
    return min(matches, key=lambda match: match[0])[1]


@cache
def mean_gaits() -> dict[Gait, MeanGait]:
    """Read the gaits that ship."""
    return {
        gait: MeanGait(**{name: np.array(values) for name, values in stored.items()})
        for gait, stored in _FILE.validate_json(PATH.read_bytes()).items()
    }


def write_mean_gaits(gaits: Mapping[Gait, MeanGait]) -> None:
    """Replace the gaits that ship."""
    stored = {
        gait: {name: values.round(4).tolist() for name, values in vars(mean).items()}
        for gait, mean in gaits.items()
    }
    PATH.write_bytes(_FILE.dump_json(stored) + b"\n")
    mean_gaits.cache_clear()
