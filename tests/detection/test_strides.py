from types import SimpleNamespace

import numpy as np
import pytest

from imuatlas.detection.legs import Leg
from imuatlas.detection.strides import legs_alternate, stride_table


def leg(side, first_s, stance_s, stride_s=1.0):
    contacts_s = first_s + stride_s * np.arange(6)
    events_s = [{"IC": contacts_s, "TO": contacts_s + stance_s}]
    return Leg("foot", side, [SimpleNamespace(gait="walking")], events_s, {})


def test_a_limp_has_the_times_that_follow_from_its_events():
    right, left = leg("right", 0, 0.7), leg("left", 0.45, 0.65)
    of_right, of_left = stride_table(right, left).iloc[2], stride_table(left, right).iloc[2]
    assert of_right[["stance_s", "swing_s", "step_s"]].tolist() == pytest.approx([0.7, 0.3, 0.55])
    assert of_left[["stance_s", "swing_s", "step_s"]].tolist() == pytest.approx([0.65, 0.35, 0.45])
    for stride in (of_right, of_left):
        assert stride.cadence_steps_min == pytest.approx(120)
        assert stride.double_support_s == pytest.approx(0.1 + 0.25)
        assert stride.symmetry_pct == pytest.approx(20)
        assert stride.swing_symmetry_pct == pytest.approx(-100 * 0.05 / 0.325)


def test_running_has_no_double_support():
    strides = stride_table(leg("right", 0, 0.25, 0.7), leg("left", 0.35, 0.25, 0.7))
    assert strides.double_support_s.tolist() == [0] * 5
    assert strides.swing_symmetry_pct.tolist() == pytest.approx([0] * 5)


def test_legs_on_different_clocks_are_noticed_unless_the_offset_is_given():
    right, left = leg("right", 0, 0.6), leg("left", 0.95, 0.6)
    assert not legs_alternate(stride_table(right, left))
    assert legs_alternate(stride_table(right, left, other_ahead_s=0.45))
    assert stride_table(right, None).step_s.isna().all()
