import numpy as np
import pytest

from imuatlas.events.reference.heel_off import heel_offs_s

TIME_S = np.arange(0, 1.2, 0.01)


def heel_off_s(rising_rad_s):
    return heel_offs_s(TIME_S, -rising_rad_s, np.array([0.1]), np.array([0.8]))[0]


def test_it_is_when_the_heel_starts_to_rise_and_not_the_foot_s_slap_after_contact():
    slap = 3 * np.exp(-(((TIME_S - 0.15) / 0.03) ** 2))
    assert heel_off_s(slap + 20 * (TIME_S - 0.5).clip(0)) == pytest.approx(0.525)


def test_a_foot_that_is_lifted_flat_has_one_by_toe_off():
    assert heel_off_s(0.2 * ((TIME_S - 0.6) / 0.2).clip(0, 1)) == pytest.approx(0.7, abs=0.002)
    assert heel_off_s(0 * TIME_S) == 0.8
