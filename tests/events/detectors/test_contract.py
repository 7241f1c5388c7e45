"""The registry's detectors and the example pass the contract, and broken ones do not."""

from types import SimpleNamespace

import numpy as np
import pytest

from imuatlas import InputError
from imuatlas.detectors import Detector, GyroPeaks, Learned, check_detector
from imuatlas.events.detectors.entry import DetectorOptions
from imuatlas.events.detectors.facts import BatchOnlyDetector
from imuatlas.methods.registry import BUILT_IN, build_detector, built_in_detectors
from swing_detector import SwingEdges

REGISTERED = {name: build_detector(name, DetectorOptions(), {}) for name in built_in_detectors()}
BATCH_ONLY = [name for name in REGISTERED if isinstance(REGISTERED[name], BatchOnlyDetector)]
DETECTORS = [
    *(detector for name, detector in REGISTERED.items() if name not in BATCH_ONLY),
    GyroPeaks(learns_from="other people"),
    GyroPeaks(learns_from="own events", needs="both"),
    Learned(events=("MSt", "TO"), look_ahead_s=0.63),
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


def test_only_the_published_rules_and_the_atlas_are_exempt_and_they_have_a_runner():
    assert BATCH_ONLY == ["a1", "a2a", "a2b", "a2c", "atlas"]
    assert all(BUILT_IN[name].runner for name in BATCH_ONLY)


def relabelled(detector, **members):
    """Return a detector that does what another does, but declares something else."""
    names = ("events", "needs", "look_ahead_s", "learns_from", "fit")
    return SimpleNamespace(**{name: getattr(detector, name) for name in names} | members)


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
        (relabelled(GyroPeaks(), look_ahead_s=0.1), "reads more than 0.1 s ahead"),
        (relabelled(GyroPeaks(), look_ahead_by_event_s={"TO": 0.05}), r"0.05 s ahead \(TO\)"),
        (Understated(look_ahead_s=0.05), "reads more than 0.05 s ahead"),
        (spoiled(lambda events, s: {e: t - s.time_s[0] for e, t in events.items()}), "the clock"),
        (spoiled(lambda events, _: {e: t[::2] for e, t in events.items()}), "misses many"),
        (spoiled(lambda events, _: {e: np.r_[t, t + 0.3] for e, t in events.items()}), "too many"),
        (spoiled(lambda events, _: {"heel": events["IC"]}), "keys are among IC, TO"),
        (
            spoiled(lambda events, s: events if len(events["IC"]) else {"IC": s.time_s[:1]}),
            "standing",
        ),
    ],
)
def test_a_broken_promise_is_caught(detector, fault):
    with pytest.raises(AssertionError, match=fault):
        check_detector(detector)


def test_what_is_no_detector_is_told_what_it_lacks():
    with pytest.raises(InputError, match="It has no events, needs"):
        check_detector(object())
    with pytest.raises(InputError, match="Its needs is wrong"):
        check_detector(relabelled(GyroPeaks(), needs="magnetometer"))
    with pytest.raises(InputError, match="Its look_ahead_by_event_s is wrong"):
        check_detector(relabelled(GyroPeaks(), look_ahead_by_event_s={"IC": -1}))
