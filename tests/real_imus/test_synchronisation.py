"""Lags between generated angular speeds whose true offset is known."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from imuatlas.errors import InputError
from imuatlas.real_imus.clocks import Clock, lags_by_timestamps
from imuatlas.real_imus.synchronisation import Magnitude, MagnitudePair, find_lags

CLOCK_S = np.arange(6000) / 100


def random_speed(seed):
    values = np.abs(gaussian_filter1d(np.random.default_rng(seed).standard_normal(6000), 8))
    return lambda time_s: np.interp(time_s, CLOCK_S, gaussian_filter1d(values, 3))


def periodic_speed(time_s):
    return 2 + np.sin(2 * np.pi * time_s) + 0.5 * np.sin(4 * np.pi * time_s + 1)


def pair(speed, lag_s, *, measured=None, rate=1.0, noise=0.0, **options):
    seen_s, recorded_s = CLOCK_S[1000:3000], CLOCK_S[:4000]
    values = (measured or speed)(recorded_s / rate - lag_s)
    values = values + noise * np.random.default_rng(0).standard_normal(len(values))
    return MagnitudePair(
        "imu.csv",
        Magnitude(seen_s[0], speed(seen_s), seen_s > 0),
        Magnitude(0.0, values, recorded_s >= 0),
        Clock((0.0, recorded_s[-1]), **options),
    )


def lags_and_codes(*pairs):
    lags, notices = find_lags(pairs)
    return [lag.fitted_s for lag in lags], [notice.code for notice in notices]


@pytest.mark.parametrize("lag_s", [0.0037, -7.2561, 14.995])
def test_a_lag_is_found_below_one_sample(lag_s):
    assert lags_and_codes(pair(random_speed(1), lag_s)) == ([pytest.approx(lag_s, abs=0.001)], [])


def test_a_sensor_that_could_be_a_stride_off_follows_the_others_on_its_clock():
    lags_s, codes = lags_and_codes(
        pair(periodic_speed, 2.33, noise=0.05), pair(random_speed(1), 2.3)
    )
    assert (lags_s, codes) == (pytest.approx([2.33, 2.3], abs=0.003), [])


def test_sensors_on_clocks_of_their_own_get_lags_of_their_own():
    pairs = (
        pair(random_speed(1), 2.3),
        pair(random_speed(2), -4.1),
        pair(random_speed(3), 1.3, origin_s=1),
    )
    assert lags_and_codes(*pairs) == (pytest.approx([2.3, -4.1, 1.3], abs=0.002), [])


def test_repeating_gait_is_reported_and_a_given_lag_settles_it():
    assert lags_and_codes(pair(periodic_speed, 3.4, noise=0.05))[1] == ["lag-ambiguous"]
    assert lags_and_codes(pair(periodic_speed, 0.02, noise=0.05))[0] == [
        pytest.approx(0.02, abs=0.003)
    ]
    given = pair(periodic_speed, 3.4, noise=0.05, given_lag_s=3.38)
    assert lags_and_codes(given) == ([pytest.approx(3.4, abs=0.003)], [])
    with pytest.raises(InputError, match="shares too little"):
        lags_and_codes(pair(periodic_speed, 0, given_lag_s=500))


def test_a_given_lag_settles_the_stride_for_the_sensors_on_its_clock():
    pairs = [pair(periodic_speed, 3.4, noise=0.05, given_lag_s=s) for s in (None, 3.38)]
    assert lags_and_codes(*pairs) == (pytest.approx([3.4, 3.4], abs=0.003), [])


def test_a_given_lag_holds_for_its_own_sensor_unless_the_movement_contradicts_it():
    other = pair(random_speed(1), 0)
    true, false = (pair(random_speed(2), lag_s, given_lag_s=0.4) for lag_s in (0.4, 0))
    assert lags_and_codes(other, true) == (pytest.approx([0, 0.4], abs=0.003), [])
    assert lags_and_codes(other, false) == (pytest.approx([0, 0], abs=0.003), ["lag-overruled"])


def test_dates_that_overlap_are_one_clock_however_late_a_sensor_starts():
    clocks = [Clock((0, 600), 1.7e9), Clock((0, 500), 1.7e9 + 90), Clock((0, 600), 5000)]
    assert lags_by_timestamps(clocks) == [0, -90, 0]


def test_another_trial_and_a_wrong_rate_are_reported():
    assert "lag-poor" in lags_and_codes(pair(random_speed(1), 0, measured=random_speed(2)))[1]
    assert lags_and_codes(pair(random_speed(1), 0, rate=1.003))[1] == ["lag-drift"]
