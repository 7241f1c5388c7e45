"""Sensors on the chest and the wrist against their twins, also with an accelerometer alone."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from imuatlas import InputError, RecordingSpec, ValidationSpec, figures, run_validation
from imuatlas.recordings.processing import process_recording
from tests.simulated_imus import LAG_S, wear

PLACES = {
    ("right", "chest"): ([0.11, 0.38, 0.0], Rotation.from_euler("xyz", [10, 80, -30], True)),
    ("left", "wrist"): ([0.0, 0.03, -0.025], Rotation.from_euler("xyz", [150, -20, 60], True)),
}


@pytest.mark.parametrize("signals", [["acc", "gyro"], ["acc"]])
def test_their_orientation_and_delay_are_recovered(data, cache, tmp_path, signals):
    walk = RecordingSpec(participant="Z10", markers=data / "vanderzee/p10_trial3.c3d")
    worn = wear(process_recording(walk, cache), path := tmp_path / "imus.csv", PLACES)
    pd.read_csv(path).filter(regex="|".join(["time", *signals])).to_csv(path, index=False)
    result = run_validation(ValidationSpec(recordings=[worn]), tmp_path / "out", cache=cache)
    for sensor, (_, turn) in zip(result.summary.sensors, PLACES.values(), strict=True):
        assert np.degrees((Rotation.from_matrix(sensor.rotation) * turn.inv()).magnitude()) < 1
        assert sensor.comparisons[0].lags_s[0] == pytest.approx(LAG_S, abs=0.01)
        assert sensor.site.distance_m < 0.05
    assert list(result.agreement().signal.unique()) == signals
    assert result.agreement().r.min() > 0.98
    assert result.detector_errors().query("detector == 'atlas'").measured_recall.min() > 0.8
    assert len(figures.twin_signals(result)["data"]) == 6 * len(signals)


def test_a_chest_that_the_markers_do_not_show_is_refused_with_the_reason(worn, cache, tmp_path):
    recording = dict(worn) | {"imu": [dict(worn.imu[0]) | {"segment": "chest"}]}
    with pytest.raises(InputError, match="does not show the chest, as too few markers"):
        run_validation(ValidationSpec(recordings=[recording]), tmp_path, cache=cache)
