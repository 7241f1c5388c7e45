"""Write a detector of your own: the protocol, ours as examples, and the test that all must pass."""

from imuatlas.contract import check_detector
from imuatlas.events.gyro_peaks import GyroPeaks
from imuatlas.events.learned import Learned
from imuatlas.events.protocol import Detector, Example, Signals

__all__ = ["Detector", "Example", "GyroPeaks", "Learned", "Signals", "check_detector"]
