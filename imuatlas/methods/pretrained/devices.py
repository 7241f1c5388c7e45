"""The kinds of device for which the atlas has results, and the sites that it covers."""

from itertools import product
from typing import Final, Literal, TypeAlias, get_args

from imuatlas.events.detectors.peak_picking import FULL_LOOK_AHEAD_S, Plan
from imuatlas.sensors.grid import Grid, GridSpec
from imuatlas.sensors.hardware import SensorModel
from imuatlas.strict import Strict
from imuatlas.types import Instruments

Hardware: TypeAlias = Literal["research-grade", "low-cost"]
Delay: TypeAlias = Literal[50, 100, 2000] | None

DELAYS_MS: tuple[Delay, ...] = (None, 2000, 100, 50)
"""From the longest to the shortest. With one, the detector is the streaming network."""
STREAMING_MS: Final = 2000
"""The delay at which every detector that can be exported does its best."""
GRID = Grid(GridSpec().whole_body())


class Device(Strict):
    """A kind of wearable device."""

    sensor: Hardware = "research-grade"
    """The preset of its hardware."""
    signals: Instruments = "both"
    """Its instruments."""
    look_ahead_ms: Delay = None
    """The longest acceptable delay after an event, or null for no limit."""

    @property
    def key(self) -> str:
        """Its name among the stored arrays."""
        return f"{self.sensor}_{self.signals}_{self.look_ahead_ms or 'unlimited'}"

    @property
    def model(self) -> SensorModel:
        """Its simulated hardware."""
        return SensorModel(preset=self.sensor)

    @property
    def look_ahead_s(self) -> float:
        """How far past an event its detector may read."""
        return self.look_ahead_ms / 1000 if self.look_ahead_ms else FULL_LOOK_AHEAD_S

    @property
    def plan(self) -> Plan:
        """How its detector spends the look-ahead."""
        return Plan.within(self.look_ahead_s, self.model.rate_hz)


DEVICES = tuple(
    Device(sensor=sensor, signals=signals, look_ahead_ms=delay)
    for sensor, signals, delay in product(get_args(Hardware), get_args(Instruments), DELAYS_MS)
)
