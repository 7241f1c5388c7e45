"""A mean stride: its signals, its description, and the reference that it is scored against."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel

from imuatlas.body.motion import CUTOFF_HZ
from imuatlas.errors import Notice
from imuatlas.events.evaluation.timing import FileDigest
from imuatlas.runtime.storage import read_arrays, write_arrays
from imuatlas.strides.cycle import CHANNELS, Cycle, SensorCycle
from imuatlas.strides.planar_body import Place, PlanarBody, Point
from imuatlas.types import Array

SIX_CHANNELS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")


class StrideFacts(BaseModel):
    """Whose stride this is, and how it was obtained."""

    participant: str
    condition: str
    source: Literal["cycle", "measured", "virtual"]
    """A cycle file, a recording's real IMUs, or virtual sensors on its motion capture."""
    generated: bool = False
    files: list[FileDigest]
    height_m: float
    mass_kg: float
    duration_s: float
    positions_m: dict[Place, Point]
    """Each sensor's position, forward and up from the origin of its segment."""
    strides: int | None = None
    """The number of strides that were averaged, if it is known."""
    reference_speed_m_s: float | None = None
    reference_lag_s: float = 0.0
    """The delay of the IMUs behind the reference. The reference has been shifted to match."""
    cutoff_hz: float = CUTOFF_HZ
    """For virtual sensors, the low-pass cut-off of their motion; the highest, if trials differ."""
    notices: list[Notice] = []


@dataclass(frozen=True)
class MeanStride:
    """The mean sensor signals of a stride, with reference curves if there are any.

    Attributes
    ----------
    facts : StrideFacts
        The person, the duration, the sensors' positions and the source files.
    signals : dict of str to ndarray of shape (2, 100, 6)
        By sensor, the mean and the SD of acceleration in m/s² and angular velocity in rad/s, in the
        segment's axes. Channels outside the sagittal plane may be NaN.
    reference : dict of str to ndarray of shape (100,)
        The reference curves by their column in ``trajectories.csv``, NaN where not known.
    """

    facts: StrideFacts
    signals: dict[Place, Array]
    reference: dict[str, Array]

    def sagittal(self, place: Place) -> Array:
        """Return a sensor's mean and SD of ``acc_x``, ``acc_y`` and ``gyro_z``, as (2, node, 3)."""
        return self.signals[place][:, :, [SIX_CHANNELS.index(name) for name in CHANNELS]]

    def cycle(self, places: tuple[Place, ...]) -> Cycle:
        """Return the solver's input for these sensors, which holds nothing of the reference."""
        facts = self.facts
        sensors = {
            place: SensorCycle(facts.positions_m[place], *self.sagittal(place)) for place in places
        }
        return Cycle(PlanarBody(facts.height_m, facts.mass_kg), facts.duration_s, sensors)

    def save(self, path: Path) -> None:
        """Write the stride as an NPZ file."""
        reference = {f"reference-{name}": values for name, values in self.reference.items()}
        signals = {str(place): values for place, values in self.signals.items()}
        write_arrays(path, signals | reference, self.facts.model_dump(mode="json"))

    @classmethod
    def load(cls, path: Path) -> "MeanStride":
        """Read a file that ``save`` wrote."""
        arrays, stored = read_arrays(path)
        facts = StrideFacts(**stored)
        signals = {place: np.asarray(arrays.pop(place)) for place in facts.positions_m}
        return cls(
            facts,
            signals,
            {name.removeprefix("reference-"): values for name, values in arrays.items()},
        )
