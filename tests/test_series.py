"""The filters and peaks that stand in for those of scipy.signal."""

import numpy as np
import pytest
from scipy import signal

from imuatlas.series import lowpass, prominent_peaks, savitzky_golay


def random_walk(*shape):
    return 50 + np.random.default_rng(0).normal(size=shape).cumsum(axis=0)


@pytest.mark.parametrize("shape", [(3,), (20, 2), (4000, 3, 3)])
@pytest.mark.parametrize(("rate_hz", "cutoff_hz"), [(100, 6), (100, 45), (2000, 0.5)])
def test_the_low_pass_filter_is_scipys(shape, rate_hz, cutoff_hz):
    values, padding = random_walk(*shape), min(shape[0] - 1, round(3 * rate_hz / cutoff_hz))
    sections = signal.butter(2, cutoff_hz, fs=rate_hz, output="sos")
    expected = signal.sosfiltfilt(sections, values, axis=0, padlen=padding)
    np.testing.assert_allclose(lowpass(values, rate_hz, cutoff_hz), expected, atol=1e-7)


def test_a_gap_spoils_only_its_own_channel():
    values = random_walk(100, 2)
    values[50, 0] = np.nan
    assert np.isfinite(lowpass(values, 100, 6)).all(axis=0).tolist() == [False, True]


@pytest.mark.parametrize("shape", [(35,), (300, 3, 3)])
def test_savitzky_golay_is_scipys(shape):
    values = random_walk(*shape)
    expected = signal.savgol_filter(values, 35, 5, axis=0)
    np.testing.assert_allclose(savitzky_golay(values, 35, 5), expected, atol=1e-7)


@pytest.mark.parametrize("prominence", [0.1, 3, 1000])
def test_prominent_peaks_are_scipys(prominence):
    values = random_walk(2000)
    expected = signal.find_peaks(values, prominence=prominence)[0]
    np.testing.assert_array_equal(prominent_peaks(values, prominence), expected)
