"""Write a detector of your own: the protocol, ours as examples, and the test that all must pass."""

from imuatlas.detector_contract import check_detector
from imuatlas.events.detectors.base import Detector, Example, Signals
from imuatlas.events.detectors.gyro_peaks import GyroPeaks
from imuatlas.events.detectors.learned import Learned

__all__ = ["Detector", "Example", "GyroPeaks", "Learned", "Signals", "check_detector"]
