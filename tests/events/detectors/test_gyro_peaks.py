"""Each parameter of ``GyroPeaks`` is honoured or refused."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas import InputError
from imuatlas.detectors import Example, GyroPeaks, Signals, check_detector
from imuatlas.series import lowpass

NEEDED_S = {"IC": 0.22, "TO": 0.78, "MSw": 1.32, "MSt": 1.88}


def strides(corners, *, rate_hz=100, axis=(0, 0, 1), side="right"):
    """Return eight strides whose angular velocity runs straight between (time, rate) corners."""
    corners_s, rates = np.transpose(corners)
    time_s = np.arange(round(8 * corners_s[-1] * rate_hz)) / rate_hz
    gyro = np.outer(np.interp(time_s % corners_s[-1], corners_s, rates), axis)
    return Signals(time_s, 0 * gyro, gyro, side, "shank")


WALK = [(0, -0.5), (0.5, -0.5), (0.6, -2), (0.8, 5), (1.0, -2), (1.1, -0.5)]


def fitted(detector, signals):
    return detector.fit([Example(signals, {})])


def test_only_the_events_asked_for_are_returned_and_they_are_the_same():
    signals = strides(WALK)
    everything = fitted(GyroPeaks(), signals)(signals)
    some = fitted(GyroPeaks(events=("TO", "IC"), look_ahead_s=0.8), signals)(signals)
    assert set(some) == {"IC", "TO"}
    for event, times_s in some.items():
        assert len(times_s) == 8
        np.testing.assert_array_equal(times_s, everything[event])


@pytest.mark.parametrize(("event", "needed_s"), NEEDED_S.items())
def test_the_shortest_look_ahead_that_is_accepted_is_kept(event, needed_s):
    for segment in ("shank", "foot"):
        check_detector(GyroPeaks(events=[event], look_ahead_s=needed_s), segment=segment)
    with pytest.raises(InputError, match=f"needs a look-ahead of {needed_s} s for {event}"):
        GyroPeaks(events=[event], look_ahead_s=needed_s - 0.01)


def test_a_foot_slap_that_the_simulation_lacks_hardly_moves_a_contact():
    """The slap is a trough of 50 ms. Its twin is the same signal, filtered like motion capture."""
    slap = [
        (0, 0),
        (0.4, 0),
        (0.6, -5),
        (0.7, 3),
        (0.92, 4),
        (1, 0),
        (1.03, -7),
        (1.05, 0),
        (1.1, 0),
    ]
    real = strides(slap)
    twin = replace(real, gyro=lowpass(real.gyro, 100, 6))
    real_s, twin_s = (fitted(GyroPeaks(), signals)(signals)["IC"] for signals in (real, twin))
    assert len(real_s) == 8
    np.testing.assert_allclose(real_s[:-1], twin_s[:-1], atol=0.005)


def test_a_slow_sensor_needs_more_look_ahead():
    contacts = GyroPeaks(events=["IC"], look_ahead_s=0.22)
    with pytest.raises(InputError, match=r"0\.24 s for IC at 25 Hz"):
        fitted(contacts, strides(WALK, rate_hz=25))
    fast = strides(WALK, rate_hz=400)
    assert len(fitted(contacts, fast)(fast)["IC"]) == 8


def test_one_fit_to_other_people_serves_both_legs():
    """At the side of the shank, the flexion axes of the two legs' sensors point opposite ways."""
    right, left = strides(WALK, axis=(1, 0, 0)), strides(WALK, axis=(-1, 0, 0), side="left")
    detect = GyroPeaks(learns_from="other people").fit([Example(right, {}), Example(left, {})])
    expected_s = fitted(GyroPeaks(), right)(right)["IC"]
    for signals in (left, right):
        np.testing.assert_allclose(detect(signals)["IC"], expected_s, atol=1e-4)


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"look_ahead_s": 0.5}, "1.88 s for MSt, but look_ahead_s is 0.5"),
        ({"look_ahead_s": float("nan")}, "Its look_ahead_s is wrong"),
        ({"events": ()}, "Its events is wrong"),
        ({"events": ("heel",)}, "Its events is wrong"),
        ({"needs": "accelerometer"}, "an accelerometer cannot replace"),
        ({"learns_from": "nothing"}, "has to learn the flexion axis"),
    ],
)
def test_what_it_cannot_do_is_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        replace(GyroPeaks(), **parameters)


def test_it_cannot_be_fitted_to_nothing():
    with pytest.raises(InputError, match="no example"):
        GyroPeaks().fit([])


@pytest.mark.parametrize("axis", [(0, 0, 1), (0, 0, -1)])
def test_on_the_thigh_the_swing_is_the_faster_way_although_the_other_sweeps_as_far(axis):
    """The thigh stops flexing before contact, and flexes a little again under load."""
    corners = [(0, 0), (0.06, 1), (0.12, 0), (0.2, -1.8), (0.55, -1.8), (0.62, 0), (0.78, 3.6)]
    signals = replace(strides([*corners, (0.95, 0), (1, 0)], axis=axis), segment="thigh")
    middles_s = fitted(GyroPeaks(), signals)(signals)["MSw"]
    assert np.median(middles_s % 1) == pytest.approx(0.8, abs=0.1)
