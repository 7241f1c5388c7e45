"""Between the protocol, which has one sensor, and our kernels, which have many at 100 Hz."""

import numpy as np

from imuatlas.body.motion import analysis_clock
from imuatlas.events.marks import Marks
from imuatlas.events.protocol import Signals
from imuatlas.sensors.simulation import Readings
from imuatlas.terms import Array, Event, Instruments, Segment, Side, Singles


def axes_in_use(instruments: Instruments) -> Singles:
    """Return 1 for each of the six axes that is read, and 0 for the others."""
    in_use = [instruments != "gyroscope", instruments != "accelerometer"]
    return np.repeat(in_use, 3).astype(np.float32)


def as_batch(signals: Signals) -> tuple[Array, Singles]:
    time_s = analysis_clock(signals.time_s)
    values = np.ascontiguousarray(np.hstack([signals.acc, signals.gyro]).T[None], np.float32)
    return time_s, Readings(signals.time_s, values).at(time_s)


def as_signals(
    time_s: Array, values: Singles, needs: Instruments, side: Side, segment: Segment
) -> Signals:
    """Return a copy of one sensor's (6, time) values, which a detector is free to change."""
    acc, gyro = np.hsplit((values.T * axes_in_use(needs)).astype(float), 2)
    return Signals(time_s.copy(), acc, gyro, side, segment)


def as_events(marks: Marks) -> dict[Event, Array]:
    return {event: own.time_s for event, own in marks.by_event().items()}
