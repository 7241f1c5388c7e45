"""Some sensors on one segment of one person, on both legs, and all that detectors read of them."""

from dataclasses import dataclass, field, replace

from imuatlas.events.evaluation.person import Person
from imuatlas.runtime.memo import Memo
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.misplacement import misplace
from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.simulation import Readings, Simulator
from imuatlas.types import Array, Float32Array, Indices, Segment, Side


@dataclass(frozen=True)
class Limb:
    person: Person
    segment: Segment
    model: SensorModel
    seed: int
    memo: Memo = field(default_factory=Memo)

    def simulator(self, side: Side, trial: int) -> Simulator:
        make = self.person.trials[trial].simulator
        return self.memo((side, trial), lambda: make(side, self.segment, self.model, self.seed))


@dataclass(frozen=True)
class SensorBatch:
    limb: Limb
    rows: Indices
    """Which of the segment's sites. One may be there several times, worn in different ways."""
    wearing: Array | None = None
    memo: Memo = field(default_factory=Memo)
    _errors: Memo = field(default_factory=Memo)

    @property
    def person(self) -> Person:
        return self.limb.person

    @property
    def trials(self) -> range:
        return range(len(self.person.trials))

    def worn(self, wearing: Array | None) -> "SensorBatch":
        """Return the same sensors, with the same noise, put on in another way."""
        return replace(self, wearing=wearing, memo=Memo())

    def mounts(self, side: Side, trial: int) -> Mounts:
        mounts, wearing = self.limb.simulator(side, trial).mounts.take(self.rows), self.wearing
        return mounts if wearing is None else misplace(mounts, side, self.limb.segment, wearing)

    def readings(self, side: Side, trial: int) -> Readings:
        simulator = self.limb.simulator(side, trial)
        errors = self._errors((side, trial), lambda: simulator.errors(self.rows))
        return self.memo(
            ("readings", side, trial), lambda: simulator.read(self.mounts(side, trial), errors)
        )

    def values(self, side: Side, trial: int) -> Float32Array:
        """Return (sensor, 6, time) on the trial's clock of 100 Hz."""
        time_s = self.person.trials[trial].time_s
        return self.memo(("values", side, trial), lambda: self.readings(side, trial).at(time_s))
