"""The low-pass filter."""

import numpy as np
import pytest

from imuatlas.series import lowpass

TIME_S = np.arange(2000) / 100


@pytest.mark.parametrize(("frequency_hz", "gain"), [(0.5, 1), (6, 0.5), (30, 0)])
def test_it_halves_a_wave_at_the_cut_off_and_delays_none(frequency_hz, gain):
    wave = np.sin(2 * np.pi * frequency_hz * TIME_S)
    np.testing.assert_allclose(lowpass(wave, 100, 6)[100:-100], gain * wave[100:-100], atol=1e-3)


def test_the_ends_keep_their_value_and_slope():
    line = 50 + 3 * TIME_S[:100]
    np.testing.assert_allclose(lowpass(line, 100, 6), line, atol=1e-5)


def test_a_gap_spoils_only_its_own_channel():
    values = np.ones((100, 2))
    values[50, 0] = np.nan
    assert np.isfinite(lowpass(values, 100, 6)).all(axis=0).tolist() == [False, True]
