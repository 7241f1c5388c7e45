"""A study simulates its signals again whenever they are asked for."""

import numpy as np
import pytest

from imuatlas import InputError, open_study
from imuatlas.sensors import simulation


def test_a_sensor_on_the_pelvis_is_the_same_for_both_legs(small_study):
    def signals(key):
        return small_study.signals(key).to_numpy()

    assert np.array_equal(signals("left_pelvis_R1_S2"), signals("right_pelvis_R1_S4"))
    assert not np.allclose(signals("left_pelvis_R1_S2"), signals("right_pelvis_R1_S2"))


def test_another_simulators_signals_are_not_passed_off_as_the_studys(small_study, monkeypatch):
    monkeypatch.setattr(simulation, "VERSION", simulation.VERSION + 1)
    study = open_study(small_study.folder)
    with pytest.raises(InputError, match="simulated by another version"):
        study.signals("left_shank_R1_S1")
    assert [site.may_slip for site in study.recommend(regions="shank").sites] == [None]
