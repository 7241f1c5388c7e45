"""Our detectors and the example pass the contract, and ones that break its promises do not."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas import InputError
from imuatlas.detectors import Detector, GyroPeaks, Learned, check_detector
from swing_detector import SwingEdges

DETECTORS = [
    GyroPeaks(),
    Learned(),
    Learned("other people"),
    Learned(needs="accelerometer"),
    Learned(needs="gyroscope", look_ahead_s=0.3),
    Learned(look_ahead_s=0.05),
    Learned(look_ahead_s=0),
    SwingEdges(),
]


@pytest.mark.parametrize("segment", ["shank", "foot"])
@pytest.mark.parametrize("detector", DETECTORS, ids=lambda detector: type(detector).__name__)
def test_the_contract(detector, segment):
    assert isinstance(detector, Detector)
    check_detector(detector, segment=segment)


class Understated(Learned):
    def plan(self, sensor_rate_hz):
        return Learned(look_ahead_s=0.12).plan(sensor_rate_hz)


def spoiled(change):
    class Spoiled(SwingEdges):
        def fit(self, examples):
            detect = super().fit(examples)
            return lambda signals: change(detect(signals), signals)

    return Spoiled()


@pytest.mark.parametrize(
    ("detector", "fault"),
    [
        (replace(GyroPeaks(), look_ahead_s=0.1), "reads more than 0.1 s ahead"),
        (Understated(look_ahead_s=0.05), "reads more than 0.05 s ahead"),
        (spoiled(lambda found, s: {e: t - s.time_s[0] for e, t in found.items()}), "the clock"),
        (spoiled(lambda found, _: {e: t[::2] for e, t in found.items()}), "misses many"),
        (spoiled(lambda found, _: {e: np.r_[t, t + 0.3] for e, t in found.items()}), "too many"),
        (spoiled(lambda found, _: {"heel": found["IC"]}), "keys are among IC, TO"),
        (spoiled(lambda found, s: found if len(found["IC"]) else {"IC": s.time_s[:1]}), "standing"),
    ],
)
def test_a_broken_promise_is_caught(detector, fault):
    with pytest.raises(AssertionError, match=fault):
        check_detector(detector)


def test_what_is_no_detector_is_told_what_it_lacks():
    with pytest.raises(InputError, match="It has no events, needs"):
        check_detector(object())
    with pytest.raises(InputError, match="Its needs is wrong"):
        check_detector(replace(GyroPeaks(), needs="magnetometer"))
