"""Contacts of feet that land on the heel, and of feet that do not."""

import numpy as np
import pytest

from imuatlas import LearningSpec, read_manifest
from imuatlas.networks.dataset.sampling import sample_recording
from imuatlas.reconstruction.spec import read_reconstruction
from imuatlas.runtime.storage import read_arrays
from imuatlas.strides.foot_contacts import corrected_foot_contacts
from imuatlas.strides.from_recordings import mean_stride
from imuatlas.types import silent

TIME_S = 5 + np.arange(100) / 100
# A swing that is down to a tenth of its peak at 5.38 s.
RATE = np.interp(TIME_S, [5, 5.2, 5.4, 5.5, 5.7], [0, 10, 0, -1, -9])


@pytest.mark.parametrize(("found_s", "expected_s"), [(5.42, 5.42), (5.55, 5.41)])
def test_only_a_contact_long_after_the_swing_is_moved(found_s, expected_s):
    assert corrected_foot_contacts(TIME_S, RATE, np.array([found_s])) == pytest.approx([expected_s])


@pytest.mark.parametrize("rate", [0 * RATE, -np.abs(RATE) - 1, 0 * RATE + 3])
def test_contacts_without_a_swing_before_them_stay(rate):
    contacts_s = TIME_S[[0, 55, -1]]
    assert corrected_foot_contacts(TIME_S, rate, contacts_s).tolist() == contacts_s.tolist()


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
