"""Each parameter of ``Learned`` is honoured or refused. The contract tests its look-ahead."""

from dataclasses import replace

import numpy as np
import pytest

from imuatlas import InputError
from imuatlas.detectors import Example, Learned, Signals

TIME_S = np.arange(1000) / 100
WAVES = np.sin(2 * np.pi * np.outer(TIME_S, [1, 2, 3]) + 1)
SIGNALS = Signals(TIME_S, 5 * WAVES, 2 * WAVES[:, ::-1], "right", "shank")
EXAMPLES = [Example(SIGNALS, {"IC": np.arange(0.2, 10), "TO": np.arange(0.8, 10)})]


def test_only_the_events_asked_for_are_returned_and_they_are_the_same():
    everything = Learned().fit(EXAMPLES)(SIGNALS)
    some = Learned(events=("TO", "MSt")).fit(EXAMPLES)(SIGNALS)
    assert set(some) == {"TO", "MSt"}
    for event, times_s in some.items():
        assert len(times_s) >= 9
        np.testing.assert_array_equal(times_s, everything[event])


@pytest.mark.parametrize(("needs", "unread"), [("gyroscope", "acc"), ("accelerometer", "gyro")])
def test_an_instrument_that_it_does_not_need_is_not_read(needs, unread):
    detect = Learned(needs=needs).fit(EXAMPLES)
    noise = np.random.default_rng(0).standard_normal(WAVES.shape)
    contacts_s = detect(replace(SIGNALS, **{unread: noise}))["IC"]
    assert len(contacts_s) >= 9
    np.testing.assert_array_equal(contacts_s, detect(SIGNALS)["IC"])


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"learns_from": "own signals"}, "trained on reference events"),
        ({"learns_from": "nothing"}, "trained on reference events"),
        ({"look_ahead_s": -0.1}, "Its look_ahead_s is wrong"),
        ({"look_ahead_s": None}, "Give it in seconds"),
        ({"events": ("heel",)}, "Its events is wrong"),
        ({"needs": "magnetometer"}, "Its needs is wrong"),
    ],
)
def test_what_it_cannot_do_is_refused(parameters, cause):
    with pytest.raises(InputError, match=cause):
        Learned(**parameters)


def test_it_cannot_be_fitted_to_nothing():
    with pytest.raises(InputError, match="no example"):
        Learned().fit([])
