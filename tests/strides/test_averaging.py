"""The choice of the strides that are averaged."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas.reconstruction.spec import read_reconstruction
from imuatlas.strides.averaging import select_strides
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.types import silent


def test_a_turn_and_a_stumble_are_left_out(signals):
    whole = select_strides([signals])
    assert (len(whole.strides), whole.turning, whole.unusual) == (8, 0, 0)
    readings = {place: values.copy() for place, values in signals.readings.items()}
    (_, turn_s), (_, stumble_s) = whole.strides[2], whole.strides[5]
    readings["foot_r"][slice(*np.searchsorted(signals.time_s, turn_s)), 4] += 0.8
    readings["foot_l"][slice(*np.searchsorted(signals.time_s, stumble_s)), 5] *= 0.4
    rest = select_strides([replace(signals, readings=readings)])
    assert (len(rest.strides), rest.turning, rest.unusual) == (6, 1, 1)


def test_a_stride_that_was_cut_in_half_is_not_taken_for_the_typical_one(data, cache):
    """This person lands on the forefoot, so the foot's gyroscope misplaces two contacts."""
    spec = read_reconstruction(data / "parkinson/SUB01_off_walk_12b.c3d")
    assert mean_stride(spec, 0, cache, silent).facts.duration_s == pytest.approx(0.99, abs=0.05)
