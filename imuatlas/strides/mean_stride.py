"""A mean stride with all that is known of it: what the solver may see, and what it may not."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel

from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import InputFile
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.strides.cycle import CHANNELS, Cycle, SensorCycle
from imuatlas.strides.planar_body import Place, PlanarBody, Point
from imuatlas.types import Array

SIX_CHANNELS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")


class StrideFacts(BaseModel):
    participant: str
    condition: str
    source: Literal["cycle", "measured", "virtual"]
    generated: bool = False
    files: list[InputFile]
    height_m: float
    mass_kg: float
    duration_s: float
    positions_m: dict[Place, Point]
    strides: int | None = None
    """How many were averaged."""
    reference_speed_m_s: float | None = None
    reference_lag_s: float = 0.0
    """How far the IMUs ran behind the reference. It has been taken out."""
    notices: list[Notice] = []


@dataclass(frozen=True)
class MeanStride:
    facts: StrideFacts
    signals: dict[Place, Array]
    """(mean and SD, node, 6). Channels outside the sagittal plane may be NaN."""
    reference: dict[str, Array]
    """By the names of ``trajectories.csv``; NaN where it is not known."""

    def sagittal(self, place: Place) -> Array:
        return self.signals[place][:, :, [SIX_CHANNELS.index(name) for name in CHANNELS]]

    def cycle(self, places: tuple[Place, ...]) -> Cycle:
        facts = self.facts
        sensors = {
            place: SensorCycle(facts.positions_m[place], *self.sagittal(place)) for place in places
        }
        return Cycle(PlanarBody(facts.height_m, facts.mass_kg), facts.duration_s, sensors)

    def save(self, path: Path) -> None:
        reference = {f"reference-{name}": values for name, values in self.reference.items()}
        signals = {str(place): values for place, values in self.signals.items()}
        write_arrays(path, signals | reference, self.facts.model_dump(mode="json"))

    @classmethod
    def load(cls, path: Path) -> "MeanStride":
        arrays, stored = read_arrays(path)
        facts = StrideFacts(**stored)
        signals = {place: np.asarray(arrays.pop(place)) for place in facts.positions_m}
        return cls(facts, signals, {n.removeprefix("reference-"): v for n, v in arrays.items()})
