"""A ``detector.json`` of each format and method keeps giving the events that it first gave."""

import json
from pathlib import Path

import numpy as np
import pytest

from imuatlas import read_detector_file, run_detector

FOLDER = Path(__file__).with_name("detectors")
EVENTS_S = json.loads((FOLDER / "events.json").read_text("utf-8"))


def generated_signals():
    """Six seconds of two sine waves on each axis, roughly as large as a shank's signals."""
    phase = 2 * np.pi * np.arange(600)[:, None] / 113
    waves = np.sin(phase + np.arange(6)) + 0.6 * np.sin(2 * phase - np.arange(6))
    return waves * [5, 3, 1, 0.5, 0.5, 3] + [0, 9.81, 0, 0, 0, 0]


@pytest.mark.parametrize("name", EVENTS_S)
def test_a_stored_detector_gives_its_events(name):
    detected = run_detector(read_detector_file(FOLDER / name), generated_signals())
    assert list(detected) == list(EVENTS_S[name])
    for event, times_s in detected.items():
        assert times_s.tolist() == pytest.approx(EVENTS_S[name][event], abs=2e-4)
