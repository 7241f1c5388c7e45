"""Peaks and crossings, with ``detecta`` as the oracle."""

import numpy as np
import pytest
from detecta import detect_peaks
from hypothesis import given
from hypothesis import strategies as st

from imuatlas.body.dimensions import STANDARD_DIMENSIONS
from imuatlas.body.motion import part_index
from imuatlas.events.detectors.uhlenberg.features import smooth_acc, smooth_gyro
from imuatlas.events.event_times import EventTimes, falling_crossings, find_peaks
from imuatlas.sensors.grid import GridSpec
from imuatlas.sensors.mounting import mount
from imuatlas.sensors.signals import accelerometer, differentiate, gyroscope
from tests.walking import treadmill_walk


def peaks_of(signals, min_distance):
    samples = np.arange(signals.shape[1])
    return find_peaks(samples / 100, signals, samples >= 0, min_distance=min_distance)


@pytest.mark.parametrize("segment", ["thigh", "shank", "foot"])
@pytest.mark.parametrize("valley", [False, True])
def test_peaks_of_gait_signals_are_detectas(segment, valley):
    motion, part = treadmill_walk("G2")[1], part_index("left", segment)
    channels = differentiate(
        motion.time_s, motion.poses.rotation[part], motion.poses.position_m[part]
    )
    mounts = mount(GridSpec(), "left", segment, STANDARD_DIMENSIONS)
    channels = channels.filtered(smooth_acc, smooth_gyro)
    signals = np.vstack([accelerometer(channels, mounts, 1), gyroscope(channels, mounts, 2)])
    sign = -1 if valley else 1
    peaks = peaks_of(sign * signals, 60)
    heights = np.percentile(sign * signals, 70, axis=1)
    kept = peaks.prominent & (peaks.height >= heights[peaks.times.sensor])
    for sensor, signal in enumerate(signals):
        of_sensor = peaks.times.sensor == sensor
        assert peaks.sample[of_sensor].tolist() == detect_peaks(signal, valley=valley).tolist()
        expected = detect_peaks(signal, mph=sign * heights[sensor], mpd=60, valley=valley)
        assert peaks.sample[of_sensor & kept].tolist() == expected.tolist()


@given(st.lists(st.integers(-3, 3), min_size=3, max_size=40))
def test_plateaus_and_ends_are_treated_as_detecta_does(values):
    assert (
        peaks_of(np.array([values], dtype=float), 0).sample.tolist()
        == detect_peaks(values).tolist()
    )


def test_a_crossing_is_timed_between_samples():
    crossings = falling_crossings(np.arange(4.0), np.array([[-1.0, 3, -1, -2]]), np.ones(4, bool))
    assert crossings.time_s.tolist() == [1.75]


def test_a_window_sees_only_its_own_sensor():
    times = EventTimes(np.array([0, 1, 1]), np.array([1.0, 1.0, 2.0]))
    peaks = peaks_of(np.array([[0] * 300, [0] * 115 + [2] + [0] * 83 + [3] + [0] * 100], float), 0)
    assert peaks.highest_near(times, before_s=0, after_s=0.15).tolist() == [-np.inf, 2, -np.inf]
