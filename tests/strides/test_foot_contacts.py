"""Contacts of feet that land on the heel, and of feet that do not."""

import numpy as np
import pytest

from imuatlas import LearningSpec, read_manifest
from imuatlas.events.detectors.gyro_peaks import detect_swings
from imuatlas.networks.dataset.sampling import sample_recording
from imuatlas.reconstruction.spec import read_reconstruction
from imuatlas.runtime.storage import read_arrays
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.types import silent

TIME_S = 5 + np.arange(100) / 100


def contact_s(trough_s, *, on_foot):
    """A runner's swing that is down to a tenth of its peak at 5.38 s, and then a trough."""
    knots_s = [5, 5.05, 5.2, 5.4, trough_s - 0.02, trough_s, 5.8]
    rate = np.interp(TIME_S, knots_s, [-5, 0, 10, 0, -0.1, -9, 0])
    gyro = np.outer([0, 0, 1], rate)[None].astype(np.float32)
    detected = detect_swings(TIME_S, gyro, np.array([[0, 0, 1, 0, 4.0]]), on_foot=on_foot)
    return detected.by_event()["IC"].time_s.item()


def test_a_heels_trough_times_the_contact_on_any_segment():
    assert contact_s(5.43, on_foot=True) == contact_s(5.43, on_foot=False)
    assert contact_s(5.43, on_foot=True) == pytest.approx(5.42, abs=0.005)


def test_a_shoe_that_lands_flat_is_not_timed_by_its_push_off():
    assert contact_s(5.54, on_foot=False) == pytest.approx(5.53, abs=0.005)
    assert contact_s(5.54, on_foot=True) == pytest.approx(5.41, abs=0.005)


@pytest.fixture
def runner(data):
    """This runner's foot shows a heel's trough in some strides and none in the others."""
    recordings = read_manifest(data / "running.toml").recordings
    return next(r.model_dump() for r in recordings if r.participant == "RBDS018")


def test_a_runners_mean_stride_keeps_the_strides_and_starts_at_the_contact(runner, data, cache):
    spec = read_reconstruction(data / "running.toml", recordings=[runner])
    stride = mean_stride(spec, 0, cache, silent)
    assert stride.facts.strides >= 35
    force = stride.reference["grf_r_y_bw"]
    assert 10 < force.argmax() < 25


def test_a_runners_training_cycles_start_at_the_contact(runner, cache):
    spec = LearningSpec(
        recordings=[runner, runner | {"participant": "Again"}], sensor_sets="F", samples=160
    )
    windows = read_arrays(sample_recording(spec, 0, cache, silent))[0]["windows"]
    assert np.percentile(np.abs(windows[:, 0, 0]), 90) < 0.05
