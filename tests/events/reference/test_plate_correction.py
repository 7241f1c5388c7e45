import pytest

from imuatlas.events.reference.plate_correction import PlateLag, correction_s


def lags(side, lag_s, count, event="IC"):
    return [PlateLag(side, event, lag_s)] * count


def test_one_contact_corrects_cautiously_and_many_correct_fully():
    few, many = (correction_s("left", "IC", lags("left", 0.008, count)) for count in (1, 100))
    assert 0.003 < few < 0.006
    assert many == pytest.approx(0.008, abs=1e-4)


def test_a_large_lag_is_believed_at_once():
    assert correction_s("left", "IC", lags("left", 0.08, 1)) == pytest.approx(0.08, abs=0.002)


def test_legs_that_differ_get_their_own_corrections():
    both = lags("left", 0.03, 5) + lags("right", -0.02, 5)
    corrections_s = [correction_s(side, "IC", both) for side in ("left", "right")]
    assert corrections_s == pytest.approx([0.03, -0.02], abs=0.002)


def test_the_persons_other_recordings_count_but_the_other_event_does_not():
    assert correction_s("left", "IC", [], lags("right", 0.02, 4)) > 0.015
    assert correction_s("left", "IC", lags("left", 0.02, 4, event="TO")) == 0


def test_one_wild_contact_among_many_moves_little():
    assert abs(correction_s("left", "IC", lags("left", 0.0, 9) + lags("left", 0.2, 1))) < 0.004
