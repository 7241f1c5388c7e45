"""A sensor's lag moves that sensor alone, and sensors on one clock stay together."""

import numpy as np
import pandas as pd
import pytest

from imuatlas.recordings.manifest import manifest_content
from imuatlas.recordings.processing import process_recording
from imuatlas.strides.sensor_signals import measured_trial
from imuatlas.strides.spec import GaitRecording
from tests.simulated_imus import LAG_S

UNIX_S = 1_700_000_000


def with_lag(recording, index, lag_s):
    imus = [imu.model_dump() for imu in recording.imu]
    imus[index]["lag_s"] = lag_s
    return GaitRecording(**dict(recording) | {"imu": imus})


def on_clocks(worn, folder, *clocks, markers=True):
    """Give each sensor its own file: its clock is ahead by so much, and it starts so much later."""
    table, imus = pd.read_csv(worn.imu[0].file), []
    for imu, (ahead_s, late_s) in zip(worn.imu, clocks, strict=True):
        own = table[table.time >= table.time[0] + late_s].assign(
            time=lambda t, s=ahead_s: t.time + s
        )
        own.to_csv(path := folder / f"{imu.segment}-{ahead_s}-{late_s}.csv", index=False)
        imus.append(imu.model_dump() | {"file": path})
    return GaitRecording(**(dict(worn) if markers else {"participant": "G6"}) | {"imu": imus})


def thigh_behind_shank_s(trial, expected):
    """Return by how much the two sensors are further apart than in ``expected``."""

    def delay_s(place):
        speeds = [
            (t.signals.time_s % 1000, np.linalg.norm(t.signals.readings[place][:, 3:], axis=1))
            for t in (expected, trial)
        ]
        at_s, shifts_s = np.arange(7, 11, 0.01), np.arange(-0.5, 0.5, 0.002)
        wanted = np.interp(at_s, *speeds[0])
        errors = [np.std(np.interp(at_s + s, *speeds[1]) - wanted) for s in shifts_s]
        return shifts_s[np.argmin(errors)]

    return delay_s("thigh_l") - delay_s("shank_r")


@pytest.fixture(scope="module")
def processed(worn, cache):
    return process_recording(worn.without_imus(), cache)


@pytest.fixture(scope="module")
def clean(worn, processed):
    return measured_trial(GaitRecording(**dict(worn)), processed)


@pytest.mark.parametrize("index", [0, 1])
def test_the_lag_of_one_sensor_leaves_those_on_its_clock_with_it(worn, processed, clean, index):
    trial = measured_trial(with_lag(worn, index, round(LAG_S, 1)), processed)
    for place, readings in clean.signals.readings.items():
        np.testing.assert_allclose(trial.signals.readings[place], readings, atol=1e-6)
    assert trial.lag_s == pytest.approx(LAG_S, abs=0.003)


@pytest.mark.parametrize("lag_s", [None, LAG_S + 0.4])
def test_a_sensor_on_its_own_clock_is_moved_alone(worn, processed, clean, tmp_path, lag_s):
    recording = with_lag(on_clocks(worn, tmp_path, (0, 0), (0.4, 0)), 1, lag_s)
    trial = measured_trial(recording, processed)
    assert thigh_behind_shank_s(trial, clean) == pytest.approx(0, abs=0.005)
    assert trial.lag_s == pytest.approx(LAG_S, abs=0.003)


def test_without_motion_capture_a_lag_counts_on_the_files_own_clock(worn, tmp_path):
    def trial(ahead_s, lag_s):
        clocks = (UNIX_S, 0), (UNIX_S + ahead_s, 0.3)
        recording = on_clocks(worn, tmp_path, *clocks, markers=False)
        return measured_trial(with_lag(recording, 1, lag_s), None)

    readings = [t.signals.readings["thigh_l"] for t in (trial(0, None), trial(0.4, 0.4))]
    np.testing.assert_allclose(readings[1][50:-50], readings[0][50:-50], atol=0.02)


@pytest.mark.parametrize("index", [0, 3, 4])
def test_a_lag_that_the_markers_contradict_moves_no_sensor(data, index):
    recording = GaitRecording(**manifest_content(data / "seven-imus.toml")["recordings"][0])
    clean, trial = (measured_trial(r, None) for r in (recording, with_lag(recording, index, 0.4)))
    for place, readings in clean.signals.readings.items():
        np.testing.assert_allclose(trial.signals.readings[place], readings, atol=1e-6)
    assert "lag-overruled" in {notice.code for notice in trial.notices}
