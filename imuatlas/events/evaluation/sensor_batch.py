"""What detectors read: some sensors on one segment of one person, simulated or recorded."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from imuatlas.events.evaluation.person import Person
from imuatlas.runtime.memo import Memo
from imuatlas.sensors.hardware import SensorModel
from imuatlas.sensors.misplacement import misplace
from imuatlas.sensors.mounting import Mounts
from imuatlas.sensors.simulation import Readings, Simulator
from imuatlas.types import SIDES, Array, Float32Array, Indices, Segment, Side


@dataclass(frozen=True)
class SensorBatch(ABC):
    """The signals of some sensors on both legs, in every trial of one person."""

    person: Person
    segment: Segment
    memo: Memo = field(default_factory=Memo, kw_only=True)
    """Keeps what is computed from these signals, for as long as the batch lives."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of sensors on each leg."""

    @abstractmethod
    def readings(self, side: Side, trial: int) -> Readings:
        """Return one leg's signals at the sensors' own sampling rate."""

    @property
    def trials(self) -> range:
        """The indices of the person's trials."""
        return range(len(self.person.trials))

    def whole_segment(self) -> "SensorBatch":
        """Return all of the person's sensors on the segment, well placed."""
        return self

    def distinct_gyroscopes(self, side: Side) -> tuple[Indices, Indices]:
        """Return the sensors whose gyroscopes differ, and each sensor's index among those."""
        return np.arange(self.size), np.arange(self.size)

    def values(self, side: Side, trial: int) -> Float32Array:
        """Return (sensor, 6, time) in m/s² and rad/s, on the trial's clock of 100 Hz."""
        time_s = self.person.trials[trial].time_s
        return self.memo(("values", side, trial), lambda: self.readings(side, trial).at(time_s))


@dataclass(frozen=True)
class SimulatedBatch(SensorBatch):
    """Virtual sensors, which are simulated when first read. Start with ``of_segment``."""

    model: SensorModel
    seed: int
    rows: Indices
    """The sites, counted within the segment. One may occur several times, in several wearings."""
    wearing: Array | None = None
    """The slide, turn and tilt in cm and degrees, as (3,) or (sensor, 3); none if well placed."""
    segment_memo: Memo = field(default_factory=Memo)
    """Keeps what is the same for all sites. Batches that are made from this one share it."""
    _noise_memo: Memo = field(default_factory=Memo)

    @classmethod
    def of_segment(
        cls, person: Person, segment: Segment, model: SensorModel, seed: int
    ) -> "SimulatedBatch":
        """Return a well-placed sensor at every site of a segment."""
        sites = len(person.trials[0].sensor_rows(SIDES[0], segment))
        return cls(person, segment, model, seed, np.arange(sites))

    def whole_segment(self) -> "SimulatedBatch":
        """Return a new batch of well-placed sensors at all the segment's sites."""
        return self.at_sites(
            np.arange(len(self.person.trials[0].sensor_rows("left", self.segment)))
        )

    def at_sites(self, rows: Indices, wearing: Array | None = None) -> "SimulatedBatch":
        """Return a new batch of sensors at some of the segment's sites."""
        return replace(self, rows=rows, wearing=wearing, memo=Memo(), _noise_memo=Memo())

    def misplaced(self, wearing: Array) -> "SimulatedBatch":
        """Return the same sensors, with the same noise, in one wearing or in several in turn."""
        wearings = np.atleast_2d(wearing)
        rows, each = np.tile(self.rows, len(wearings)), np.repeat(wearings, self.size, axis=0)
        return replace(self, rows=rows, wearing=each, memo=Memo())

    @property
    def size(self) -> int:
        """The number of sensors on each leg."""
        return len(self.rows)

    def simulator(self, side: Side, trial: int) -> Simulator:
        """Return the simulator of the whole segment. Both sides share an unpaired one's."""
        recording = self.person.trials[trial]
        return self.segment_memo(
            ("simulator", recording.stored_name(side, self.segment), trial),
            lambda: recording.simulator(side, self.segment, self.model, self.seed),
        )

    def mounts(self, side: Side, trial: int) -> Mounts:
        """Return where the sensors sit on the segment, and how they are turned."""

        def worn() -> Mounts:
            mounts = self.simulator(side, trial).mounts.take(self._sensors(side, trial))
            wearing = self.wearing
            return mounts if wearing is None else misplace(mounts, side, self.segment, wearing)

        return self.memo(("mounts", side, trial), worn)

    def distinct_gyroscopes(self, side: Side) -> tuple[Indices, Indices]:
        """Ideal gyroscopes that are turned alike read the same anywhere on a rigid segment."""
        if not self.model.is_ideal:
            return super().distinct_gyroscopes(side)

        def distinct() -> tuple[Indices, Indices]:
            rotations = np.hstack([self.mounts(side, trial).rotations for trial in self.trials])
            numbers: dict[bytes, int] = {}
            among = [numbers.setdefault(matrix.tobytes(), len(numbers)) for matrix in rotations]
            return np.unique(among, return_index=True)[1], np.array(among)

        return self.memo(("distinct gyroscopes", side), distinct)

    def readings(self, side: Side, trial: int) -> Readings:
        """Return one leg's signals at the sensors' own sampling rate."""

        def read() -> Readings:
            simulator, sensors = self.simulator(side, trial), self._sensors(side, trial)
            sites = np.unique(sensors)
            noise = self._noise_memo((side, trial), lambda: simulator.errors(sites))
            if noise is not None and not np.array_equal(sites, sensors):
                noise = noise[np.searchsorted(sites, sensors)]
            return simulator.read(self.mounts(side, trial), noise)

        return self.memo(("readings", side, trial), read)

    def _sensors(self, side: Side, trial: int) -> Indices:
        recording = self.person.trials[trial]
        by_site = self.segment_memo(
            ("sensors", side, trial), lambda: recording.sensor_rows(side, self.segment)
        )
        return by_site[self.rows]


@dataclass(frozen=True)
class RecordedBatch(SensorBatch):
    """Signals that are given for one leg.

    They are returned for the other leg too, because runners fit both. Score only the leg that
    they come from, and only events that do not depend on the other leg.
    """

    signals: Sequence[Float32Array]
    """Per trial, (sensor, 6, time) in m/s² and rad/s on the trial's clock."""

    @property
    def size(self) -> int:
        """The number of sensors."""
        return len(self.signals[0])

    def readings(self, side: Side, trial: int) -> Readings:
        """Return the given signals of a trial."""
        return Readings(self.person.trials[trial].time_s, self.signals[trial])
