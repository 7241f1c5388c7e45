"""The rules of A1 and A2, on signals whose peaks and crossings are known."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from imuatlas.events.detectors.uhlenberg import rules as uhlenberg
from imuatlas.events.detectors.uhlenberg.features import extract_features, fit_thresholds
from imuatlas.events.detectors.uhlenberg.rules import PRESETS

TIME_S = np.arange(600) / 100
EVERYWHERE = np.ones(len(TIME_S), dtype=bool)
ONE_FOLD = np.array([-np.inf])


def bumps(phase_s, height):
    """One narrow bump a second."""
    return height * np.exp(-((((TIME_S - phase_s + 0.5) % 1 - 0.5) / 0.03) ** 2))


def tuned(acc, gyro):
    features = extract_features(TIME_S, acc[None], gyro[None], EVERYWHERE, spacing_s=0.6)
    return features, fit_thresholds([(features, EVERYWHERE[None])])


def detect_a1(leg):
    return uhlenberg.detect_a1(*leg, ONE_FOLD)


def detect_a2(leg, other_leg, rules):
    candidates = uhlenberg.find_candidates(leg[0], other_leg[0], rules)
    return uhlenberg.detect_a2(candidates, leg[1], other_leg[1], ONE_FOLD, rules)


def leg(delay_s=0.0, impact_s=0.1, dip_s=0.1):
    """ω_z peaks at .25, falls through zero at .5 and is lowest at .75 of each second."""
    acc = bumps(delay_s + 0.5 + impact_s, 5) - bumps(delay_s + 0.75 + dip_s, 5)
    return tuned(acc, np.sin(2 * np.pi * (TIME_S - delay_s)))


def phases_of(detected):
    return set((detected.time_s % 1).round(2).tolist())


def test_thresholds_lie_a_share_below_the_mean_of_all_peaks_and_mirror_for_minima():
    wave = 10 + np.sin(2 * np.pi * TIME_S)
    acc_max, acc_min, gyro_max, gyro_min, _ = tuned(wave, wave)[1].ravel()
    assert (acc_max, gyro_max) == pytest.approx((11 * 0.85, 11 * 0.75))
    assert (-acc_min, -gyro_min) == pytest.approx((9 * 1.15, 9 * 1.25))


def test_quiet_is_the_75th_percentile_of_the_training_samples():
    acc, training = np.random.default_rng(0).standard_normal(600), TIME_S > 1.234
    bend = np.pad(np.abs(np.diff(acc, 2)), 1, mode="edge")
    expected = np.percentile(uniform_filter1d(bend, 5)[training], 75)
    fitted = fit_thresholds([(tuned(acc, acc)[0], training[None])])
    assert fitted[0, 0, -1] == pytest.approx(expected)


def test_a1_takes_the_highest_peak_within_600_ms():
    assert phases_of(detect_a1(tuned(bumps(0.3, 5) + bumps(0.6, 4.9), TIME_S))) == {0.3}


@pytest.mark.parametrize(
    ("preset", "impact_s", "expected"),
    [
        ("default", 0.1, {0.5}),
        ("default", 0.2, set()),
        ("published", 0.1, set()),
        ("published", 0.04, {0.5}),
    ],
)
def test_a2_times_contact_at_the_crossing_if_an_impact_follows(preset, impact_s, expected):
    assert (
        phases_of(detect_a2(leg(impact_s=impact_s), leg(0.5), PRESETS[preset])[1, "IC"]) == expected
    )


@pytest.mark.parametrize(
    ("preset", "dip_s", "expected"),
    [
        ("default", 0.1, {0.75}),
        ("default", 0.3, set()),
        ("published", 0.04, set()),
        ("published", -0.04, {0.75}),
    ],
)
def test_a2_times_toe_off_at_the_gyroscopes_minimum(preset, dip_s, expected):
    assert phases_of(detect_a2(leg(dip_s=dip_s), leg(0.5), PRESETS[preset])[4, "TO"]) == expected


def test_the_wait_depends_on_the_phase_model():
    detected = detect_a2(leg(), leg(0.5), PRESETS["default"])
    assert (len(detected[2, "TO"].time_s), len(detected[4, "TO"].time_s)) == (
        0,
        6,
    )  # 250 ms after IC.


def test_the_mid_phases_need_the_other_leg():
    detected = detect_a2(leg(), leg(0.85), PRESETS["default"])
    assert (phases_of(detected[4, "MSw"]), phases_of(detected[4, "MSt"])) == ({0.25}, {0.1})
    shaken = leg(0.65)  # Its impact falls on the first leg's swing peak.
    assert phases_of(detect_a2(leg(), shaken, PRESETS["default"])[4, "MSw"]) == set()
